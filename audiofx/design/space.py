"""Delay, chorus and reverb."""

import math
from dataclasses import dataclass

import numpy as np

from audiofx.design.base import Design, Floats, design
from audiofx.design.nyquist import reaches_nyquist
from audiofx.effects import Chorus, Delay, Reverb

REVERB_LINES = 16
REVERB_DIFFUSERS = 4

_TAIL_DB = 90.0  # a tail ends when it has fallen this far
_LINES_MS = (11.0, 59.0)
_DIFFUSERS_MS = (1.3, 7.9)


def _frames(time_ms: float, sample_rate: float) -> int:
    return round(time_ms * sample_rate / 1000)


def _one_pole(freq_hz: float, power_loss: float, sample_rate: float) -> float:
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
    tap = max(_frames(effect.time_ms, sample_rate), 1)
    damping = 0.0 if effect.damping_hz is None else _one_pole(effect.damping_hz, 2, sample_rate)
    tail = tap
    if effect.feedback:
        repeats = math.ceil(_TAIL_DB / (-20 * math.log10(abs(effect.feedback))))
        # Each trip through the damping holds an echo back by α/(1−α), and smears it.
        tail += repeats * tap + math.ceil((repeats + 10) * damping / (1 - damping))
    return DelayDesign(
        tap=tap,
        feedback=effect.feedback,
        damping=damping,
        mix=effect.mix,
        capacity=_frames(2000 if effect.time_ms <= 2000 else 10_000, sample_rate) + 1,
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


@design.register
def chorus(effect: Chorus, sample_rate: float) -> Design:
    return ChorusDesign(
        # The interpolator reads one frame later than its position, and that must be in the past.
        tap=max(effect.delay_ms * sample_rate / 1000, 2.0),
        sweep=effect.depth_ms * sample_rate / 1000,
        step=effect.rate_hz / sample_rate % 1,
        feedback=effect.feedback,
        mix=effect.mix,
        capacity=_frames(150, sample_rate) + 8,
    )


@dataclass(frozen=True, eq=False)
class ReverbDesign(Design):
    """Each channel: predelay, low-pass, all-pass diffusers. Then lines that all channels share."""

    tap: int
    tone: float
    send: float
    mix: float
    line_frames: tuple[int, ...]
    line_gains: Floats
    line_poles: Floats
    diffuser_frames: tuple[int, ...]
    diffuser_gains: Floats
    capacity: int


def _prime_lengths(span_ms: tuple[float, float], count: int, sample_rate: float) -> tuple[int, ...]:
    """Different primes in about equal ratios, so that no two echo trains coincide."""
    lengths = [1]
    for time_ms in np.geomspace(*span_ms, count):
        n = max(_frames(time_ms, sample_rate), lengths[-1] + 1)
        while any(n % d == 0 for d in range(2, math.isqrt(n) + 1)):
            n += 1
        lengths.append(n)
    return tuple(lengths[1:])


@design.register
def reverb(effect: Reverb, sample_rate: float) -> Design:
    lines = _prime_lengths(_LINES_MS, REVERB_LINES, sample_rate)
    diffusers = _prime_lengths(_DIFFUSERS_MS, REVERB_DIFFUSERS, sample_rate)
    # Every delay loses in proportion to its length, so every path decays at the same rate.
    per_frame = 10 ** (-3 / (effect.decay_s * sample_rate))
    gains = per_frame ** np.array(lines, np.float64)
    # At damping_hz a line loses half as many decibels again.
    poles = [_one_pole(effect.damping_hz, 1 / gain, sample_rate) for gain in gains]
    kept = float(np.mean(gains**2))
    tap = _frames(effect.predelay_ms, sample_rate)
    tail = tap + lines[-1] + math.ceil(effect.decay_s * sample_rate * _TAIL_DB / 60)
    return ReverbDesign(
        tap=tap,
        tone=_one_pole(effect.damping_hz, 2, sample_rate),
        # The passes add up to kept/(1 − kept) of the power, of which an output hears one line's
        # share. This makes the tail as loud as the input, whatever the decay.
        send=math.sqrt(REVERB_LINES * (1 - kept) / kept),
        mix=effect.mix,
        line_frames=lines,
        line_gains=gains,
        line_poles=np.array(poles),
        diffuser_frames=diffusers,
        diffuser_gains=per_frame ** np.array(diffusers, np.float64),
        capacity=_frames(500, sample_rate) + 1,
        tail_frames=tail if effect.mix else 0,
    )
