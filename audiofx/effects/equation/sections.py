"""A linear system of low order as second-order sections."""

import itertools
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from audiofx.design.cascade import Section
from audiofx.effects.equation.linear import Linear
from audiofx.effects.equation.polynomials import (
    ONE,
    Polynomial,
    TooLarge,
    collected,
    degree,
    determinant,
    on_circle,
    product,
    roots,
)
from audiofx.effects.equation.tree import INPUT

HIGHEST_ORDER = 8
_MOST_SEQUENCES = 16
_TOLERANCE = 1e-9

_Ratio = tuple[Polynomial, Polynomial]


def as_sections(system: Linear) -> tuple[Section, ...] | None:
    """Equations in series keep their own sections, with the coefficients as they are written."""
    ratios: list[_Ratio] = []
    try:
        for top, bottom in _in_series(system):
            if max(degree(top), degree(bottom)) > HIGHEST_ORDER:
                return None
            last = ratios[-1] if ratios else (ONE, ONE)
            both = product(last[0], top), product(last[1], bottom)
            if ratios and max(map(degree, both)) <= 2 and not (degree(last[1]) and degree(bottom)):
                ratios[-1] = both
            else:
                ratios.append((top, bottom))
    except TooLarge:
        return None
    parts = [*map(_factored, ratios)]
    return tuple(itertools.chain(*parts)) if all(parts) else None


def _in_series(system: Linear) -> Iterator[_Ratio]:
    """The transfer functions between the points at which all of the signal is in one sequence."""
    source, group = INPUT, tuple[str, ...]()
    for i, loop in enumerate(system.loops):
        group += loop
        later = [name for each in system.loops[i + 1 :] for name in each]
        wanted = {system.output}.union(*(system.rows[name] for name in later)) - set(later)
        if len(group) > _MOST_SEQUENCES:
            raise TooLarge
        if len(wanted) == 1 and (result := wanted.pop()) in group:
            left = system.matrix(group)
            right = [system.rows[name].get(source, {}) for name in group]
            k = group.index(result)
            swapped = [[*row[:k], own, *row[k + 1 :]] for row, own in zip(left, right, strict=True)]
            yield determinant(swapped), determinant(left)  # Cramer's rule
            source, group = result, ()


def _factored(ratio: _Ratio) -> list[Section]:
    """Nothing, if rounding the factors would change the response."""
    top, bottom = ratio
    if max(map(degree, ratio)) <= 2:
        return [_section(top, bottom)]
    if not top:
        return [_section(top, ONE)]
    sizes = [abs(value) for value in top.values()]
    if max(sizes) > 1e30 * min(sizes):
        return []
    pairs = [*itertools.zip_longest(_factors(top), _factors(bottom), fillvalue=ONE)]
    pairs[-1] = product(pairs[-1][0], {0: top[min(top)]}), pairs[-1][1]
    sections = [_section(*pair) for pair in pairs]

    angles = np.r_[np.linspace(0, np.pi, 257), np.abs(np.angle(roots(bottom)))]
    rounded_top, rounded_bottom, below = ONE, ONE, np.ones(len(angles))
    for section in sections:
        rounded_top = product(rounded_top, _exact(section[:3]))
        rounded_bottom = product(rounded_bottom, _exact((1, *section[3:])))
        below *= np.abs(on_circle(_exact((1, *section[3:])), angles))
    errors = [
        np.abs(on_circle(collected([*p.items(), *((d, -v) for d, v in q.items())]), angles)) / below
        for p, q in ((top, rounded_top), (bottom, rounded_bottom))
    ]
    peak = (np.abs(on_circle(top, angles)) / below).max()
    return sections if max(errors[0].max() / peak, errors[1].max()) < _TOLERANCE else []


def _exact(values: tuple[float, ...]) -> Polynomial:
    return collected(enumerate(map(Fraction, values)))


def _factors(p: Polynomial) -> list[Polynomial]:
    """Of the second order, but for one. Their product is `p` without its first coefficient."""
    found = roots(p)
    pairs = [_exact((1, -2 * z.real, z.real**2 + z.imag**2)) for z in found if z.imag > 0]
    single = [_exact((1, -z.real)) for z in found if not z.imag] + [_exact((0, 1))] * min(p)
    twos = itertools.zip_longest(single[::2], single[1::2], fillvalue=ONE)
    return pairs + [product(a, b) for a, b in twos]


def _section(top: Polynomial, bottom: Polynomial) -> Section:
    return Section(
        *(float(top.get(k, 0)) for k in range(3)), *(float(bottom.get(k, 0)) for k in (1, 2))
    )
