"""Text tags as RIFF INFO lists and Vorbis comments store them."""

import io
import struct

from audiofx.codec.chunks import RIFF, Chunk, Dialect, read_chunks
from audiofx.codec.id3 import Tags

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
_VORBIS_SYNONYMS = {"DESCRIPTION": "COMMENT", "YEAR": "DATE", "ALBUM ARTIST": "ALBUMARTIST"}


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
    entries = read_chunks(io.BytesIO(body[4:]), dialect)
    return [(_INFO_NAMES.get(e.id, e.id.decode().upper()), text_of(e.body)) for e in entries]


def build_info(tags: Tags) -> Chunk:
    entries = [Chunk(INFO_IDS[name], text.encode() + b"\0") for name, text in joined(tags).items()]
    return Chunk(b"LIST", b"INFO" + b"".join(map(RIFF.pack, entries)))


def parse_comments(body: bytes) -> Tags:
    stream = io.BytesIO(body)

    def number() -> int:
        return int.from_bytes(stream.read(4), "little")

    stream.read(number())  # the encoder's name
    tags = []
    for _ in range(min(number(), len(body) // 4)):
        name, _, value = stream.read(number()).decode(errors="replace").partition("=")
        tags.append((_VORBIS_SYNONYMS.get(name.upper(), name.upper()), value))
    return tags


def build_comments(tags: Tags) -> bytes:
    def counted(text: str) -> bytes:
        return struct.pack("<I", len(text.encode())) + text.encode()

    entries = b"".join(counted(f"{name}={value}") for name, value in tags)
    return counted("audiofx") + struct.pack("<I", len(tags)) + entries
