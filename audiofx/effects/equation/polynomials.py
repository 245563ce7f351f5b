"""Exact polynomials in z⁻¹ with few terms, such as 1 − g·z⁻⁴⁴¹⁰, and their roots."""

import functools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from audiofx.design.base import Complexes, Floats

Polynomial = dict[int, Fraction]
"""The coefficients that are not zero, by their delays."""

ONE: Polynomial = {0: Fraction(1)}
_MOST_PRODUCTS = 200_000
_MOST_BITS = 1200  # a quotient whose terms grow longer is not going to end
_MOST_CENTRED, _MOST_ROOTED, _MOST_WOUND = 16, 128, 2**17


class TooLarge(Exception):
    """The analysis would take too long."""


def collected(terms: Iterable[tuple[int, Fraction]]) -> Polynomial:
    total: Polynomial = {}
    for delay, value in terms:
        total[delay] = total.get(delay, 0) + value
    return {delay: value for delay, value in total.items() if value}


def product(p: Polynomial, q: Polynomial) -> Polynomial:
    return collected((i + j, a * b) for i, a in p.items() for j, b in q.items())


def degree(p: Polynomial) -> int:
    return max(p, default=0)


def quotient(p: Polynomial, q: Polynomial, most_terms: int) -> Polynomial | None:
    """p / q, if that leaves nothing over. The first coefficient of q is 1."""
    rest, result, last = dict(p), Polynomial(), degree(p) - degree(q)
    while rest and (delay := min(rest)) <= last:
        if len(result) >= most_terms:
            raise TooLarge
        result[delay] = value = rest[delay]
        if value.denominator.bit_length() + value.numerator.bit_length() > _MOST_BITS:
            return None
        rest = collected([*rest.items(), *((delay + j, -value * b) for j, b in q.items())])
    return None if rest else result


def determinant(rows: Sequence[Sequence[Polynomial]]) -> Polynomial:
    """By minors, each of which is known by the columns that it has used up."""
    minors, work = {0: ONE}, 0
    for row in rows:
        terms: dict[int, list[tuple[int, Fraction]]] = {}
        for used, minor in minors.items():
            for column, entry in enumerate(row):
                if entry and not used >> column & 1:
                    if (work := work + len(minor) * len(entry)) > _MOST_PRODUCTS:
                        raise TooLarge
                    sign = -1 if (used >> column).bit_count() % 2 else 1
                    part = product(minor, entry).items()
                    terms.setdefault(used | 1 << column, []).extend((d, sign * v) for d, v in part)
        minors = {used: total for used, each in terms.items() if (total := collected(each))}
    return next(iter(minors.values()), {})


def on_circle(p: Polynomial, angles: Floats) -> Complexes:
    total = np.zeros(np.shape(angles), np.complex128)
    for delay, value in p.items():
        total += float(value) * np.exp(-1j * delay * angles)
    return total


def roots(p: Polynomial) -> Complexes:
    """In z. Those of a low cutoff crowd together, so they are found from their centre."""
    first, count = min(p), degree(p) - min(p)
    values = [p.get(first + k, Fraction(0)) / p[first] for k in range(count + 1)]
    centre = Fraction(float(-values[1] / count)) if 0 < count <= _MOST_CENTRED else Fraction(0)
    centre *= abs(centre) <= 1
    for end in range(count, 0, -1) if centre else ():  # Horner's shift
        for k in range(1, end + 1):
            values[k] += centre * values[k - 1]
    return np.roots([*map(float, values)]).astype(np.complex128) + float(centre)


def thinned(p: Polynomial) -> tuple[Polynomial, int]:
    """As a polynomial in z⁻ˢᵗᵉᵖ, and the largest such step."""
    step = math.gcd(*p) or 1
    return {delay // step: value for delay, value in p.items()}, step


def largest_radius(polynomials: Sequence[Polynomial]) -> float:
    """Of their roots, or for a high order a little more. Each first coefficient is 1."""
    hard = (p for p in polynomials if sum(map(abs, p.values())) >= 2)
    if sum(degree(thinned(p)[0]) for p in hard) > _MOST_WOUND:
        raise TooLarge
    return max(map(_radius, polynomials))


def _radius(p: Polynomial) -> float:
    thin, step = thinned(p)
    if degree(thin) <= _MOST_ROOTED:
        return math.pow(np.abs(roots(thin)).max(initial=0), 1 / step)
    delays = np.array([delay for delay in thin if delay])
    values, order = np.array([float(thin[delay]) for delay in delays]), degree(thin)
    test = _sum_is_small if sum(map(abs, p.values())) < 2 else _does_not_wind
    inside = functools.partial(test, delays, values)
    if not inside(0.0):
        return math.inf
    low, high = -20.0, 3.0  # the logarithm of the decay over `order` frames
    for _ in range(9):
        middle = (low + high) / 2
        low, high = (middle, high) if inside(math.exp(middle) / order) else (low, middle)
    return math.exp(-math.exp(low) / order / step)


def _sum_is_small(delays: Floats, values: Floats, decay: float) -> bool:
    """No root reaches a radius r for which Σ|a|·r⁻ᵈᵉˡᵃʸ is below 1."""
    return bool(np.abs(values) @ np.exp(decay * delays) < 1)


def _does_not_wind(delays: Floats, values: Floats, decay: float) -> bool:
    """The argument principle: the phase comes back to 0 only if all roots are inside."""
    dense = np.zeros(32 << int(delays.max()).bit_length())
    dense[0], dense[delays.astype(int)] = 1, values * np.exp(decay * delays)
    curve = np.fft.rfft(dense)
    turned = np.angle(curve[1:] * curve[:-1].conj()).sum()
    return bool(np.abs(curve).min() > 1e-9 and abs(turned) < 1)
