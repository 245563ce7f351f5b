"""Raw AAC that was padded, or cut out of a broadcast. FFmpeg knows it only by its file name."""

import re

from audiofx.codec.bytes import ledger
from audiofx.codec.bytes.window import Window

_SYNC = re.compile(rb"\xff[\xf0\xf1\xf8\xf9]")
_CONVINCING_FRAMES = 4
_SEARCH_BYTES = 2**16


def junk_before(data: Window) -> range:
    """What lies between the tag, if any, and the first frame. It is empty if there is no frame."""
    at = start = ledger.tag_size(data, 0)
    stop = min(start + _SEARCH_BYTES, data.size)
    while (at := data.find(_SYNC, at, stop)) < stop:
        if _is_start(data, at):
            return range(start, at)
        at += 1
    return range(0)


def _is_start(data: Window, at: int) -> bool:
    first = data.get(at, 3)
    for _ in range(_CONVINCING_FRAMES):
        header = data.get(at, 6)
        if not header.startswith(first) or not (size := int.from_bytes(header[3:]) >> 5 & 0x1FFF):
            return False
        at += size
    return True
