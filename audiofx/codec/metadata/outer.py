"""The tags that stand before and after a bare stream: ID3v2, APE, Lyrics3 and ID3v1."""

import struct
from collections.abc import Mapping

from audiofx.codec.bytes import ledger
from audiofx.codec.bytes.chunks import MAX_METADATA_BYTES, Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.metadata import id3
from audiofx.codec.metadata.model import Metadata, text_of
from audiofx.codec.metadata.pictures import Picture

_APE, _LYRICS, _V1 = b"APE ", b"Lyrics3", b"ID3v1"
_MOST = 16


def read(data: Window, metadata: Metadata, decoders: Mapping[str, str]) -> None:
    """`decoders` are the tags that the decoder found, which knows ID3v1's list of genres."""
    metadata.blocks = _find(data)
    for block in metadata.blocks:
        if block.id == id3.BLOCK_ID:
            id3.read(block.body, metadata)
        elif block.id == _APE:
            _read_ape(block.body, metadata)
        elif block.id == _V1:
            metadata.add_tags(decoders.items())
        else:
            metadata.others.append("the Lyrics3 tag")


def names(data: Window) -> list[str]:
    """For a format that has tags of its own."""
    places = ("in front of the stream", "after the stream")
    return [f"the {tag.id.decode().strip()} tag {places[tag.late]}" for tag in _find(data)]


def _find(data: Window) -> list[Chunk]:
    start, end, late = ledger.id3_size(data.get(0, 10)), data.size, list[Chunk]()
    for _ in range(_MOST):
        tail = data.get(end - 32, 32)
        # APE comes first: the "TAG" in its own name may lie just where ID3v1's would.
        if tail.startswith(b"APETAGEX"):
            kind, size = _APE, int.from_bytes(tail[12:16], "little") + 32 * (tail[23] >> 7)
        elif tail.endswith(b"LYRICS200") and tail[-15:-9].isdigit():
            kind, size = _LYRICS, int(tail[-15:-9]) + 15
        elif tail[-10:].startswith(b"3DI"):
            kind, size = id3.BLOCK_ID, ledger.id3_size(b"ID3" + tail[-7:])
        elif data.get(end - ledger.ID3V1_BYTES, 3) == b"TAG":
            kind, size = _V1, ledger.ID3V1_BYTES
        else:
            break
        if not 0 < size <= min(end - start, MAX_METADATA_BYTES):
            break
        late.insert(0, Chunk(kind, data.get(end := end - size, size), late=True))
    return [Chunk(id3.BLOCK_ID, data.get(0, start))] * bool(start) + late


def _read_ape(tag: bytes, metadata: Metadata) -> None:
    at = 32 * tag.startswith(b"APETAGEX")
    while (name_end := tag.find(b"\0", at + 8, len(tag) - 32)) > 0:
        size, flags = struct.unpack_from("<II", tag, at)
        name, value = text_of(tag[at + 8 : name_end]), tag[name_end + 1 : name_end + 1 + size]
        at = name_end + 1 + size
        if not flags & 2:
            metadata.add_tags([(name, text_of(text)) for text in value.split(b"\0")])
        elif name.lower().startswith("cover art"):
            metadata.pictures.append(Picture(value.partition(b"\0")[2]))
        else:
            metadata.others.append(f"the {name} tag")
