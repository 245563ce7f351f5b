"""The account of an input's bytes, so that no audio is left out in silence.

A reader names the spans that it decoded, or knows to be headers and metadata. Whatever else is in
the file may be audio, unless it is a tag or padding.
"""

import re
from collections.abc import Iterable

from audiofx.codec.bytes.window import Window

TAG_START = re.compile(rb"ID3[\2-\4]|TAG|APETAGEX|LYRICSBEGIN")
ID3V1_BYTES = 128

_ID3_HEADER = re.compile(rb"(?s)ID3[\2-\4]..[\0-\x7f]{4}")
_NOT_ZERO = re.compile(rb"[^\0]")
_LYRICS_END = re.compile(rb"LYRICS(200|END)")
_APE_HEADER_BYTES = 32
_MAX_LYRICS_BYTES = 10**6


def from_seven_bits(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def id3_size(start: bytes) -> int:
    """The size of the ID3v2 tag that starts with these bytes, or 0 if none does."""
    if not _ID3_HEADER.match(start):
        return 0
    has_footer = start[5] & 0x10
    return (20 if has_footer else 10) + from_seven_bits(start[6:10])


def tag_size(data: Window, at: int) -> int:
    """The size of the ID3, APE or Lyrics3 tag that starts here, or 0."""
    start = data.get(at, _APE_HEADER_BYTES)
    if start.startswith(b"TAG+") and data.get(at + 227, 3) == b"TAG":
        size = 227
    elif start.startswith(b"TAG"):
        size = ID3V1_BYTES
    elif start.startswith(b"APETAGEX") and len(start) == _APE_HEADER_BYTES:
        is_header = start[23] & 0x20
        size = _APE_HEADER_BYTES + (int.from_bytes(start[12:16], "little") if is_header else 0)
    elif start.startswith(b"LYRICSBEGIN"):
        end = data.find(_LYRICS_END, at, stop := at + _MAX_LYRICS_BYTES)
        size = end + 9 - at if end < stop else 0
    else:
        size = id3_size(start)
    return size if at + size <= data.size else 0


def skip_filler(data: Window, at: int, stop: int | None = None) -> int:
    """The first place from `at` on that is neither in a tag nor zero."""
    stop = data.size if stop is None else stop
    while (at := data.find(_NOT_ZERO, at, stop)) < stop and (size := tag_size(data, at)):
        at += size
    return at


def unexplained(data: Window, spans: Iterable[range]) -> list[range]:
    """What lies outside `spans`, and may be or have been audio."""
    gaps, at = [], 0
    for span in [*sorted(spans, key=lambda span: span.start), range(data.size, data.size)]:
        stop = min(span.start, data.size)
        if at < stop:
            is_hole = at > 0 and stop < data.size and data.find(_NOT_ZERO, at, stop) == stop
            first = at if is_hole else skip_filler(data, at, stop)
            if first < stop and not _is_headless_ape(data, first, stop):
                gaps.append(range(first, stop))
        at = max(at, span.stop)
    return gaps


def _is_headless_ape(data: Window, start: int, stop: int) -> bool:
    """The first version of that tag says only at its end where it began."""
    for end in (stop, stop - ID3V1_BYTES):
        footer = data.get(end - _APE_HEADER_BYTES, _APE_HEADER_BYTES)
        if footer.startswith(b"APETAGEX"):
            return end - int.from_bytes(footer[12:16], "little") <= start
    return False


def describe(gaps: list[range], size: int, decoded_s: float) -> str:
    lost = sum(gap.stop - gap.start for gap in gaps)
    where = f"from byte {gaps[0].start}" + (f" on, in {len(gaps)} places" if gaps[1:] else " on")
    seconds = decoded_s * lost / max(size - lost, 1)
    worth = f", enough for about {seconds:.2f} s" if seconds >= 0.005 else ""
    return (
        f"it is damaged, or holds more than one recording: {lost} of its {size} bytes "
        f"({where}{worth}) could not be decoded, and were left out"
    )
