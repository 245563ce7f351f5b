"""The leveller's filters and times."""

import math
from dataclasses import dataclass

from audiofx.design.base import Design, design
from audiofx.design.kernel import KernelDesign, Reading
from audiofx.design.units import frames_in, pole
from audiofx.dsp.bs1770 import LUFS_OFFSET, PAIR_MEMORY, bilinear, k_weighting
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.speech.state import new_detector
from audiofx.effects.leveller import Leveller, records

_VOICE_BAND_HZ = (150, 1000)
_SMOOTHING_MS = 4
_GUARD_ATTACK_MS, _GUARD_RELEASE_MS, _ROUNDING_MS = 20, 40, 0.3


@dataclass(frozen=True, eq=False)
class LevellerDesign(KernelDesign):
    target: float
    max_gain_db: float
    pause_db: float
    sample_rate: float

    settings_record = records.SETTINGS
    learns = True

    def state(self, memory: Memory, channels: int) -> Record:
        rate, (low_hz, high_hz), q = self.sample_rate, _VOICE_BAND_HZ, math.sqrt(0.5)
        band = bilinear(low_hz, q, rate, 0, 0, 1) + bilinear(high_hz, q, rate, 1, 0, 0)
        return record(
            records.STATE,
            hop_frames=max(frames_in(records.HOP_MS, rate), 1),
            weighting=memory.copy(k_weighting(rate)),
            memories=memory.zeros(channels * records.CHANNEL_MEMORY),
            band=memory.copy(band),
            band_memory=memory.zeros(PAIR_MEMORY),
            decimation=max(round(rate / records.VOICE_RATE), 1),
            voice=memory.zeros(2 * records.VOICE_SAMPLES),
            detector=new_detector(memory, rate),
            smoothing=pole(_SMOOTHING_MS, rate),
            guard_attack=pole(_GUARD_ATTACK_MS, rate),
            guard_release=pole(_GUARD_RELEASE_MS, rate),
            rounding=pole(_ROUNDING_MS, rate),
            target=self.target,
            wanted=1.0,
            eased=1.0,
            gain=1.0,
            rounded_once=1.0,
            rounded_twice=1.0,
            applied=1.0,
        )

    def readings(self, state: Record) -> tuple[Reading, ...]:
        gain = max(float(state["applied"][0]), 1e-10)
        return (Reading("gain_db", "gain", "dB", 20 * math.log10(gain)),)


@design.register
def leveller(effect: Leveller, sample_rate: float) -> Design:
    target = effect.target_lufs - LUFS_OFFSET
    return LevellerDesign(target, effect.max_gain_db, effect.pause_db, sample_rate)
