"""Fit a file's metadata into the format that is written."""

import base64
import re
from dataclasses import dataclass, field, replace

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.formats.table import Format
from audiofx.codec.metadata import id3, tags
from audiofx.codec.metadata.id3 import Tags
from audiofx.codec.metadata.model import (
    AIFF_TEXTS,
    COMMENTS,
    FLAC_PICTURE,
    MASK_TAG,
    PICTURE_TAG,
    Metadata,
)
from audiofx.codec.metadata.pictures import Picture

_COMMENT_NAME = r"[ -<>-}]+"
_HELD_TAGS = {
    "WAV": "|".join(tags.INFO_IDS),
    "FLAC": _COMMENT_NAME,
    "OGG": _COMMENT_NAME,
    "AIFF": ".+",
    "MP3": ".+",
    "CAF": "TITLE|ARTIST|ALBUM|DATE|GENRE|TRACKNUMBER|COMMENT|COPYRIGHT|LICENSE",
}
"""A pattern for the names of the text tags that each format is written with."""
_MAX_PICTURE_BYTES = 2**27
_MAX_FLAC_BLOCK_BYTES = 2**24 - 1
_LAYOUT_CHUNKS = (b"CHAN", b"chna")
# libsndfile has fixed buffers for these, and writes or reads longer text wrongly.
_MAX_TAG_BYTES = {"CAF": 8000}
_MAX_AIFF_TEXT_BYTES = 2000
_COPIED_WHOLE = ("WAV", "AIFF", "FLAC", "MP3", "OGG")
# These name the program that made the old file, so they are neither kept nor missed.
_ENCODER_TAGS = ("ENCODER", "SOFTWARE")
_BEXT_LOUDNESS = slice(412, 422)
_NOT_MEASURED = b"\xff\x7f"


@dataclass(frozen=True)
class Carried:
    blocks: list[Chunk]
    """In the target's own form. For CAF, soundfile's names of tags and their text."""
    lost: list[str]
    loudness: list[str]
    """The names of the loudness measurements that are kept, and go out of date with new audio."""
    tags: Tags = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    """With `tags`, for a muxer, which makes its own form of them."""


def retimed(metadata: Metadata, from_rate: int, to_rate: int) -> Metadata:
    """With its cues, loops and timecode at the same moments of resampled audio."""
    from audiofx.codec.metadata.timing import Rescaler

    rescaler = Rescaler(from_rate, to_rate)

    def retime(found: Tags) -> Tags:
        return [(name, rescaler.tag(name, value)) for name, value in found]

    blocks = [
        _with_comments(block, retime(tags.parse_comments(block.body)))
        if block.id == COMMENTS
        else rescaler.chunk(block)
        for block in metadata.blocks
    ]
    return replace(metadata, blocks=blocks, tags=retime(metadata.tags))


def without_layout(metadata: Metadata) -> Metadata:
    """For audio that is mixed to other channels."""
    blocks = [
        _with_comments(b, [t for t in tags.parse_comments(b.body) if t[0].upper() != MASK_TAG])
        if b.id == COMMENTS
        else b
        for b in metadata.blocks
        if b.id not in _LAYOUT_CHUNKS
    ]
    others = [name for name in metadata.others if name != "the channel layout"]
    return replace(metadata, blocks=blocks, others=others, mask=None)


def _with_comments(block: Chunk, comments: Tags) -> Chunk:
    return replace(block, body=tags.build_comments(comments))


def carry(metadata: Metadata, target: Format, mask_tag: int | None) -> Carried:
    """`mask_tag` is a channel mask that must be written as a tag."""
    name, lost = target.name, list(metadata.loose)
    if metadata.family == name and name in _COPIED_WHOLE:
        blocks = metadata.blocks
        if name == "OGG":  # without the framing bit that only Vorbis has
            blocks = [_with_comments(block, tags.parse_comments(block.body)) for block in blocks]
        return Carried(blocks, lost, _loudness(blocks, metadata.tags))

    lost += metadata.others
    pictures = _fitting_pictures(metadata.pictures, target)
    lost += ["pictures"] * (len(pictures) < len(metadata.pictures))
    kept: Tags = []
    room = _MAX_TAG_BYTES.get(name, 2**23)
    held = ".+" if target.muxer else _HELD_TAGS.get(name, "(?!)")
    for key, value in metadata.tags:
        if key in _ENCODER_TAGS:
            continue
        size = len(key) + len(value.encode())
        if size <= room and "\0" not in value and re.fullmatch(held, key):
            room -= size + 8
            kept.append((key, value))
        else:
            lost.append(f"the {key} tag")
    if mask_tag:
        kept.append((MASK_TAG, f"0x{mask_tag:04X}"))
    blocks = _blocks(kept, pictures, name) if (kept or pictures) and not target.muxer else []
    return Carried(blocks, list(dict.fromkeys(lost)), _loudness([], kept), kept, pictures)


def _fitting_pictures(pictures: list[Picture], target: Format) -> list[Picture]:
    room = _MAX_PICTURE_BYTES if target.muxer or target.name in _COPIED_WHOLE else 0
    largest = _MAX_FLAC_BLOCK_BYTES if target.name == "FLAC" else room
    kept = []
    for picture in pictures:
        if (size := len(picture.pack())) <= min(room, largest):
            kept.append(picture)
            room -= size
    return kept


def _loudness(blocks: list[Chunk], kept: Tags) -> list[str]:
    names = []
    if any(name.startswith(("REPLAYGAIN_", "R128_")) for name, _ in kept):
        names.append("ReplayGain tags")
    measured = b"".join(block.body[_BEXT_LOUDNESS] for block in blocks if block.id == b"bext")
    if measured.replace(_NOT_MEASURED, b"").strip(b"\0"):
        names.append("bext loudness values")
    return names


def _blocks(kept: Tags, pictures: list[Picture], target: str) -> list[Chunk]:
    if target == "WAV":  # players that find an ID3 chunk look no further, so it has the text too
        covers = [Chunk(b"id3 ", id3.build(kept, pictures), late=True)] if pictures else []
        return [tags.build_info(kept)] * bool(kept) + covers
    if target == "FLAC":
        covers = [Chunk(FLAC_PICTURE, picture.pack()) for picture in pictures]
        return [Chunk(COMMENTS, tags.build_comments(kept)), *covers]
    if target == "OGG":
        coded = [(PICTURE_TAG, base64.b64encode(picture.pack()).decode()) for picture in pictures]
        return [Chunk(COMMENTS, tags.build_comments(kept + coded))]
    if target == "MP3":
        return [Chunk(b"ID3 ", id3.build(kept, pictures))]
    texts = tags.joined(kept)
    if target == "AIFF":
        own = [Chunk(i, texts[name].encode()) for i, name in AIFF_TEXTS.items() if name in texts]
        short = [chunk for chunk in own if len(chunk.body) <= _MAX_AIFF_TEXT_BYTES]
        return [*short, Chunk(b"ID3 ", id3.build(kept, pictures))]
    return [Chunk(name.lower().encode(), text.encode()) for name, text in texts.items()]
