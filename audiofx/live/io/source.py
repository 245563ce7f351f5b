"""Files and arrays that play as the input or the sidechain, each fed by a thread of its own."""

import abc
import contextlib
import os
import threading
from collections.abc import Callable, Generator, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from audiofx.codec.pcm import resampler
from audiofx.codec.pcm.channels import mixing
from audiofx.codec.pcm.samples import Block
from audiofx.errors import AudiofxError, UsageError
from audiofx.live.audio.rings import Queue

if TYPE_CHECKING:
    from audiofx.codec.base.reader import Reader

Blocks = Generator[NDArray[Any], None, None]

_AHEAD_S = 4.0
_PRIMED_S = 1.0
_PRIMING_LIMIT_S = 10.0
_READ_S = 0.1
_LARGEST = float(np.finfo(np.float32).max) / 16  # with room for the resampler's overshoot


class Source(abc.ABC):
    name: str
    sample_rate: int | None
    """None for an array that plays at the stream's rate."""
    channels: int
    mask: int | None = None
    """The speakers of its channels, if it names them."""

    def __init__(self, loop: bool) -> None:
        self._loop = loop

    def close(self) -> None:  # noqa: B027 (an array has nothing to close)
        pass

    @abc.abstractmethod
    def _once(self, frames: int) -> Iterator[Block]:
        """One pass from the start, in blocks of so many frames."""

    def blocks(self, sample_rate: int, channels: int) -> Blocks:
        """Mixed and resampled as files are: in one go, so that a loop has no seam."""
        own_rate, matrix = (
            self.sample_rate or sample_rate,
            mixing(self.channels, self.mask, channels),
        )
        blocks = self._passes(max(1, round(_READ_S * own_rate)))
        if channels != self.channels:
            blocks = (np.einsum("fi,io->fo", block, matrix, order="C") for block in blocks)
        yield from resampler.resampled(blocks, own_rate, sample_rate, channels)

    def _passes(self, frames: int) -> Iterator[Block]:
        while True:
            count = 0
            for block in self._once(frames):
                count += 1
                yield (last := np.nan_to_num(block, posinf=0, neginf=0).clip(-_LARGEST, _LARGEST))
            if not (self._loop and count):
                return
            if count == 1:  # too short to be worth a pass each time
                repeated = np.tile(last, (-(-frames // len(last)), 1))
                while True:
                    yield repeated


class SourceArray(Source):
    def __init__(self, frames: NDArray[np.float32], sample_rate: int | None, loop: bool) -> None:
        super().__init__(loop)
        self._frames, self.name = frames, "the array"
        self.sample_rate, self.channels = sample_rate, frames.shape[1]

    def _once(self, frames: int) -> Iterator[Block]:
        for start in range(0, len(self._frames), frames):
            yield self._frames[start : start + frames].astype(np.float64)


class SourceFile(Source):
    """It is opened at once, so that a bad one is refused before any device is."""

    def __init__(self, path: str | os.PathLike[str], loop: bool) -> None:
        if loop and (os.fspath(path) == "-" or Path(path).is_fifo()):
            raise UsageError("a pipe cannot be looped; save it as a file first")
        super().__init__(loop)
        self._path, self._opened = path, contextlib.ExitStack()
        reader = self._open()
        self._unread: Reader | None = reader
        self.name, self.sample_rate, self.channels = (
            reader.name,
            reader.sample_rate,
            reader.channels,
        )
        if self.channels > 2:
            self.mask = reader.read_metadata().mask

    def _open(self) -> "Reader":
        from audiofx.codec.open import open_audio

        self.close()
        return self._opened.enter_context(open_audio(self._path))

    def close(self) -> None:
        self._opened.close()

    def _once(self, frames: int) -> Iterator[Block]:
        reader, self._unread = self._unread or self._open(), None
        if (reader.sample_rate, reader.channels) != (self.sample_rate, self.channels):
            raise AudiofxError(f"{self._path} changed its rate or channels while it played")
        while len(block := reader.read(frames)):
            yield block


class Feeder:
    """Keeps a queue a few seconds ahead of the callback."""

    def __init__(
        self,
        blocks: Blocks,
        sample_rate: int,
        channels: int,
        fail: Callable[[str], None],
        name: str = "source",
    ) -> None:
        self.queue = Queue(round(_AHEAD_S * sample_rate), channels)
        self._blocks, self._fail, self._name = blocks, fail, name
        self._primed_frames = _PRIMED_S * sample_rate
        self._primed, self._stop = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"audiofx-{name}", daemon=True)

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
            self._fail(f"the {self._name} ended early: {error}")
        finally:
            self._blocks.close()  # which frees a resampler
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
