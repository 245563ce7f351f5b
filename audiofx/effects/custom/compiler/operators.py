"""Python's operators on float64 and int64."""

import contextlib
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from audiofx.effects.custom.compiler.builder import (
    ANY,
    Builder,
    Number,
    Span,
    Value,
    derived,
    is_number,
    is_whole,
    kind,
    mistaken,
    number,
    span,
)
from audiofx.effects.custom.compiler.program import Refusal
from audiofx.effects.custom.compiler.spans import combined
from audiofx.errors import suggest

PYTHON: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">": operator.gt,
    ">=": operator.ge,
}
_UNARY: dict[str, Callable[[Any], Any]] = {
    "-": operator.neg,
    "+": operator.pos,
    "not": operator.not_,
}
_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div"}
_BITWISE = {"&": "and", "|": "or", "^": "xor"}
_PREDICATES = {
    "<": ("olt", "slt"),
    "<=": ("ole", "sle"),
    "==": ("oeq", "eq"),
    "!=": ("une", "ne"),
    ">": ("ogt", "sgt"),
    ">=": ("oge", "sge"),
}
_MOST_MULTIPLIED = 16


@dataclass(frozen=True, eq=False)
class Choice:
    """A parameter that is one of some words."""

    index: Value
    words: tuple[str, ...]
    described = "a choice of words"


def unary(b: Builder, sign: str, operand: Any) -> Any:
    if sign in ("not", "bool") and isinstance(operand, str | tuple | None):
        return bool(operand) == (sign == "bool")
    x = number(operand)
    if sign == "~":
        return binary(b, "^", x, -1)
    if not isinstance(x, Value):
        return _UNARY.get(sign, bool)(x)
    if sign in ("not", "bool"):
        return compare(b, "==" if sign == "not" else "!=", x, 0)
    if sign == "+":
        return x
    ref = b.let(f"sub i64 0, {x.ref}" if x.whole else f"fneg double {x.ref}")
    return replace(x, ref=ref, span=(-x.span[1], -x.span[0]), factors=None)


def binary(b: Builder, sign: str, left: Any, right: Any) -> Any:
    if sign == "+" and isinstance(left, tuple) and isinstance(right, tuple):
        return left + right
    if sign not in PYTHON or hasattr(left, "shape") or hasattr(right, "shape"):
        raise Refusal("arithmetic on a whole array would allocate memory; write a for loop")
    x, y = number(left), number(right)
    if not isinstance(x, Value) and not isinstance(y, Value):
        # What Python would raise is left to happen, if this code is ever reached.
        with contextlib.suppress(ArithmeticError, ValueError, TypeError):
            if is_number(result := PYTHON[sign](x, y)):
                return result
    within, whole = combined(sign, span(x), span(y)), is_whole(x) and is_whole(y)
    if sign in _ARITHMETIC:
        return _arithmetic(b, sign, x, y, whole and sign != "/", within)
    if sign == "**":
        return narrowed(_power(b, x, y), within)
    if sign in ("//", "%"):
        name = {"//": "quotient", "%": "modulo"}[sign]
        return narrowed(b.call(f"{'whole' if whole else 'real'}_{name}", x, y), within)
    first, second = b.integer(x), b.integer(y)
    if sign in _BITWISE:
        return derived(b.let(f"{_BITWISE[sign]} i64 {first}, {second}"), True, [x, y], within)
    b.require(b.let(f"icmp sge i64 {second}, 0"))
    fits = b.let(f"icmp slt i64 {second}, 64")
    count = b.let(f"select i1 {fits}, i64 {second}, i64 63")
    if sign == "<<":
        first = b.let(f"select i1 {fits}, i64 {first}, i64 0")
    shift = "shl" if sign == "<<" else "ashr"
    return derived(b.let(f"{shift} i64 {first}, {count}"), True, [x, y], within)


def narrowed(value: Any, within: Span) -> Any:
    """`value`, of which more is known than its code shows."""
    return replace(value, span=within) if isinstance(value, Value) and within != ANY else value


def _arithmetic(b: Builder, sign: str, x: Number, y: Number, whole: bool, within: Span) -> Value:
    if not whole and sign in "+-" and (fused := _fused(b, sign, x, y)):
        return derived(fused, False, [x, y], within)
    name = _ARITHMETIC[sign] if whole else f"f{_ARITHMETIC[sign]}"
    ref = b.let(f"{name} {kind(whole)} {b.ref(x, whole)}, {b.ref(y, whole)}")
    result = derived(ref, whole, [x, y], within)
    return replace(result, factors=(x, y)) if sign == "*" and not whole else result


