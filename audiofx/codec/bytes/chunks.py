"""The chunks of WAV, W64, AIFF and CAF files, and where their audio really ends."""

import io
import re
import struct
from dataclasses import dataclass, field
from typing import BinaryIO, Literal, NamedTuple

from audiofx.codec.bytes.recording import Piece, patched
from audiofx.errors import AudiofxError

MAX_CHUNKS = 4096
MAX_METADATA_BYTES = 2**28
NO_SIZE = 0xFFFFFFFF

_ID = re.compile(rb"[\w(][ -~]{3}")
_KNOWN_ID = re.compile(
    rb"fmt |data|LIST|[iI][dD]3 |bext|iXML|cue |smpl|axml|_PMX|MARK|INST|NAME|ANNO"
)
# What starts like a chunk, and is more audio: a file that was joined on, or a second audio chunk.
_MORE_AUDIO = re.compile(
    rb"RIF[FX]|RF64|BW64|riff|FORM|caff|fLaC|OggS|\.snd|data|SSND|\0\0\0.ftyp|\x1a\x45\xdf\xa3"
)
_TAG = re.compile(rb"ID3[\2-\4]|APETAGEX")
_TAIL_BYTES = 2**20
_STRAY_BYTES = 256


class Dialect(NamedTuple):
    """How one family of files frames its chunks."""

    order: Literal["<", ">"]
    first_chunk: int = 12
    id_bytes: int = 4
    size_code: str = "I"
    alignment: int = 2
    audio_id: bytes = b"data"
    counted_header: int = 0
    """How much of a chunk's stated size is its own header."""
    states_total: bool = True
    """Whether the file is itself a chunk, with a size."""

    @property
    def header(self) -> struct.Struct:
        return struct.Struct(f"{self.order}4s{self.id_bytes - 4}x{self.size_code}")

    def size_field(self, size: int) -> bytes:
        largest = 256 ** struct.calcsize(self.order + self.size_code) - 1
        return struct.pack(self.order + self.size_code, min(size + self.counted_header, largest))

    def total_size(self, start: int, stop: int) -> dict[int, bytes]:
        """The place and the bytes of the size of a file that has this span."""
        field = self.size_field(stop - start - self.header.size)
        return {start + self.id_bytes: field} if self.states_total else {}

    def pack(self, chunk: "Chunk") -> bytes:
        padding = bytes(-len(chunk.body) % self.alignment)
        return chunk.id + chunk.suffix + self.size_field(len(chunk.body)) + chunk.body + padding


RIFF = Dialect("<")


class Chunk(NamedTuple):
    id: bytes
    body: bytes
    late: bool = False
    """Whether it comes after the audio."""
    suffix: bytes = b""
    """The rest of a name that is longer than four bytes."""


@dataclass
class Layout:
    """What a file holds. Sizes are those of the audio chunk's body, in bytes."""

    dialect: Dialect
    base: int = 0
    """Where in the file it begins, which is later than 0 behind an ID3 tag."""
    chunks: list[Chunk] = field(default_factory=list)
    """Every chunk but the audio."""
    start: int = 0
    stated_size: int | None = None
    """None where the writer left a placeholder."""
    size: int | None = None
    """What is really there; None in a pipe."""
    end: int = 0
    """Where the last of it ends."""
    has_stray_end: bool = False
    """Whether the file ends with a tag, or a scrap of a chunk."""

    def body(self, chunk_id: bytes) -> bytes:
        return next((chunk.body for chunk in self.chunks if chunk.id == chunk_id), b"")

    def repaired(self, file_size: int) -> list[Piece]:
        """The file with the true size of its audio in its header."""
        if self.size is None or self.size == self.stated_size:
            return [range(self.base, file_size)]
        field, end = self.dialect.size_field(self.size), self.start + self.size
        patches = {self.start - len(field): field} | self.dialect.total_size(self.base, end)
        return patched(range(self.base, end), patches)

    @property
    def damage(self) -> str | None:
        if self.size is None or self.size == self.stated_size:
            return None
        if self.stated_size is None:
            return "its header gives no length, so it was read to its end"
        if self.size < self.stated_size:
            return cut_short(self.size, self.stated_size)
        return (
            f"its header was never finished (as after a crash): it states "
            f"{self.stated_size} bytes of audio, and {self.size} were recovered"
        )


def cut_short(found: int, stated: int, unit: str = "bytes of audio") -> str:
    return f"it is truncated: only {found} of its {stated} {unit} are there, and those were used"


def read_exactly(file: BinaryIO, size: int) -> bytes:
    """`size` bytes, or fewer at the end. A pipe may give them in any portions."""
    parts = []
    while size > 0 and (part := file.read(min(size, 2**20))):
        parts.append(part)
        size -= len(part)
    return b"".join(parts)


def read_layout(file: BinaryIO, dialect: Dialect, base: int = 0) -> Layout:
    """Read on from the 12 bytes of magic, and leave `file` at the start of the audio."""
    layout = Layout(dialect, base)
    _read_to_audio(file, layout)
    if file.seekable():
        _measure_audio(file, layout)
        file.seek(layout.start)
    return layout


def _read_to_audio(file: BinaryIO, layout: Layout) -> None:
    dialect, header = layout.dialect, layout.dialect.header
    if dialect.first_chunk != 12:
        file.seek(layout.base + dialect.first_chunk)
    layout.start, padding = layout.base + dialect.first_chunk, 0
    while len(layout.chunks) < MAX_CHUNKS:
        raw, padding = _next_header(file, dialect, padding)
        if len(raw) < header.size:
            raise AudiofxError("it is truncated: it ends before its audio begins")
        chunk_id, size = header.unpack(raw)
        layout.start += padding + header.size
        if chunk_id == dialect.audio_id:
            layout.stated_size = _stated_size(size, layout)
            return
        size -= dialect.counted_header
        if not _ID.match(chunk_id) or not 0 <= size <= MAX_METADATA_BYTES - layout.start:
            break
        layout.chunks.append(
            Chunk(chunk_id, read_exactly(file, size), False, raw[4 : dialect.id_bytes])
        )
        layout.start += size
        padding = -size % dialect.alignment
    raise AudiofxError(f"its header is damaged near byte {layout.start}, before any audio")


