"""The converter's callback. `native.load` compiles this module; nothing imports it."""

from typing import Any

from numba import types

from audiofx.live.audio.kernels.levels import finite
from audiofx.live.audio.kernels.resampler import interpolate
from audiofx.live.audio.kernels.timing import CALLBACK
from audiofx.live.backends.converter.records import Converter, Resampler
from audiofx.native.toolkit import advance, call, export_as, f32, kernel, view_as

as_converter = view_as(Converter.dtype)
as_resampler = view_as(Resampler.dtype)


@kernel
def append(state: Any, block: Any, frames: int) -> None:
    for c in range(state.channels):
        row = advance(f32(state.rows), c * (state.capacity + state.taps))
        for n in range(frames):
            place = (state.written + n) & (state.capacity - 1)
            row[place] = finite(block[n * state.channels + c])
            if place < state.taps:
                row[state.capacity + place] = row[place]
    state.written += frames


@kernel
def resample(state: Any, block: Any, most: int) -> int:
    """Give the frames whose filter ends within what was appended, and return how many."""
    taps, frames = state.taps, 0
    while frames < most and state.index < state.written:
        first, fraction = (
            (state.index + 1 - taps) & (state.capacity - 1),
            state.remainder / state.to_rate,
        )
        for c in range(state.channels):
            samples = advance(f32(state.rows), c * (state.capacity + taps) + first)
            block[frames * state.channels + c] = interpolate(state, samples, fraction)
        state.remainder += state.from_rate
        state.index += state.remainder // state.to_rate
        state.remainder %= state.to_rate
        frames += 1
    return frames


@export_as(CALLBACK)
def convert(device: int, output: int, count: int, times: int, flags: int, user: int) -> int:
    """A direction that the stream lacks has no channels, and only keeps the count."""
    state, cycle = as_converter(user), types.int64(count)
    down, back = as_resampler(state.down), as_resampler(state.back)
    for piece in range(-(-cycle // state.chunk_frames)):
        start = piece * state.chunk_frames
        frames = min(state.chunk_frames, cycle - start)
        heard = device != 0
        if heard:
            append(down, advance(f32(device), start * down.channels), frames)
        else:
            down.written += frames
        inner = resample(down, f32(state.input), back.capacity)
        if inner:
            arguments = state.input * heard, state.output, inner, times, types.int64(flags)
            call(state.function, (*arguments, state.user_data))
        append(back, f32(state.output), inner)
        resample(back, advance(f32(output), start * back.channels), frames)
    return 0
