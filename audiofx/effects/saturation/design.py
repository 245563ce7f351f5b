"""The oversampling filter around the saturation's tanh."""

import functools
import math
from dataclasses import dataclass, field

import numpy as np

from audiofx.design.base import Design, Floats, design
from audiofx.design.kernel import KernelDesign
from audiofx.design.units import amplitude
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.sizes import HISTORY
from audiofx.effects.saturation import Saturation
from audiofx.effects.saturation.records import SETTINGS, STATE

_INNER_RATE = 176_400
_KAISER_BETA = 9.3  # flat to 0.453 of the rate, and 93 dB down from 0.547


@dataclass(frozen=True, eq=False)
class SaturationDesign(KernelDesign):
    """Phase p of the oversampled signal is the input through `up[p]`.

    `down[p]`, a frame late, brings it back.
    """

    drive: float
    mix: float
    up: Floats = field(repr=False)
    down: Floats = field(repr=False)

    settings_record = SETTINGS
    time_invariant = True
    memory_frames = 2 * HISTORY

    @property
    def settling_frames(self) -> int:
        return self.latency_frames

    def state(self, memory: Memory, channels: int) -> Record:
        factor = len(self.up)
        return record(
            STATE,
            factor=factor,
            up=memory.share(self.up),
            down=memory.share(self.down),
            histories=memory.zeros(channels * (1 + factor) * HISTORY),
        )


@functools.cache
def _filters(factor: int) -> tuple[Floats, Floats]:
    """A windowed sinc, sampled between the frames. Mirrored, it delays by the rest of its span."""
    times = np.arange(HISTORY) - HISTORY / 2 + np.arange(factor)[:, None] / factor
    up = np.sinc(times) * np.i0(_KAISER_BETA * np.sqrt(1 - (2 * times / HISTORY) ** 2))
    up /= up.sum(axis=1, keepdims=True)
    return up, np.ascontiguousarray(up[:, ::-1] / factor)


@design.register
def saturation(effect: Saturation, sample_rate: float) -> Design:
    up, down = _filters(min(max(math.ceil(_INNER_RATE / sample_rate), 2), 24))
    return SaturationDesign(
        drive=amplitude(effect.drive_db),
        boost_db=effect.drive_db,
        mix=effect.mix,
        up=up,
        down=down,
        latency_frames=HISTORY,
    )
