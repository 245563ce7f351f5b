"""The parts of Python and `math` that the C library lacks. They are compiled like a user's code."""

import math
from typing import Any

from audiofx.effects.custom.compiler.program import Builtin

_truncated_quotient: Any = Builtin("c.sdiv")
_truncated_remainder: Any = Builtin("c.srem")
_logb: Any = Builtin("c.logb")
_log: Any = Builtin("c.log")
_hypot: Any = Builtin("c.hypot")
_floor: Any = Builtin("numpy.floor")
_trunc: Any = Builtin("numpy.trunc")
_rint: Any = Builtin("numpy.rint")
_require: Any = Builtin("c.require")

_FACTORIALS = tuple(float(math.factorial(n)) for n in range(171))
_HALVINGS = 65  # enough for any array, and too many to be written out
_EUCLID_STEPS = 93  # the 93rd Fibonacci number is beyond int64


def whole_modulo(a: int, b: int) -> Any:
    if 0 <= a < b:  # as nearly always in a ring's position, and much faster than dividing
        return a
    rest = _truncated_remainder(a, b)
    return rest + b if rest and (rest < 0) != (b < 0) else rest


def whole_quotient(a: int, b: int) -> Any:
    rest = _truncated_remainder(a, b)
    return _truncated_quotient(a, b) - (rest != 0 and (rest < 0) != (b < 0))


def real_modulo(a: float, b: float) -> float:
    if 0 < a < b:
        return float(a)
    rest = math.fmod(a, b)
    if not rest:
        return math.copysign(0.0, b)
    return rest + b if (rest < 0) != (b < 0) else rest


def real_quotient(a: float, b: float) -> Any:
    rest = math.fmod(a, b)
    return _rint((a - rest) / b) - (rest != 0 and (rest < 0) != (b < 0))


def divide(a: float, b: float) -> Any:
    return a // b, a % b


def rounded(number: float, ndigits: int | None = None) -> Any:
    if ndigits is None:
        return int(_rint(number))
    return _rint(number * 10.0**ndigits) / 10.0**ndigits


def total(values: Any, start: float = 0) -> float:
    for value in values:
        start += value
    return start


def least(values: Any) -> Any:
    found = values[0]
    for value in values:
        found = min(found, value)
    return found


def greatest(values: Any) -> Any:
    found = values[0]
    for value in values:
        found = max(found, value)
    return found


def any_of(values: Any) -> bool:
    found = False
    for value in values:
        found |= value != 0
    return found


def all_of(values: Any) -> bool:
    found = True
    for value in values:
        found &= value != 0
    return found


def mean(values: Any) -> float:
    return total(values) / len(values)


def clip(a: float, a_min: float, a_max: float) -> float:
    return min(max(a, a_min), a_max)


def sign(x: float) -> float:
    return 1.0 if x > 0 else -1.0 if x < 0 else x


def where(condition: bool, x: float, y: float) -> float:
    return x if condition else y


def sinc(x: float) -> float:
    return math.sin(math.pi * x) / (math.pi * x) if x else 1.0


def square(x: float) -> float:
    return x * x


def interp(x: float, xp: Any, fp: Any) -> Any:
    _require(len(xp) == len(fp) > 1)
    low, high = 0, len(xp) - 1
    x = clip(x, xp[low], xp[high])
    for _ in range(_HALVINGS):
        if high - low < 2:
            break
        middle = (low + high) >> 1
        low, high = (middle, high) if xp[middle] <= x else (low, middle)
    return fp[low] + (x - xp[low]) * (fp[high] - fp[low]) / (xp[high] - xp[low])


def between(line: Any, frames: float) -> Any:
    """A delay line at a fractional time, by linear interpolation."""
    whole = int(frames)
    newer = line[whole]
    return newer + (frames - whole) * (line[min(whole + 1, len(line))] - newer)


# The rest have the names that they have in `math`.


def floor(x: float) -> int:
    return int(_floor(x))


def ceil(x: float) -> int:
    return -floor(-x)


def log(x: float, base: float | None = None) -> Any:
    return _log(x) if base is None else _log(x) / _log(base)


def degrees(x: float) -> float:
    return x * (180 / math.pi)


def radians(x: float) -> float:
    return x * (math.pi / 180)


def isnan(x: float) -> bool:
    return x != x


def isinf(x: float) -> bool:
    return abs(x) == math.inf


def isfinite(x: float) -> bool:
    return abs(x) < math.inf


def isclose(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    allowed = max(rel_tol * max(abs(a), abs(b)), abs_tol)
    return a == b or (isfinite(a) and isfinite(b) and abs(a - b) <= allowed)


def modf(x: float) -> Any:
    return math.copysign(0.0 if isinf(x) else x - _trunc(x), x), _trunc(x)


def frexp(x: float) -> Any:
    exponent = int(_logb(x)) + 1 if x and isfinite(x) else 0
    return math.ldexp(x, -exponent), exponent


def ulp(x: float) -> float:
    return math.nextafter(abs(x), math.inf) - abs(x)


def hypot(*coordinates: float) -> float:
    length = 0.0
    for coordinate in coordinates:
        length = _hypot(length, coordinate)
    return length


def dist(p: Any, q: Any) -> float:
    length = 0.0
    for a, b in zip(p, q, strict=True):
        length = _hypot(length, a - b)
    return length


def fsum(values: Any) -> float:
    result = lost = 0.0
    for value in values:
        rough = result + value
        taken = rough - result
        result, lost = rough, lost + ((result - (rough - taken)) + (value - taken))
    return result + lost


def prod(values: Any, *, start: float = 1) -> float:
    for value in values:
        start *= value
    return start


def sumprod(p: Any, q: Any) -> float:
    result = 0
    for a, b in zip(p, q, strict=True):
        result += a * b
    return result


def gcd(*integers: int) -> int:
    a = 0
    for integer in integers:
        b = abs(int(integer))
        for _ in range(_EUCLID_STEPS):
            if not b:
                break
            a, b = b, a % b
    return a


def lcm(*integers: int) -> int:
    a = 1
    for b in integers:
        a = abs(a // gcd(a, b) * int(b)) if a and b else 0
    return a


def isqrt(n: int) -> int:
    root = int(math.sqrt(n))
    return root - (root * root > n)


def factorial(n: int) -> float:
    _require(0 <= n < len(_FACTORIALS))
    return _FACTORIALS[n]


def perm(n: int, k: int | None = None) -> float:
    count = n if k is None else k
    _require(n >= 0 and count >= 0)
    result = 1.0
    for i in range(min(count, len(_FACTORIALS))):  # by then it is infinite
        result *= n - i
    return result if count <= n else 0.0


def comb(n: int, k: int) -> Any:
    _require(n >= 0 and k >= 0)
    result = 1.0
    for i in range(min(k, n - k, 1024)):  # by then it is infinite
        result = result * (n - i) / (i + 1)
    return result if k <= n else 0.0
