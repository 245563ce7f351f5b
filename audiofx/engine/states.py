"""The memory that each kernel starts with, given its design and its number of channels."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design.base import Floats
from audiofx.design.delays import ChorusDesign
from audiofx.design.dynamics import LimiterDesign
from audiofx.design.reverb import ReverbDesign
from audiofx.design.saturation import SaturationDesign
from audiofx.engine import layout
from audiofx.engine.memory import Memory, record

State = NDArray[Any]

# Irregular, so that no channel lines up with the Hadamard matrix that mixes the lines.
_INPUT_SIGNS = "++-++--++++--++-"
_OUTPUT_SIGNS = "+-++-+-+-+-+++-+"


def lag(frames: int, memory: Memory, channels: int) -> State:
    return record(layout.LAG_STATE, line=memory.zeros(frames * channels), length=frames * channels)


def limiter(design: LimiterDesign, memory: Memory, channels: int) -> State:
    window = design.latency_frames + 1
    return record(
        layout.LIMITER_STATE,
        gain=1.0,
        window=window,
        line=memory.zeros(window * (channels + 1)),
        needs=memory.zeros(window + 1),
        history=memory.zeros(window),
    )


def lines(capacity: int, memory: Memory, channels: int) -> State:
    return record(
        layout.LINES_STATE,
        lines=memory.zeros(capacity * channels),
        capacity=capacity,
        each=memory.zeros(channels),
    )


def chorus(design: ChorusDesign, memory: Memory, channels: int) -> State:
    state = lines(1 << design.capacity.bit_length(), memory, channels)
    state["each"] = memory.copy(np.arange(channels) / 4 % 1)  # a quarter cycle apart, for width
    return state


def _orthogonal_signs(signs: str, channels: int) -> Floats:
    """A unit vector over the lines for each channel. Up to sixteen are at right angles."""
    lines = np.arange(layout.REVERB_LINES)
    flips = np.bitwise_count(np.arange(channels)[:, None] & lines) + [s == "-" for s in signs]
    return np.where(flips % 2, -1.0, 1.0) / math.sqrt(layout.REVERB_LINES)


def reverb(design: ReverbDesign, memory: Memory, channels: int) -> State:
    def rings(lengths: tuple[int, ...]) -> int:
        return memory.copy([memory.zeros(length) for length in lengths], np.int64)

    diffuser_frames = (design.diffuser_frames * channels)[: channels * layout.DIFFUSERS_A_CHANNEL]
    return record(
        layout.REVERB_STATE,
        predelay=memory.hold(lines(design.capacity, memory, channels)),
        diffusers=rings(diffuser_frames),
        diffuser_frames=memory.copy(diffuser_frames, np.int64),
        lines=rings(design.line_frames),
        line_frames=memory.copy(design.line_frames, np.int64),
        heads=memory.zeros(layout.REVERB_LINES),
        damped=memory.zeros(layout.REVERB_LINES),
        inputs=memory.copy(_orthogonal_signs(_INPUT_SIGNS, channels) / channels**0.5),
        outputs=memory.copy(_orthogonal_signs(_OUTPUT_SIGNS, channels)),
    )


def saturation(design: SaturationDesign, memory: Memory, channels: int) -> State:
    factor, taps = design.up.shape
    assert taps == layout.HISTORY + 1
    return record(
        layout.SATURATION_STATE,
        factor=factor,
        up=memory.copy(design.up),
        down=memory.copy(design.down),
        histories=memory.zeros(channels * factor * 2 * layout.HISTORY),
    )
