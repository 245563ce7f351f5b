"""Where the FLAC streams in a file begin, and where the audio that was decoded from one ends."""

import itertools
import re
from collections.abc import Iterator

from audiofx.codec.bytes.chunks import MAX_CHUNKS
from audiofx.codec.bytes.ledger import TAG_START, skip_filler
from audiofx.codec.bytes.recording import Recording
from audiofx.codec.bytes.window import Window

_START = re.compile(rb'fLaC[\0\x80]\0\0"')
_SYNC = re.compile(rb"\xff[\xf8\xf9]")
_HEADER_BYTES = 16
_STEP = 2**15


def find_recordings(data: Window, start: int) -> list[Recording]:
    starts = [start]
    while starts[-1] < data.size:
        starts.append(data.find(_START, starts[-1] + 1))
    # libsndfile passes over an ID3 tag in front, but not in the same way in every version.
    intact = starts == [0, data.size]
    return [
        Recording([range(*ends)], intact=intact, speakers=True)
        for ends in itertools.pairwise(starts)
    ]


def first_frame(data: Window, span: range) -> int:
    """The number of the frame that a stream starts with, which is not 0 if it was cut."""
    header = data.get(_after_metadata(data, span), _HEADER_BYTES).ljust(_HEADER_BYTES, b"\0")
    place = _SYNC.match(header) and _parse(header, int.from_bytes(data.get(span.start + 10, 2)))
    return place[0] if place else 0


def decoded_span(data: Window, span: range, frames: int) -> range:
    """The part of a stream that holds its metadata and its first `frames` frames of audio."""
    info = data.get(span.start + 8, 18)
    block_frames, largest = int.from_bytes(info[2:4]), int.from_bytes(info[7:10])
    channels, bits = (info[12] >> 1 & 7) + 1, (int.from_bytes(info[12:14]) >> 4 & 31) + 1
    largest = max(largest, block_frames * channels * (bits + 1) // 8 + 64)  # stored verbatim
    audio, end = _after_metadata(data, span), span.stop
    frames += first_frame(data, span)
    for at, first, count in _blocks_backwards(data, range(audio, span.stop), block_frames):
        if first == frames:
            end = at
        elif first < frames <= first + count:
            return range(span.start, _before_tags(data, at, min(end, at + largest), span.stop))
    return range(span.start, audio)


def metadata_blocks(data: Window, start: int) -> Iterator[tuple[bytes, range]]:
    """The kind of each, and the span of its body."""
    at = start + 4
    for _ in range(MAX_CHUNKS):
        if len(header := data.get(at, 4)) < 4:
            return
        body = range(at + 4, at := at + 4 + int.from_bytes(header[1:]))
        yield bytes([header[0] & 0x7F]), body
        if header[0] & 0x80:
            return


def _after_metadata(data: Window, span: range) -> int:
    ends = (body.stop for _, body in metadata_blocks(data, span.start))
    return min(max(ends, default=span.stop), span.stop)


def _before_tags(data: Window, at: int, latest: int, stop: int) -> int:
    """A block does not state its size. It ends by `latest`, or where only tags are left."""
    while latest < stop and (at := data.find(TAG_START, at + 1, latest)) < latest:
        if skip_filler(data, at, stop) >= stop:
            return at
    return latest


def _blocks_backwards(
    data: Window, span: range, block_frames: int
) -> Iterator[tuple[int, int, int]]:
    """Where each block starts, its first frame, and how many it has."""
    for stop in range(span.stop, span.start, -_STEP):
        start = max(stop - _STEP, span.start)
        part = data.get(start, stop - start + _HEADER_BYTES)
        for sync in reversed(list(_SYNC.finditer(part, 0, stop - start + 1))):
            header = part[sync.start() :][:_HEADER_BYTES].ljust(_HEADER_BYTES, b"\0")
            if place := _parse(header, block_frames):
                yield start + sync.start(), *place


def _parse(header: bytes, block_frames: int) -> tuple[int, int] | None:
    size_code, rate_code = divmod(header[2], 16)
    length = 8 - (header[4] ^ 0xFF).bit_length()  # the number is coded like a UTF-8 character
    if size_code == 0 or length in (1, 8):
        return None
    number, at = header[4] & 0x7F >> length, 4 + max(length, 1)
    for byte in header[5:at]:
        number = number << 6 | byte & 0x3F
    if size_code in (6, 7):
        count = int.from_bytes(header[at : at + size_code - 5]) + 1
        at += size_code - 5
    else:
        count = 192 if size_code == 1 else (144 if size_code < 6 else 1) << size_code
    at += {12: 1, 13: 2, 14: 2}.get(rate_code, 0)
    if _crc8(header[: at + 1]):
        return None
    return number * (1 if header[1] & 1 else block_frames), count


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ 0x107 * (crc >> 7)
    return crc
