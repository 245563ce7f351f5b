"""What the canceller's kernels share: its records, and the spectrum of a hop."""

import math
from typing import Any

from audiofx.dsp.maths import exp2
from audiofx.dsp.spectra import analyse, nth
from audiofx.effects.anti_feedback.records import BAND, EMPHASIS, MICROPHONE, PATH
from audiofx.native.toolkit import f64, inline, kernel, view_as

_band, _BAND_SIZE = view_as(BAND), BAND.itemsize
_microphone, _MICROPHONE_SIZE = view_as(MICROPHONE), MICROPHONE.itemsize
_path, _PATH_SIZE = view_as(PATH), PATH.itemsize
_LOG2_E = math.log2(math.e)


@inline
def band_of(s: Any, index: int) -> Any:
    return _band(s.bands + index * _BAND_SIZE)


@inline
def microphone_of(s: Any, index: int) -> Any:
    return _microphone(s.microphones + index * _MICROPHONE_SIZE)


@inline
def path_of(mic: Any, index: int) -> Any:
    return _path(mic.paths + index * _PATH_SIZE)


@inline
def sounding(s: Any, path: Any) -> bool:
    """Whether any of the output that the path remembers is more than silence."""
    return bool(path.silent_for <= (s.parts + 2) * s.hop)


@inline
def kept(s: Any, seconds: float) -> float:
    """What a hop leaves of something that falls to 1/e in that time."""
    return exp2(-_LOG2_E * s.seconds / seconds)


@inline
def feed_of(s: Any, path: Any, part: int) -> Any:
    """The spectrum of the output that reaches the latest hop through this part of the room."""
    return nth(path.long_feeds, s.hop, (s.clock // s.hop + s.parts - part) % s.parts)


@kernel
def analyse_hop(s: Any, samples: int, tapered: bool, spectrum: Any) -> None:
    """The emphasised spectrum of one hop, where overlap-save leaves it: after a hop of zeros."""
    size, x, work, window = s.hop, f64(samples), f64(s.work), f64(s.window)
    for n in range(size):
        work[n] = 0.0
        work[size + n] = (x[n + 1] - EMPHASIS * x[n]) * (window[n] if tapered else 1.0)
    analyse(s.transform, spectrum, size)
