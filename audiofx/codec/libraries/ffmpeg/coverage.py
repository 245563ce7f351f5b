"""Which bytes of a file its packets account for."""

from typing import Any


class Coverage:
    def __init__(self, framing_bytes: int) -> None:
        self._framing = framing_bytes
        self._last_start = -1
        self.runs: list[range] = []
        self.packet_bytes = 0

    def add(self, packet: Any) -> None:
        start, size = packet.pos, packet.size
        self.packet_bytes += size
        last = self.runs[-1] if self.runs else None
        if packet.has_sidedata("matroska_block_additional"):
            size += packet.get_sidedata("matroska_block_additional").data_size
        if last and start in (None, self._last_start):  # several packets of one block
            self.runs[-1] = range(last.start, last.stop + size)
        elif last and start - last.stop <= self._framing:
            self.runs[-1] = range(last.start, max(last.stop, start + size))
        elif start is not None:
            self.runs.append(range(start, start + size))
        self._last_start = start
