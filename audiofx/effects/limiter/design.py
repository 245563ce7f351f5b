"""The ceiling, the release and the window that the limiter looks through."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from audiofx.design.base import Design, design
from audiofx.design.kernel import KernelDesign, Reading, reduction
from audiofx.design.units import amplitude, frames_in, pole
from audiofx.dsp.bs1770 import REACH, true_peak_taps
from audiofx.dsp.memory import Memory, Record, record
from audiofx.effects.limiter import Limiter
from audiofx.effects.limiter.records import CHANNEL_MEMORY, PLATEAU, SETTINGS, STATE

DETECTOR_FRAMES = REACH + PLATEAU
_SHORTEST_RAMP = 32  # a steeper one would make new peaks between the samples


@dataclass(frozen=True, eq=False)
class LimiterDesign(KernelDesign):
    """It looks ahead by its latency."""

    ceiling: float
    release: float

    settings_record = SETTINGS
    time_invariant = True

    @property
    def shape(self) -> Hashable:
        return self.latency_frames

    @property
    def peak(self) -> float:
        return self.ceiling

    @property
    def ramp_frames(self) -> int:
        return self.latency_frames

    def state(self, memory: Memory, channels: int) -> Record:
        window = self.ramp_frames + 1
        return record(
            STATE,
            gain=1.0,
            window=window,
            line=memory.zeros(window * channels),
            highs=memory.zeros(window + 1),
            history=memory.zeros(window),
        )

    def readings(self, state: Record) -> tuple[Reading, ...]:
        return (reduction(float(state["gain"][0])),)


@dataclass(frozen=True, eq=False)
class TruePeakDesign(LimiterDesign):
    """Finding the peaks takes the first part of the lookahead."""

    @property
    def kernel(self) -> str:
        return "audiofx.effects.limiter.true_peak_kernel"

    @property
    def ramp_frames(self) -> int:
        return self.latency_frames - DETECTOR_FRAMES

    def state(self, memory: Memory, channels: int) -> Record:
        state = super().state(memory, channels)
        state["taps"] = memory.share(true_peak_taps())
        state["memories"] = memory.zeros(channels * CHANNEL_MEMORY)
        return state


@design.register
def limiter(effect: Limiter, sample_rate: float) -> Design:
    # The nearest float32 at or below the ceiling, so that float32 output cannot round past it.
    exact = amplitude(effect.ceiling_db)
    ceiling = np.float32(exact)
    if float(ceiling) > exact:
        ceiling = np.nextafter(ceiling, np.float32(0))
    release = pole(effect.release_ms, sample_rate)
    lookahead = frames_in(effect.lookahead_ms, sample_rate)
    if effect.true_peak:
        lookahead = max(lookahead, DETECTOR_FRAMES + _SHORTEST_RAMP)
        return TruePeakDesign(float(ceiling), release, latency_frames=lookahead)
    return LimiterDesign(float(ceiling), release, latency_frames=lookahead)
