"""Fit a file's metadata to new audio, and into the format that is written."""

import itertools
import re
from collections.abc import Set
from dataclasses import replace

from audiofx.codec.base.format import Format
from audiofx.codec.metadata import comments, model
from audiofx.codec.metadata.model import Metadata
from audiofx.errors import UsageError

_LAYOUT_CHUNKS = (b"CHAN", b"chna")
# These name the program that made the old file, so another format neither gets nor misses them.
_ENCODER_TAGS = ("ENCODER", "SOFTWARE")
_GAIN_TAGS = {"REPLAYGAIN": "ReplayGain tags", "R128": "R128 gains", "MP3GAIN": "MP3Gain tags"}


def without_tags(metadata: Metadata, origin: Format, names: Set[str]) -> Metadata:
    blocks = [block._replace(body=origin.without_tags(block, names)) for block in metadata.blocks]
    return replace(metadata, blocks=blocks, tags=[t for t in metadata.tags if t[0] not in names])


def without_layout(metadata: Metadata, origin: Format) -> Metadata:
    """For audio that is mixed to other channels."""
    blocks = [block for block in metadata.blocks if block.id not in _LAYOUT_CHUNKS]
    others = [name for name in metadata.others if name != model.CHANNEL_LAYOUT]
    metadata = replace(metadata, blocks=blocks, others=others, mask=None)
    return without_tags(metadata, origin, {comments.MASK_TAG})


def carry(metadata: Metadata, origin: Format, target: Format, length_s: float) -> Metadata:
    """In the result, `lost` names all that `target` does not get, and `gains` what it does."""
    metadata = without_tags(metadata, origin, {model.GAPLESS_TAG})
    if not target.is_like(origin):
        metadata = _converted(metadata, origin, target, length_s)
    starts = (name.partition("_")[0] for name, _ in metadata.tags)
    gains = [_GAIN_TAGS[start] for start in starts if start in _GAIN_TAGS] + metadata.gains
    return replace(metadata, gains=list(dict.fromkeys(gains)))


def _converted(old: Metadata, origin: Format, target: Format, length_s: float) -> Metadata:
    if old.cuts:
        raise UsageError(
            f"the input's {old.cuts} hide a part of it, which {target.name} would show; "
            f"write {origin.extensions[0]}"
        )
    new = Metadata(lost=old.lost + old.others, mask=old.mask)
    room = model.ANY_SIZE
    for picture in old.pictures:
        if (size := len(picture.pack())) <= min(room, target.max_picture_bytes):
            new.pictures.append(picture)
            room -= size
        else:
            new.lost.append("pictures")
    room = target.max_tag_bytes
    for name, value in (tag for tag in old.tags if tag[0] not in _ENCODER_TAGS):
        size = len(name) + len(value.encode())
        if size <= room and "\0" not in value and re.fullmatch(target.held_tags, name):
            new.tags.append((name, value))
            room -= size + 8
        else:
            new.lost.append(f"the {name} tag")
    if target.holds_chapters:
        chapters = sorted(old.chapters, key=lambda chapter: chapter.start_s)
        ends = itertools.chain((chapter.start_s for chapter in chapters[1:]), [length_s])
        for chapter, end_s in zip(chapters, ends, strict=False):
            new.chapters.append(
                chapter._replace(end_s=max(chapter.end_s or end_s, chapter.start_s))
            )
    elif old.chapters:
        new.lost.append("chapters")
    if new.tags or new.pictures or new.chapters:
        new.blocks = target.pack(new)
    return new
