"""Matroska's tags and chapters. FFmpeg flattens their levels, editions and languages."""

import io
from collections.abc import Set
from typing import BinaryIO

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.matroska import elements
from audiofx.codec.formats.matroska.elements import CHAPTERS, TAGS, Element, pack
from audiofx.codec.metadata.model import CHAPTER_DETAILS, Metadata, text_of

_TAG, _TARGETS, _SIMPLE_TAG, _NAME, _TEXT = (
    b"ss",
    b"\x63\xc0",
    b"\x67\xc8",
    b"\x45\xa3",
    b"\x44\x87",
)
_STREAM_UIDS = (b"\x63\xc5", b"\x63\xc6")  # of a track, of an attachment
_CHAPTER_UID = b"\x63\xc4"
_EDITION, _IS_ORDERED, _ATOM, _DISPLAY = b"\x45\xb9", b"\x45\xdd", b"\xb6", b"\x80"
_START, _END, _IS_ENABLED = b"\x91", b"\x92", b"\x45\x98"
_SLACK_S = 0.1
_SEEK = b"\x4d\xbb\x92\x53\xab\x84%s\x53\xac\x88%s"  # a name, and its place in the segment


def read(data: Window, metadata: Metadata, length_s: float) -> None:
    for element in elements.segment_of(data).children():
        if element.name == TAGS:  # those of the streams go along with them
            own = [tag for tag in element.children(_TAG) if not _targets(tag, *_STREAM_UIDS)]
            metadata.blocks.append(Chunk(TAGS, b"".join(map(Element.packed, own))))
            metadata.add_tags(
                (text_of(simple.value(_NAME)), text_of(simple.value(_TEXT)))
                for tag in own
                if not _targets(tag, _CHAPTER_UID)
                for simple in tag.children(_SIMPLE_TAG)
            )
        elif element.name == CHAPTERS:
            metadata.blocks.append(Chunk(CHAPTERS, element.content()))
            _check_chapters(list(element.children(_EDITION)), metadata, length_s)


def _targets(tag: Element, *kinds: bytes) -> bool:
    return any(any(found.value(kind)) for found in tag.children(_TARGETS) for kind in kinds)


def _check_chapters(editions: list[Element], metadata: Metadata, length_s: float) -> None:
    atoms = [atom for edition in editions for atom in edition.children(_ATOM)]
    if editions[1:] or any([*a.children(_ATOM), *[*a.children(_DISPLAY)][1:]] for a in atoms):
        metadata.others.append(CHAPTER_DETAILS)
    if any(any(e.value(_IS_ORDERED)) and _skips(e, length_s) for e in editions):
        metadata.cuts = "ordered chapters"


def _skips(edition: Element, length_s: float) -> bool:
    """Whether its chapters, one after the other, are anything but the whole file."""
    times = [0.0]
    for atom in edition.children(_ATOM):
        if atom.value(_IS_ENABLED) != b"\0":
            times += [int.from_bytes(atom.value(end)[:8]) / 1e9 for end in (_START, _END)]
    joins = zip(times[::2], [*times[1::2], max(length_s, times[-1])], strict=True)
    return any(abs(start_s - end_s) > _SLACK_S for end_s, start_s in joins)


def without(content: bytes, names: Set[str]) -> bytes:
    def kept(tag: Element) -> list[bytes]:
        return [
            child.packed()
            for child in tag.children()
            if child.name != _SIMPLE_TAG or text_of(child.value(_NAME)).upper() not in names
        ]

    return b"".join(pack(_TAG, *kept(tag)) for tag in elements.of_bytes(content).children())


def replace(file: BinaryIO, blocks: list[Chunk]) -> None:
    """Blank the muxer's tags and chapters, and append the input's with a new table of contents."""
    segment = elements.segment_of(Window(file))
    parts = [part for part in segment.children() if part.name != elements.CLUSTER]
    written = [tag for part in parts if part.name == TAGS for tag in part.children(_TAG)]
    tags = [tag.packed() for tag in written if _targets(tag, *_STREAM_UIDS)]
    tags += [block.body for block in blocks if block.id == TAGS]
    added = [Chunk(TAGS, b"".join(tags)), *[b for b in blocks if b.id == CHAPTERS][:1]]
    places, kinds = {}, {block.id for block in blocks}
    for part in parts:
        if part.name in kinds:
            file.seek(part.start)
            file.write(elements.void(part.stop - part.start))
        elif part.name not in (elements.SEEK_HEAD, elements.VOID):
            places[part.name] = part.start
    file.seek(0, io.SEEK_END)
    for block in (block for block in added if block.body and block.id in kinds):
        places[block.id] = file.tell()
        file.write(pack(block.id, block.body))
    size = elements.size_field(file.tell() - segment.body)
    seeks = (_SEEK % (name, (at - segment.body).to_bytes(8)) for name, at in places.items())
    contents = pack(elements.SEEK_HEAD, *seeks)
    file.seek(segment.body - len(size))
    # The muxer left room for more entries than there can be, before the first element.
    file.write(size + contents + elements.void(min(places.values()) - segment.body - len(contents)))
