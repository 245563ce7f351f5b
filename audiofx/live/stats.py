"""What a stream reports about itself."""

import math
from dataclasses import dataclass

import numpy as np

from audiofx.live.audio.rings import Tap


@dataclass(frozen=True)
class Stats:
    """A stream's totals so far. `audiofx live --json` prints the same names."""

    callbacks: int
    frames: int
    dropouts: int
    """Gaps in the sound: flagged by the host, shown by the clock, or left by a slow source."""
    input_peak_db: float
    """The highest sample so far, in dBFS: -inf after nothing but silence."""
    output_peak_db: float
    clipped_samples: int
    load: float
    """The share of real time that the latest callbacks took, from 0 to 1."""
    sample_rate: int
    latency_ms: float
    """PortAudio's estimate for the devices, at least one block, plus the chain's own latency."""


def decibels(level: float) -> float:
    return 20 * math.log10(level) if level > 0 else -math.inf


class Meter:
    """One reader's peak meter on a tap. Meters do not affect each other."""

    _SHORTEST_FRAMES = 1024  # so that a quick reader does not follow the waveform

    def __init__(self, tap: Tap) -> None:
        self._tap, self._position = tap, tap.written

    def read(self) -> list[float]:
        """Each channel's peak in dBFS since the last call, within the last second or so."""
        stop = self._tap.written
        block = self._tap.read(min(self._position, stop - self._SHORTEST_FRAMES), stop)
        self._position = stop
        return [decibels(peak) for peak in np.abs(block).max(axis=0, initial=0).tolist()]
