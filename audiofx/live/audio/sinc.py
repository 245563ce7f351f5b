"""The resamplers' filters: a Kaiser-windowed sinc, tabulated between one frame and the next.

Row p of a table's n + 1 gives the signal at p/n of a frame past the tap `taps/2 − 1`.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.memory import Memory
from audiofx.dsp.sizes import LANES
from audiofx.live.audio.records import Filter

_BETA = 11.2  # a stop band at −110 dB
_PHASES = 256  # a straight line between two of them is within −105 dB at 20 kHz
_SHARP_HALF_FRAMES = 64


def short(input_rate: int, output_rate: int) -> NDArray[np.float32]:
    """For the least delay: 40 frames of the lower rate on each side, or 1.75 ms if that is less."""
    lower = min(input_rate, output_rate)
    return _table(lower / input_rate, min(40, 0.00175 * lower), 1.0)


@functools.lru_cache(16)
def sharp(input_rate: int, output_rate: int) -> NDArray[np.float32]:
    """Flat to 88% of the lower rate's band, and nothing beyond it. One rate passes unchanged."""
    if input_rate == output_rate:
        return np.eye(2, LANES, LANES // 2 - 1, dtype=np.float32)
    return _table(min(output_rate / input_rate, 1), _SHARP_HALF_FRAMES, 0.944)


def lookahead_s(input_rate: int, output_rate: int) -> float:
    """How far the sharp filter reads ahead."""
    return len(sharp(input_rate, output_rate)[0]) / 2 / input_rate


def _table(band: float, half_frames: float, cutoff: float) -> NDArray[np.float32]:
    """`band` is the lower rate over the input's. The other two count in the lower rate's terms."""
    taps = LANES * math.ceil(round(2 * half_frames / band) / LANES)
    phases = math.ceil(_PHASES * band)
    distance = np.arange(taps) - (taps / 2 - 1) - np.arange(phases + 1)[:, None] / phases
    window = np.i0(_BETA * np.sqrt(1 - (2 * distance / taps) ** 2)) - 1
    rows = np.sinc(cutoff * band * distance) * window
    return np.asarray(rows / rows.sum(axis=1, keepdims=True), np.float32)


class Converter:
    """The sharp filter between two rates, as kernels take it."""

    def __init__(self, input_rate: int, output_rate: int) -> None:
        table, self._memory = sharp(input_rate, output_rate), Memory()
        self.filter = filter = Filter()
        filter.table = self._memory.share(table)
        filter.taps, filter.phases = table.shape[1], len(table) - 1
        filter.input_rate, filter.output_rate = input_rate, output_rate
        self.lookahead = 0 if input_rate == output_rate else filter.taps // 2
        """The frames after a sample that have a part in it."""
        filter.history = self._memory.copy(np.zeros(4 * filter.taps), np.float32)
