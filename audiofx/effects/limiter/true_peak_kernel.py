"""The limiter of true peaks: the same ramp, on an estimate of the waveform between the samples.

Converters and resamplers agree on that waveform only below the top tenth of the spectrum. So the
estimate is raised by that band's RMS, which is nothing for most sound and 0.7 dB for white noise.
"""

from typing import Any

from audiofx.dsp.bs1770 import REACH
from audiofx.dsp.fir import row
from audiofx.dsp.maths import settle, smaller
from audiofx.dsp.sizes import LANES
from audiofx.dsp.true_peak import keep_history, larger_lanes, true_peaks
from audiofx.dsp.vector import load, multiply_add, root, store
from audiofx.effects.limiter.ramp import limit
from audiofx.effects.limiter.records import CHANNEL_MEMORY, PLATEAU, SETTINGS, STATE
from audiofx.native.toolkit import advance, export, f64, inline, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)

_TOP_POLE = 1 - 1 / 32
_SPAN = 4  # the largest of a plateau is found among the largest of such spans
_MOST_POWER = 1e100


@inline
def _follow_power(memory: Any, top: Any, frames: int) -> None:
    power = memory[0]
    for n in range(frames):
        added = (1 - _TOP_POLE) * smaller(top[n] * top[n], _MOST_POWER)
        power = multiply_add(_TOP_POLE, power, added)
        top[n] = power
    memory[0] = settle(power)


@inline
def _largest_of(values: Any, n: int, count: int, step: int) -> Any:
    """Of `count` values, from `n` backwards."""
    most = load(values, n)
    for age in range(1, count):
        most = larger_lanes(most, load(values, n - age * step))
    return most


@inline
def _raise_to_plateaus(highest: Any, history: Any, rows: Any, frames: int) -> None:
    """Each peak is widened, since a gain that moved close to it would change the waveform there.

    That also pairs it with the top band's power from after it, which an onset needs.
    """
    peaks, powers, spans = rows
    keep_history(history, 2 * PLATEAU, peaks, frames)
    for n in range(_SPAN - 2 * PLATEAU, frames, LANES):
        store(spans, n, _largest_of(peaks, n, _SPAN + 1, 1))
    for n in range(0, frames, LANES):
        most = _largest_of(spans, n, 2 * PLATEAU // _SPAN, _SPAN)
        most += root(load(powers, n))
        store(highest, n, larger_lanes(load(highest, n), most))


@export
def process(settings: int, state: int, audio: int, frames: int, channels: int, scratch: int) -> int:
    s, highest, samples = _state(state), row(scratch, 0), row(scratch, 1)
    peaks, top = row(scratch, 2), row(scratch, 3)
    for n in range(frames):
        highest[n] = 0.0
    for c in range(channels):
        channel, memory = advance(f64(audio), c), advance(f64(s.memories), c * CHANNEL_MEMORY)
        for n in range(frames):
            samples[n] = channel[n * channels]
        keep_history(advance(memory, 1), 2 * REACH, samples, frames)
        true_peaks(f64(s.taps), samples, frames, peaks, top)
        for n in range(frames):
            channel[n * channels] = samples[n - REACH - PLATEAU]
        _follow_power(memory, top, frames)
        _raise_to_plateaus(highest, advance(memory, 1 + 2 * REACH), (peaks, top, samples), frames)
    limit(_settings(settings), s, f64(audio), frames, channels, highest)
    return 0
