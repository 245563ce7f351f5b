"""Delays that are read and written in whole vectors.

A stretch is written in one piece, since it ends where a ring does. Reading may begin anywhere, so a
ring's first vector is repeated after its end.
"""

from typing import Any

from audiofx.dsp.maths import settle, settle_lanes
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, multiply_add, shuffle, splat, store
from audiofx.effects.reverb.records import RING
from audiofx.native.toolkit import advance, f64, inline, view_as

_ring_at, _RING_BYTES = view_as(RING), RING.itemsize
_FAINT = 1e-20

# The second vector, later by so many frames, with the end of the first before it.
_after_1, _after_2, _after_4 = (shuffle(range(LANES - n, 2 * LANES - n)) for n in (1, 2, 4))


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


@inline
def low_pass(ring: Any, time: int, p: float, gain: float, target: Any, frames: int) -> None:
    """A ring's frames from `time` on, through 1/(1 − p·z⁻¹). The caller applies the `gain`.

    That is (1 + p·z⁻¹)(1 + p²·z⁻²)(1 + p⁴·z⁻⁴)/(1 − p⁸·z⁻⁸), which looks back no less than a whole
    vector. The last output is kept with its gain, so that it does not jump while p moves.
    """
    repeat_start(ring)
    last, p2 = advance(ring[0], -1), p * p
    p4 = p2 * p2
    u0 = v0 = y = splat(0.0)
    x = load(place(ring, time), 0) + _after_1(splat(p / gain * last[0]), u0)
    u = x + p * _after_1(u0, x)
    for n in range(0, frames, LANES):
        v = u + p2 * _after_2(u0, u)
        y = multiply_add(splat(p4 * p4), y, v + p4 * _after_4(v0, v))
        store(target, n, y)
        u0, v0, coming = u, v, place(ring, time + n + LANES - 1)
        u = load(coming, 1) + p * load(coming, 0)
    last[0] = settle(gain * target[frames - 1])
    if abs(last[0]) < _FAINT:  # only a sound that is dying can come near the subnormal numbers
        for n in range(0, frames, LANES):
            store(target, n, settle_lanes(load(target, n), gain * load(target, n)))
