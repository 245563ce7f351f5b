"""A chain's output, kept on disk so that finding a level need not run the chain again."""

import contextlib
import shutil
import tempfile
import time
from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.pcm.samples import Block

_TRIAL_SAMPLES = 2**22
# It pays if the first pass takes this many times as long as writing its samples.
_LEAST_RATIO = 4
_BLOCK_SAMPLES = 2**16


class Spool:
    """It gives up if the disk has little room, or if the chain is about as quick. The samples are
    exact, so the output is the same either way."""

    def __init__(self, folder: str | None, channels: int) -> None:
        self._channels, self._samples = channels, 0
        self._file: BinaryIO | None = None
        self._started_s, self._writing_s = time.perf_counter(), 0.0
        with contextlib.suppress(OSError):
            self._room = shutil.disk_usage(folder or tempfile.gettempdir()).free // 2
            self._file = temporary_file(folder)

    def __bool__(self) -> bool:
        return self._file is not None

    def add(self, block: Block) -> None:
        if self._file is None:
            return
        start_s, was_on_trial = time.perf_counter(), self._samples < _TRIAL_SAMPLES
        self._samples += block.size
        try:
            self._file.write(block.data)
            self._file.flush()
        except OSError:
            self.close()
        self._writing_s += time.perf_counter() - start_s
        is_slower = start_s - self._started_s < _LEAST_RATIO * self._writing_s
        if 8 * self._samples > self._room or (
            was_on_trial and self._samples >= _TRIAL_SAMPLES and is_slower
        ):
            self.close()

    def blocks(self) -> Iterator[Block]:
        """Each is valid until the next is taken."""
        assert self._file
        self._file.seek(0)
        block = np.empty((max(_BLOCK_SAMPLES // self._channels, 1), self._channels))
        while size := self._file.readinto(block):  # type: ignore[attr-defined]
            yield block[: size // block[0].nbytes]

    def close(self) -> None:
        if file := self._file:
            self._file = None
            with contextlib.suppress(OSError):
                file.close()
