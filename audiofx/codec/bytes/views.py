"""Files as the libraries that decode and encode them are to see them."""

import bisect
import io
import itertools
from collections.abc import Callable, Sequence
from typing import Any, BinaryIO

from audiofx.codec.bytes.ledger import ID3V1_BYTES
from audiofx.codec.bytes.recording import Piece
from audiofx.codec.bytes.window import Window


class View:
    """It keeps the errors that a library would drop."""

    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        self.position = 0
        self.length = 0
        self.error: OSError | None = None

    def tell(self) -> int:
        return self.position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self.position = max(0, offset + (0, self.position, self.length)[whence])
        return self.position


class SplicedView(View):
    """Pieces of a file, and other bytes between them. By default, all of the file."""

    def __init__(self, file: BinaryIO, pieces: Sequence[Piece] = ()) -> None:
        super().__init__(file)
        self._data = Window(file)
        self._pieces = pieces or [range(self._data.size)]
        self._starts = [0, *itertools.accumulate(map(len, self._pieces))]
        self.length = self._starts[-1]

    def read(self, size: int) -> bytes:
        parts = []
        while size > 0 and self.position < self._starts[-1]:
            index = bisect.bisect(self._starts, self.position) - 1
            offset = self.position - self._starts[index]
            part = self._pieces[index][offset : offset + size]
            try:
                part = self._data.get(part.start, len(part)) if isinstance(part, range) else part
            except OSError as error:
                self.error, part = error, b""
            if not part:
                break
            parts.append(part)
            self.position += len(part)
            size -= len(part)
        return b"".join(parts)


class EndlessView(SplicedView):
    """MPEG frames that claim to be vast, for a decoder that would guess their length from that."""

    def __init__(self, file: BinaryIO, pieces: Sequence[Piece]) -> None:
        super().__init__(file, pieces)
        self.length = 2**40

    def read(self, size: int) -> bytes:
        if self.position < self.length - ID3V1_BYTES:
            return super().read(size)
        # The decoder looks for a tag at the end, and gives up if that fails.
        return self._data.get(self._data.size - ID3V1_BYTES, size).ljust(size, b"\0")


class GappedView(View):
    """A file to write, with `gap` bytes left free at offset `at` for metadata."""

    def __init__(self, file: BinaryIO, at: int = 0, gap: int = 0) -> None:
        super().__init__(file)
        self._at, self._gap = at, gap
        self._file_position = -1

    def write(self, data: bytes) -> int:
        split = max(0, self._at - self.position)
        try:
            self._put(self.position, data[:split])
            self._put(self.position + split + self._gap, data[split:])
        except OSError as error:
            self.error = error
        self.position += len(data)
        self.length = max(self.length, self.position)
        return len(data)

    def _put(self, position: int, data: bytes) -> None:
        if data and self.error is None:
            if position != self._file_position:
                self.file.seek(position)
            self._file_position = position + self.file.write(data)

    def read(self, size: int) -> bytes:
        return b""


class Shelter:
    """A thread for the calls of a library that reaches its files through Views.

    Its callbacks would swallow a KeyboardInterrupt and the bytes in hand, and Python raises that
    on the main thread only.
    """

    def __init__(self, *views: View) -> None:
        from concurrent.futures import ThreadPoolExecutor  # a WAV file is spared its import

        self._views = views
        self._thread: ThreadPoolExecutor | None = ThreadPoolExecutor(1) if views else None

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._thread is None:
            return function(*arguments)
        outcome = self._thread.submit(function, *arguments)
        outcome.exception()
        for view in self._views:
            if view.error:
                raise view.error
        return outcome.result()

    def leave(self, last: Callable[[], Any]) -> None:
        """Make one last call, after any that is still running."""
        if thread := self._thread:
            self._thread = None
            thread.submit(last)
            thread.shutdown()
        else:
            last()
