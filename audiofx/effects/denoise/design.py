"""The hop and the latency at a sample rate, and the state of a denoiser."""

import math
from dataclasses import dataclass, replace

from audiofx.design.base import Design, Place, design
from audiofx.design.kernel import KernelDesign, Reading, reduction
from audiofx.design.units import amplitude
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.speech.state import new_detector
from audiofx.effects.denoise import Denoise
from audiofx.effects.denoise.pipeline import pipeline
from audiofx.effects.denoise.records import (
    BATCH,
    CHANNEL,
    COPIES,
    HOPS_A_SECOND,
    LEVEL,
    MODEL_HOPS,
    OFFSET,
    OFFSET_HOPS,
    SETTINGS,
    STATE,
    WATCH,
)
from audiofx.effects.denoise.transform import hop_frames
from audiofx.effects.denoise.weights import archive_path
from audiofx.errors import UsageError

_LOWEST_RATE = 8000


@dataclass(frozen=True, eq=False)
class DenoiseDesign(KernelDesign):
    dry: float
    """The share of the input in the output, which is what is left of noise."""
    hop: int
    batch: int = 1
    """Hops that it waits for before it works."""

    settings_record = SETTINGS
    learns = True

    @property
    def settling_frames(self) -> int:
        return MODEL_HOPS * self.hop

    def placed(self, place: Place) -> Design:
        archive_path()  # without the weights, say so before anything is compiled
        if not place.may_lag:
            return self
        latency = self.latency_frames + (BATCH - 1) * self.hop
        return replace(self, batch=BATCH, latency_frames=latency)

    def state(self, memory: Memory, channels: int) -> Record:
        def floats(count: int) -> int:
            return memory.zeros((count + 1) // 2)

        plan, samples, result = pipeline(self.hop)
        for constant in plan.constants:
            memory.share(constant)
        work = floats(plan.work_size)
        steps, carries = plan.steps_in(work), plan.carries_in(work)
        kept_size = int(carries["size"].sum())
        ring = 1 << (self.latency_frames + BATCH * self.hop).bit_length()
        each = [
            {
                "dry": memory.zeros(ring),
                "wet": floats(ring),
                "kept": floats(COPIES * kept_size),
                "offsets": memory.zeros(OFFSET_HOPS * OFFSET.itemsize // 8),
                "level": memory.hold(record(LEVEL)),
                "watch": memory.hold(record(WATCH)),
                "detector": new_detector(memory, self.hop * HOPS_A_SECOND),
                "twin": c,
            }
            for c in range(channels)
        ]
        return record(
            STATE,
            steps=memory.hold(steps),
            step_count=len(steps),
            carries=memory.hold(carries),
            carry_count=len(carries),
            kept_size=kept_size,
            input=work + samples.address,
            output=work + result.address,
            stride=samples.hop,
            hop=self.hop,
            batch=self.batch,
            latency=self.latency_frames,
            ring_size=ring,
            level=memory.hold(record(LEVEL)),
            room=memory.zeros(self.hop),
            channels=memory.table(CHANNEL, each),
        )

    def readings(self, state: Record) -> tuple[Reading, ...]:
        before, after = float(state["power_in"][0]), float(state["power_out"][0])
        return (reduction(math.sqrt(after / before) if 0 < before < math.inf else 1.0),)


@design.register
def denoise(effect: Denoise, sample_rate: float) -> Design:
    if sample_rate < _LOWEST_RATE:
        raise UsageError(
            f"denoise needs a sample rate of at least {_LOWEST_RATE} Hz, not {sample_rate:g}; "
            "resample the audio first"
        )
    hop = hop_frames(sample_rate)
    spreading = hop // 2
    return DenoiseDesign(
        dry=amplitude(-effect.reduction_db), hop=hop, latency_frames=MODEL_HOPS * hop + spreading
    )
