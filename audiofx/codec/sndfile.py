"""libsndfile, with the faults of its file handling worked around."""

import io
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, BinaryIO

import soundfile


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # soundfile otherwise seeks after every block, which restarts the decoder, and fails at
        # the end of a FLAC file of unknown length.
        return False

    def flush(self) -> None:
        """Leave it to the file's owner whether to wait for the disk."""


class View:
    """A file as libsndfile should see it. It keeps the errors that libsndfile would drop."""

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


class PatchedView(View):
    """The first `length` bytes of a file, with some of them replaced."""

    def __init__(self, file: BinaryIO, length: int, patches: dict[int, bytes]) -> None:
        super().__init__(file)
        self.length, self._patches = length, patches

    def read(self, size: int) -> bytes:
        if self.position >= self.length:
            return b""
        try:
            self.file.seek(self.position)
            data = bytearray(self.file.read(min(size, self.length - self.position)))
        except OSError as error:
            self.error = error
            return b""
        for start, patch in self._patches.items():
            for index, byte in enumerate(patch, start - self.position):
                if 0 <= index < len(data):
                    data[index] = byte
        self.position += len(data)
        return bytes(data)


class EndlessView(PatchedView):
    """A file that claims to be vast, for a decoder that would guess its length from its size."""

    def __init__(self, file: BinaryIO, patches: dict[int, bytes]) -> None:
        super().__init__(file, 2**40, patches)

    def read(self, size: int) -> bytes:
        # The decoder looks for a tag at the end, and gives up if that fails.
        return bytes(size) if self.position >= self.length - 128 else super().read(size)


class GappedView(View):
    """A file to write, with `gap` bytes left free at offset `at` for metadata."""

    def __init__(self, file: BinaryIO, at: int, gap: int) -> None:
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


class Sndfile:
    """An open SoundFile. Every use that can touch the file goes through `call`.

    libsndfile reaches a View through callbacks, which would swallow a KeyboardInterrupt and the
    bytes in hand. Python raises that on the main thread only, so they get a thread of their own.
    """

    def __init__(self, target: str | View, mode: str = "r", **settings: Any) -> None:
        self._view = target if isinstance(target, View) else None
        self._thread = ThreadPoolExecutor(1) if self._view else None
        self.sound: Any = None
        # As bytes, a name need not be valid in the file system's encoding.
        opened = os.fsencode(target) if isinstance(target, str) and os.name != "nt" else target

        def start() -> None:
            self.sound = _Sequential(opened, mode, **settings)

        try:
            self.call(start)
        except BaseException:
            self.abandon()
            raise

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self._view is None or self._thread is None:
            return function(*arguments)
        result = self._thread.submit(function, *arguments).result()
        if self._view.error:
            raise self._view.error
        return result

    def abandon(self) -> None:
        """Close it, whatever state it is in, and ignore errors."""
        if thread := self._thread:
            self._thread = None
            thread.submit(lambda: self.sound and self.sound.close())
            thread.shutdown()
        elif self.sound:
            self.sound.close()

    def write_header(self) -> None:
        """Without this, an empty FLAC or MP3 file has no bytes at all."""
        update_header_now = 0x1060
        command = soundfile._snd.sf_command
        self.call(command, self.sound._file, update_header_now, soundfile._ffi.NULL, 0)
