"""The engine brings the sidechain to the effect's channels, so there is little to design."""

from dataclasses import dataclass, replace

import numpy as np

from audiofx.design.base import Complexes, Design, Floats, Place, design
from audiofx.design.kernel import KernelDesign
from audiofx.dsp.memory import Record
from audiofx.dsp.records import GAIN
from audiofx.effects.sidechain import Sidechain
from audiofx.errors import warn


@dataclass(frozen=True, eq=False)
class SidechainDesign(KernelDesign):
    gain: float = 1.0

    settings_record = GAIN
    stateless = True

    def placed(self, place: Place) -> Design:
        if place.sidechain_channels > len(place.picks) > 1:
            warn(
                f"sidechain: only the first {len(place.picks)} of its {place.sidechain_channels} "
                "channels are heard, because the signal has no more"
            )
        return self

    def arrival(self) -> Record:
        """It ignores its input, which is what the engine fades in."""
        return replace(self, gain=0.0).settings()

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        return np.zeros(np.shape(freqs_hz), np.complex128)


@design.register
def sidechain(effect: Sidechain, sample_rate: float) -> Design:
    return SidechainDesign()
