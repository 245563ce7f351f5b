"""Open any audio file or pipe for reading."""

import contextlib
import io
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

from audiofx.codec.base.reader import Reader, reading
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.bytes.window import Window
from audiofx.codec.probe import identify, open_file
from audiofx.errors import UsageError, warn

PathLike = str | os.PathLike[str]
PIPE = "-"


@contextlib.contextmanager
def open_audio(path: PathLike, track: int | None = None) -> Iterator[Reader]:
    """The audio in a file, or on standard input for "-".

    Damage is warned of on opening, or on closing if it was found while reading.
    """
    path = os.fspath(path)
    with open_bytes(path) as file, open_source(file, path, track) as source:
        known = len(source.problems)
        for problem in source.problems:
            warn(problem)
        yield source
        for problem in source.problems[known:]:
            warn(problem)


def input_name(path: str) -> str:
    return "standard input" if path == PIPE else path


class _Input(io.FileIO):
    def seekable(self) -> bool:
        # On Windows, seeking in a pipe seems to work.
        return stat.S_ISREG(os.fstat(self.fileno()).st_mode)


def blocking(descriptor: int) -> int:
    """Some programs hand over a pipe that does not wait, which would look like its end."""
    if sys.platform != "win32":
        os.set_blocking(descriptor, True)
    return descriptor


def open_bytes(path: str) -> BinaryIO:
    """The file without a buffer, so that a pipe gives what it has without waiting for more."""
    with reading(input_name(path)):
        if path == PIPE:
            if sys.stdin is None or sys.stdin.isatty():
                raise UsageError("no audio is piped in; name a file, or pipe a WAV stream to it")
            return _Input(blocking(sys.stdin.fileno()), closefd=False)
        try:
            return _Input(path)
        except (FileNotFoundError, ValueError):
            raise UsageError("there is no such file") from None
        except (IsADirectoryError, PermissionError):  # Windows gives the second for a folder
            if not os.path.isdir(path):  # noqa: PTH112 (this never raises)
                raise
            raise UsageError("it is a folder, and a file is needed here") from None


@contextlib.contextmanager
def rewindable(file: BinaryIO, path: str, start: bytes = b"") -> Iterator[BinaryIO]:
    """`file` itself, or for a pipe a temporary copy of `start` and all that is still to come."""
    if file.seekable():
        yield file
        return
    import shutil

    with contextlib.ExitStack() as stack:
        with reading(f"{input_name(path)} into a temporary file"):
            copy = stack.enter_context(temporary_file())
            copy.write(start)
            shutil.copyfileobj(file, copy)
            copy.flush()
        yield copy


@contextlib.contextmanager
def open_source(file: BinaryIO, path: str, track: int | None = None) -> Iterator[Reader]:
    """Start reading `file`, which came from `path`, at its beginning."""
    name = input_name(path)
    with contextlib.ExitStack() as stack:
        source = None
        if not file.seekable():
            with reading(name):
                source, start = _open_stream(file, name)
            file = file if source else stack.enter_context(rewindable(file, path, start))
        with reading(name):
            own_path = path if getattr(file, "name", None) == path else None
            source = source or open_file(file, name, own_path, track)
            stack.callback(source.close)
            if track and track > source.tracks:
                count = f"{source.tracks} audio track{'s' * (source.tracks > 1)}"
                raise UsageError(f"it has {count}, so there is no track {track}")
        yield source


class _Recorder(io.RawIOBase):
    """Reads a pipe and keeps what it read."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.seen = file, bytearray()

    def read(self, size: int = -1) -> bytes:
        self.seen += (data := self._file.read(size))
        return data


def _open_stream(file: BinaryIO, name: str) -> tuple[Reader | None, bytes]:
    """Uncompressed WAV is read as it arrives. For all else, return the bytes used to see that."""
    recorder = _Recorder(file)
    header: BinaryIO = recorder  # type: ignore[assignment]
    known, _ = identify(Window(io.BytesIO(chunks.read_exactly(header, 12))))
    return known.open_pipe(header, file, name), bytes(recorder.seen)