def _next_header(file: BinaryIO, dialect: Dialect, padding: int) -> tuple[bytes, int]:
    """A chunk's header, and the padding that came before it: some writers leave that out."""
    raw = read_exactly(file, dialect.header.size)
    if _ID.match(raw) and not _KNOWN_ID.match(raw, padding):
        return raw, 0
    return raw[padding:] + read_exactly(file, padding), padding


def _stated_size(size: int, layout: Layout) -> int | None:
    if size == NO_SIZE and len(ds64 := layout.body(b"ds64")) >= 16:
        size = int.from_bytes(ds64[8:16], "little")
    # What ffmpeg, SoX and arecord write to a pipe, less up to a frame.
    placeholders = (NO_SIZE, 0x7FFFF000, 0x7F000008, 0x80000000)
    if size >= 2**62 or any(0 <= placeholder - size < 1024 for placeholder in placeholders):
        return None
    return max(size - layout.dialect.counted_header, 0)


def _measure_audio(file: BinaryIO, layout: Layout) -> None:
    """Believe the stated size only if what follows is not audio."""
    layout.end = file.seek(0, io.SEEK_END)
    available = layout.end - layout.start
    stated = layout.stated_size
    if stated is not None and stated >= available:
        layout.size = available
        return
    if stated is not None:
        file.seek(layout.start + stated)
        rest = file.read(min(available - stated, 4096))
        if (skip := metadata_offset(rest, layout, available - stated)) is not None:
            layout.size = stated
            file.seek(layout.start + stated + skip)
            _read_late_chunks(file, layout)
            return
    tail_start = max(stated or 0, available - _TAIL_BYTES)
    file.seek(layout.start + tail_start)
    length, chunks = _split_tail(file.read(_TAIL_BYTES), layout.dialect)
    layout.size = tail_start + length
    layout.chunks += chunks


def _read_late_chunks(file: BinaryIO, layout: Layout) -> None:
    late, layout.end = read_chunks(file, layout.dialect)
    layout.chunks += late
    file.seek(layout.end)
    rest = file.read(_STRAY_BYTES)
    if is_scrap(rest):
        layout.end += len(rest)
    layout.has_stray_end = bool(_TAG.search(rest[:16])) or (is_scrap(rest) and any(rest))


def is_scrap(rest: bytes) -> bool:
    """Whether the bytes that follow the last chunk are too few to be another recording."""
    return len(rest) < _STRAY_BYTES and not _MORE_AUDIO.search(rest[:16])


def metadata_offset(rest: bytes, layout: Layout, available: int) -> int | None:
    """Where metadata starts in what follows the stated end of the audio. None if audio goes on.

    `rest` is the beginning of the `available` bytes that follow.
    """
    dialect, header, stated = layout.dialect, layout.dialect.header, layout.stated_size or 0
    padding = -stated % dialect.alignment
    for skip in (padding, 0):
        if _TAG.match(rest, skip) or _MORE_AUDIO.match(rest, skip):
            return skip
        if rest[skip:].startswith(b"TAG") and available - skip == 128:
            return skip
        if len(rest) >= skip + header.size and _ID.match(rest, skip):
            chunk_id, size = header.unpack_from(rest, skip)
            end = skip + header.size + size - dialect.counted_header
            follower = rest[end + -size % dialect.alignment :][:4]
            fits = size <= MAX_METADATA_BYTES and end <= available
            # Four samples can look like a name, and silence after them like a size.
            if _KNOWN_ID.match(chunk_id) or (
                fits and (size or not follower or _ID.match(follower))
            ):
                return skip
    is_filler = stated and available < 4096 and (available < header.size or not any(rest))
    return available if is_filler or available <= padding else None


def read_chunks(file: BinaryIO, dialect: Dialect) -> tuple[list[Chunk], int]:
    """The whole chunks from here on, up to the first thing that is not one, and where they end."""
    chunks: list[Chunk] = []
    header, room, padding, end = dialect.header, MAX_METADATA_BYTES, 0, file.tell()
    while len(chunks) < MAX_CHUNKS:
        raw, _ = _next_header(file, dialect, padding)
        if (
            len(raw) < header.size
            or not _ID.match(raw)
            or _MORE_AUDIO.match(raw)
            or _TAG.match(raw)
        ):
            break
        chunk_id, size = header.unpack(raw)
        size -= dialect.counted_header
        if not 0 <= size <= room or len(body := read_exactly(file, size)) < size:
            break
        chunks.append(Chunk(chunk_id, body, True, raw[4 : dialect.id_bytes]))
        room, padding, end = room - size, -size % dialect.alignment, file.tell()
    return chunks, end


def _split_tail(tail: bytes, dialect: Dialect) -> tuple[int, list[Chunk]]:
    """How much of the end of a file is audio, and the chunks that fill the rest exactly."""
    for match, _ in zip(_KNOWN_ID.finditer(tail), range(64), strict=False):
        chunks, size = read_chunks(io.BytesIO(tail[match.start() :]), dialect)
        if chunks and len(tail) - match.start() - size <= -len(chunks[-1].body) % dialect.alignment:
            return match.start(), chunks
    return len(tail), []
