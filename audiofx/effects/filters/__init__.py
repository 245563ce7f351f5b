"""Linear filters and gain."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from audiofx.effects.base import Effect, Parameter, declare, frequency, number
from audiofx.effects.parameter import extremes
from audiofx.errors import UsageError
from audiofx.limits import HIGHEST_RATE

BUTTERWORTH_Q = 1 / math.sqrt(2)

_METHOD = Parameter("choice", "map from s to z", choices=("prewarp", "bilinear", "euler"))
_ORDER = Parameter("integer", "slope, 6 dB per octave each", low=1, high=8, example=1)
_BANDWIDTH = Parameter(
    "number",
    "width, in place of q",
    "oct",
    0.001,
    12,
    usual=(0.05, 4),
    log=True,
    example=1.0,
    moves=True,
)


def _frequency(help: str, example: float = 1000.0) -> Any:
    return frequency(help, example=example, moves=True)


def _q(help: str, default: float | None) -> Any:
    return number(
        help, "", 0.01, 1000, default, usual=(0.1, 40), log=True, example=BUTTERWORTH_Q, moves=True
    )


def _boost(help: str) -> Any:
    return number(help, "dB", -60, 60, usual=(-24, 24), example=0.0, moves=True)


def _band_gain(band: str) -> Any:
    return number(
        f"gain of the {band} band", "dB", -120, 60, 0.0, usual=(-24, 24), mutes=True, moves=True
    )


@dataclass(frozen=True, repr=False)
class _Corners(Effect):
    """Has `low_hz` and `high_hz`. Moving ones that cross swap their parts for that time."""

    def _check_together(self) -> None:
        low_hz, high_hz = extremes(vars(self)["low_hz"])[0], extremes(vars(self)["high_hz"])[1]
        if low_hz >= high_hz:
            raise UsageError(f"low_hz ({low_hz:g}) must be below high_hz ({high_hz:g})")

    def _still(self, values: dict[str, Any]) -> dict[str, Any]:
        low, high = sorted(values.get(name, vars(self)[name]) for name in ("low_hz", "high_hz"))
        if low == high:
            low, high = (low, high * (1 + 1e-12)) if low < 2 else (low * (1 - 1e-12), high)
        return values | {"low_hz": low, "high_hz": high}


@dataclass(frozen=True, repr=False)
class _Cutoff(Effect):
    cutoff_hz: float = _frequency("corner frequency")
    order: int = declare(_ORDER, None)
    method: str = declare(_METHOD, "prewarp")
    q: float | None = _q("resonance, at order 2; Butterworth without it", None)
    bandwidth_oct: float | None = declare(_BANDWIDTH, None, kw_only=True)

    def _check_together(self) -> None:
        width = "q" if self.q is not None else self.bandwidth_oct and "bandwidth_oct"
        if self.order is None:
            self.__dict__["order"] = 2 if width else 1
        if width == "q" and self.bandwidth_oct is not None:
            raise UsageError("q and bandwidth_oct both set the width; give only one")
        if width and self.order != 2:
            raise UsageError(f"{width} needs order 2, not {self.order}; leave out {width} or order")


@dataclass(frozen=True, repr=False)
class Lowpass(_Cutoff):
    """Remove what is above the cutoff."""


@dataclass(frozen=True, repr=False)
class Highpass(_Cutoff):
    """Remove what is below the cutoff."""


@dataclass(frozen=True, repr=False)
class Bandpass(_Corners):
    """Keep what is between two corners, with a peak of 0 dB."""

    low_hz: float = _frequency("lower corner", example=300.0)
    high_hz: float = _frequency("upper corner", example=3400.0)
    order: int = declare(_ORDER, 1)
    method: str = declare(_METHOD, "prewarp")


@dataclass(frozen=True, repr=False)
class ThreeBand(_Corners):
    """Weight a low, a middle and a high band that add up to the input."""

    low_hz: float = _frequency("split between low and middle", example=250.0)
    high_hz: float = _frequency("split between middle and high", example=4000.0)
    low_db: float = _band_gain("low")
    mid_db: float = _band_gain("middle")
    high_db: float = _band_gain("high")
    method: str = declare(_METHOD, "prewarp")


@dataclass(frozen=True, repr=False)
class Cos2Lowpass(Effect):
    """Smooth with a cosine-squared kernel: linear phase and no overshoot."""

    cutoff_hz: float = frequency("half-power frequency, at most 1/8 of the sample rate")


@dataclass(frozen=True, repr=False)
class Cos2Bandpass(Effect):
    """Keep a broad band with an odd cosine-squared kernel: linear phase."""

    center_hz: float = frequency("frequency of the peak, at most 1/7 of the sample rate")
    normalize: str = declare(
        Parameter("choice", "0 dB at the peak, or a kernel of area 1", choices=("peak", "area")),
        "peak",
    )


@dataclass(frozen=True, repr=False)
class _Resonance(Effect):
    """An Audio EQ Cookbook filter whose width is `q` or, as room EQs give it, in octaves."""

    bandwidth_oct: float | None = declare(_BANDWIDTH, None, kw_only=True)

    def _check_together(self) -> None:
        if self.bandwidth_oct is not None and vars(self)["q"] != vars(type(self))["q"]:
            raise UsageError("q and bandwidth_oct both set the width; give only one")


@dataclass(frozen=True, repr=False)
class Peak(_Resonance):
    """Boost or cut around a frequency."""

    freq_hz: float = _frequency("centre frequency")
    gain_db: float = _boost("gain at the centre")
    q: float = _q("narrowness", BUTTERWORTH_Q)


@dataclass(frozen=True, repr=False)
class LowShelf(Effect):
    """Boost or cut below a frequency."""

    freq_hz: float = _frequency("midpoint of the slope", example=120.0)
    gain_db: float = _boost("gain of the shelf")
    q: float = _q("steepness; above 0.71 it overshoots", BUTTERWORTH_Q)


@dataclass(frozen=True, repr=False)
class HighShelf(Effect):
    """Boost or cut above a frequency."""

    freq_hz: float = _frequency("midpoint of the slope", example=6000.0)
    gain_db: float = _boost("gain of the shelf")
    q: float = _q("steepness; above 0.71 it overshoots", BUTTERWORTH_Q)


@dataclass(frozen=True, repr=False)
class Notch(_Resonance):
    """Remove one frequency."""

    freq_hz: float = _frequency("frequency removed")
    q: float = _q("narrowness", 30.0)


@dataclass(frozen=True, repr=False)
class Resonator(_Resonance):
    """Keep a band around one frequency, with a peak of 0 dB."""

    freq_hz: float = _frequency("centre frequency")
    q: float = _q("narrowness", BUTTERWORTH_Q)


@dataclass(frozen=True, repr=False)
class Allpass(_Resonance):
    """Turn the phase around a frequency and keep every level."""

    freq_hz: float = _frequency("frequency turned by 180°")
    q: float = _q("abruptness of the turn", BUTTERWORTH_Q)


@dataclass(frozen=True, repr=False)
class GraphicEq(Effect):
    """Follow a curve of gains, joined by straight lines over log frequency: minimum phase."""

    points: Iterable[tuple[float, float]] = declare(
        Parameter(
            "points",
            "the curve; its ends are held",
            "dB",
            -120,
            60,
            example=((100.0, 0.0), (1000.0, 0.0), (10000.0, 0.0)),
        )
    )


@dataclass(frozen=True, repr=False)
class Sos(Effect):
    """Run second-order sections of your own design, as SciPy's `sosfilt` does."""

    sections: Iterable[Iterable[float]] = declare(
        Parameter(
            "matrix",
            "a row of b0, b1, b2, a0, a1, a2 for each section",
            low=-1e30,
            high=1e30,
            example=((0.25, 0.5, 0.25, 1.0, 0.0, 0.0),),
        )
    )
    sample_rate: float = number(
        "the rate that they were designed for", "Hz", 1, HIGHEST_RATE, example=44100.0
    )

    def _check_together(self) -> None:
        for place, row in enumerate(map(tuple, self.sections), 1):
            if len(row) != 6:
                raise UsageError(
                    f"section {place} has {len(row)} numbers; give b0, b1, b2, a0, a1, a2, "
                    'as SciPy does with output="sos"'
                )
            a0, a1, a2 = row[3:]
            if abs(a0) < 1e-30:
                raise UsageError(f"section {place} has a0 = {a0:g}; it is usually 1")
            # Both poles are inside the unit circle if (a1, a2) is inside this triangle.
            if not (a2 / a0 < 1 and math.fsum((1, a2 / a0, -abs(a1 / a0))) > 0):
                raise UsageError(
                    f"section {place} is unstable: it has a pole on or outside the unit circle; "
                    "design it again, in float64"
                )


@dataclass(frozen=True, repr=False)
class Gain(Effect):
    """Change the level."""

    gain_db: float = number(
        "gain", "dB", -200, 120, usual=(-36, 36), mutes=True, example=0.0, moves=True
    )
