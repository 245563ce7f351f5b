"""The frames of MPEG audio (MP3, MP2), found without trusting any header's word on the rest.

libsndfile stops at the length that the first frame states or suggests, and at the first damage.
"""

import functools
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.ledger import ID3V1_BYTES, id3_size, skip_filler
from audiofx.codec.bytes.recording import Piece, Recording, extend
from audiofx.codec.bytes.window import Window

DECODER_DELAY = 529

_SYNC = re.compile(rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff][\x10-\xeb]|ID3[\2-\4]\0")
_CONVINCING_FRAMES = 4
KBITS = {  # by whether it is MPEG-1, and layer
    (True, 1): range(0, 449, 32),
    (True, 2): (0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_XING_FIELDS = (4, 4, 100, 4)  # frames, bytes, seek table, quality: each only if its flag is set
_VBRI_AT = 36
_INFO_BYTES = 156


class Kind(NamedTuple):
    """What must stay the same within a stream."""

    layer: int
    sample_rate: int
    channels: int

    @property
    def frames(self) -> int:
        """Of audio, in one MPEG frame."""
        if self.layer == 3 and self.sample_rate < 32000:
            return 576
        return 384 if self.layer == 1 else 1152

    @property
    def info_at(self) -> int:
        """Where a Xing header would start: after the frame's header and side information."""
        return 4 + ((9, 17) if self.sample_rate < 32000 else (17, 32))[self.channels - 1]


class Frame(NamedTuple):
    kind: Kind
    size: int


@functools.lru_cache(maxsize=1024)
def parse(header: bytes) -> Frame | None:
    """The frame that starts with these four bytes."""
    if len(header) < 4 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    version, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    speed, rate, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == 1 or layer == 4 or speed in (0, 15) or rate == 3:
        return None
    sample_rate = (44100, 48000, 32000)[rate] >> (2, 0, 1, 0)[version]
    kind = Kind(layer, sample_rate, 1 if header[3] >> 6 == 3 else 2)
    slot = 4 if layer == 1 else 1
    slots = kind.frames * 125 * KBITS[version == 3, layer][speed] // (sample_rate * slot)
    return Frame(kind, (slots + padding) * slot)


def is_start(data: Window, at: int, stop: int, kind: Kind | None = None) -> bool:
    """Whether frames of one kind follow each other from here, too well for it to be chance."""
    known = kind is not None
    for count in range(_CONVINCING_FRAMES):
        frame = parse(data.get(at, 4))
        if frame is None or frame.kind != (kind or frame.kind):
            return count > (0 if known else 1) and skip_filler(data, at, stop) >= stop
        kind, at = frame.kind, at + frame.size
    return True


def find_start(data: Window, at: int, stop: int, kind: Kind | None = None) -> int:
    """The next frame that can be believed, or `stop`."""
    while (at := data.find(_SYNC, at, stop)) < stop:
        if is_start(data, at, stop) or (kind and is_start(data, at, stop, kind)):
            break
        at = max(skip_filler(data, at, stop), at + 1)
    return at


def walk(data: Window, at: int, stop: int) -> Iterator[tuple[int, Frame]]:
    """Each whole frame, and where it starts."""
    kind = None
    while at < stop:
        frame = parse(data.get(at, 4))
        if frame is None or frame.kind != kind:
            at = find_start(data, skip_filler(data, at, stop), stop, kind)
            frame = parse(data.get(at, 4))
        if frame is None or at + frame.size > stop:
            return
        yield at, frame
        kind, at = frame.kind, at + frame.size


def find_recordings(data: Window, span: range) -> list[Recording]:
    """A stream for each run of frames of one rate and number of channels."""
    found: list[tuple[Kind, list[range]]] = []
    counts: list[int] = []
    for at, frame in walk(data, span.start, span.stop):
        if not found or found[-1][0] != frame.kind:
            found.append((frame.kind, []))
            counts.append(0)
        extend(found[-1][1], at, at + frame.size)
        counts[-1] += 1
    streams = [_stream(data, *run, count) for run, count in zip(found, counts, strict=True)]
    for stream in streams:
        stream.intact &= len(streams) == 1 and span == range(data.size)
    return streams


def _stream(data: Window, kind: Kind, spans: list[range], count: int) -> Recording:
    start = spans[0].start
    first = parse(data.get(start, 4))
    assert first
    pieces: list[Piece] = [*spans]
    stream = Recording(pieces, spans, endless=True, frames=count * kind.frames)
    if kind.layer < 3 or not (info := _read_info(data.get(start, first.size), kind)):
        return stream
    stated, delay, padding = info
    pieces[0], count = range(start + first.size, spans[0].stop), count - 1
    stream.skip = 0 if delay is None else delay + DECODER_DELAY
    trim = max(padding - DECODER_DELAY, 0) if count == stated else 0
    stream.frames = max(count * kind.frames - stream.skip - trim, 0)
    if len(spans) == 1 and count < stated:
        stream.problems.append(chunks.cut_short(count, stated, "MPEG frames"))
    # Given anything else, the decoder prints complaints of its own.
    between_tags = start == id3_size(data.get(0, 10))
    between_tags &= data.size - spans[0].stop in (0, ID3V1_BYTES)
    stream.intact = between_tags and count == stated and len(spans) == 1 and bool(delay and trim)
    return stream


def _read_info(frame: bytes, kind: Kind) -> tuple[int, int | None, int] | None:
    """For a first frame that holds no audio: the count of the others, the delay and the padding."""
    at = kind.info_at
    if frame.startswith(b"VBRI", _VBRI_AT):
        return int.from_bytes(frame[_VBRI_AT + 14 :][:4]), None, 0
    if not frame.startswith((b"Xing", b"Info"), at):
        return None
    flags = int.from_bytes(frame[at + 4 : at + 8])
    stated = int.from_bytes(frame[at + 8 : at + 12]) if flags & 1 else 0
    at += 8 + sum(size for bit, size in enumerate(_XING_FIELDS) if flags >> bit & 1)
    if not frame.startswith((b"LAME", b"Lavf", b"Lavc", b"L3.9"), at):
        return stated, None, 0
    return stated, *divmod(int.from_bytes(frame[at + 21 : at + 24]), 4096)


def info_frame(
    header: bytes, is_constant: bool, count: int, size: int, table: bytes, delay: int, pad: int
) -> bytes:
    """The first frame of a file, in LAME's layout, to go before `header`'s frame.

    `count` and `size` are those of the frames that follow. `table` has a byte for each hundredth
    of their time: its place in the file, in 256ths.
    """
    for speed in range(header[2] >> 4 if is_constant else 9, 15):  # the lowest that has room
        header = bytes([0xFF, header[1] | 1, speed << 4 | header[2] & 0x0C, header[3] & 0xCF])
        if (frame := parse(header)) and frame.size >= frame.kind.info_at + _INFO_BYTES:
            break
    assert frame
    size += frame.size
    body = header.ljust(frame.kind.info_at, b"\0")
    body += struct.pack(
        ">4sIII100sI", b"Info" if is_constant else b"Xing", 15, count, size, table, 78
    )
    body += (
        b"LAME3.100"
        + (b"\1" if is_constant else b"\4")
        + bytes(11)
        + (delay << 12 | pad).to_bytes(3)
    )
    body += struct.pack(">4xIH", size, 0)
    return (body + _crc16(body).to_bytes(2)).ljust(frame.size, b"\0")


def _crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return crc
