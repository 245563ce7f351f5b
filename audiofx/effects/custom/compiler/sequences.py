"""What a for loop can go through. Each has a length before the loop starts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from audiofx.effects.custom.compiler.builder import Builder, Number, Value, mistaken, number, span
from audiofx.effects.custom.compiler.operators import binary, extreme, narrowed
from audiofx.effects.custom.compiler.program import Refusal, Table
from audiofx.effects.custom.compiler.storage import Array, Line, item


@dataclass(frozen=True, eq=False)
class Series:
    length: Number
    at: Callable[[Number], Any]
    of_tuple: bool = False
    """Whether its elements may differ in kind, so that a loop over them must be written out."""
    described = "a range"


def series(b: Builder, value: Any) -> Series:
    if isinstance(value, Series):
        return value
    if isinstance(value, tuple | Array | Table):
        return Series(length(b, value), lambda i: item(b, value, i), isinstance(value, tuple))
    raise Refusal(mistaken(value, "a range, a tuple or an array"))


def length(b: Builder, value: Any) -> Number:
    if isinstance(value, Line):
        return value.frames
    if isinstance(value, Array | Table):
        return value.shape[0]
    return len(value) if isinstance(value, tuple) else series(b, value).length


def counted(b: Builder, first: Any, stop: Any = None, step: Any = 1) -> Series:
    """`range`."""
    given = (0, first, step) if stop is None else (first, stop, step)
    start, stop, step = (b.truncated(number(each)) for each in given)
    if span(step)[0] <= 0 <= span(step)[1]:
        raise Refusal("the step of this range may be 0; give it a range that leaves 0 out")
    count = binary(b, "-", stop, start)
    if isinstance(step, Value) or step != 1:
        count = binary(b, "-", 0, binary(b, "//", binary(b, "-", 0, count), step))
    within = min(span(start)[0], span(stop)[0]), max(span(start)[1], span(stop)[1])
    return Series(
        extreme(b, ">", count, 0),
        lambda i: narrowed(binary(b, "+", start, binary(b, "*", i, step)), within),
    )


def enumerated(b: Builder, values: Any, start: Any = 0) -> Series:
    inner = series(b, values)
    return Series(inner.length, lambda i: (binary(b, "+", i, start), inner.at(i)), inner.of_tuple)


def zipped(b: Builder, first: Any, *others: Any, strict: bool = False) -> Series:
    parts = [series(b, each) for each in (first, *others)]
    if strict and len({part.length for part in parts if not isinstance(part.length, Value)}) > 1:
        raise Refusal("these must have the same length")
    shortest = parts[0].length
    for part in parts[1:]:
        shortest = extreme(b, "<", shortest, part.length)
    of_tuple = any(part.of_tuple for part in parts)
    return Series(shortest, lambda i: tuple(part.at(i) for part in parts), of_tuple)


def backwards(b: Builder, values: Any) -> Series:
    inner = series(b, values)
    last = binary(b, "-", inner.length, 1)
    return Series(inner.length, lambda i: inner.at(binary(b, "-", last, i)), inner.of_tuple)
