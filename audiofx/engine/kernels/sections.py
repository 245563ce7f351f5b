"""The recursive filters' difference equation, and a section's settings and state."""

from typing import Any

from audiofx.dsp.maths import settle_lanes
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import (
    magnitude,
    multiply_add,
    store,
)
from audiofx.engine.layout import (
    B0,
    C1,
    C2,
    F1,
    F2,
    SECTION_SETTINGS,
    SECTION_STATE,
    STEP,
)
from audiofx.native.toolkit import advance, f64, inline, view_as

_step_at = view_as(STEP)
_STEP_SIZE = STEP.itemsize


@inline
def step(coefficients: Any, x: Any, past: Any) -> Any:
    """One sample, or a vector of them, through

        y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] − a1·y[n−1] − a2·y[n−2]

    The first-order low-passes are special cases:

        euler      y[n] = (1−α)·x[n] + α·y[n−1]
        bilinear   y[n] = β·x[n] + β·x[n−1] + (1−2β)·y[n−1]

    With s for what the past adds to an output, c = b − a·b0 and f = −a, that is

        y[n]   = b0·x[n] + s[n]
        s[n+1] = c2·x[n−1] + c1·x[n] + f2·s[n−1] + f1·s[n]

    Summed in this order, each sample waits for only one multiply-add of the one before it.
    """
    b0, c1, c2, f1, f2 = coefficients
    s, earlier_s, from_earlier_x = past
    following_s = multiply_add(c1, x, from_earlier_x) + f2 * earlier_s + f1 * s
    return b0 * x + s, (following_s, s, c2 * x)


@inline
def folded(coefficients: Any, past: Any) -> Any:
    """The state (s1, s2): what the past adds to the next output, and to the one after it.

    These are the states of the transposed direct form II. `step` takes them as (s1, 0, s2).
    """
    s, earlier_s, from_earlier_x = past
    return s, multiply_add(coefficients[4], earlier_s, from_earlier_x)


@inline
def section_at(steps: int, index: int, group: int) -> Any:
    """Pointers to the settings and the state of one section, for one group of channels."""
    row = _step_at(steps + index * _STEP_SIZE)
    settings = advance(f64(row.settings), group * SECTION_SETTINGS)
    return settings, advance(f64(row.state), group * SECTION_STATE)


@inline
def lane_coefficients(p: Any, lane: int) -> Any:
    return p[B0 + lane], p[C1 + lane], p[C2 + lane], p[F1 + lane], p[F2 + lane]


@inline
def keep(state: Any, end: Any) -> None:
    s1, s2 = end
    # Both halves settle together: zeroing one alone would kick a slow filter, again and again.
    size = magnitude(s1) + magnitude(s2)
    store(state, 0, settle_lanes(s1, size))
    store(state, LANES, settle_lanes(s2, size))
