"""Low-, high- and band-pass filters and the three-band split, by any of the three maps."""

import functools
import math

from audiofx.design.base import Design, design
from audiofx.design.cascade import Cascade, Section
from audiofx.design.nyquist import passes, reaches_nyquist, removes_everything, take_limit
from audiofx.design.plain import Scale
from audiofx.design.units import amplitude
from audiofx.effects.filters import Bandpass, Highpass, Lowpass, ThreeBand
from audiofx.effects.filters.cookbook import width_as_q
from audiofx.effects.filters.maps import corner, digitise

Polynomial = tuple[float, ...]


@functools.cache
def dampings(order: int) -> list[float]:
    """1/Q of a Butterworth filter's pairs of poles, by rising resonance."""
    return [2 * math.sin(math.pi * (2 * k + 1) / (2 * order)) for k in reversed(range(order // 2))]


def _butterworth(omega: float, order: int) -> list[Polynomial]:
    """The denominator's factors, the first-order one first."""
    factors: list[Polynomial] = [(omega, 1.0)] * (order % 2)
    for damping in dampings(order):
        factors.append((omega**2, damping * omega, 1.0))
    return factors


def _low(denominator: Polynomial, method: str, gain: float = 1.0) -> Section:
    return digitise((gain * denominator[0], 0.0, 0.0), denominator, method)


def _high(denominator: Polynomial, method: str) -> Section:
    return digitise((0.0, 0.0, 1.0)[-len(denominator) :], denominator, method)


def _bands(low: float, high: float, gains: Polynomial, method: str) -> Section:
    """gains · (L, M, H), which are (1, c₁ + c₂, c₁c₂)/((1 + c₁)(1 + c₂)) with c = s/ω."""
    terms = (low * high, low + high, 1.0)
    return digitise([g * t for g, t in zip(gains, terms, strict=True)], terms, method)


def _factors(effect: Lowpass | Highpass, sample_rate: float) -> list[Polynomial]:
    omega = corner(effect.cutoff_hz, sample_rate, effect.method)
    if effect.q is None and effect.bandwidth_oct is None:
        return _butterworth(omega, effect.order)
    return [(omega**2, omega / width_as_q(effect, effect.cutoff_hz, sample_rate), 1.0)]


@design.register
def lowpass(effect: Lowpass, sample_rate: float) -> Design:
    if reaches_nyquist(effect.cutoff_hz, sample_rate):
        return passes(effect, effect.cutoff_hz, sample_rate)
    return Cascade(tuple([_low(f, effect.method) for f in _factors(effect, sample_rate)]))


@design.register
def highpass(effect: Highpass, sample_rate: float) -> Design:
    if reaches_nyquist(effect.cutoff_hz, sample_rate):
        raise removes_everything(effect, effect.cutoff_hz, sample_rate)
    return Cascade(tuple([_high(f, effect.method) for f in _factors(effect, sample_rate)]))


@design.register
def bandpass(effect: Bandpass, sample_rate: float) -> Design:
    order, method = effect.order, effect.method
    if reaches_nyquist(effect.low_hz, sample_rate):
        raise removes_everything(effect, effect.low_hz, sample_rate)
    if reaches_nyquist(effect.high_hz, sample_rate):
        take_limit(effect, effect.high_hz, sample_rate, "only its high-pass remains")
        return highpass(Highpass(effect.low_hz, order, method), sample_rate)

    low, high = (corner(f, sample_rate, method) for f in (effect.low_hz, effect.high_hz))
    lift = 1 + (low / high) ** order  # brings the peak, at the geometric centre, to 0 dB
    sections = []
    for lower, upper in zip(_butterworth(low, order), _butterworth(high, order), strict=True):
        if len(lower) == 2:  # two first-order halves make one section: the middle band
            sections.append(_bands(low, high, (0.0, lift * high / (low + high), 0.0), method))
        else:
            sections += [_high(lower, method), _low(upper, method, lift)]
        lift = 1.0
    return Cascade(tuple(sections))


@design.register
def three_band(effect: ThreeBand, sample_rate: float) -> Design:
    gains = tuple(map(amplitude, (effect.low_db, effect.mid_db, effect.high_db)))
    if reaches_nyquist(effect.low_hz, sample_rate):
        if gains[0] == 0:
            raise removes_everything(effect, effect.low_hz, sample_rate)
        take_limit(effect, effect.low_hz, sample_rate, "only its low band remains")
        return Scale(gains[0])
    low = corner(effect.low_hz, sample_rate, effect.method)
    if reaches_nyquist(effect.high_hz, sample_rate):
        if gains[0] == gains[1] == 0:
            raise removes_everything(effect, effect.high_hz, sample_rate)
        take_limit(effect, effect.high_hz, sample_rate, "it has no high band")
        return Cascade((digitise((gains[0] * low, gains[1]), (low, 1.0), effect.method),))
    high = corner(effect.high_hz, sample_rate, effect.method)
    return Cascade((_bands(low, high, gains, effect.method),))
