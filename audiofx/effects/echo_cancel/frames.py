"""From rings of samples to spectra and back. Frames have a Hann window, both ways."""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.fft import times
from audiofx.dsp.spectra import analyse, bounded, clear, get, put, synthesise
from audiofx.dsp.vector32 import load
from audiofx.effects.echo_cancel.parts import unwrap
from audiofx.effects.echo_cancel.records import OVERLAP
from audiofx.native.toolkit import advance, f32, f64, inline, kernel

_WINDOWS = 3 / 8 * OVERLAP  # the sum of the overlapping windows' squares


@kernel
def spectrum_of_work(s: Any, spectrum: Any, bins: int) -> None:
    """Of the frame in `s.work`. A sine's amplitude is four times its bin's, at every rate."""
    length, work, window = OVERLAP * s.hop, f64(s.work), f64(s.window)
    for n in range(length):
        work[n] *= window[n] * (1 / length)
    clear(advance(work, length), 2 * s.bins - length)
    analyse(s.transform, spectrum, bins)


@kernel
def hear(s: Any, mic: Any) -> bool:
    """Take in a microphone's frame, and return whether it is more than silence."""
    work, heard = f64(s.work), False
    unwrap(s, mic.heard, s.mask, s.frame_end, work)
    for n in range(OVERLAP * s.hop):
        work[n] = bounded(work[n])
        heard |= work[n] != 0
    spectrum_of_work(s, f32(mic.heard_bins), s.bins)
    return heard


@inline
def rotation(angle: Any) -> Any:
    """exp(−i·angle), to 2e-4 up to a quarter of a turn."""
    square = angle * angle
    cosine = 1.0 + square * (
        -1 / 2 + square * (1 / 24 + square * (-1 / 720 + square * (1 / 40320)))
    )
    return cosine, angle * (-1.0 + square * (1 / 6 + square * (-1 / 120 + square * (1 / 5040))))


@kernel
def delay_by(s: Any, fraction: float, spectrum: Any, bins: int) -> None:
    """By up to half a sample, either way."""
    for k in range(0, bins, GROUP):
        turn = rotation(load(f32(s.angles), k) * fraction)
        put(spectrum, bins, k, times(get(spectrum, bins, k), turn))


@kernel
def resynthesise(s: Any, spectrum: Any) -> None:
    """Leave in `s.work` what a spectrum adds to the frames that overlap it."""
    length, work, window = OVERLAP * s.hop, f64(s.work), f64(s.window)
    synthesise(s.transform, spectrum, s.bins)
    scale = length / (s.bins * _WINDOWS)
    for n in range(length):
        work[n] *= window[n] * scale


@kernel
def take_away(s: Any, mic: Any) -> None:
    """Add the frame in `s.work` to what is removed from a microphone."""
    length, work, removed = OVERLAP * s.hop, f64(s.work), f64(mic.removed)
    start = (s.frame_end - length) & s.mask
    first = min(length, s.mask + 1 - start)
    for n in range(first):
        removed[start + n] += work[n]
    for n in range(first, length):
        removed[n - first] += work[n]
