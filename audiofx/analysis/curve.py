"""The response of some designs in series, and its landmarks: the peak and the −3 dB points."""

import functools
import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from audiofx.design.base import Complexes, Design, Floats
from audiofx.design.branches import Branches
from audiofx.design.cascade import Cascade
from audiofx.design.plain import Scale
from audiofx.errors import UsageError

MOST_CROSSINGS = 64

_LOWEST_HZ = 0.01
_GRID_POINTS = 4096
_BISECTIONS = 36
_ZOOMS = 6


def decibels(response: ArrayLike) -> Floats:
    with np.errstate(divide="ignore"):
        return np.asarray(20 * np.log10(np.abs(response)))


def hertz(freq_hz: float) -> str:
    return f"{freq_hz:.{1 if freq_hz >= 100 else 2}f}".rstrip("0").rstrip(".") + " Hz"


@dataclass(frozen=True)
class Curve:
    stages: tuple[tuple[Design, int], ...]
    """Each design, with the position of this channel among those that its effect works on."""
    sample_rate: float

    def at(self, freqs_hz: ArrayLike) -> Complexes:
        freqs = np.asarray(freqs_hz, np.float64)
        total = np.ones(freqs.shape, np.complex128)
        with np.errstate(over="ignore", invalid="ignore"):
            for (design, position), count in Counter(self.stages).items():
                total *= design.response(freqs, self.sample_rate, position) ** count
        if not np.isfinite(total).all():
            raise UsageError("the chain boosts by thousands of decibels; remove repeated effects")
        return total

    @functools.cached_property
    def grid(self) -> tuple[Floats, Complexes]:
        """Frequencies from 0 to Nyquist that miss no notch or resonance, and the response."""
        nyquist = self.sample_rate / 2
        angles = [angle for design, _ in self.stages for angle in _root_angles(design)]
        steps = np.geomspace(_LOWEST_HZ, nyquist, _GRID_POINTS)
        freqs = np.unique(np.r_[0, steps, np.array(angles) / math.pi * nyquist])
        return freqs, self.at(freqs)

    @functools.cached_property
    def peak(self) -> tuple[float, float]:
        """The frequency and the amplitude of the highest point."""
        freqs, response = self.grid
        for _ in range(_ZOOMS):
            best = int(np.abs(response).argmax())
            below, above = freqs[max(best - 1, 0)], freqs[min(best + 1, len(freqs) - 1)]
            freqs = np.unique(np.r_[np.linspace(below, above, 17), freqs[best]])
            response = self.at(freqs)
        best = int(np.abs(response).argmax())
        return float(freqs[best]), float(abs(response[best]))

    @property
    def reference(self) -> float:
        """The amplitude of the passband: what the plain gains make it, or the peak if lower."""
        gains = [design.gain for design, _ in self.stages if isinstance(design, Scale)]
        return min(math.prod(gains), self.peak[1])

    @functools.cached_property
    def half_power_hz(self) -> list[float] | None:
        """Where the power crosses half the reference, or None if it does so countless times."""
        level = self.reference / math.sqrt(2)
        freqs, response = self.grid
        is_above = np.abs(response) > level
        starts = np.flatnonzero(is_above[:-1] != is_above[1:])
        if len(starts) > MOST_CROSSINGS:
            return None
        low, high = freqs[starts], freqs[starts + 1]
        for _ in range(_BISECTIONS if len(starts) else 0):
            middle = (low + high) / 2
            is_before = (np.abs(self.at(middle)) > level) == is_above[starts]
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        return [float(freq) for freq in (low + high) / 2]


def _root_angles(design: Design) -> list[float]:
    """The angles of the complex zeros and poles, where a response can be arbitrarily narrow."""
    if isinstance(design, Branches):
        return [a for branch in design.branches for p in branch for a in _root_angles(p.design)]
    sections = design.sections if isinstance(design, Cascade) else ()
    quadratics = [q for b0, b1, b2, a1, a2 in sections for q in ((b0, b1, b2), (1.0, a1, a2))]
    return [
        math.atan2(math.sqrt(4 * p0 * p2 - p1 * p1), -p1 if p0 > 0 else p1)
        for p0, p1, p2 in quadratics
        if p1 * p1 < 4 * p0 * p2
    ]
