"""Delays that are read and written in whole vectors.

A stretch is written in one piece, since it ends where a ring does. Reading may begin anywhere, so a
ring's first vector is repeated after its end.
"""

from typing import Any

from audiofx.dsp.maths import settle_lanes
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, store
from audiofx.effects.reverb.records import RING
from audiofx.native.toolkit import advance, f64, inline, kernel, view_as

_ring_at, _RING_BYTES = view_as(RING), RING.itemsize

FAINT = 1e-20
"""Only a stretch that ends below this can come near the subnormal numbers, and needs settling."""


@inline
def nth_ring(s: Any, index: int) -> Any:
    """Its samples, the mask of their positions, and its length."""
    ring = _ring_at(s.rings + index * _RING_BYTES)
    return advance(f64(s.room), ring.start), ring.capacity - 1, ring.length


@inline
def place(ring: Any, time: int) -> Any:
    """Where the frame of this time is."""
    return advance(ring[0], time & ring[1])


@inline
def repeat_start(ring: Any) -> None:
    store(ring[0], ring[1] + 1, load(ring[0], 0))


@kernel
def settle_row(row: Any, frames: int, gain: float) -> None:
    for n in range(0, frames, LANES):
        store(row, n, settle_lanes(load(row, n), gain * load(row, n)))
