"""What a design is: an effect worked out for one sample rate."""

import cmath
import functools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audiofx.effects import Effect
from audiofx.errors import UsageError

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]

TAIL_DB = 90.0
"""A tail ends when it has fallen this far."""


def amplitude(gain_db: float) -> float:
    return float(10 ** (gain_db / 20))


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    latency_frames: int = 0
    tail_frames: int = 0
    """How long a delay, reverb or convolution rings on after its input ends."""

    @property
    def settling_frames(self) -> int:
        """How long any other effect takes to fall silent, beyond its latency."""
        return 0

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        """The response with the latency removed, on the effect's channel at `position`."""
        return np.ones(np.shape(freqs_hz), np.complex128)


class Section(NamedTuple):
    """y[n] = b0·x[n] + b1·x[n−1] + b2·x[n−2] − a1·y[n−1] − a2·y[n−2]"""

    b0: float
    b1: float
    b2: float
    a1: float
    a2: float

    @property
    def poles(self) -> tuple[complex, ...]:
        if self.a2 == 0:
            return (-self.a1,)
        root = cmath.sqrt(self.a1**2 / 4 - self.a2)
        return -self.a1 / 2 + root, -self.a1 / 2 - root


@dataclass(frozen=True, eq=False)
class Cascade(Design):
    """Recursive sections in series. With none, it passes the signal."""

    sections: tuple[Section, ...] = ()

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


@dataclass(frozen=True, eq=False)
class Scale(Design):
    gain: float

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        return np.full(np.shape(freqs_hz), self.gain, np.complex128)


@dataclass(frozen=True, eq=False)
class Fir(Design):
    """Convolution with `taps`, one row a channel; the rows repeat over further channels."""

    taps: Floats = field(repr=False)
    mix: float = 1.0

    @property
    def settling_frames(self) -> int:
        return self.taps.shape[1] - 1 - self.latency_frames - self.tail_frames if self.mix else 0

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        angles = 2 * np.pi * np.ravel(freqs_hz) / sample_rate
        wet = _transform(self.taps[position % len(self.taps)], angles)
        wet *= np.exp(1j * angles * self.latency_frames)
        return (1 - self.mix + self.mix * wet).reshape(np.shape(freqs_hz))


def _transform(taps: Floats, angles: Floats) -> Complexes:
    """Σ taps[n]·exp(−jωn). With n = row·side + column, that takes 2√n exponentials, not n."""
    side = int(np.ceil(np.sqrt(len(taps))))
    square = np.pad(taps, (0, side * side - len(taps))).reshape(side, side)
    result = np.empty(len(angles), np.complex128)
    for start in range(0, len(angles), 1024):
        turns = np.outer(angles[start : start + 1024], np.arange(side))
        rows = np.cos(turns) @ square.T - 1j * (np.sin(turns) @ square.T)
        result[start : start + 1024] = (rows * np.exp(-1j * side * turns)).sum(axis=1)
    return result


@functools.singledispatch
def design(effect: Effect, sample_rate: float) -> Design:
    """Work out an effect for a sample rate. Each effect registers its own function."""
    raise UsageError(f"{type(effect).__name__} is no audiofx effect; `audiofx effects` lists them")
