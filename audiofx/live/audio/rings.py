"""Ring buffers between the audio callback and Python. The callback never waits for either kind."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx import native
from audiofx.live.audio.records import CONSUMED, ENDED, NEVER, WRITTEN, Ring

KERNELS = "audiofx.live.audio.kernels.callback"


@functools.cache
def atomics() -> tuple[Any, Any]:
    """A load that acquires and a store that releases, each of one word at an address."""
    library = native.load(KERNELS)
    return library.function("load", 1), library.function("store", 2)


class _Ring:
    def __init__(self, frames: int, channels: int) -> None:
        self._header = Ring()
        self._header.channels, self._header.drained_at = channels, NEVER
        self.address, self.channels = self._header.address, channels
        self._load, self._store = atomics()
        self._allocate(frames)

    def _allocate(self, frames: int) -> None:
        capacity = 1 << (frames - 1).bit_length()
        # Unlike np.zeros, this touches every page now, so that the callback does not have to.
        self._data = np.full((capacity, self.channels), 0, np.float32)
        self._header.data, self._header.capacity = self._data.ctypes.data, capacity
        self._capacity = capacity

    @property
    def written(self) -> int:
        """The frames that have gone in since the start."""
        return int(self._load(self.address + WRITTEN))

    def _indices(self, start: int, stop: int) -> NDArray[np.int64]:
        return np.arange(start, stop, dtype=np.int64) & (self._capacity - 1)


class Tap(_Ring):
    """The latest `frames` or more that the callback wrote, for any number of readers."""

    # Room for a block that the callback has begun to write but has not counted yet.
    _MARGIN = 16384

    def __init__(self, frames: int, channels: int) -> None:
        super().__init__(frames + self._MARGIN, channels)

    @property
    def frames(self) -> int:
        return self._capacity - self._MARGIN

    def widen(self, frames: int) -> None:
        """Hold at least so many. Only before the first is written."""
        if frames > self.frames:
            self._allocate(frames + self._MARGIN)

    def read(self, start: int, stop: int) -> NDArray[np.float32]:
        """A copy of the frames from `start` to `stop`, less the first ones if they are gone."""
        start = min(max(start, self.written - self.frames), stop)
        copy = self._data.take(self._indices(start, stop), axis=0)
        overwritten = self.written - self.frames - start
        return copy[max(overwritten, 0) :]

    def latest(self, frames: int) -> NDArray[np.float32]:
        """The newest frames, well under `self.frames` of them, with silence before the start."""
        while True:
            stop = self.written
            block = self.read(stop - frames, stop)
            if len(block) == frames or frames > self.frames:
                return block


class Queue(_Ring):
    """Frames on their way from one Python thread to the callback."""

    @property
    def room(self) -> int:
        return self._capacity - self.written + int(self._load(self.address + CONSUMED))

    def put(self, block: NDArray[Any]) -> None:
        """Append at most `room` frames. A block with one channel goes to all."""
        start = self.written
        self._data[self._indices(start, start + len(block))] = block
        self._store(self.address + WRITTEN, start + len(block))

    def end(self) -> None:
        self._store(self.address + ENDED, 1)
