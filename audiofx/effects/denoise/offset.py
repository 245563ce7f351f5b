"""Takes a microphone's DC offset out of what the network hears, to which it is a loud noise.

A high-pass would ring for a second after the first sample, and turn the phase of every voice.
This follows the mean of all hops so far, or of the last few seconds. It takes that off from the
time when it is first too large for chance, so sound without an offset is not touched.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.effects.denoise.records import OFFSET, OFFSET_HOPS
from audiofx.native.toolkit import f64, inline, kernel, view_as

_offset_at, _OFFSET_SIZE = view_as(OFFSET), OFFSET.itemsize

# What the network is given: the squares of its spectra stay normal float32 numbers.
_FAINTEST, _LOUDEST = 1e-12, 1e6

_MOST_HOPS = 400
# It is found when its square is this share of the variance, plus the second divided by the hops.
_HARMLESS, _CHANCE = 0.01, 16.0
# The offset has changed if so many hops in a row lie further to one side than their sound reaches.
_CHANGED_HOPS, _HOPS_AFTER_CHANGE = 5, 2
_SILENT_FRAMES = 8  # so many zeros are digital silence, which has no offset


@inline
def offset_after(channel: Any, hop: int) -> Any:
    return _offset_at(channel.offsets + hop % OFFSET_HOPS * _OFFSET_SIZE)


@inline
def _sounding_part(samples: Any, frames: int) -> tuple[int, int]:
    first, end = 0, frames
    while first < end and samples[first] == 0:
        first += 1
    while first < end and samples[end - 1] == 0:
        end -= 1
    return (
        first if first >= _SILENT_FRAMES else 0,
        end if frames - end >= _SILENT_FRAMES else frames,
    )


@inline
def _follow(old: Any, new: Any, mean: float, variance: float) -> None:
    error = mean - old.mean
    side = 0 if error * error < _CHANCE * variance / _CHANGED_HOPS else 1 if error > 0 else -1
    new.run = old.run + side if old.run * side > 0 else side
    new.hops = min(
        old.hops + 1, _HOPS_AFTER_CHANGE if abs(new.run) >= _CHANGED_HOPS else _MOST_HOPS
    )
    new.mean = old.mean + error / new.hops
    new.variance = old.variance + (variance - old.variance) / new.hops
    if old.value or new.mean * new.mean > (_HARMLESS + _CHANCE / new.hops) * new.variance:
        new.value = new.mean


@kernel
def centre(channel: Any, hop: int, frames: int, room: int, target: Any) -> float:
    """From a hop of float64 samples in `room` to `target`. Returns its variance, 0 if silent."""
    samples, old, new = f64(room), offset_after(channel, hop - 1), offset_after(channel, hop)
    new.value, new.mean, new.variance = old.value, old.mean, old.variance
    new.hops, new.run = old.hops, old.run
    first, end = _sounding_part(samples, frames)
    total = squares = 0.0
    for i in range(first, end):
        samples[i] = smaller(larger(samples[i], -_LOUDEST), _LOUDEST)
        x = samples[i] - samples[first]
        total += x
        squares += x * x
    for i in range(frames):
        target[i] = 0.0
    if squares <= _FAINTEST * _FAINTEST:
        return 0.0
    mean = total / (end - first)
    variance = squares / (end - first) - mean * mean
    _follow(old, new, samples[first] + mean, variance)
    start = old.value if old.hops else new.value
    slope = (new.value - start) / frames
    for i in range(first, end):
        x = samples[i] - (start + slope * i)
        target[i] = x if abs(x) > _FAINTEST else 0.0
    return variance
