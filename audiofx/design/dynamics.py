"""Compressor, gate and limiter: times become poles, levels become amplitudes or octaves."""

import math
from dataclasses import dataclass

import numpy as np

from audiofx.design.base import Design, amplitude, design
from audiofx.effects import Compressor, Gate, Limiter

DB_PER_OCTAVE = 20 * math.log10(2)

_LONGEST_PEAK_HOLD_MS = 25.0  # from one peak of a 20 Hz sine to the next
_HYSTERESIS_DB = 6.0
# A 20 Hz sine that just opens the gate dips under the closing level for 8.4 ms at a time.
_SHORTEST_HOLD_MS = 10.0


def _pole(time_ms: float, sample_rate: float) -> float:
    """What is left of a step after one frame, if 1/e is left after `time_ms`."""
    frames = time_ms * sample_rate / 1000
    return math.exp(-1 / frames) if frames > 0.02 else 0.0


@dataclass(frozen=True, eq=False)
class CompressorDesign(Design):
    """Levels are in octaves of amplitude (6.02 dB), as the kernel works with log2."""

    threshold: float
    slope: float
    knee: float
    makeup: float
    attack: float
    hold_frames: int
    release: float


@design.register
def compressor(effect: Compressor, sample_rate: float) -> Design:
    # Holding each peak keeps the reduction from sagging between those of a low note. The pole
    # makes up for half of that, so both it and the whole time are within 5% of `release_ms`.
    hold_ms = min(effect.release_ms / 11, _LONGEST_PEAK_HOLD_MS)
    return CompressorDesign(
        threshold=effect.threshold_db / DB_PER_OCTAVE,
        slope=1 - 1 / effect.ratio,
        knee=max(effect.knee_db / DB_PER_OCTAVE, 1e-12),  # the curve divides by it
        makeup=effect.makeup_db / DB_PER_OCTAVE,
        attack=_pole(effect.attack_ms, sample_rate),
        hold_frames=round(hold_ms * sample_rate / 1000),
        release=_pole(effect.release_ms - hold_ms / 2, sample_rate),
    )


@dataclass(frozen=True, eq=False)
class GateDesign(Design):
    opens_at: float
    closes_at: float
    hold_frames: float
    floor: float
    attack: float
    release: float
    rounding: float


@design.register
def gate(effect: Gate, sample_rate: float) -> Design:
    return GateDesign(
        opens_at=amplitude(effect.threshold_db),
        closes_at=amplitude(effect.threshold_db - _HYSTERESIS_DB),
        hold_frames=math.ceil(max(effect.hold_ms, _SHORTEST_HOLD_MS) * sample_rate / 1000),
        floor=amplitude(-abs(effect.range_db)),
        rounding=_pole(effect.release_ms / 50, sample_rate),
        attack=_pole(effect.attack_ms, sample_rate),
        release=_pole(effect.release_ms, sample_rate),
    )


@dataclass(frozen=True, eq=False)
class LimiterDesign(Design):
    """It looks ahead by its latency."""

    ceiling: float
    release: float


@design.register
def limiter(effect: Limiter, sample_rate: float) -> Design:
    # The nearest float32 at or below the ceiling, so that float32 output cannot round past it.
    exact = amplitude(effect.ceiling_db)
    ceiling = np.float32(exact)
    if float(ceiling) > exact:
        ceiling = np.nextafter(ceiling, np.float32(0))
    return LimiterDesign(
        ceiling=float(ceiling),
        release=_pole(effect.release_ms, sample_rate),
        latency_frames=round(effect.lookahead_ms * sample_rate / 1000),
    )
