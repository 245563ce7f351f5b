"""Cover art, and the block that holds it in FLAC and in Vorbis comments."""

import io
import struct
from typing import NamedTuple

FRONT_COVER = 3
_MIMES = {
    b"\x89PNG": "image/png",
    b"\xff\xd8": "image/jpeg",
    b"GIF8": "image/gif",
    b"BM": "image/bmp",
}


class Picture(NamedTuple):
    data: bytes
    stated_mime: str = ""
    kind: int = FRONT_COVER
    """What it shows, as ID3 and FLAC number that."""
    description: str = ""
    geometry: bytes = bytes(16)
    """FLAC's width, height, depth and colours. Readers take zeros for unknown."""
    file_name: str = ""

    @property
    def mime(self) -> str:
        found = (mime for magic, mime in _MIMES.items() if self.data.startswith(magic))
        return next(found, self.stated_mime or "image/")

    def pack(self) -> bytes:
        mime, text = self.mime.encode("ascii", "replace"), self.description.encode()
        start = struct.pack(">II", self.kind, len(mime)) + mime + len(text).to_bytes(4) + text
        return start + self.geometry + len(self.data).to_bytes(4) + self.data


def unpack(block: bytes) -> Picture | None:
    stream = io.BytesIO(block)

    def counted() -> bytes:
        return stream.read(int.from_bytes(stream.read(4)))

    kind = int.from_bytes(stream.read(4))
    mime, description = (counted().decode(errors="replace") for _ in range(2))
    geometry, data = stream.read(16), counted()
    return Picture(data, mime, kind, description, geometry) if data else None
