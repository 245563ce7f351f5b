"""One level, and one gain, for all the channels of a frame."""

from typing import Any

from audiofx.dsp.maths import larger
from audiofx.native.toolkit import inline


@inline
def find_peaks(audio: Any, frames: int, channels: int, peaks: Any) -> None:
    for n in range(frames):
        peaks[n] = larger(abs(audio[n * channels]), 0.0)
    for c in range(1, channels):
        for n in range(frames):
            peaks[n] = larger(abs(audio[n * channels + c]), peaks[n])


@inline
def apply_gains(audio: Any, frames: int, channels: int, gains: Any) -> None:
    for c in range(channels):
        for n in range(frames):
            audio[n * channels + c] *= gains[n]
