"""Frames that wait in a temporary file."""

import contextlib
from typing import BinaryIO

from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.bytes.window import read_into
from audiofx.codec.pcm.samples import Block


class Scratch:
    """It only ever saves time, so where the disk fails it gives up, and is false from then on."""

    def __init__(self, folder: str | None, channels: int) -> None:
        self.channels, self.frames = channels, 0
        self._file: BinaryIO | None = None
        with contextlib.suppress(OSError):
            self._file = temporary_file(folder)

    def __bool__(self) -> bool:
        return self._file is not None

    def add(self, block: Block) -> None:
        try:
            if self._file:
                self._file.write(block.data)
                self._file.flush()
                self.frames += len(block)
        except OSError:
            self.close()

    def read(self, start: int, block: Block) -> None:
        """Fill `block` from frame `start` on, as far as there are frames. Any thread may."""
        assert self._file
        read_into(self._file, 8 * self.channels * start, block.data)

    def close(self) -> None:
        if file := self._file:
            self._file = None
            with contextlib.suppress(OSError):
                file.close()
