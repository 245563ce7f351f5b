"""Open any audio file or pipe for reading."""

import contextlib
import io
import os
import stat
import sys
from collections.abc import Iterator
from typing import BinaryIO

from audiofx.codec import chunks, ogg
from audiofx.codec.source import Source, reading
from audiofx.codec.wav_format import WavFormat, read_format
from audiofx.codec.wav_reader import WavReader
from audiofx.errors import AudiofxError, UsageError, warn

PathLike = str | os.PathLike[str]
PIPE = "-"

_FOREIGN = {
    (4, b"ftyp"): "an MP4 or M4A file",
    (0, b"\x1a\x45\xdf\xa3"): "a Matroska or WebM file",
    (0, b"\x30\x26\xb2\x75"): "a Windows Media file",
    (0, b"\xff\xf1"): "an AAC stream",
    (0, b"wvpk"): "a WavPack file",
    (0, b"MAC "): "a Monkey's Audio file",
    (0, b"#!AMR"): "an AMR file",
    (0, b"DSD "): "a DSD file",
}


@contextlib.contextmanager
def open_audio(path: PathLike) -> Iterator[Source]:
    """The audio in a file, or on standard input for "-".

    Damage is warned of on opening, or on closing if it was found while reading.
    """
    path = os.fspath(path)
    with open_bytes(path) as file, open_source(file, path) as source:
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
        except IsADirectoryError:
            raise UsageError("it is a folder, and a file is needed here") from None


@contextlib.contextmanager
def rewindable(file: BinaryIO, path: str, start: bytes = b"") -> Iterator[BinaryIO]:
    """`file` itself, or for a pipe a temporary copy of `start` and all that is still to come."""
    if file.seekable():
        yield file
        return
    import shutil
    import tempfile

    with contextlib.ExitStack() as stack:
        with reading(f"{input_name(path)} into a temporary file"):
            copy = stack.enter_context(tempfile.TemporaryFile())
            copy.write(start)
            shutil.copyfileobj(file, copy)
            copy.flush()
        yield copy


@contextlib.contextmanager
def open_source(file: BinaryIO, path: str) -> Iterator[Source]:
    """Start reading `file`, which came from `path`, at its beginning."""
    name = input_name(path)
    with contextlib.ExitStack() as stack:
        if not file.seekable():
            with reading(name):
                stream, start = _open_stream(file, name)
            if stream:
                yield stream
                return
            file = stack.enter_context(rewindable(file, path, start))
        with reading(name):
            source = _open_file(file, path)
        stack.callback(source.close)
        yield source


class _Recorder(io.RawIOBase):
    """Reads a pipe and keeps what it read."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.seen = file, bytearray()

    def read(self, size: int = -1) -> bytes:
        self.seen += (data := self._file.read(size))
        return data


def _open_stream(file: BinaryIO, name: str) -> tuple[Source | None, bytes]:
    """Uncompressed WAV is read as it arrives. For all else, return the bytes used to see that."""
    recorder = _Recorder(file)
    pipe: BinaryIO = recorder  # type: ignore[assignment]
    dialect = chunks.dialect_of(chunks.read_exactly(pipe, 12))
    if dialect is chunks.RIFF or dialect is chunks.RIFX:
        layout = chunks.read_layout(pipe, dialect)
        if layout.body(b"fmt ") and (wav := read_format(layout)).subtype:
            return WavReader(file, name, layout, wav), b""
    return None, bytes(recorder.seen)


def _open_file(file: BinaryIO, path: str) -> Source:
    file.seek(0)
    magic = chunks.read_exactly(file, 12)
    if not magic:
        raise AudiofxError("it is empty: there is not even a header")
    for (offset, signature), kind in _FOREIGN.items():
        if magic.startswith(signature, offset):
            raise AudiofxError(f"it is {kind}, which audiofx cannot decode; {_advice(path)}")
    layout: chunks.Layout | None = None
    wav: WavFormat | None = None
    if dialect := chunks.dialect_of(magic):
        layout = chunks.read_layout(file, dialect)
        if dialect not in (chunks.AIFF, chunks.CAF):
            wav = read_format(layout)
            if wav.subtype:
                return WavReader(file, input_name(path), layout, wav)

    from audiofx.codec.library_reader import EmptyOpus, LibraryReader, Undecodable

    on_disk = path if getattr(file, "name", None) == path else None
    try:
        return LibraryReader(file, input_name(path), layout, wav, on_disk)
    except Undecodable as error:
        if channels := ogg.empty_opus_channels(file):
            return EmptyOpus(file, input_name(path), channels)
        problem = f"it is damaged, or not a kind of audio that audiofx decodes ({error})"
        raise AudiofxError(f"{problem}; {_advice(path)}") from None


def _advice(path: str) -> str:
    return (
        f"ffmpeg may decode it: ffmpeg -i {quoted(path)} -c:a pcm_f32le -f wav - "
        "| audiofx process - -o OUTPUT.wav"
    )


def quoted(path: str) -> str:
    """A path as it would be typed in this system's shell."""
    import shlex

    return f'"{path}"' if os.name == "nt" else shlex.quote(path)
