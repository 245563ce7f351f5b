"""The Python side of the converter: it owns the memory."""

import dataclasses
import math

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory
from audiofx.live.audio import sinc
from audiofx.live.backends.base import StreamSpec
from audiofx.live.backends.converter.records import Converter, Resampler

KERNEL = "audiofx.live.backends.converter.kernel"
_CHUNK_FRAMES = 2048


def converted(spec: StreamSpec, stream_rate: int) -> tuple[StreamSpec, float]:
    """A stream at `stream_rate` that serves `spec` at its own, and the delay that this adds."""
    if stream_rate == spec.sample_rate:
        return spec, 0.0
    memory, state, rate = Memory(), Converter(), spec.sample_rate
    inner = math.ceil(_CHUNK_FRAMES * rate / stream_rate) + 1
    down = _resampler(memory, spec.width("input"), stream_rate, rate, _CHUNK_FRAMES)
    back = _resampler(memory, spec.width("output"), rate, stream_rate, inner)
    state.function, state.user_data = spec.function, spec.user_data
    state.chunk_frames, state.down, state.back = _CHUNK_FRAMES, down.address, back.address
    for buffer, side in (("input", down), ("output", back)):
        if side.channels:
            state[buffer] = memory.copy(np.zeros(inner * side.channels), np.float32)
    outer = dataclasses.replace(
        spec,
        sample_rate=stream_rate,
        function=native.load(KERNEL).address("convert"),
        user_data=state.address,
        keep_alive=(spec, memory, state, down, back),
    )
    return outer, sum(side.taps / 2 / side.from_rate for side in (down, back) if side.channels)


def _resampler(memory: Memory, channels: int, from_rate: int, to_rate: int, most: int) -> Resampler:
    """It is given at most `most` frames at a time."""
    state, table = Resampler(), sinc.short(from_rate, to_rate)
    state.channels, state.from_rate, state.to_rate = channels, from_rate, to_rate
    state.table = memory.copy(table, np.float32)
    state.phases, state.taps = len(table) - 1, table.shape[1]
    state.capacity = 2 << (most + state.taps).bit_length()
    state.rows = memory.copy(np.zeros(channels * (state.capacity + state.taps)), np.float32)
    return state
