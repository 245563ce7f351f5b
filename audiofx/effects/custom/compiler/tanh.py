"""tanh, which is most of the work in a nonlinear filter, in line and without a branch.

The C library's takes longer, and a call keeps the next one from starting. This one is within
4 units of the last place: tanh |x| = m / (m + 2), where m = e^(2|x|) − 1 = 2ᵏ·(e^r − 1) + 2ᵏ − 1.
"""

import math

from audiofx.effects.custom.compiler.builder import Builder, literal

_FLAT = 20.0  # from here on it rounds to 1
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it leaves the exponent of 2ᵏ in the low bits
_LN2_HIGH, _LN2_LOW = math.log(2), 2.3190468138462996e-17
_SERIES = [1 / math.factorial(n) for n in range(2, 14)]  # of (e^r − 1 − r) / r²


def tanh(b: Builder, x: str) -> str:
    def op(name: str, *operands: str | float) -> str:
        refs = [each if isinstance(each, str) else literal(each) for each in operands]
        if name == "fma":
            return b.function("llvm.fmuladd.f64", *refs)
        return b.let(f"{name} double {', '.join(refs)}")

    size = b.function("llvm.fabs.f64", x)
    is_flat = op("fcmp ogt", size, _FLAT)  # not for NaN, which goes on
    size = b.let(f"select i1 {is_flat}, double {literal(_FLAT)}, double {size}")
    rounded = op("fma", size, 2 / _LN2_HIGH, _ROUNDER)
    k = op("fsub", rounded, _ROUNDER)
    r = op("fma", k, -_LN2_LOW, op("fma", k, -_LN2_HIGH, op("fadd", size, size)))
    exponent = b.let(f"shl i64 {b.let(f'bitcast double {rounded} to i64')}, 52")
    scale = b.let(f"bitcast i64 {exponent} to double")

    terms: list[str | float] = [*_SERIES]
    power = r
    while len(terms) > 1:  # Estrin's scheme: neighbours in pairs, so that few wait for each other
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [*(op("fma", high, power, low) for low, high in pairs), *terms[len(terms) & ~1 :]]
        power = op("fmul", power, power)
    small = op("fma", terms[0], op("fmul", r, r), r)
    m = op("fma", small, scale, op("fsub", scale, 1.0))
    return b.function("llvm.copysign.f64", op("fdiv", m, op("fadd", m, 2.0)), x)
