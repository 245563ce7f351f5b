"""An input's other streams, copied beside new audio and kept in step with it."""

import io
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import av

from audiofx.codec.libraries.ffmpeg import edits, library
from audiofx.codec.libraries.ffmpeg.clock import Clock, shift
from audiofx.codec.libraries.ffmpeg.edits import Edit, Seconds, Timing
from audiofx.codec.libraries.ffmpeg.format import Copy, FfmpegFormat
from audiofx.codec.libraries.ffmpeg.reader import FfmpegReader
from audiofx.errors import UsageError

_ROUNDING_S = 0.002  # of a movie's clock, which may count in 600ths


class _Track:
    """One stream's packets on their way to the output."""

    def __init__(self, stream: Any, copy: Any, shown: list[Edit], *, can_hide: bool) -> None:
        self.stream, self._copy, self._edits, self._can_hide = stream, copy, shown, can_hide
        self._needed: Iterator[bool] = itertools.repeat(True)
        self._first_s: Seconds | None = None
        self._end_s: Seconds = 0
        self._last_dts: int | None = None
        self.is_trimmed = False

    def is_shown_whole(self) -> bool:
        if len(self._edits) != 1:
            return not self._edits
        edit, stream = self._edits[0], self.stream
        first_s, length_s = (
            (t or 0) * stream.time_base for t in (stream.start_time, stream.duration)
        )
        return bool(edit.media_s <= first_s and edit.media_end_s > first_s + length_s - _ROUNDING_S)

    def choose_packets(self, packets: list[Timing]) -> bool:
        """Keep only those that the edits need. False if the target would then show too much."""
        is_video = self.stream.type == "video"
        lasts = self._can_hide or not is_video  # whether a packet counts until its end
        shown = [bool(edits.showing(self._edits, p.time_s, p.duration_s * lasts)) for p in packets]
        needed = edits.needed_video(packets, shown) if is_video else edits.needed_audio(shown)
        self.is_trimmed = not all(needed)
        if not self._can_hide and not is_video and self.is_trimmed:
            needed = shown
        self._needed = itertools.chain(needed, itertools.repeat(False))
        hides = is_video and needed != shown
        return self._can_hide or (not hides and edits.are_in_order(self._edits))

    def place(self, packet: Any, origin_s: float) -> bool:
        """Give it its time in the output. False if it is left out."""
        if not next(self._needed) or packet.is_discard:
            return False
        if packet.pts is None:
            packet.pts = packet.dts
        shift_s: Seconds = -origin_s
        if self._edits and packet.pts is not None:
            time_s, duration_s = (t * packet.time_base for t in (packet.pts, packet.duration or 0))
            if self._first_s is None:
                self._first_s = (
                    packet.pts if packet.dts is None else packet.dts
                ) * packet.time_base
            self._end_s = max(self._end_s, time_s + duration_s)
            edit = None if self._can_hide else edits.showing(self._edits, time_s, duration_s)
            shift_s = (edit or self._edits[0]).shift_s
        shift(packet, shift_s)
        scale, times = packet.time_base / self._copy.time_base, (packet.pts, packet.dts)
        packet.pts, packet.dts = (None if time is None else round(time * scale) for time in times)
        packet.duration = round((packet.duration or 0) * scale)
        packet.stream, packet.time_base = self._copy, self._copy.time_base
        if packet.dts is not None:  # no muxer takes a time that goes back, nor MP4's a repeat
            if self._last_dts is not None:
                packet.dts = max(min(packet.dts, packet.pts), self._last_dts + self._can_hide)
            packet.pts, self._last_dts = max(packet.pts, packet.dts), packet.dts
        return True

    def new_edits(self) -> list[Edit]:
        first_s = self._first_s or 0
        return [
            Edit(e.start_s, max(e.media_s - first_s, 0), min(e.length_s, self._end_s - e.media_s))
            for e in self._edits
            if e.media_s < self._end_s
        ]


