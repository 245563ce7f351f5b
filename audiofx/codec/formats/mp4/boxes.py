"""The nested boxes that MP4 and QuickTime files are made of."""

import io
from collections.abc import Iterator
from typing import NamedTuple

from audiofx.codec.bytes.chunks import MAX_METADATA_BYTES, Chunk
from audiofx.codec.bytes.window import Window


class Box(NamedTuple):
    data: Window
    kind: bytes
    start: int
    body: int
    stop: int

    def children(self) -> Iterator["Box"]:
        """The last may claim to go beyond this one."""
        at, stop = self.body + len(self.prefix()), min(self.stop, self.data.size)
        while at + 8 <= stop:
            header = self.data.get(at, 16)
            size, body = int.from_bytes(header[:4]) or stop - at, at + 8
            if size == 1:
                size, body = int.from_bytes(header[8:]), at + 16
            if at + size < body:
                return
            yield Box(self.data, header[4:8], at, body, at + size)
            at += size

    def prefix(self) -> bytes:
        """What stands before its children: MP4 gives `meta` a version, and QuickTime none."""
        start = self.data.get(self.body, 8) if self.kind == b"meta" else b"hdlr"
        return b"" if start.endswith(b"hdlr") else start[:4]

    def find(self, *path: bytes) -> "Box":
        """An empty box stands for one that is not there."""
        found = self
        for kind in path:
            missing = Box(self.data, b"", 0, 0, 0)
            found = next((box for box in found.children() if box.kind == kind), missing)
        return found

    def content(self) -> bytes:
        return self.data.get(self.body, min(self.stop - self.body, MAX_METADATA_BYTES))

    def chunk(self) -> Chunk:
        return Chunk(self.kind, self.content())

    def packed(self) -> bytes:
        return pack(self.kind, self.content())


def root(data: Window) -> Box:
    return Box(data, b"", 0, 0, data.size)


def of_chunk(chunk: Chunk) -> Box:
    return root(Window(io.BytesIO(chunk.body)))._replace(kind=chunk.id)


def pack(kind: bytes, *parts: bytes) -> bytes:
    return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)


def first_movie(data: Window) -> Iterator[Box]:
    """The outermost boxes, up to those of a second movie. FFmpeg passes over that in silence."""
    seen = set[bytes]()
    for box in root(data).children():
        if not box.kind.replace(b" ", b"").isalnum() or box.kind in seen & {b"ftyp", b"moov"}:
            return
        if box.stop > data.size and box.kind not in (b"mdat", b"moov", b"moof"):
            return
        seen.add(box.kind)
        yield box