def _fused(b: Builder, sign: str, x: Number, y: Number) -> str:
    """A sum as one multiply-add, if that shortens the wait for the sample before.

    LLVM would fuse either product of α·y + β·x, and only α·y is worth it. All that does not
    depend on the state is left to round exactly as in Python.
    """
    depths = [v.depth if isinstance(v, Value) and v.factors else 0 for v in (x, y)]
    product, rest = (x, y) if depths[0] >= depths[1] else (y, x)
    if not (isinstance(product, Value) and product.factors and product.depth):
        return ""
    first, second = product.factors
    if sign == "-" and depths[0] >= depths[1]:
        rest = unary(b, "-", rest)
    elif sign == "-":
        first = unary(b, "-", first)
    return b.function("llvm.fmuladd.f64", *map(b.real, (first, second, rest)))


def _power(b: Builder, x: Number, y: Number) -> Number:
    if isinstance(x, Value) and not isinstance(y, Value) and y in range(1, _MOST_MULTIPLIED + 1):
        base = x if is_whole(y) else as_real(b, x)
        result = base
        for bit in bin(int(y))[3:]:
            result = binary(b, "*", result, result)
            result = binary(b, "*", result, base) if bit == "1" else result
        return result
    return derived(b.function("c.pow", b.real(x), b.real(y)), False, [x, y])


def as_real(b: Builder, x: Number) -> Number:
    return replace(x, ref=b.real(x), whole=False) if isinstance(x, Value) else float(x)


def divided(b: Builder, instruction: str, x: Number, y: Number) -> Value:
    """C's sdiv or srem, without the two cases in which the CPU would end the process."""
    first, second = b.integer(x), b.integer(y)
    b.require(b.let(f"icmp ne i64 {second}, 0"))
    usual = b.let(f"icmp ne i64 {first}, {-(2**63)}"), b.let(f"icmp ne i64 {second}, -1")
    b.require(b.let(f"or i1 {usual[0]}, {usual[1]}"))
    return derived(b.let(f"{instruction} i64 {first}, {second}"), True, [x, y])


def condition(b: Builder, sign: str, x: Number, y: Number) -> str:
    """A comparison as an i1."""
    whole = is_whole(x) and is_whole(y)
    test = f"{'icmp' if whole else 'fcmp'} {_PREDICATES[sign][whole]} {kind(whole)}"
    return b.let(f"{test} {b.ref(x, whole)}, {b.ref(y, whole)}")


def compare(b: Builder, sign: str, left: Any, right: Any) -> Any:
    if sign == "is":
        if left is not None and right is not None:
            raise Refusal("`is` works only with None here; write ==")
        return left is right
    if sign == "in":
        if not isinstance(right, tuple):
            raise Refusal(mistaken(right, "a tuple"))
        return b.call("any_of", tuple(compare(b, "==", left, item) for item in right))
    if isinstance(right, Choice):
        left, right = right, left
    if isinstance(left, Choice) and isinstance(right, str) and sign in ("==", "!="):
        if right not in left.words:
            raise Refusal(f'"{right}" is none of the choices; {suggest(right, left.words)}')
        left, right = left.index, left.words.index(right)
    if isinstance(left, str) and isinstance(right, str):
        return PYTHON[sign](left, right)
    x, y = number(left), number(right)
    if isinstance(x, Value) or isinstance(y, Value):
        return b.flag(condition(b, sign, x, y), x, y)
    return PYTHON[sign](x, y)


def extreme(b: Builder, sign: str, x: Number, y: Number) -> Number:
    """min for "<" and max for ">". As in Python, it is `x` unless `y` compares beyond it."""
    pick = min if sign == "<" else max
    if not isinstance(x, Value) and not isinstance(y, Value):
        return pick(x, y)
    low, high = map(pick, span(x), span(y))
    return replace(b.select(condition(b, sign, y, x), y, x), span=(low, high))


def magnitude(b: Builder, x: Number) -> Number:
    if not isinstance(x, Value):
        return abs(x)
    within = max(x.span[0], -x.span[1], 0), max(map(math.fabs, x.span))
    if x.whole:
        return replace(extreme(b, ">", x, unary(b, "-", x)), span=within)  # type: ignore[type-var]
    return derived(b.function("llvm.fabs.f64", x.ref), False, [x], within)
