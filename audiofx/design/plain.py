"""A plain gain and a plain delay."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self

import numpy as np

from audiofx.design.base import Complexes, Floats
from audiofx.design.kernel import KernelDesign
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.records import GAIN, LAG_STATE

_LOWEST_GAIN = 1e-6


@dataclass(frozen=True, eq=False)
class Scale(KernelDesign):
    gain: float

    kernel = "audiofx.dsp.gain"
    settings_record = GAIN
    glides = False
    stateless = time_invariant = True
    memory_frames = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "boost_db", 20 * math.log10(max(abs(self.gain), _LOWEST_GAIN)))

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        return np.full(np.shape(freqs_hz), self.gain, np.complex128)

    def inherits(self, old: Self) -> bool:
        # It has no state, but the states after it hold its level.
        return self.gain * old.gain >= 0 and abs(self.boost_db - old.boost_db) <= 6


@dataclass(frozen=True, eq=False)
class Lag(KernelDesign):
    """Keeps channels in step with those that go through an effect with latency."""

    frames: int

    kernel = "audiofx.dsp.lag"
    time_invariant = True

    @property
    def shape(self) -> Hashable:
        return self.frames

    @property
    def memory_frames(self) -> int:
        return self.frames

    def state(self, memory: Memory, channels: int) -> Record:
        length = self.frames * channels
        return record(LAG_STATE, line=memory.zeros(length), length=length)
