"""A moving filter's coefficients come frame by frame, so its design only names its form."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Self

from audiofx.design.base import Design, design
from audiofx.design.kernel import KernelDesign
from audiofx.design.nyquist import reaches_nyquist, take_limit
from audiofx.dsp.memory import Memory, Record, aligned_zeros
from audiofx.effects import filters
from audiofx.effects.base import Effect, settings
from audiofx.effects.filters.passes import dampings
from audiofx.effects.filters.swept import records
from audiofx.effects.parameter import extremes
from audiofx.errors import collect_warnings, warn

# Nearer to Nyquist a section stores energy that it would let out as a burst on the way down.
_CEILING = 0.49
_BAND_GAINS = ("low_db", "mid_db", "high_db")
_FORMS = {
    filters.Lowpass: records.LOWPASS,
    filters.Highpass: records.HIGHPASS,
    filters.Notch: records.NOTCH,
    filters.Resonator: records.RESONATOR,
    filters.Allpass: records.ALLPASS,
    filters.Peak: records.PEAK,
    filters.LowShelf: records.LOW_SHELF,
    filters.HighShelf: records.HIGH_SHELF,
    filters.Bandpass: records.BANDPASS,
    filters.ThreeBand: records.THREE_BAND,
}


@dataclass(frozen=True, eq=False)
class _Moving(KernelDesign):
    names: tuple[str, ...]

    time_invariant = True  # controls count time from the signal's first frame, however late

    @property
    def controls(self) -> tuple[str, ...]:
        return self.names

    def inherits(self, old: Self) -> bool:
        return self.shape == old.shape


@dataclass(frozen=True, eq=False)
class MovingGain(_Moving):
    kernel = "audiofx.effects.filters.swept.gain"
    stateless = True


@dataclass(frozen=True, eq=False)
class Swept(_Moving):
    form: int
    order: int
    has_width: bool
    in_octaves: bool
    prewarp: bool
    zero: bool
    per_hz: float
    ceiling: float
    slowest: Design = field(repr=False)
    """The still filter that rings the longest."""

    settings_record = records.SETTINGS

    @property
    def dampings(self) -> list[float]:
        return (dampings(self.order) + [0.0] * 4)[:4]

    @property
    def shape(self) -> Hashable:
        return self.form, self.order, self.names, self.prewarp, self.zero

    @property
    def settling_frames(self) -> int:
        return self.slowest.settling_frames

    def state(self, memory: Memory, channels: int) -> Record:
        return aligned_zeros(channels * records.CHANNEL_STATE)


def swept(effect: Effect, sample_rate: float) -> Design:
    """The design of a filter or a gain while one of its parameters moves."""
    if isinstance(effect, filters.Gain):
        return MovingGain(("gain_db",), boost_db=extremes(effect.gain_db)[1])
    given = settings(effect)
    form = next(form for kind, form in _FORMS.items() if isinstance(effect, kind))
    corners = [name for name in given if name.endswith("_hz")]
    widths = [name for name in ("bandwidth_oct", "q") if name in given][:1]
    gains = [name for name in ("gain_db", *_BAND_GAINS) if name in given]
    lowest = {name: extremes(given[name])[0] for name in corners}

    if reaches_nyquist(lowest[corners[0]], sample_rate):
        still = design(effect.held(), sample_rate)  # its limit, with a warning or a refusal
        is_gain = form in (records.LOW_SHELF, records.THREE_BAND)
        return MovingGain((gains[0],)) if is_gain else still
    if form == records.BANDPASS and reaches_nyquist(lowest["high_hz"], sample_rate):
        take_limit(effect, lowest["high_hz"], sample_rate, "only its high-pass remains")
        form, corners = records.HIGHPASS, corners[:1]
    highest_hz = max(extremes(given[name])[1] for name in corners)
    if is_capped := reaches_nyquist(highest_hz, sample_rate):
        warn(
            f"{effect.type} reaches {highest_hz:g} Hz, at or above half the sample rate of "
            f"{sample_rate:g} Hz, so it stops at {_CEILING * sample_rate:g} Hz"
        )
    narrowest = {name: extremes(given[name])[name == "q"] for name in widths}
    with collect_warnings():
        slowest = design(effect.held(**lowest, **narrowest), sample_rate)
    method = given.get("method", "prewarp")
    return Swept(
        (*corners, *widths, *gains),
        form=form,
        order=given.get("order", 2),
        has_width=bool(widths),
        in_octaves=widths == ["bandwidth_oct"],
        prewarp=method == "prewarp",
        zero=method != "euler",
        per_hz=math.pi / sample_rate,
        ceiling=math.pi * (_CEILING if is_capped else 0.5),
        slowest=slowest,
        boost_db=extremes(given.get("gain_db", 0.0))[1],
    )
