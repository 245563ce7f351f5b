"""Convolution in levels, each with FFT `blocks` of its own size.

A level plays a block's result once that block is complete, so it is one hop late. For no latency,
it is given the taps from that far on, and the first taps are computed directly. Large levels take
a second hop, over which they spread their work. Where latency is free, one level has all the taps.
"""

from typing import Any

from audiofx.dsp.convolver.blocks import frames_free, level_at, move_on, playing, prepare, silence
from audiofx.dsp.convolver.records import LEVEL, MARGIN, SETTINGS, STATE, STRETCH
from audiofx.dsp.fir import fir, row
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import evens, load, odds, store, zip_high, zip_low
from audiofx.native.toolkit import advance, export, f64, inline, kernel, view_as

__all__ = ["prepare", "process", "silence"]

_settings, _state = view_as(SETTINGS), view_as(STATE)
_LEVEL_BYTES = LEVEL.itemsize


@inline
def _level(s: Any, index: int) -> Any:
    return level_at(s.levels + index * _LEVEL_BYTES)


@inline
def _ring(s: Any, channel: int, clock: int) -> Any:
    """A channel's input from `clock` on."""
    start = channel * (s.ring + 2 * MARGIN) + MARGIN
    return advance(f64(s.inputs), start + (clock & (s.ring - 1)))


@inline
def _swap(level: Any, samples: Any, frames: int, channels: int) -> None:
    """For an output that is one level's and nothing else."""
    if channels == 2 and frames % LANES == 0:
        left, right = playing(level, 0, frames), playing(level, 1, frames)
        for n in range(0, frames, LANES):
            a, b = load(samples, 2 * n), load(samples, 2 * n + LANES)
            played = load(left, n), load(right, n)
            store(left, n, evens(a, b))
            store(right, n, odds(a, b))
            store(samples, 2 * n, zip_low(played[0], played[1]))
            store(samples, 2 * n + LANES, zip_high(played[0], played[1]))
        return
    for channel in range(channels):
        here = playing(level, channel, frames)
        for n in range(frames):
            samples[n * channels + channel], here[n] = here[n], samples[n * channels + channel]


@kernel
def _output(s: Any, mix: float, channel: int, frames: int, scratch: int) -> Any:
    """A channel's next frames, in a place that lasts until the channel after the next."""
    given, wet = _ring(s, channel, s.clock), row(scratch, channel & 1)
    output = channel & (s.width - 1)
    group = channel - output
    for source in range(group, group + s.width):
        head = advance(f64(s.heads), (source * s.width + output) % s.rows * s.head_taps)
        fir(head, s.head_taps, _ring(s, source, s.clock), wet, frames, source > group)
    for index in range(s.level_count):
        here = playing(_level(s, index), channel, frames)
        for n in range(frames):
            wet[n] += here[n]
            here[n] = given[n]
    dry = _ring(s, channel, s.clock - s.lag)
    for n in range(0, frames, LANES):
        store(wet, n, (1 - mix) * load(dry, n) + mix * load(wet, n))
    return wet


@inline
def _stereo(s: Any, mix: float, samples: Any, frames: int, scratch: int) -> None:
    left, right = _ring(s, 0, s.clock), _ring(s, 1, s.clock)
    for n in range(frames):
        left[n], right[n] = samples[2 * n], samples[2 * n + 1]
    left, right = _output(s, mix, 0, frames, scratch), _output(s, mix, 1, frames, scratch)
    for n in range(frames):
        samples[2 * n], samples[2 * n + 1] = left[n], right[n]


@inline
def _any_channels(
    s: Any, mix: float, samples: Any, frames: int, channels: int, scratch: int
) -> None:
    for channel in range(channels):
        given = _ring(s, channel, s.clock)
        for n in range(frames):
            given[n] = samples[n * channels + channel]
    for channel in range(channels):
        output = _output(s, mix, channel, frames, scratch)
        for n in range(frames):
            samples[n * channels + channel] = output[n]


@export
def process(settings: int, state: int, audio: int, frames: int, channels: int, scratch: int) -> int:
    s, mix, done = _state(state), _settings(settings).mix, 0
    mask = s.ring - 1
    while done < frames:
        # Up to where writing or reading meets the end of the ring, or the first level must stop.
        stretch = s.ring - max(s.clock & mask, (s.clock - s.lag) & mask)
        stretch = min(stretch, STRETCH, frames - done)
        if s.level_count:
            stretch = min(stretch, frames_free(_level(s, 0)))
        samples = advance(f64(audio), done * channels)
        if not (s.head_taps or s.lag):  # a whole signal, fully wet
            _swap(_level(s, 0), samples, stretch, channels)
        elif channels == 2:
            _stereo(s, mix, samples, stretch, scratch)
        else:
            _any_channels(s, mix, samples, stretch, channels, scratch)
        done += stretch
        s.clock += stretch
        for channel in range(channels if s.head_taps and not s.clock & mask else 0):
            ring = _ring(s, channel, 0)
            for i in range(-MARGIN, 0, LANES):
                store(ring, i, load(ring, s.ring + i))
        for index in range(s.level_count):
            move_on(s, _level(s, index), stretch, channels)
    return 0
