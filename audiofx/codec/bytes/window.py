"""Random access to a file's bytes, in constant memory and from any thread."""

import io
import re
import threading
from typing import BinaryIO

_SPAN = 2**18
_OVERLAP = 64
_seeking = threading.Lock()


def read_at(file: BinaryIO, start: int, size: int) -> bytes:
    with _seeking:
        file.seek(start)
        return file.read(size)


def read_into(file: BinaryIO, start: int, space: memoryview) -> None:
    with _seeking:
        file.seek(start)
        file.readinto(space)  # type: ignore[attr-defined]


def patch(file: BinaryIO, patches: dict[int, bytes]) -> None:
    for start, data in patches.items():
        file.seek(start)
        file.write(data)


def size_of(file: BinaryIO) -> int:
    with _seeking:
        return file.seek(0, io.SEEK_END)


class Window:
    """A file that is read in many small pieces, mostly in order."""

    def __init__(self, file: BinaryIO) -> None:
        self.file, self.size = file, size_of(file)
        self._start, self._data = 0, b""

    def get(self, start: int, size: int) -> bytes:
        """Fewer bytes only at the end of the file."""
        size = min(size, self.size - start)
        if size <= 0 or start < 0:
            return b""
        if not 0 <= start - self._start <= len(self._data) - size:
            wanted = min(max(size, _SPAN), self.size - start)
            self._start, self._data = start, read_at(self.file, start, wanted)
        return self._data[start - self._start : start - self._start + size]

    def find(self, pattern: re.Pattern[bytes], start: int, stop: int | None = None) -> int:
        """Where a short pattern first begins between `start` and `stop`, or else `stop`."""
        stop = self.size if stop is None else stop
        step = 1024  # most searches end at once
        while start < stop:
            found = pattern.search(self.get(start, step + _OVERLAP))
            if found and found.start() < step:
                return min(start + found.start(), stop)
            start, step = start + step, min(4 * step, _SPAN)
        return stop
