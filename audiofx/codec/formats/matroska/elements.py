"""The nested elements that Matroska files are made of (EBML, RFC 8794)."""

import io
from collections.abc import Iterator
from typing import NamedTuple

from audiofx.codec.bytes.chunks import MAX_METADATA_BYTES
from audiofx.codec.bytes.window import Window

HEADER, SEGMENT, SEEK_HEAD, INFO, TRACKS, CUES, TAGS, ATTACHMENTS, CHAPTERS, CLUSTER = map(
    bytes.fromhex,
    "1a45dfa3 18538067 114d9b74 1549a966 1654ae6b 1c53bb6b 1254c367 1941a469 1043a770 "  # noqa: SIM905
    "1f43b675".split(),
)
VOID = b"\xec"


class Element(NamedTuple):
    data: Window
    name: bytes
    start: int
    body: int
    size: int | None
    """None if it was written to a pipe."""

    @property
    def stop(self) -> int:
        return self.data.size if self.size is None else self.body + self.size

    def children(self, name: bytes | None = None) -> Iterator["Element"]:
        at = self.body
        while at < min(self.stop, self.data.size) and any(self.data.get(at, 1)):
            child = element_at(self.data, at)
            if name in (None, child.name):
                yield child
            at = child.stop

    def content(self) -> bytes:
        return self.data.get(self.body, min(self.stop - self.body, MAX_METADATA_BYTES))

    def value(self, name: bytes) -> bytes:
        """The content of the first child of this name, if there is one."""
        return next((child.content() for child in self.children(name)), b"")

    def packed(self) -> bytes:
        return pack(self.name, self.content())


def element_at(data: Window, start: int) -> Element:
    at = start + 9 - int.from_bytes(data.get(start, 1)).bit_length()
    width = 9 - int.from_bytes(data.get(at, 1)).bit_length()
    unknown = 2 ** (7 * width) - 1
    size = int.from_bytes(data.get(at, width)) & unknown
    return Element(
        data, data.get(start, at - start), start, at + width, None if size == unknown else size
    )


def segment_of(data: Window) -> Element:
    nothing = Element(data, SEGMENT, 0, 0, 0)
    return next(Element(data, b"", 0, 0, None).children(SEGMENT), nothing)


def of_bytes(content: bytes) -> Element:
    return Element(Window(io.BytesIO(content)), b"", 0, 0, None)


def size_field(size: int) -> bytes:
    return (size | 1 << 56).to_bytes(8)


def pack(name: bytes, *parts: bytes) -> bytes:
    return name + size_field(sum(map(len, parts))) + b"".join(parts)


def void(size: int) -> bytes:
    """An element of this size, at least 9 bytes, that readers pass over."""
    return pack(VOID, bytes(size - 9))
