"""Vorbis comments, as FLAC and Ogg hold them. They also code pictures, chapters and speakers."""

import base64
import contextlib
import io
import re
import struct

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.metadata.model import Chapter, Metadata, Tags, valid

BLOCK_ID = b"\4"
"""FLAC's number for them."""
NAME = r"[ -<>-}]+"
MASK_TAG = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"

_PICTURE_TAG = "METADATA_BLOCK_PICTURE"
_CHAPTER = re.compile(r"CHAPTER\d+=(\d{1,9}):(\d\d?):(\d\d?(?:\.\d*)?)")
_MOST = 2**16


def parse(body: bytes) -> Tags:
    """As they are spelled."""
    stream = io.BytesIO(body)

    def number() -> int:
        return int.from_bytes(stream.read(4), "little")

    stream.read(number())  # the encoder's name
    tags = []
    for _ in range(min(number(), _MOST)):
        name, equals, value = stream.read(number()).decode(errors="surrogateescape").partition("=")
        tags += [(name, value)] * bool(equals)
    return tags


def build(tags: Tags) -> bytes:
    def counted(text: str) -> bytes:
        stored = text.encode(errors="surrogateescape")
        return struct.pack("<I", len(stored)) + stored

    entries = b"".join(counted(f"{name}={value}") for name, value in tags)
    return counted("audiofx") + struct.pack("<I", len(tags)) + entries


def read(body: bytes, metadata: Metadata) -> None:
    found = [(name.upper(), valid(value)) for name, value in parse(body)]
    values, coded = dict(found), {MASK_TAG, _PICTURE_TAG}
    for name, value in found:
        if name == MASK_TAG and re.fullmatch(r"(?i)0x[0-9a-f]{1,8}", value):
            metadata.mask = int(value, 16)
        elif name == _PICTURE_TAG:
            block = b""
            with contextlib.suppress(ValueError):
                block = base64.b64decode(value)
            metadata.add_picture(block)
        elif time := _CHAPTER.fullmatch(f"{name}={value}"):
            start_s = 3600 * int(time[1]) + 60 * int(time[2]) + float(time[3])
            metadata.chapters.append(Chapter(start_s, None, values.get(f"{name}NAME", "")))
            coded |= {name, f"{name}NAME"}
    synonyms = {} if "COMMENT" in values else {"DESCRIPTION": "COMMENT"}  # as FFmpeg writes it
    metadata.add_tags((synonyms.get(name, name), text) for name, text in found if name not in coded)


def pack(metadata: Metadata) -> Chunk:
    tags = [*metadata.tags]
    for number, chapter in enumerate(metadata.chapters):
        minutes, ms = divmod(round(chapter.start_s * 1000), 60_000)
        time = f"{minutes // 60:02}:{minutes % 60:02}:{ms / 1000:06.3f}"
        tags += [(f"CHAPTER{number:03}", time), (f"CHAPTER{number:03}NAME", chapter.title)]
    tags += [(_PICTURE_TAG, base64.b64encode(p.pack()).decode()) for p in metadata.pictures]
    return Chunk(BLOCK_ID, build(tags))


def with_mask(blocks: list[Chunk], mask: int) -> list[Chunk]:
    tags = [tag for block in blocks if block.id == BLOCK_ID for tag in parse(block.body)]
    if any(name.upper() == MASK_TAG for name, _ in tags):
        return blocks
    others = [block for block in blocks if block.id != BLOCK_ID]
    return [Chunk(BLOCK_ID, build([*tags, (MASK_TAG, f"0x{mask:04X}")])), *others]
