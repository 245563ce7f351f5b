"""From a section's five coefficients to the settings that `sections` reads."""

from typing import Any

from audiofx.dsp.maths import bits, from_bits
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, splat, store
from audiofx.dsp.vector import total as lane_sum
from audiofx.engine.layout import (
    FIRST_ORDER,
    FORM,
    GENERAL,
    MONIC,
    PEAK,
    POWER_COUNT,
    POWERS,
    SECTION_SETTINGS,
    SECTION_STATE,
    SYMMETRIC,
)
from audiofx.native.toolkit import advance, export, f64, inline, kernel

_NEGLIGIBLE = 1e-60  # smaller powers become zero, so that no product with them is subnormal
_LOW_BITS = 27
_FURTHEST_B0 = 2.0**24  # from 1, for a section to be divided by it
_ROUNDING = 4e-16  # of coefficients near 1
_NEAREST_POLES = 1e-6  # |A(±1)|, by which a direct form divides its rounding errors


@inline
def _halves(x: float) -> Any:
    """Two numbers that add up to `x`, so short that their products are exact."""
    high = from_bits((bits(x) + (1 << _LOW_BITS - 1)) >> _LOW_BITS << _LOW_BITS)
    return high, x - high


@kernel
def _exactly(a: float, b: float, c: float) -> Any:
    """a·b + c as a rounded number and its remainder (double-double)."""
    (a1, a2), (b1, b2) = _halves(a), _halves(b)
    rest = 0.0
    for term in (a1 * b1, a1 * b2, a2 * b1, a2 * b2):
        total = c + term
        taken = total - c
        c, rest = total, rest + ((c - (total - taken)) + (term - taken))  # Knuth's two-sum
    total = c + rest
    return total, rest - (total - c)


@inline
def _form(section: Any, is_everywhere: bool) -> int:
    b0, b1, b2, a1, a2 = section[0], section[1], section[2], section[3], section[4]
    is_divisible = 1 / _FURTHEST_B0 < abs(b0) < _FURTHEST_B0 and abs(b1) + abs(b2) < 8 * abs(b0)
    is_peak = b1 == a1 and abs((1 - b0) + (a2 - b2)) < _ROUNDING  # 0 dB at 0 Hz and at Nyquist
    is_flat = is_peak and abs(1 - b0) < 1 / _FURTHEST_B0  # at 0 dB, only `step` changes no bit
    if is_flat or not (is_divisible and 1 + a2 - abs(a1) > _NEAREST_POLES):
        return GENERAL
    if b2 == 0 and a2 == 0:
        return FIRST_ORDER
    if is_everywhere and b2 == b0:
        return SYMMETRIC
    return PEAK if is_peak else MONIC


@kernel
def _derive(section: Any, picked: Any, p: Any) -> None:
    # For low cutoffs these differences cancel nearly every digit.
    b0, a1, a2, sigma = section[0], section[3], section[4], -0.5 * section[3]
    c1, c1_rest = _exactly(-a1, b0, section[1])
    c2, c2_rest = _exactly(-a2, b0, section[2])
    delta = _exactly(sigma, sigma, -a2)[0]
    k = _exactly(sigma, c1, c2)[0] + (c2_rest + sigma * c1_rest)
    form = _form(section, lane_sum(picked) == LANES)
    store(p, FORM, splat(float(form)))
    divisor = b0 if form != GENERAL else 1.0
    divided = 1 / (1 - b0 if form == PEAK else divisor), section[1] / divisor, section[2] / divisor
    for i, value in enumerate((b0, c1, c2, -a1, -a2, sigma, k, delta * c1) + divided):  # noqa: RUF005
        # The lanes that are not picked pass their channel: b0 and 1/b0 are 1, and the rest 0.
        store(p, i * LANES, picked * value + (1.0 - picked) * (0.0 if i % 8 else 1.0))
    power, q = sigma, 1.0
    for n in range(POWER_COUNT):
        if abs(power) + abs(q) < _NEGLIGIBLE:
            power = q = 0.0
        for i, value in enumerate((power, q, q * delta)):
            store(p, POWERS + (3 * n + i) * LANES, picked * value)
        power, q = power * power + delta * q * q, 2 * power * q


@export
def derive(picked: int, groups: int, target: int, sections: int, count: int) -> int:
    """For each section, every group's settings and then every group's silent state."""
    for i in range(count):
        block = advance(f64(target), i * groups * (SECTION_SETTINGS + SECTION_STATE))
        for group in range(groups):
            settings = advance(block, group * SECTION_SETTINGS)
            _derive(advance(f64(sections), 5 * i), load(f64(picked), group * LANES), settings)
        for n in range(groups * SECTION_STATE):
            block[groups * SECTION_SETTINGS + n] = 0.0
    return 0
