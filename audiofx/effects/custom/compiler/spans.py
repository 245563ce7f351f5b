"""Interval arithmetic: how low and how high a result can be. It bounds loops and delays."""

import math

from audiofx.effects.custom.compiler.builder import ANY, Span

_BOUNDED = {
    **dict.fromkeys(("sin", "cos", "tanh", "erf", "sign"), (-1.0, 1.0)),
    **dict.fromkeys(("asin", "atan"), (-math.pi / 2, math.pi / 2)),
    **dict.fromkeys(("acos", "atan2"), (-math.pi, math.pi)),
}
_RISING = {
    **{name: getattr(math, name) for name in ["sqrt", "exp", "exp2", "log", "log2", "log10"]},
    "floor": math.floor,
    "ceil": math.ceil,
    "trunc": math.trunc,
    "rint": round,
}


def combined(sign: str, x: Span, y: Span) -> Span:
    try:
        ends = _ends(sign, x, y)
    except (ArithmeticError, ValueError):
        return ANY
    return ANY if any(end != end for end in ends) else (min(ends), max(ends))


def _ends(sign: str, x: Span, y: Span) -> list[float]:
    corners = [(float(p), float(q)) for p in x for q in y]
    apart_from_zero = y[0] > 0 or y[1] < 0
    match sign:
        case "+":
            return [x[0] + y[0], x[1] + y[1]]
        case "-":
            return [x[0] - y[1], x[1] - y[0]]
        case "*":
            return [p * q if p and q else 0.0 for p, q in corners]
        case "/" if apart_from_zero:
            return [p / q for p, q in corners]
        case "//" if apart_from_zero:
            return [p // q for p, q in corners]
        case "%":
            return [0, *y]
        case "**" if x[0] > 0 or (x[0] == 0 and y[0] >= 0):
            return [p**q for p, q in corners]
        case "**" if y[0] == y[1] > 0 and y[0] % 1 == 0:
            return [0.0, *(p**q for p, q in corners)]
        case "&" if max(x[0], y[0]) >= 0:
            return [0, min(high for low, high in (x, y) if low >= 0)]
        case "<<" | ">>":
            return [p * 2**q if sign == "<<" else p // 2**q for p, q in corners]
    return list(ANY)


def of_function(name: str, x: Span) -> Span:
    """For a function of the C library, by its first argument."""
    try:
        return (_RISING[name](x[0]), _RISING[name](x[1])) if name in _RISING else _BOUNDED[name]
    except (KeyError, ArithmeticError, ValueError):
        return ANY
