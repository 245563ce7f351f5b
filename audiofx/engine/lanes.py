"""Lay out recursive sections for the vector kernel (see `kernels.sections`)."""

import functools
from array import array
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from audiofx.design.base import Floats
from audiofx.design.cascade import Section
from audiofx.dsp.memory import Memory, address
from audiofx.dsp.sizes import LANES
from audiofx.engine import library
from audiofx.engine.layout import SECTION_SETTINGS, SECTION_STATE


@functools.lru_cache(maxsize=256)
def _picked_lanes(picks: tuple[int, ...], channels: int) -> Floats:
    """1 in each lane whose channel is picked. Groups take eight channels, then two, then one."""
    groups, first = [], 0
    while first < channels:
        width = next(w for w in (LANES, 2, 1) if w <= channels - first)
        groups.append([first + lane % width for lane in range(LANES)])
        first += width
    return np.isin(groups, picks).astype(np.float64)


def state_size(channels: int) -> int:
    """float64 values in a section's state."""
    return len(_picked_lanes((), channels)) * SECTION_STATE


def room(count: int, channels: int, memory: Memory) -> list[tuple[int, int]]:
    """The addresses for the settings and the state of `count` sections, all in one block."""
    groups = len(_picked_lanes((), channels))
    size, state = 8 * groups * (SECTION_SETTINGS + SECTION_STATE), 8 * groups * SECTION_SETTINGS
    block = memory.zeros(count * size // 8)
    return [(at, at + state) for at in range(block, block + count * size, size)]


@functools.lru_cache(maxsize=256)
def deriver(picks: tuple[int, ...], channels: int) -> Callable[[int, int, int], object]:
    """A function of a block, the address of sections' coefficients, and how many sections they are.

    It writes their settings into the block, and silences their states.
    """
    picked = _picked_lanes(picks, channels)
    derive = functools.partial(library.function("derive", 5), address(picked), len(picked))
    derive.picked = picked  # type: ignore[attr-defined]  # which it must keep alive
    return derive


def lay_out(
    sections: Sequence[Section], picks: tuple[int, ...], channels: int, memory: Memory
) -> list[tuple[int, int]]:
    """The addresses of each section's settings and silent state."""
    places, numbers = room(len(sections), channels, memory), array("d", [*chain(*sections)])
    deriver(picks, channels)(places[0][0], numbers.buffer_info()[0], len(sections))
    return places
