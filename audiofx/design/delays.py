"""Delay and chorus."""

import math
from dataclasses import dataclass

from audiofx.design.base import TAIL_DB, Design, design
from audiofx.design.nyquist import reaches_nyquist
from audiofx.effects import Chorus, Delay


def frames_in(time_ms: float, sample_rate: float) -> int:
    return round(time_ms * sample_rate / 1000)


def _repeats(feedback: float) -> int:
    """The trips round a loop until the sound has died away."""
    return math.ceil(TAIL_DB / (-20 * math.log10(abs(feedback)))) if feedback else 0


def one_pole(freq_hz: float, power_loss: float, sample_rate: float) -> float:
    """The α for which y[n] = α·y[n−1] + (1−α)·x[n] divides the power at `freq_hz` by that much."""
    if reaches_nyquist(freq_hz, sample_rate):
        return 0.0
    # 1/|H|² = 1 + 4α·sin²(ω/2)/(1−α)², solved for α
    k = (power_loss - 1) / math.sin(math.pi * freq_hz / sample_rate) ** 2
    return k / (1 + math.sqrt(1 + k)) ** 2


@dataclass(frozen=True, eq=False)
class DelayDesign(Design):
    tap: int
    feedback: float
    damping: float
    mix: float
    capacity: int
    """Frames of memory. It is roomy, so that a new time can go on with the same echoes."""


@design.register
def delay(effect: Delay, sample_rate: float) -> Design:
    tap = max(frames_in(effect.time_ms, sample_rate), 1)
    damping = 0.0 if effect.damping_hz is None else one_pole(effect.damping_hz, 2, sample_rate)
    tail = tap
    if repeats := _repeats(effect.feedback):
        # Each trip through the damping holds an echo back by α/(1−α), and smears it.
        tail += repeats * tap + math.ceil((repeats + 10) * damping / (1 - damping))
    return DelayDesign(
        tap=tap,
        feedback=effect.feedback,
        damping=damping,
        mix=effect.mix,
        capacity=frames_in(2000 if effect.time_ms <= 2000 else 10_000, sample_rate) + 1,
        tail_frames=tail if effect.mix else 0,
    )


@dataclass(frozen=True, eq=False)
class ChorusDesign(Design):
    """The delay moves between `tap` and `tap + sweep` frames, by `step` cycles a frame."""

    tap: float
    sweep: float
    step: float
    feedback: float
    mix: float
    capacity: int

    @property
    def settling_frames(self) -> int:
        return (1 + _repeats(self.feedback)) * math.ceil(self.tap + self.sweep + 2)


@design.register
def chorus(effect: Chorus, sample_rate: float) -> Design:
    return ChorusDesign(
        # The interpolator reads one frame later than its position, and that must be in the past.
        tap=max(effect.delay_ms * sample_rate / 1000, 2.0),
        sweep=effect.depth_ms * sample_rate / 1000,
        step=effect.rate_hz / sample_rate % 1,
        feedback=effect.feedback,
        mix=effect.mix,
        capacity=frames_in(150, sample_rate) + 8,
    )
