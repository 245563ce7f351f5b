"""What FFmpeg leaves out for MP4: where a file's boxes end, free-form tags, and covers."""

from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from audiofx.codec.bytes.window import Window
from audiofx.codec.metadata.pictures import Picture

_IMAGE_TYPES = {"image/jpeg": 13, "image/png": 14, "image/bmp": 27}
_TEXT = 1


class Box(NamedTuple):
    kind: bytes
    start: int
    body: int
    stop: int


def boxes(data: Window, at: int, stop: int) -> Iterator[Box]:
    """The last may claim to go beyond `stop`."""
    while at + 8 <= stop:
        header = data.get(at, 16)
        size, body = int.from_bytes(header[:4]) or stop - at, at + 8
        if size == 1:
            size, body = int.from_bytes(header[8:]), at + 16
        if at + size < body or not header[4:8].replace(b" ", b"").isalnum():
            return
        yield Box(header[4:8], at, body, at + size)
        at += size


def stated_end(data: Window) -> int:
    """Where the first movie in a file ends. FFmpeg passes over a second in silence."""
    end, seen = 0, set[bytes]()
    for box in boxes(data, 0, data.size):
        if box.kind in seen & {b"ftyp", b"moov"}:
            break
        if box.stop > data.size and box.kind not in (b"mdat", b"moov", b"moof"):
            break
        end = box.stop
        seen.add(box.kind)
    return end


def add_items(file: BinaryIO, tags: dict[str, str], covers: list[Picture]) -> None:
    """Add to the iTunes list of a file that ends with its index, so that no offset changes."""
    items = b"".join(
        _box(b"----", _box(b"mean", bytes(4), b"com.apple.iTunes"), name, _value(_TEXT, text))
        for key, value in tags.items()
        for name, text in [(_box(b"name", bytes(4), key.encode()), value.encode())]
    )
    images = [_value(_IMAGE_TYPES[c.mime], c.data) for c in covers if c.mime in _IMAGE_TYPES]
    items += _box(b"covr", *images) if images else b""
    data, path = Window(file), list[Box]()
    at, stop = 0, data.size
    for kind in (b"moov", b"udta", b"meta", b"ilst"):
        box = next((box for box in boxes(data, at, stop) if box.kind == kind), None)
        if box is None or (kind == b"moov" and box.stop != data.size):
            return
        path.append(box)
        at, stop = box.body + 4 * (kind == b"meta"), box.stop
    rest = data.get(stop, data.size - stop)
    file.seek(stop)
    file.write(items + rest)
    for box in path:
        file.seek(box.start)
        file.write((box.stop - box.start + len(items)).to_bytes(4))


def _value(kind: int, content: bytes) -> bytes:
    return _box(b"data", kind.to_bytes(4), bytes(4), content)


def _box(kind: bytes, *parts: bytes) -> bytes:
    return (8 + sum(map(len, parts))).to_bytes(4) + kind + b"".join(parts)
