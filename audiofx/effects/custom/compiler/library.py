"""The functions that compiled code can call: `math`, Python's own, and numpy's on one number."""

import builtins
import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

from audiofx.effects.custom.compiler import sequences
from audiofx.effects.custom.compiler.builder import Builder, Value, derived, is_number, number, span
from audiofx.effects.custom.compiler.capture import needs_python
from audiofx.effects.custom.compiler.operators import (
    as_real,
    binary,
    divided,
    extreme,
    magnitude,
    narrowed,
    unary,
)
from audiofx.effects.custom.compiler.program import Refusal
from audiofx.effects.custom.compiler.spans import of_function
from audiofx.effects.custom.compiler.tanh import tanh


def _each(names: str, value: int) -> dict[str, int]:
    return dict.fromkeys(names.split(), value)


def _same(module: str, names: str) -> dict[str, str]:
    return {f"{module}.{name}": name for name in names.split()}


# By their numbers of arguments. Python's `math` calls the same functions of the C library.
_C = {
    **_each("sin cos tan asin acos atan sinh cosh asinh acosh atanh", 1),
    **_each("exp exp2 expm1 log log2 log10 log1p logb cbrt erf erfc tgamma lgamma", 1),
    **_each("atan2 pow fmod remainder hypot nextafter", 2),
    "fma": 3,
}
_INSTRUCTIONS = {**_each("sqrt fabs floor ceil trunc rint", 1), "copysign": 2}
_IN_PRELUDE = {
    **_same("math", "floor ceil log degrees radians isnan isinf isfinite isclose modf frexp ulp"),
    **_same("math", "hypot dist fsum prod sumprod gcd lcm isqrt factorial perm comb"),
    **_same("numpy", "clip sign where sinc square mean prod interp"),
    **_same("numpy", "degrees radians isnan isinf isfinite"),
    "numpy.deg2rad": "radians",
    "numpy.rad2deg": "degrees",
    "numpy.sum": "total",
    "numpy.dot": "sumprod",
    "builtins.sum": "total",
    "builtins.any": "any_of",
    "builtins.all": "all_of",
    "builtins.round": "rounded",
    "builtins.divmod": "divide",
}
_OTHER_NAMES = {"gamma": "tgamma", "round": "rint", "power": "pow"}


def _extreme(sign: str, b: Builder, first: Any, *others: Any) -> Any:
    if not others:
        return b.call("least" if sign == "<" else "greatest", first)
    return functools.reduce(functools.partial(extreme, b, sign), map(number, (first, *others)))


def _ldexp(b: Builder, x: Any, exponent: Any) -> Value:
    held = extreme(b, "<", extreme(b, ">", number(exponent), -5000), 5000)
    short = b.let(f"trunc i64 {b.integer(held)} to i32")
    ref = b.function("c.ldexp", b.real(number(x)), short, kinds=("double", "i32"))
    return derived(ref, False, [x, exponent])


def _float32(b: Builder, x: Any) -> Value:
    short = b.let(f"fptrunc double {b.real(number(x))} to float")
    return derived(b.let(f"fpext float {short} to double"), False, [x], span(x))


def _tanh(b: Builder, x: Any) -> Value:
    return derived(tanh(b, b.real(number(x))), False, [x], (-1, 1))


def _float(b: Builder, x: Any) -> Any:
    with contextlib.suppress(ValueError):
        x = float(x) if isinstance(x, str) else x
    return as_real(b, number(x))


_BY_NAMES: dict[str, Callable[..., Any]] = {
    "builtins.min numpy.min numpy.minimum": functools.partial(_extreme, "<"),
    "builtins.max numpy.max numpy.maximum": functools.partial(_extreme, ">"),
    "builtins.abs numpy.absolute": lambda b, x: magnitude(b, number(x)),
    "builtins.int math.trunc numpy.int64": lambda b, x: b.truncated(number(x)),
    "builtins.float numpy.float64": _float,
    "numpy.float32": _float32,
    "builtins.bool": lambda b, x: unary(b, "bool", x),
    "builtins.pow": lambda b, x, y: binary(b, "**", x, y),
    "numpy.remainder": lambda b, x, y: binary(b, "%", x, y),
    "math.ldexp": _ldexp,
    "math.tanh numpy.tanh": _tanh,
    "builtins.len": sequences.length,
    "builtins.range": sequences.counted,
    "builtins.enumerate": sequences.enumerated,
    "builtins.zip": sequences.zipped,
    "builtins.reversed": sequences.backwards,
    "c.sdiv": lambda b, x, y: divided(b, "sdiv", x, y),
    "c.srem": lambda b, x, y: divided(b, "srem", x, y),
    "c.require": lambda b, x: b.require(b.let(f"icmp ne i64 {b.integer(x)}, 0")),
}
_SPECIAL = {name: function for names, function in _BY_NAMES.items() for name in names.split()}


def call(b: Builder, name: str, arguments: list[Any], keywords: dict[str, Any]) -> Any:
    module, _, short = name.partition(".")
    plain = _OTHER_NAMES.get(short, short.replace("arc", "a"))
    count = (_C | _INSTRUCTIONS).get(plain) if module != "builtins" else None
    if name not in _SPECIAL and name not in _IN_PRELUDE and count is None:
        raise Refusal(needs_python(name.removeprefix("builtins.")))
    if not keywords and all(isinstance(each, int | float) for each in arguments):
        own = getattr(builtins if module == "builtins" else math, short, None)
        with contextlib.suppress(ArithmeticError, ValueError, TypeError):
            if own and is_number(result := own(*arguments)):
                return result if module in ("math", "builtins") else float(result)
    if name in _IN_PRELUDE:
        result = b.call(_IN_PRELUDE[name], *arguments, **keywords)
        return narrowed(result, of_function(short, (-math.inf, math.inf)))
    wrong = Refusal(f"{short}() cannot take these arguments in compiled code")
    if name in _SPECIAL:
        try:
            return _SPECIAL[name](b, *arguments, **keywords)
        except TypeError:
            raise wrong from None
    if keywords or len(arguments) != count:
        raise wrong
    symbol = f"c.{plain}" if plain in _C else f"llvm.{plain}.f64"
    ref = b.function(symbol, *(b.real(number(each)) for each in arguments))
    return derived(ref, False, arguments, of_function(plain, span(arguments[0])))
