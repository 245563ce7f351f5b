"""A one-pole low-pass on what leaves a ring, for a vector of consecutive frames at a time.

1/(1 − p·z⁻¹) = (1 + p·z⁻¹)(1 + p²·z⁻²)/(1 − p⁴·z⁻⁴), which looks back no less than four frames.
With eight lanes it takes one more factor. The signals after each factor are u, v and y.

A filter is a tuple: its ring, the time from which it reads, p, its gain, and where it writes. The
caller applies the gain later, where that costs nothing. The last output is kept with its gain, so
that it does not jump while p moves.
"""

from typing import Any

from audiofx.dsp.maths import settle
from audiofx.dsp.register import WIDTH, load, shuffle, splat, store
from audiofx.effects.reverb.rings import FAINT, place, repeat_start, settle_row
from audiofx.native.toolkit import advance, inline

# The second vector, later by so many frames, with the end of the first before it.
_after_1, _after_2, _after_4 = (shuffle(range(WIDTH - n, 2 * WIDTH - n)) for n in (1, 2, 4))


@inline
def last_output(ring: Any) -> Any:
    return advance(ring[0], -1)


@inline
def _begin(low_pass: Any) -> Any:
    """The first u, and the u, v and y before it."""
    (ring, time, p, gain, _), zero = low_pass, splat(0.0)
    repeat_start(ring)
    x = load(place(ring, time), 0) + _after_1(splat(p / gain * last_output(ring)[0]), zero)
    return x + p * _after_1(zero, x), zero, zero, zero


@inline
def _step(low_pass: Any, vectors: Any, n: int) -> Any:
    (ring, time, p, _, target), (u, u0, v0, y) = low_pass, vectors
    p2 = p * p
    p4 = p2 * p2
    v = u + p2 * _after_2(u0, u)
    y = v + p4 * y if WIDTH == 4 else v + p4 * _after_4(v0, v) + p4 * p4 * y
    store(target, n, y)
    coming = place(ring, time + n + WIDTH - 1)
    return load(coming, 1) + p * load(coming, 0), u, v, y


@inline
def _end(low_pass: Any, frames: int) -> None:
    ring, _, _, gain, target = low_pass
    last_output(ring)[0] = last = settle(gain * target[frames - 1])
    if abs(last) < FAINT:
        settle_row(target, frames, gain)


@inline
def damp(low_pass: Any, frames: int) -> None:
    vectors = _begin(low_pass)
    for n in range(0, frames, WIDTH):
        vectors = _step(low_pass, vectors, n)
    _end(low_pass, frames)


@inline
def damp_two(first: Any, second: Any, frames: int) -> None:
    """Each works while the other waits for its last result."""
    a, b = _begin(first), _begin(second)
    for n in range(0, frames, WIDTH):
        a, b = _step(first, a, n), _step(second, b, n)
    _end(first, frames)
    _end(second, frames)
