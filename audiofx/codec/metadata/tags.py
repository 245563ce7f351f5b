"""Text tags as RIFF INFO lists and Vorbis comments store them."""

import io
import struct

from audiofx.codec.bytes.chunks import RIFF, Chunk, Dialect, read_chunks
from audiofx.codec.metadata.id3 import Tags

INFO_IDS = {
    "TITLE": b"INAM",
    "ARTIST": b"IART",
    "ALBUM": b"IPRD",
    "DATE": b"ICRD",
    "GENRE": b"IGNR",
    "TRACKNUMBER": b"ITRK",
    "COMMENT": b"ICMT",
    "COPYRIGHT": b"ICOP",
    "ENCODER": b"ISFT",
    "ENGINEER": b"IENG",
    "KEYWORDS": b"IKEY",
    "SUBJECT": b"ISBJ",
}
_INFO_NAMES = {b"IPRT": "TRACKNUMBER"} | {code: name for name, code in INFO_IDS.items()}
FFMPEG_NAMES = {"TRACKNUMBER": "track", "DISCNUMBER": "disc", "ALBUMARTIST": "album_artist"}
_SYNONYMS = {"DESCRIPTION": "COMMENT", "YEAR": "DATE", "ALBUM ARTIST": "ALBUMARTIST"} | {
    theirs.upper(): ours for ours, theirs in FFMPEG_NAMES.items()
}
MAX_COMMENTS = 2**16


def text_of(stored: bytes) -> str:
    """Text that does not name its encoding."""
    stored = stored.partition(b"\0")[0]
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp1252", "replace")


def joined(tags: Tags) -> dict[str, str]:
    """For formats that hold one value a name."""
    values: dict[str, list[str]] = {}
    for name, value in tags:
        values.setdefault(name, []).append(value)
    return {name: "; ".join(parts) for name, parts in values.items()}


def parse_info(body: bytes, dialect: Dialect) -> Tags:
    entries, _ = read_chunks(io.BytesIO(body[4:]), dialect)
    return [(_INFO_NAMES.get(e.id, e.id.decode().upper()), text_of(e.body)) for e in entries]


def build_info(tags: Tags) -> Chunk:
    entries = [Chunk(INFO_IDS[name], text.encode() + b"\0") for name, text in joined(tags).items()]
    return Chunk(b"LIST", b"INFO" + b"".join(map(RIFF.pack, entries)))


def parse_comments(body: bytes) -> Tags:
    """As they are spelled."""
    stream = io.BytesIO(body)

    def number() -> int:
        return int.from_bytes(stream.read(4), "little")

    stream.read(number())  # the encoder's name
    tags = []
    for _ in range(min(number(), MAX_COMMENTS)):
        name, equals, value = stream.read(number()).decode(errors="surrogateescape").partition("=")
        tags += [(name, value)] * bool(equals)
    return tags


def usual(name: str, value: str) -> tuple[str, str]:
    """A Vorbis comment, or one of FFmpeg's tags, under its usual name and as valid text."""
    name, value = (
        t.encode(errors="surrogateescape").decode(errors="replace") for t in (name, value)
    )
    return _SYNONYMS.get(name.upper(), name.upper()), value


def build_comments(tags: Tags) -> bytes:
    def counted(text: str) -> bytes:
        stored = text.encode(errors="surrogateescape")
        return struct.pack("<I", len(stored)) + stored

    entries = b"".join(counted(f"{name}={value}") for name, value in tags)
    return counted("audiofx") + struct.pack("<I", len(tags)) + entries
