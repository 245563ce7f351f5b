"""Fit a file's metadata into the format that is written."""

import re
from dataclasses import dataclass

from audiofx.codec import id3, tags
from audiofx.codec.chunks import Chunk
from audiofx.codec.id3 import Tags
from audiofx.codec.metadata import AIFF_TEXTS, FLAC_COMMENTS, MASK_TAG, USUAL_MASKS, Metadata

_LIBRARY_TAGS = "TITLE|ARTIST|ALBUM|DATE|GENRE|TRACKNUMBER|COMMENT|COPYRIGHT|LICENSE"
_HELD_TAGS = {
    "WAV": "|".join(tags.INFO_IDS),
    "FLAC": r"[ -<>-}]+",
    "AIFF": ".+",
    "MP3": ".+",
    "OGG": _LIBRARY_TAGS,
    "CAF": _LIBRARY_TAGS,
}
"""A pattern for the names of the text tags that each format is written with."""
# libsndfile has fixed buffers for these, and writes or reads longer text wrongly.
_MAX_TAG_BYTES = {"CAF": 8000, "OGG": 32000}
_MAX_AIFF_TEXT_BYTES = 2000
_COPIED_WHOLE = ("WAV", "AIFF", "FLAC", "MP3")
# These name the program that made the old file, so they are neither kept nor missed.
_ENCODER_TAGS = ("ENCODER", "SOFTWARE")
_BEXT_LOUDNESS = slice(412, 422)
_NOT_MEASURED = b"\xff\x7f"


@dataclass(frozen=True)
class Carried:
    blocks: list[Chunk]
    """In the target's own form. For Ogg and CAF, soundfile's names of tags and their text."""
    mask: int | None
    lost: list[str]
    loudness: list[str]
    """The names of the loudness measurements that are kept, and go out of date with new audio."""


def carry(metadata: Metadata, target: str, channels: int, *, holds_mask: bool) -> Carried:
    mask, lost = metadata.mask, list(metadata.loose)
    unusual_mask = bool(mask) and mask not in USUAL_MASKS.get(channels, ())
    if unusual_mask and not holds_mask:
        lost.append("the channel mask")
    if metadata.family == target and target in _COPIED_WHOLE:
        return Carried(metadata.blocks, mask, lost, _loudness(metadata.blocks, metadata.tags))

    kept: Tags = []
    room = _MAX_TAG_BYTES.get(target, 2**23)
    lost += metadata.others
    for name, value in metadata.tags:
        if name in _ENCODER_TAGS:
            continue
        size = len(name) + len(value.encode())
        if (
            size <= room
            and "\0" not in value
            and re.fullmatch(_HELD_TAGS.get(target, "(?!)"), name)
        ):
            room -= size + 8
            kept.append((name, value))
        else:
            lost.append(f"the {name} tag")
    if unusual_mask and target == "FLAC":
        kept.append((MASK_TAG, f"0x{mask:04X}"))
    blocks = _blocks(kept, target) if kept else []
    return Carried(blocks, mask, list(dict.fromkeys(lost)), _loudness([], kept))


def _loudness(blocks: list[Chunk], kept: Tags) -> list[str]:
    names = []
    if any(name.startswith(("REPLAYGAIN_", "R128_")) for name, _ in kept):
        names.append("ReplayGain tags")
    measured = b"".join(block.body[_BEXT_LOUDNESS] for block in blocks if block.id == b"bext")
    if measured.replace(_NOT_MEASURED, b"").strip(b"\0"):
        names.append("bext loudness values")
    return names


def _blocks(kept: Tags, target: str) -> list[Chunk]:
    if target == "WAV":
        return [tags.build_info(kept)]
    if target == "FLAC":
        return [Chunk(FLAC_COMMENTS, tags.build_comments(kept))]
    if target == "MP3":
        return [Chunk(b"ID3 ", id3.build(kept))]
    texts = tags.joined(kept)
    if target == "AIFF":
        own = [Chunk(i, texts[name].encode()) for i, name in AIFF_TEXTS.items() if name in texts]
        short = [chunk for chunk in own if len(chunk.body) <= _MAX_AIFF_TEXT_BYTES]
        return [*short, Chunk(b"ID3 ", id3.build(kept))]
    return [Chunk(name.lower().encode(), text.encode()) for name, text in texts.items()]
