"""From decibels, milliseconds and hertz to amplitudes, frames and poles."""

import math
from collections.abc import Sequence

from audiofx.design.nyquist import reaches_nyquist

DB_PER_OCTAVE = 20 * math.log10(2)


def amplitude(gain_db: float) -> float:
    return float(10 ** (gain_db / 20))


def frames_in(time_ms: float, sample_rate: float) -> int:
    return round(time_ms * sample_rate / 1000)


def pole(time_ms: float, sample_rate: float) -> float:
    """What is left of a step after one frame, if 1/e is left after `time_ms`."""
    frames = time_ms * sample_rate / 1000
    return math.exp(-1 / frames) if frames > 0.02 else 0.0


def one_pole(freq_hz: float, power_loss: float, sample_rate: float) -> float:
    """The α for which y[n] = α·y[n−1] + (1−α)·x[n] divides the power at `freq_hz` by that much."""
    return one_poles(freq_hz, (power_loss,), sample_rate)[0]


def one_poles(freq_hz: float, power_losses: Sequence[float], sample_rate: float) -> list[float]:
    if reaches_nyquist(freq_hz, sample_rate):
        return [0.0] * len(power_losses)
    # 1/|H|² = 1 + 4α·sin²(ω/2)/(1−α)², solved for α
    square = math.sin(math.pi * freq_hz / sample_rate) ** 2
    return [(k := (loss - 1) / square) / (1 + math.sqrt(1 + k)) ** 2 for loss in power_losses]
