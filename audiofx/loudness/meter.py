"""A meter that takes a signal of any length block by block, in constant memory."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx import native
from audiofx.dsp import bs1770
from audiofx.dsp.memory import Memory, address, record
from audiofx.dsp.sizes import ROW
from audiofx.loudness import records
from audiofx.loudness.speakers import channel_weights

GATE_LUFS = -70.0
"""Anything quieter is silence."""

_LOUDNESS_GATE_LU, _RANGE_GATE_LU = -10.0, -20.0
_RANGE_PERCENTILES = (0.10, 0.95)
_CONVERTED_SAMPLES = 2**16


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The levels of a whole signal. Those of silence are −inf."""

    loudness_lufs: float
    """Integrated loudness. It is also −inf below −70 LUFS, and for less than 400 ms of audio."""
    range_lu: float
    """Loudness range: the spread of the loudness of 3 s, from its 10th to its 95th percentile."""
    true_peak_db: float
    """The waveform's highest level, between samples too, in dBTP."""
    peak_db: float
    """The level of the largest sample, in dBFS."""


@dataclass(frozen=True)
class Summary:
    """What is needed to set a signal's level. Those of several signals can be joined."""

    bins: NDArray[Any]
    """The count and the sum of the powers of 400 ms, in each bin of a histogram."""
    true_peak_db: float
    is_too_short: bool

    @staticmethod
    def of_all(parts: Sequence["Summary"]) -> "Summary":
        return Summary(
            np.concatenate([np.empty((0, 2)), *(part.bins for part in parts)]),
            max((part.true_peak_db for part in parts), default=-math.inf),
            all(part.is_too_short for part in parts),
        )

    def loudness_lufs(self, gain_db: float = 0.0) -> float:
        return _integrated(self.bins, gain_db)


def hop_frames(sample_rate: float) -> int:
    return max(int(sample_rate / 10 + 0.5), 1)


class Meter:
    """For one thread at a time, and not for the audio thread."""

    def __init__(
        self,
        sample_rate: float,
        channels: int,
        *,
        peaks: bool = True,
        weights: Sequence[float] | None = None,
        weighting: Sequence[float] | None = None,
        outline: Callable[[NDArray[Any]], None] | None = None,
    ) -> None:
        """`outline` is given each finished cell's peak and energy (see `records.CELL`)."""
        self._channels, self._outline = channels, outline
        self._cells = np.zeros((_CONVERTED_SAMPLES + 1 if outline else 0, 2))
        self._add = native.load("audiofx.loudness.kernel").function("add", 3)
        self._momentary_bins, self._short_term_bins = np.zeros((2, records.BINS, 2))
        self._memory = memory = Memory()
        self._record = record(
            records.METER,
            channels=channels,
            hop_frames=hop_frames(sample_rate),
            weighting=memory.copy(weighting or bs1770.k_weighting(sample_rate)),
            taps=memory.copy(bs1770.true_peak_taps()) if peaks else 0,
            weights=memory.copy(weights or channel_weights(channels)),
            memories=memory.zeros(channels * records.CHANNEL_MEMORY),
            scratch=memory.zeros(4 * ROW),
            momentary_bins=address(self._momentary_bins),
            short_term_bins=address(self._short_term_bins),
            cells=address(self._cells) if outline else 0,
        )

    def add(self, block: NDArray[Any]) -> None:
        """The next `(frames, channels)`; mono may be `(frames,)`."""
        block = block.reshape(len(block), self._channels)
        step = max(_CONVERTED_SAMPLES // self._channels, 1)
        for start in range(0, len(block), step):
            part = np.require(block[start : start + step], np.float64, ["C", "A"])
            self._add(address(self._record), address(part), len(part))
            if self._outline and (count := int(self._read("cell"))):
                self._outline(self._cells[:count])
                self._cells[0] = self._cells[count]
                self._cells[1 : count + 1] = self._record["cell"] = 0

    def _read(self, field: str) -> float:
        return float(self._record[field][0])

    @property
    def momentary_lufs(self) -> float:
        """Of the last 400 ms."""
        return _lufs(self._read("momentary"))

    @property
    def short_term_lufs(self) -> float:
        """Of the last 3 s."""
        return _lufs(self._read("short_term"))

    @property
    def is_too_short(self) -> bool:
        return self._read("hops") < records.MOMENTARY_HOPS

    @property
    def nonfinite_samples(self) -> int:
        """How many samples were NaN or infinite, and so counted as silence."""
        return int(self._read("nonfinite"))

    def loudness_lufs(self, gain_db: float = 0.0) -> float:
        """Integrated so far, as it would be after a gain, which moves blocks across the gate."""
        return _integrated(self._momentary_bins, gain_db)

    def _range_lu(self) -> float:
        counts, sums = _gated(self._short_term_bins, GATE_LUFS, _RANGE_GATE_LU).T
        if not len(counts):
            return 0.0
        ranks = [int((counts.sum() - 1) * share + 0.5) for share in _RANGE_PERCENTILES]
        low, high = (sums / counts)[np.searchsorted(counts.cumsum(), ranks, side="right")]
        return _lufs(high) - _lufs(low)

    def finish(self) -> Measurement:
        """End the signal, so that the peaks around its last samples count too."""
        self._record["hop_frames"] = 2**62  # so that the silence completes no hop
        self.add(np.zeros((2 * bs1770.REACH, self._channels)))
        return Measurement(
            loudness_lufs=self.loudness_lufs(),
            range_lu=self._range_lu(),
            true_peak_db=_db(self._read("true_peak") ** 2),
            peak_db=_db(self._read("peak") ** 2),
        )

    def summary(self) -> Summary:
        """End the signal, as `finish` does."""
        bins = self._momentary_bins
        return Summary(bins[bins[:, 0] > 0], self.finish().true_peak_db, self.is_too_short)


def _integrated(bins: NDArray[Any], gain_db: float) -> float:
    counts, sums = _gated(bins, GATE_LUFS - gain_db, _LOUDNESS_GATE_LU).T
    return _lufs(sums.sum() / counts.sum()) + gain_db if len(counts) else -math.inf


def _db(power: float) -> float:
    return 10 * math.log10(power) if power > 0 else -math.inf


def _lufs(power: float) -> float:
    return _db(power) + bs1770.LUFS_OFFSET


def _gated(bins: NDArray[Any], gate_lufs: float, relative_lu: float) -> NDArray[Any]:
    """The bins above the gate, without those that are `relative_lu` below the mean of them."""
    gate = 10 ** ((gate_lufs - bs1770.LUFS_OFFSET) / 10)
    bins = bins[bins[:, 1] > gate * bins[:, 0]]
    count, power = bins.sum(axis=0)
    return np.asarray(bins[bins[:, 1] * count >= power * 10 ** (relative_lu / 10) * bins[:, 0]])