class Remuxer:
    """It reads the input a second time, so that no video waits in memory for the audio."""

    def __init__(self, source: FfmpegReader, target: FfmpegFormat, options: dict[str, str]) -> None:
        self._source, self._target, self._options = source, target, options
        self.view = source.new_view()
        self.input: Any = None
        self.copied: list[str] = []
        self._tracks: dict[int, _Track] = {}
        self._order: list[Any] = []
        self._coming: Iterator[Any] = iter(())
        self._copied_s = -math.inf
        self._origin_s = math.nan  # the time that becomes zero; by default, the audio's start
        self._last_pts: int | None = None

    def add_streams(self, output: Any, add_audio: Callable[[], Any], *, has_chapters: bool) -> None:
        """In the input's order."""
        source, can_hide = self._source, self._target.has_edit_lists
        self.input = library.open_input(self.view, source.format.demuxer)
        others = {stream.index for stream in library.companions(self.input, source.stream_index)}
        for stream in self.input.streams:
            if stream.index == source.stream_index:
                audio = add_audio()
                audio.metadata.update(library.own_tags(stream.metadata))
                audio.disposition = stream.disposition
                self._order.append(stream)
            elif stream.index in others and self._can_copy(stream):
                library.check_speed(stream, shown := source.edits.get(stream.id, []))
                copy = self._add_copy(output, stream)
                self._tracks[stream.index] = _Track(stream, copy, shown, can_hide=can_hide)
                self.copied.append(library.describe(stream))
                self._order.append(stream)
        self._apply_edits()
        if self._tracks or has_chapters:
            start = 0 if source.format.starts_at_zero else self.input.start_time or 0
            self._origin_s = start / av.time_base
        if self._tracks:
            self._coming = Clock(self.input).packets()

    def _apply_edits(self) -> None:
        cut = [index for index, track in self._tracks.items() if not track.is_shown_whole()]
        timings = self._timings(cut) if cut else {}
        for index, track in self._tracks.items():
            stream = track.stream
            # FFmpeg marks them where it has applied an edit list that we could not read.
            is_marked = stream.type == "video" and any(e.is_discard for e in stream.index_entries)
            if is_marked or (index in cut and not track.choose_packets(timings[index])):
                raise UsageError(
                    f"the input's {library.describe(stream)} is trimmed in a way that "
                    f"{self._target.name} cannot follow without showing what was cut; write "
                    + ("audio alone, such as .m4a" if is_marked else ".mp4 or .mov, which hide it")
                )

    def _timings(self, indices: list[int]) -> dict[int, list[Timing]]:
        """What a frame is needed for shows only later, so this reads the file once more."""
        timings: dict[int, list[Timing]] = {index: [] for index in indices}
        with library.open_input(view := self._source.new_view()) as container:
            for packet in container.demux(*[container.streams[index] for index in indices]):
                if packet.size:
                    times = ((t or 0) * packet.time_base for t in (packet.pts, packet.duration))
                    timing = Timing(next(times), next(times), packet.is_keyframe)
                    timings[packet.stream.index].append(timing)
        if view.error:
            raise view.error
        return timings

    @property
    def trimmed(self) -> list[str]:
        return [library.describe(t.stream) for t in self._tracks.values() if t.is_trimmed]

    def copies(self) -> list[Copy]:
        tracks = (self._tracks.get(stream.index) for stream in self._order)
        return [
            Copy(stream.id, track.new_edits() if track else [])
            for stream, track in zip(self._order, tracks, strict=True)
        ]

    def _can_copy(self, stream: Any) -> bool:
        target = self._target
        if stream.type == "data":
            return target.holds_data(stream, self._source.format)
        if stream.type == "attachment":
            return target.holds_attachments
        if not (target.holds_video if stream.type == "video" else target.holds_other_streams):
            return False
        if (fits := self._fits(stream, target.muxer)) or stream.type != "video":
            return fits
        hosts = {".mkv": "matroska", ".mov": "mov", ".mp4": "mp4"}
        host = next((name for name, muxer in hosts.items() if self._fits(stream, muxer)), None)
        raise UsageError(
            f"{target.name} cannot hold the input's {library.describe(stream)}, and video is "
            f"never encoded again; write {host or 'audio alone, such as .m4a'}"
        )

    def _fits(self, stream: Any, muxer: str) -> bool:
        is_target = muxer == self._target.muxer
        try:
            with av.open(
                io.BytesIO(), "w", muxer, container_options=self._options if is_target else {}
            ) as trial:
                if is_target:
                    self._add_copy(trial, stream)
                else:
                    trial.add_stream_from_template(stream, opaque=True)
                trial.start_encoding()
        except (av.FFmpegError, ValueError):
            return False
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
            if tag := self._target.codec_tag(stream, self._source.format):
                copy.codec_context.codec_tag = tag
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
        while self._copied_s <= time_s and (packet := self._next()) is not None:
            track = self._tracks.get(packet.stream.index)
            if track and packet.size and track.place(packet, self._origin_s):
                if packet.dts is not None:
                    self._copied_s = float(packet.dts * packet.time_base)
                yield packet

    def _next(self) -> Any:
        try:
            return next(self._coming, None)
        except av.FFmpegError:  # the reader meets the same damage, and reports it
            return None
