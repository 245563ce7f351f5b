"""Audio that plays in place of the input, fed to the callback by a thread of its own."""

import contextlib
import os
import threading
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.errors import AudiofxError, UsageError
from audiofx.live.audio.rings import Queue

Blocks = Generator[NDArray[Any], None, None]

_AHEAD_S = 4.0
_PRIMED_S = 1.0
_PRIMING_LIMIT_S = 10.0
_READ_S = 0.1


class SourceFile:
    """An audio file, opened at once so that a bad one is refused before any device is."""

    def __init__(self, path: str | os.PathLike[str], loop: bool) -> None:
        if loop and (os.fspath(path) == "-" or Path(path).is_fifo()):
            raise UsageError("a pipe cannot be looped; save it as a file first")
        self._path, self._loop = path, loop
        self._opened = contextlib.ExitStack()
        self._audio = self._open()
        self.channels: int = self._audio.channels

    def _open(self) -> Any:
        from audiofx.codec.open import open_audio

        self.close()
        return self._opened.enter_context(open_audio(self._path))

    def close(self) -> None:
        self._opened.close()

    def blocks(self, sample_rate: int, channels: int) -> Blocks:
        """The file at `sample_rate`: with `channels` channels if it has them, else in mono."""
        mixed = self.channels != channels
        blocks = (b.mean(axis=1, keepdims=True) if mixed else b for b in self._read())
        if self._audio.sample_rate == sample_rate:
            yield from blocks
            return
        import soxr

        # One resampler for all passes of a loop, so that the joins are seamless.
        width = 1 if mixed else channels
        resampler = soxr.ResampleStream(self._audio.sample_rate, sample_rate, width, "float64")
        for block in blocks:
            yield resampler.resample_chunk(np.ascontiguousarray(block))
        yield resampler.resample_chunk(np.empty((0, width)), last=True)

    def _read(self) -> Blocks:
        frames = max(1, round(_READ_S * self._audio.sample_rate))
        shape = self._audio.sample_rate, self._audio.channels
        limit = float(np.finfo(np.float32).max) / 16  # with room for the resampler's overshoot
        while True:
            count = 0
            while len(block := self._audio.read(frames)):
                count += 1
                block = np.nan_to_num(block, nan=0, posinf=0, neginf=0).clip(-limit, limit)
                yield (last := block)
            if not (self._loop and count):
                return
            if count == 1:  # too short to be worth opening for each pass
                repeated = np.tile(last, (-(-frames // len(last)), 1))
                while True:
                    yield repeated
            self._audio = self._open()
            if (self._audio.sample_rate, self._audio.channels) != shape:
                raise AudiofxError(f"{self._path} changed its rate or channels while it played")


class Feeder:
    """Keeps a queue a few seconds ahead of the callback."""

    def __init__(
        self, blocks: Blocks, sample_rate: int, channels: int, fail: Callable[[str], None]
    ) -> None:
        self.queue = Queue(round(_AHEAD_S * sample_rate), channels)
        self._blocks, self._fail = blocks, fail
        self._primed_frames = _PRIMED_S * sample_rate
        self._primed, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="audiofx-source", daemon=True)

    def start(self) -> None:
        """Return once there is enough in the queue to begin, or a pipe has had its time."""
        self._thread.start()
        self._primed.wait(_PRIMING_LIMIT_S)

    def stop(self, timeout_s: float) -> bool:
        """Whether the thread has let go of the source."""
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _run(self) -> None:
        try:
            for block in self._blocks:
                if not self._put(block):
                    break
        except (AudiofxError, OSError, Warning) as error:
            self._fail(f"the source ended early: {error}")
        finally:
            self.queue.end()
            self._primed.set()

    def _put(self, block: NDArray[Any]) -> bool:
        while not self._stop.is_set():
            room = self.queue.room
            self.queue.put(block[:room])
            if self.queue.written >= self._primed_frames:
                self._primed.set()
            if len(block) <= room:
                return True
            block = block[room:]
            self._stop.wait(_READ_S)
        return False
