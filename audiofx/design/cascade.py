"""Recursive sections, which the engine runs itself."""

import cmath
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from audiofx.design.base import TAIL_DB, Complexes, Design, Floats


class Section(NamedTuple):
    """y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] − a1·y[n−1] − a2·y[n−2]"""

    b0: float
    b1: float
    b2: float
    a1: float
    a2: float

    @property
    def poles(self) -> tuple[complex, ...]:
        middle, a2 = self.a1 * -0.5, self.a2
        if a2 == 0:
            return (2 * middle,)
        root = cmath.sqrt(middle * middle - a2)
        return middle + root, middle - root


@dataclass(frozen=True, eq=False, init=False)
class Cascade(Design):
    """Recursive sections in series. With none, it passes the signal."""

    sections: tuple[Section, ...] = ()

    time_invariant = True

    def __init__(self, sections: tuple[Section, ...] = (), **fields: float) -> None:
        # A third of the time that a frozen dataclass takes, and an EQ's update makes many.
        self.__dict__.update(fields, sections=sections)

    @property
    def settling_frames(self) -> int:
        radii = [max(map(abs, section.poles)) for section in self.sections]
        return sum(2 + math.ceil(-TAIL_DB / 20 / math.log10(r)) for r in radii if 0 < r < 1)

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        # In powers of d = z⁻¹ − 1, which keeps the digits that cancel at low frequencies.
        d = np.expm1(-2j * np.pi * np.asarray(freqs_hz) / sample_rate)
        total = super().response(freqs_hz, sample_rate)
        for b0, b1, b2, a1, a2 in self.sections:
            total *= (b0 + b1 + b2) + d * (b1 + 2 * b2 + d * b2)
            total /= (1 + a1 + a2) + d * (a1 + 2 * a2 + d * a2)
        return total
