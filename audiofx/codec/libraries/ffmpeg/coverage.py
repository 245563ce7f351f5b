"""Which bytes of a file its packets account for. Demuxers pass over damage without a word."""

import re
from typing import Any

from audiofx.codec.bytes.recording import extend
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.mp4 import boxes as mp4
from audiofx.codec.formats.ogg import pages as ogg

_FRAMING_BYTES = {"matroska": 256, "aac": 0}
"""The most that lies between two packets, for the demuxers that are known that well."""
_INDEX_SHARE, _INDEX_BYTES = 0.1, 2**16
_PADDING_SHARE, _PADDING_BYTES = 0.01, 2**12

_SEGMENT, _CLUSTER, _VOID = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75", b"\xec"
# The header, segment, table of contents, facts, tracks, cues, tags, attachments and chapters.
_NAMES = "1a45dfa3 18538067 114d9b74 1549a966 1654ae6b 1c53bb6b 1254c367 1941a469 1043a770"
_ELEMENT = re.compile(b"|".join(re.escape(bytes.fromhex(name)) for name in _NAMES.split()))


class Coverage:
    def __init__(self, data: Window, demuxer: str) -> None:
        self._data, self._demuxer = data, demuxer
        self._framing = _FRAMING_BYTES.get(demuxer, data.size)
        self._runs: list[range] = []
        self._last_start = -1
        self._packet_bytes = 0

    def add(self, packet: Any) -> None:
        start, size = packet.pos, packet.size
        self._packet_bytes += size
        last = self._runs[-1] if self._runs else None
        if self._demuxer == "matroska" and packet.has_sidedata("matroska_block_additional"):
            size += packet.get_sidedata("matroska_block_additional").data_size
        if last and start in (None, self._last_start):  # several packets of one block
            self._runs[-1] = range(last.start, last.stop + size)
        elif last and start - last.stop <= self._framing:
            self._runs[-1] = range(last.start, max(last.stop, start + size))
        elif start is not None:
            self._runs.append(range(start, start + size))
        self._last_start = start

    def stated_size(self) -> int:
        """How long the file should be at least."""
        data = self._data
        if self._demuxer == "mov":
            return mp4.stated_end(data)
        if self._demuxer != "matroska":
            return 0
        body, size = _element(data, data.find(re.compile(_SEGMENT), 0))
        return 0 if size is None else body + size

    def unplayed_bytes(self) -> int:
        """Of an MP4's media: what its index omits or its edit list hides, beyond usual padding."""
        if self._demuxer != "mov":
            return 0
        end = min(mp4.stated_end(self._data), self._data.size)
        media = [box for box in mp4.boxes(self._data, 0, end) if box.kind == b"mdat"]
        rest = sum(min(box.stop, end) - box.body for box in media) - self._packet_bytes
        return rest if rest > max(_PADDING_BYTES, _PADDING_SHARE * end) else 0

    @property
    def is_exact(self) -> bool:
        return self._demuxer in ("mov", "ogg", *_FRAMING_BYTES)

    def explained(self) -> list[range]:
        data, runs = self._data, self._runs
        if self._demuxer == "mov":
            return [range(mp4.stated_end(data))]
        if self._demuxer == "matroska":
            return [range(run.start, self._after_elements(run)) for run in (range(0), *runs)]
        if self._demuxer == "ogg":
            spans: list[range] = []
            for at, page in ogg.pages(data):
                extend(spans, at, at + page.size)
            return spans
        if self._demuxer == "aac":
            return runs
        is_index = not runs or data.size - runs[-1].stop < _INDEX_BYTES + _INDEX_SHARE * data.size
        return [range(data.size if is_index else runs[-1].stop)]

    def _after_elements(self, run: range) -> int:
        """The end of a run of Matroska blocks, with the index or the tags that may follow it."""
        data, limit = self._data, run.stop + self._framing
        if (at := data.find(_ELEMENT, run.stop, limit)) == limit:
            return limit
        while _ELEMENT.match(name := data.get(at, 4)) or name.startswith(_VOID):
            body, size = _element(data, at)
            at = body if name == _SEGMENT or size is None else body + size
        return at + self._framing * (name == _CLUSTER)


def _element(data: Window, at: int) -> tuple[int, int | None]:
    """Where the body of a Matroska element starts, and its size if that is stated."""
    at += 9 - int.from_bytes(data.get(at, 1)).bit_length()
    width = 9 - int.from_bytes(data.get(at, 1)).bit_length()
    unknown = 2 ** (7 * width) - 1
    size = int.from_bytes(data.get(at, width)) & unknown
    return at + width, None if size == unknown else size
