"""Lay out a recursive section's coefficients for the vector kernel (see `kernels.sections`)."""

import functools
from fractions import Fraction

import numpy as np

from audiofx.design import Section
from audiofx.design.base import Floats
from audiofx.engine.layout import LANES, POWER_COUNT
from audiofx.engine.memory import aligned_zeros

_IDENTITY = Section(1.0, 0.0, 0.0, 0.0, 0.0)
_NEGLIGIBLE = 1e-60  # smaller powers become zero, so that no product with them is subnormal


@functools.cache
def lane_channels(channels: int) -> tuple[tuple[int, ...], ...]:
    """The channel in each lane of each group. Groups take eight channels, then two, then one."""
    groups, first = [], 0
    while first < channels:
        width = next(w for w in (LANES, 2, 1) if w <= channels - first)
        groups.append(tuple(first + lane % width for lane in range(LANES)))
        first += width
    return tuple(groups)


def _constants(section: Section) -> list[float]:
    # For low cutoffs these differences cancel nearly every digit, so they are taken exactly.
    b0, b1, b2, a1, a2 = map(Fraction, section)
    c1, c2, sigma = b1 - a1 * b0, b2 - a2 * b0, -a1 / 2
    delta = sigma**2 - a2
    constants = [float(v) for v in (b0, c1, c2, -a1, -a2, sigma, c2 + sigma * c1, delta * c1)]
    p, q, d = float(sigma), 1.0, float(delta)
    for _ in range(POWER_COUNT):
        if abs(p) + abs(q) < _NEGLIGIBLE:
            p = q = 0.0
        constants += [p, q, q * d]
        p, q = p * p + d * q * q, 2 * p * q
    return constants


@functools.lru_cache(maxsize=256)
def section_settings(section: Section, picks: tuple[int, ...], channels: int) -> Floats:
    """For each group, one vector for each constant. Channels not picked pass unchanged."""
    picked = np.isin(lane_channels(channels), picks)[:, np.newaxis, :]
    own, identity = (np.array(_constants(s))[:, np.newaxis] for s in (section, _IDENTITY))
    values = np.where(picked, own, identity)
    settings = aligned_zeros(values.size)
    settings[:] = values.ravel()
    return settings
