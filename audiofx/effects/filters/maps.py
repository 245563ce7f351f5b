"""The three maps from an analogue prototype in s to a recursive section in z.

Time is counted in samples (T = 1), so a corner ω is in radians a sample.
"""

import math
from collections.abc import Sequence

from audiofx.design.cascade import Section

# s = scale·(1 − z⁻¹)/(1 + zero·z⁻¹)
_SCALE_AND_ZERO = {"euler": (1.0, 0.0), "bilinear": (2.0, 1.0), "prewarp": (2.0, 1.0)}


def corner(freq_hz: float, sample_rate: float, method: str = "prewarp") -> float:
    """The prototype's ω. Prewarping picks the one that the bilinear map takes to `freq_hz`."""
    omega = 2 * math.pi * freq_hz / sample_rate
    return 2 * math.tan(omega / 2) if method == "prewarp" else omega


def digitise(
    numerator: Sequence[float], denominator: Sequence[float], method: str = "prewarp"
) -> Section:
    """Map (n0 + n1·s + n2·s²)/(d0 + d1·s + d2·s²); a first-order prototype has no s² terms."""
    scale, zero = _SCALE_AND_ZERO[method]
    if len(denominator) == 2:
        n0, n1, d0, d1 = numerator[0], numerator[1] * scale, denominator[0], denominator[1] * scale
        a0 = d0 + d1
        return Section((n0 + n1) / a0, (n0 * zero - n1) / a0, 0.0, (d0 * zero - d1) / a0, 0.0)
    b, a = _substitute(numerator, scale, zero), _substitute(denominator, scale, zero)
    return Section(b[0] / a[0], b[1] / a[0], b[2] / a[0], a[1] / a[0], a[2] / a[0])


def bilinear_at(omega: float, top: Sequence[float], bottom: Sequence[float]) -> Section:
    """`digitise`, written out for quadratics in s/ω: an EQ's update has many of these."""
    square, double = omega * omega, 2 * omega
    n0, n1, n2 = top[0] * square, top[1] * double, top[2] * 4
    d0, d1, d2 = bottom[0] * square, bottom[1] * double, bottom[2] * 4
    a0 = d0 + d1 + d2
    b0, b1, b2 = (n0 + n1 + n2) / a0, 2 * (n0 - n2) / a0, (n0 - n1 + n2) / a0
    return Section(b0, b1, b2, 2 * (d0 - d2) / a0, (d0 - d1 + d2) / a0)


def _substitute(quadratic: Sequence[float], scale: float, zero: float) -> Sequence[float]:
    """The coefficients of 1, z⁻¹ and z⁻² once the map's denominator is multiplied out."""
    p0, p1, p2 = quadratic[0], quadratic[1] * scale, quadratic[2] * scale**2
    return p0 + p1 + p2, 2 * zero * p0 + (zero - 1) * p1 - 2 * p2, zero**2 * p0 - zero * p1 + p2
