"""The matrix, for the channels that the signal has."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from audiofx.design.base import Complexes, Design, Floats, Place, design
from audiofx.design.kernel import KernelDesign
from audiofx.design.plain import Scale
from audiofx.dsp.memory import Record
from audiofx.effects.mixer import Mixer
from audiofx.errors import UsageError, warn


@dataclass(frozen=True, eq=False)
class MixerDesign(KernelDesign):
    """Its settings are the matrix, row by row."""

    matrix: Floats = field(repr=False)
    listed: tuple[int, ...]
    """The effect's channels, if it names them."""

    time_invariant = True
    memory_frames = 0

    @property
    def shape(self) -> Hashable:
        return len(self.matrix)

    @property
    def variants(self) -> int:
        return len(self.matrix)

    def placed(self, place: Place) -> Design:
        size, present = len(self.matrix), len(place.picks)
        if size == present:
            return self
        if place.channels == 1 and not self.listed and not self.matrix.sum(axis=1).any():
            return Scale(0.0)  # it takes only the differences between channels, and mono has none
        if not self.listed:
            fix = f"say which to mix, as in channels = {list(range(1, size + 1))}"
            raise UsageError(
                f"mixer: the matrix is for {size} channels, but the signal has {present}; "
                + (fix if size < present else "give it a row and a column for each")
            )
        warn(
            f"mixer: channel {', '.join(map(str, self.listed[present:]))} counts as silent and "
            f"what is sent there is left out, because the signal has only {place.channels}"
        )
        return replace(self, matrix=self.matrix[:present, :present])

    def settings(self) -> Record:
        return self.matrix.flatten()

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        """For the same signal on all its channels."""
        gain = self.matrix[position].sum() if position < len(self.matrix) else 1
        return np.full(np.shape(freqs_hz), gain, np.complex128)


@design.register
def mixer(effect: Mixer, sample_rate: float) -> Design:
    matrix = np.array(effect.matrix, np.float64)
    if len(matrix) == 1:
        return Scale(float(matrix[0, 0]))
    loudest = max(float(np.abs(matrix).sum(axis=1).max()), 1e-6)
    return MixerDesign(matrix, tuple(effect.channels or ()), boost_db=20 * math.log10(loudest))
