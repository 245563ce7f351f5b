"""A signal's peaks and energy, cell by cell, on which a limiter can be tried in very little time.

The outline is itself a signal of two channels, with a frame for each of the meter's cells. A
limiter follows the first, the peaks, and so turns the second down as it would the audio.
"""

from collections.abc import Iterator

import numpy as np

from audiofx.codec.pcm.samples import Block
from audiofx.dsp import bs1770
from audiofx.effects.filters import Gain
from audiofx.effects.limiter import Limiter
from audiofx.effects.limiter.design import DETECTOR_FRAMES
from audiofx.engine.processor import OfflineProcessor
from audiofx.files import flow
from audiofx.files.scratch import Scratch
from audiofx.loudness.meter import Meter, hop_frames
from audiofx.loudness.records import CELL

_QUIET = 2.0**-40  # the second channel's gain, so that it is never the peak
_FLAT = bs1770.PASS * 2  # its energy is weighted already
_BLOCK_CELLS = 2**15


class Outline(Scratch):
    """Its frames are the cells, as a `Meter` gives them."""

    def __init__(self, folder: str | None, sample_rate: int) -> None:
        super().__init__(folder, 2)
        self._sample_rate = sample_rate

    def loudness_lufs(
        self, gain_db: float, ceiling_db: float, limiter_ms: tuple[int, int]
    ) -> float:
        """An estimate, after a gain and a true-peak limiter with this release and lookahead."""
        hop = hop_frames(self._sample_rate)
        cells = -(-hop // CELL)
        release_ms, lookahead_ms = limiter_ms
        # The real limiter spends part of its lookahead on finding the peaks.
        ramp_ms = max(lookahead_ms - 1000 * DETECTOR_FRAMES / self._sample_rate, 1)
        effects = [Gain(gain_db), Limiter(ceiling_db, release_ms, ramp_ms)]
        limiter = OfflineProcessor(effects, 10 * cells, 2)
        weights = 0, cells / hop / _QUIET**2
        meter = Meter(10 * cells, 2, peaks=False, weights=weights, weighting=_FLAT)
        for block in flow.levelled(self._blocks(), limiter, 2):
            meter.add(block)
        return meter.loudness_lufs()

    def _blocks(self) -> Iterator[Block]:
        for start in range(0, self.frames - 1, _BLOCK_CELLS):
            cells = np.empty((min(_BLOCK_CELLS + 1, self.frames - start), 2))
            self.read(start, cells)
            yield np.column_stack([cells[1:, 0], _QUIET * np.sqrt(cells[:-1, 1])])
