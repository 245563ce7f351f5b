"""FLAC, Ogg, AIFF and the other formats that libsndfile encodes."""

import contextlib
import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
import soundfile
from numpy.typing import NDArray

from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.bytes.views import GappedView
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.ogg import opus
from audiofx.codec.formats.ogg import pages as ogg
from audiofx.codec.formats.table import too_large
from audiofx.codec.libraries.sndfile.library import Sndfile
from audiofx.codec.metadata import tags
from audiofx.codec.metadata.model import COMMENTS
from audiofx.codec.pcm import channels
from audiofx.codec.pcm.samples import companded_codes, companded_levels
from audiofx.errors import AudiofxError

# libvorbis keeps a block on the stack, so a large one crashes it.
_OGG_FRAMES = 4096
# libsndfile's defaults are audibly lossy. These are Vorbis -q 6 and Opus at 80 kbit/s a channel.
_COMPRESSION = {"VORBIS": 0.4, "OPUS": 0.7}
_AFTER_STREAM_INFO = 42
_LAST_FLAC_PADDING = b"\x81"


class SndfileWriter(Writer):
    """Writes to a file that can seek and be read, and adds what libsndfile would leave out."""

    def __init__(self, file: BinaryIO, target: Target) -> None:
        self._file, self._target, self._frames = file, target, 0
        self._name = name = target.format.name
        self._max_bytes = 2**32 - 2**16 if name == "WAV" else target.format.max_bytes
        if target.subtype.linear:
            self._check_size((target.frames or 0) * target.channels * target.subtype.bits // 8)
        self._inserted_at, self._inserted = _insertion(target)
        # Ogg numbers its pages, so they are written again once the comments have their own.
        self._encoded = temporary_file() if name == "OGG" else file
        self._view = GappedView(self._encoded, self._inserted_at, len(self._inserted))
        self._order = channels.stored_order(target.subtype.name, target.channels)
        with _encoding():
            self._library = Sndfile(
                self._view,
                "w",
                samplerate=target.sample_rate,
                channels=target.channels,
                format=name,
                subtype=target.subtype.name,
                compression_level=_COMPRESSION.get(target.subtype.name),
            )
        for block in target.blocks if name == "CAF" else []:
            setattr(self._library.sound, block.id.decode(), block.body.decode())

    def _check_size(self, size: int) -> None:
        if size + sum(len(block.body) for block in self._target.blocks) > self._max_bytes:
            raise too_large(f"{self._name} as {self._target.subtype.name}")

    def write(self, samples: NDArray[Any]) -> None:
        subtype = self._target.subtype
        if subtype.kind == "companded":  # exact levels, since libsndfile would round them down
            samples = companded_levels(subtype.name)[companded_codes(subtype.name)[samples]]
        if self._order:
            samples = samples.take(self._order, axis=1)
        with _encoding():
            self._library.call(self._encode, samples)
        self._frames += len(samples)
        self._check_size(self._view.length)

    def _encode(self, samples: NDArray[Any]) -> None:
        step = _OGG_FRAMES if self._name == "OGG" else len(samples)
        for start in range(0, len(samples), step):
            self._library.sound.write(samples[start : start + step])

    def finish(self) -> None:
        rate, is_opus = self._target.sample_rate, self._target.subtype.name == "OPUS"
        padding = opus.padding(self._frames, rate) if is_opus else 0
        with _encoding():
            if padding:
                self._library.call(self._encode, np.zeros((padding, self._target.channels)))
            if self._frames == 0 and self._name == "FLAC":
                self._library.write_header()
            self._library.call(self._library.sound.close)
        if self._name == "OGG":
            comments = b"".join(b.body for b in self._target.blocks) or tags.build_comments([])
            ogg.copy(Window(self._encoded), self._file, comments, padding * opus.RATE // rate)
        if self._name in ("WAV", "AIFF"):
            self._finish_chunks(chunks.RIFF if self._name == "WAV" else chunks.AIFF)
        self._put(self._inserted_at, self._inserted)
        if self._name == "FLAC" and any(b.id == COMMENTS for b in self._target.blocks):
            # Only one comment block is allowed, so the encoder's own becomes padding.
            own = self._file.tell()
            size = self._file.read(4)[1:]
            self._put(own, _LAST_FLAC_PADDING + size + bytes(int.from_bytes(size)))
        self._file.seek(0, io.SEEK_END)

    def _finish_chunks(self, dialect: chunks.Dialect) -> None:
        """Append the metadata, and correct lengths that count padding as audio."""
        target = self._target
        self._file.seek(12)
        layout = chunks.read_layout(self._file, dialect)
        self._file.seek(0)
        header = self._file.read(layout.start)
        if dialect is chunks.RIFF:
            self._put(header.index(b"fact") + 8, dialect.size_field(self._frames))
        elif target.subtype.kind != "adaptive":
            width = 1 if target.subtype.kind == "companded" else target.subtype.bits // 8
            size = 8 + self._frames * target.channels * width
            self._put(header.index(b"COMM") + 10, struct.pack(">I", self._frames))
            self._put(layout.start - 4, dialect.size_field(size))
        padding = bytes(self._file.seek(0, io.SEEK_END) % 2)
        self._file.write(padding + b"".join(map(dialect.pack, target.blocks)))
        self._put(4, dialect.size_field(self._file.tell() - 8))

    def _put(self, position: int, data: bytes) -> None:
        self._file.seek(position)
        self._file.write(data)

    def close(self) -> None:
        self._library.abandon()
        if self._encoded is not self._file:
            with contextlib.suppress(OSError):  # a full disk has been reported
                self._encoded.close()


def _insertion(target: Target) -> tuple[int, bytes]:
    """The metadata that comes before the audio, and where."""
    if target.format.name == "FLAC":
        blocks = [b.id + len(b.body).to_bytes(3) + b.body for b in target.blocks]
        return _AFTER_STREAM_INFO, b"".join(blocks)
    return 0, b""


@contextlib.contextmanager
def _encoding() -> Iterator[None]:
    try:
        yield
    except soundfile.LibsndfileError as error:
        raise AudiofxError(
            f"the encoder refused ({error.error_string.rstrip('.')}); write WAV instead"
        ) from None
