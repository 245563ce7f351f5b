"""The clips that wait to be played. The callback reads them by itself, so no thread feeds it."""

import threading
from collections import deque

import numpy as np
from numpy.typing import NDArray

from audiofx.live.audio.records import CURRENT, NEXT, Clip, Playlist
from audiofx.live.audio.rings import atomics
from audiofx.live.audio.sinc import Converter


class Clips:
    """Keeps each clip's memory until the callback has passed it. Any thread may call."""

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate, self._lock = sample_rate, threading.Lock()
        self._load, self._store = atomics()
        start = Clip()  # an empty one, so that there is always a last one to append to
        self._held = deque([(start, np.empty(0, np.float32), sample_rate)])
        self._converters: dict[int, Converter] = {}
        self.playlist = Playlist()
        self.playlist.current = start.address

    def append(self, samples: NDArray[np.float32], sample_rate: int) -> Clip:
        """The samples are C-contiguous, of shape (frames, 1 or 2), and must not change."""
        with self._lock:
            clip = Clip()
            clip.samples, (clip.frames, clip.channels) = samples.ctypes.data, samples.shape
            clip.filter = self._filter(sample_rate)
            current = self._load(self.playlist.address + CURRENT)
            while self._held[0][0].address != current:
                self._held.popleft()
            last = self._held[-1][0]
            self._held.append((clip, samples, sample_rate))
            self._store(last.address + NEXT, clip.address)
            return clip

    def _filter(self, sample_rate: int) -> int:
        if sample_rate not in self._converters:
            self._converters[sample_rate] = Converter(sample_rate, self._sample_rate)
        return self._converters[sample_rate].filter.address

    def tune(self, sample_rate: int) -> None:
        """Take another rate for the output, before the first sound."""
        with self._lock:
            self._sample_rate, self._converters = sample_rate, {}
            for clip, _, rate in self._held:
                clip.filter = self._filter(rate)

    def stop(self) -> float:
        """Stop them all. Returns the seconds that were left of those not stopped before."""
        with self._lock:
            left_s = 0.0
            for clip, _, rate in reversed(self._held):  # so that none begins meanwhile
                left_s += 0 if clip.stopped else (clip.frames - clip.taken) / rate
                clip.stop()
            return left_s
