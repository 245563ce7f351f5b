"""Spectra for the screen, from audio that was copied out of the stream's ring buffers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.panel.curves import Floats, decibels, span_hz

_BANDS = 320
_WINDOW_S = 0.1
_MOST_FRAMES = 16384


class Analyser:
    """Levels in bands of equal width on a log axis. A full-scale sine reads 0 dB."""

    def __init__(self, sample_rate: float) -> None:
        self.frames = min(_MOST_FRAMES, 2 ** round(math.log2(_WINDOW_S * sample_rate)))
        self.hz = np.geomspace(*span_hz(sample_rate), _BANDS)
        window = np.blackman(self.frames)
        self._window = 2 * window / window.sum()
        # Twice the length, so that a tone between two bins reads at most 0.3 dB low.
        self._bin_hz = np.fft.rfftfreq(2 * self.frames, 1 / sample_rate)
        half_band = math.sqrt(self.hz[1] / self.hz[0])
        edges = np.append(self.hz / half_band, self.hz[-1] * half_band)
        self._edges = np.searchsorted(self._bin_hz, edges)

    def levels_db(self, audio: NDArray[Any]) -> Floats:
        """`audio` is `(self.frames, channels)`. Each band shows its loudest bin and channel."""
        finite = np.nan_to_num(audio.T, nan=0, posinf=0, neginf=0)
        bins = np.abs(np.fft.rfft(finite * self._window, 2 * self.frames)).max(axis=0)
        loudest = np.maximum.reduceat(np.append(bins, 0), self._edges)[:-1]
        # Low bands are narrower than a bin.
        between = np.interp(self.hz, self._bin_hz, bins)
        return decibels(np.where(np.diff(self._edges) > 1, loudest, between))
