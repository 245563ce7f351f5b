"""A section in direct form, which can leave out whatever its coefficients make needless.

An equation gives y[n] from `c` = (b0, b1, b2, f1, f2), the inputs x[n], x[n−1] and x[n−2], and the
outputs y[n−1] and y[n−2]. `constants` says which of them suits a section. All round more than
`sections.step` does when the poles lie very near 1 or −1.
"""

from typing import Any

from audiofx.dsp.vector import multiply_add
from audiofx.native.toolkit import inline


@inline
def poles(f: Any, x: Any, y1: Any, y2: Any) -> Any:
    """x + f2·y[n−2] + f1·y[n−1], in the order that waits the least for y[n−1]."""
    return multiply_add(f[0], y1, multiply_add(f[1], y2, x))


@inline
def second_order(c: Any, x: Any, x1: Any, x2: Any, y1: Any, y2: Any) -> Any:
    return poles(c[3:], multiply_add(c[2], x2, multiply_add(c[1], x1, c[0] * x)), y1, y2)


@inline
def first_order(c: Any, x: Any, x1: Any, _x2: Any, y1: Any, _y2: Any) -> Any:
    return multiply_add(c[3], y1, multiply_add(c[1], x1, c[0] * x))


@inline
def monic(c: Any, x: Any, x1: Any, x2: Any, y1: Any, y2: Any) -> Any:
    """b0 = 1. Within a cascade any section can be divided by its b0, which a later one applies."""
    return poles(c[3:], multiply_add(c[2], x2, multiply_add(c[1], x1, x)), y1, y2)


@inline
def symmetric(c: Any, x: Any, x1: Any, x2: Any, y1: Any, y2: Any) -> Any:
    """b0 = b2 = 1, as in Butterworth filters and notches."""
    return poles(c[3:], multiply_add(c[1], x1, x + x2), y1, y2)


@inline
def band(c: Any, x: Any, _x1: Any, x2: Any, y1: Any, y2: Any) -> Any:
    """The band-pass v in a peak filter, whose output is x + (1 − b0)·v."""
    return poles(c[3:], x2 - x, y1, y2)


@inline
def alone(_c: Any, _x: Any, y: Any) -> Any:
    """The output that goes with every equation but `band`."""
    return y


@inline
def on_input(c: Any, x: Any, v: Any) -> Any:
    """The output that goes with `band`, for a `c` that starts with 1 − b0."""
    return multiply_add(c[0], v, x)
