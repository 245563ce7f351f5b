"""Timestamps that go on rising where recordings were joined."""

import math
from collections.abc import Iterator
from typing import Any

import av

from audiofx.codec.libraries.ffmpeg.library import is_cover

# As in the ffmpeg program, a longer leap in a broadcast format is a join, and a shorter one a gap.
_STEP_BACK_S, _LEAP_S = 0.5, 10.0


class Clock:
    """All streams take the offset of the first to meet a join, and so stay in step."""

    def __init__(self, container: Any) -> None:
        self._container = container
        self._may_leap = bool(container.format.flags & av.format.Flags.ts_discont.value)
        self._steady = {
            stream.index
            for stream in container.streams
            if stream.type in ("audio", "video") and not is_cover(stream)
        }
        self._offsets_s: dict[int, float] = {}
        self._ends_s: dict[int, float] = {}
        self._newest_s = 0.0
        self.leapt_s = 0.0
        """The time that was skipped by leaps forward."""

    def packets(self) -> Iterator[Any]:
        for packet in self._container.demux():
            index = packet.stream.index
            if index in self._steady and packet.size and packet.dts is not None:
                self._follow(index, packet.dts, packet.duration or 0, float(packet.time_base))
            if packet.size and (offset_s := self._offsets_s.get(index, self._newest_s)):
                shift(packet, offset_s)
            yield packet

    def _follow(self, index: int, dts: int, duration: int, tick_s: float) -> None:
        time_s, latest_s = dts * tick_s, max(self._ends_s.values(), default=math.inf)
        lowest_s = self._ends_s.get(index, -math.inf) - _STEP_BACK_S
        highest_s = latest_s + _LEAP_S if self._may_leap else math.inf
        for offset_s in (self._offsets_s.get(index, self._newest_s), self._newest_s):
            if lowest_s <= time_s + offset_s <= highest_s:
                break
        else:
            offset_s = latest_s - time_s
            self.leapt_s += max(self._newest_s - offset_s, 0)
            self._newest_s = offset_s
        self._offsets_s[index] = offset_s
        # A duration may be wrong too, and must not make the next packet seem early.
        self._ends_s[index] = time_s + offset_s + min(duration * tick_s, _STEP_BACK_S)


def shift(packet: Any, seconds: Any) -> None:
    ticks, times = round(seconds / packet.time_base), (packet.pts, packet.dts)
    packet.pts, packet.dts = (None if time is None else time + ticks for time in times)
