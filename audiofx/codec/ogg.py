"""What libsndfile does not tell about an Ogg file: its channel order, its tags and its end."""

import io
import struct
import zlib
from typing import BinaryIO

from audiofx.codec.chunks import MAX_METADATA_BYTES

CHANNEL_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}
"""For each channel of a Vorbis or Opus file, its place in the order of WAV and FLAC."""

_PAGE = struct.Struct("<4sxB8xI8xB")
_LARGEST_PAGE = 65307
_LAST_PAGE_FLAG = 4
_POSITION, _CHECKSUM = slice(6, 14), slice(22, 26)
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))

# Opus counts frames at 48 kHz, whatever the rate.
_OPUS_RATE, _OPUS_PACKET, _OPUS_LOOKAHEAD = 48_000, 960, 312


def _packets(file: BinaryIO, count: int) -> list[bytes]:
    """The first `count` packets, or as many as there are."""
    file.seek(0)
    packets = [bytearray()]
    while len(packets) <= count and file.tell() < MAX_METADATA_BYTES:
        header = file.read(_PAGE.size)
        if len(header) < _PAGE.size or not header.startswith(b"OggS"):
            break
        for size in file.read(header[-1]):
            packets[-1] += file.read(size)
            if size < 255:
                packets.append(bytearray())
    return [bytes(packet) for packet in packets[:-1][:count]]


def comment_packet(file: BinaryIO) -> bytes:
    """The second packet, without the word that it starts with."""
    packet = b"".join(_packets(file, 2)[1:])
    return packet.removeprefix(b"\3vorbis").removeprefix(b"OpusTags")


def empty_opus_channels(file: BinaryIO) -> int:
    """The channels of an Opus file that ends with its two headers. For any other file, 0."""
    packets = _packets(file, 2)
    is_opus = len(packets) == 2 and packets[0].startswith(b"OpusHead") and len(packets[0]) > 9
    return packets[0][9] if is_opus and not file.read(1) else 0


def opus_padding(frames: int, sample_rate: int) -> int:
    """The frames of silence that fill the last packet.

    libsndfile would shorten that packet, and the change of size garbles the last 5 ms.
    """
    scale = _OPUS_RATE // sample_rate
    return -(frames * scale + _OPUS_LOOKAHEAD) % _OPUS_PACKET // scale if frames else 0


def trim_opus(file: BinaryIO, frames: int, sample_rate: int) -> None:
    """Make decoders drop the last `frames`, which must lie within the last packet."""
    page = bytearray(_last_page(file))
    position = int.from_bytes(page[_POSITION], "little") - frames * _OPUS_RATE // sample_rate
    page[_POSITION], page[_CHECKSUM] = position.to_bytes(8, "little"), bytes(4)
    # Ogg's CRC is zlib's with the bits in the other order, and without its inversions.
    mirrored = zlib.crc32(page.translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    page[_CHECKSUM] = mirrored.to_bytes(4, "big").translate(_MIRRORED)
    file.seek(-len(page), io.SEEK_END)
    file.write(page)


def _last_page(file: BinaryIO) -> bytes:
    file.seek(max(0, file.seek(0, io.SEEK_END) - _LARGEST_PAGE))
    tail = file.read(_LARGEST_PAGE)
    return tail[max(0, tail.rfind(b"OggS\0")) :]


def damage(file: BinaryIO) -> str | None:
    file.seek(0)
    serial = _PAGE.unpack(file.read(_PAGE.size))[2]
    page = _last_page(file)
    if len(page) >= _PAGE.size:
        magic, flags, last_serial, segments = _PAGE.unpack_from(page)
        if magic == b"OggS" and last_serial != serial:
            return "it holds several Ogg streams, and only the first was read"
        size = _PAGE.size + segments + sum(page[_PAGE.size :][:segments])
        if flags & _LAST_PAGE_FLAG and size <= len(page):
            return None
    return "it is truncated: its last page is missing, and the audio before that was used"
