"""The delay in whole frames. It counts as a tail, since latency would be taken out again."""

import math
from dataclasses import dataclass

import numpy as np

from audiofx.design.base import Complexes, Design, Floats, design
from audiofx.design.lines import Tapped
from audiofx.effects.align import Align
from audiofx.effects.align.records import SETTINGS


@dataclass(frozen=True, eq=False)
class AlignDesign(Tapped):
    settings_record = SETTINGS

    @property
    def memory_frames(self) -> int:
        return self.tap

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        return np.asarray(np.exp(-2j * np.pi * self.tap / sample_rate * np.asarray(freqs_hz)))


@design.register
def align(effect: Align, sample_rate: float) -> Design:
    tap = math.floor(effect.time_ms * sample_rate / 1000 + 0.5) + (effect.frames or 0)
    second = math.ceil(sample_rate)
    room = second if tap <= second else max(10 * second, tap)
    return AlignDesign(tap=tap, capacity=room + 1, tail_frames=tap)
