"""An input's other streams and chapters, copied beside new audio and kept in step with it."""

import io
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import av

from audiofx.codec.formats.table import Format
from audiofx.codec.libraries.ffmpeg import library
from audiofx.codec.libraries.ffmpeg.reader import FfmpegReader, own_tags
from audiofx.errors import UsageError

_PEEKED_PACKETS = 32


class Remuxer:
    """It reads the input a second time, so that no video waits in memory for the audio."""

    def __init__(self, source: FfmpegReader, target: Format, options: dict[str, str]) -> None:
        self._source, self._target, self._options = source, target, options
        self._stays_quicktime = source.demuxer == "mov" and target.muxer in ("mov", "mp4")
        self.view = source.new_view()
        self.input: Any = None
        self.chapters: list[Any] = []
        self.lost: list[str] = []
        self._copies: dict[int, Any] = {}
        self._coming: Iterator[Any] = iter(())
        self._copied_s = -math.inf
        self._origin_s = 0.0
        self._last_pts: int | None = None

    def add_streams(self, output: Any, add_audio: Callable[[], Any]) -> None:
        """In the input's order."""
        self.input = library.open_input(self.view, self._source.demuxer)
        others = {s.index: s for s in library.companions(self.input, self._source.stream_index)}
        for stream in self.input.streams:
            if stream.index == self._source.stream_index:
                audio = add_audio()
                audio.metadata.update(own_tags(stream.metadata))
                audio.disposition = stream.disposition
            elif stream.index in others and self._can_copy(stream):
                self._copies[stream.index] = self._add_copy(output, stream)
            elif stream.index in others:
                self.lost.append(library.describe(stream))
        self.chapters = self.input.chapters()
        if self._copies:
            self._coming = self.input.demux(*[others[index] for index in self._copies])
        self._origin_s = self._find_origin_s()
        for chapter in self.chapters:
            shift = round(self._origin_s / chapter["time_base"])
            chapter.update({end: max(chapter[end] - shift, 0) for end in ("start", "end")})
        output.set_chapters(self.chapters)

    def _find_origin_s(self) -> float:
        """The time in the input that becomes zero."""
        if not (self._copies or self.chapters):
            return math.nan  # the audio's own start, once that is known
        if self._source.demuxer not in ("mov", "matroska"):  # a broadcast's clock starts anywhere
            return float((self.input.start_time or 0) / av.time_base)
        if not self._target.is_matroska:
            return 0.0
        # MP4 hides the frames between a key frame and a cut before zero, and Matroska cannot.
        first = list(itertools.islice(self._coming, _PEEKED_PACKETS))
        self._coming = itertools.chain(first, self._coming)
        times = [p.pts * p.time_base for p in first if p.pts and p.stream.type == "video"]
        return float(min([0, *times]))

    def _can_copy(self, stream: Any) -> bool:
        target = self._target
        if stream.type == "data":
            # The muxers can describe GoPro's telemetry. Other cameras' they would write unreadable.
            return stream.name == "bin_data" and self._stays_quicktime
        if stream.type == "attachment":
            return target.muxer == "matroska"
        if stream.type == "video" and not target.holds_video:
            return False
        try:
            with av.open(io.BytesIO(), "w", target.muxer, container_options=self._options) as trial:
                self._add_copy(trial, stream)
                trial.start_encoding()
        except (av.FFmpegError, ValueError):
            if stream.type != "video":
                return False
            raise UsageError(
                f"{target.name} cannot hold the input's {library.describe(stream)}, and video is "
                "never encoded again; keep the input's format, or write .mkv"
            ) from None
        return True

    def _add_copy(self, output: Any, stream: Any) -> Any:
        copy = output.add_stream_from_template(stream, opaque=True)
        copy.metadata.update(stream.metadata)
        copy.disposition = stream.disposition
        if stream.type == "video":
            if stream.sample_aspect_ratio:
                copy.codec_context.sample_aspect_ratio = stream.sample_aspect_ratio
            if stream.average_rate:
                copy.codec_context.framerate = stream.average_rate
            # Apple's players take HEVC only as "hvc1", and ProRes names its profile here.
            if self._stays_quicktime:
                copy.codec_context.codec_tag = stream.codec_context.codec_tag
        return copy

    def retime(self, packet: Any) -> float:
        """Put a packet of new audio where the input's was. The result is its time."""
        time_s = float(packet.pts * packet.time_base)
        offset_s = self._source.timeline.offset_s(time_s)
        if math.isnan(self._origin_s):
            self._origin_s = offset_s
        pts = packet.pts + round((offset_s - self._origin_s) / packet.time_base)
        if self._last_pts is not None and packet.size:
            pts = max(pts, self._last_pts + 1)
        packet.pts = packet.dts = self._last_pts = pts
        return float(pts * packet.time_base)

    def packets_until(self, time_s: float) -> Iterator[Any]:
        while self._copied_s <= time_s and (packet := next(self._coming, None)) is not None:
            if not packet.size:
                continue
            shift = round(self._origin_s / packet.time_base)
            times = packet.pts, packet.dts
            packet.pts, packet.dts = (None if time is None else time - shift for time in times)
            if packet.dts is not None:
                self._copied_s = float(packet.dts * packet.time_base)
            packet.stream = self._copies[packet.stream.index]
            yield packet
