"""The audio of MP4, Matroska and whatever else only FFmpeg decodes."""

import itertools
import math
import struct
from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from audiofx.codec.base.joined import PartedReader, Shape
from audiofx.codec.base.reader import PADDING_FRAMES, Input, Undecodable
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.recording import patched
from audiofx.codec.bytes.views import Shelter, SplicedView
from audiofx.codec.libraries.ffmpeg import frames, library
from audiofx.codec.libraries.ffmpeg.clock import Clock
from audiofx.codec.libraries.ffmpeg.coverage import Coverage
from audiofx.codec.libraries.ffmpeg.edits import Edit
from audiofx.codec.libraries.ffmpeg.format import FfmpegFormat
from audiofx.codec.libraries.ffmpeg.timeline import Timeline
from audiofx.codec.metadata.model import CHAPTER_DETAILS, Chapter, Metadata
from audiofx.codec.metadata.pictures import Picture
from audiofx.codec.pcm.samples import Block
from audiofx.errors import AudiofxError

_SILENCE_FRAMES = 4096
_PREROLL_S = 0.5
_MAX_PAUSE_S = 3600
_STREAM_TAGS = ("language", "handler_name", "creation_time", "name")

Piece = tuple[Shape, float | None, Block]
"""Samples, with their time in seconds."""


class FfmpegReader(PartedReader):
    format: FfmpegFormat

    def __init__(self, found: Input, known: FfmpegFormat) -> None:
        super().__init__(found.data.file, found.name, known)
        self._data, self._track = found.data, found.track
        self._pieces = patched(range(found.data.size), known.patches(found))
        self.edits = known.edits(found.data)
        self._view = self.new_view()
        self._shelter = Shelter(self._view)
        self._container: Any = None
        self._coverage = Coverage(known.framing_bytes)
        self._pictures: list[Picture] = []
        self._bad_packets = self._hidden_frames = 0
        self._bad_s = 0.0
        try:
            with library.failing_as(Undecodable):
                self._shelter.call(self._open)
        except BaseException:
            self.close()
            raise

    def new_view(self) -> SplicedView:
        return SplicedView(self.file, self._pieces)

    def _open(self) -> None:
        self._container = container = library.open_input(self._view, self.format.demuxer)
        self._stream = stream = self._choose_stream(container.streams.audio)
        context = stream.codec_context
        self.stream_index: int = stream.index
        self.codec: str = context.codec.canonical_name
        if self.codec in ("ac3", "eac3"):  # these would be compressed, as for listening at night
            context.options = {"drc_scale": "0"}
        self.bit_rate: int = context.bit_rate or 0
        others = library.companions(container, stream.index)
        self.other_streams = [library.describe(other) for other in others]
        self.has_video = any(other.type == "video" for other in others)
        self.timeline = Timeline(float(stream.time_base), fills_gaps=self.has_video)
        self._tags = library.own_tags(container.metadata)
        if not self.format.counts_bytes:
            self.doubt = f"it is a kind of file that is not written ({container.format.name})"
        self._edits = self.edits.get(stream.id, [])
        library.check_speed(stream, self._edits)
        self._clock = Clock(container)
        self._frames = self._decoded(self._clock.packets())
        # Only decoded audio tells its true rate and channels: HE-AAC's header states half.
        first = list(itertools.islice(self._frames, 1))
        self._frames = itertools.chain(first, self._frames)
        if not first and self._bad_packets:
            raise Undecodable("all of its audio is damaged or encrypted")
        self.sample_rate, self.channels, self.mask = frames.shape_of(first[0] if first else context)
        self.subtype, self.frames = frames.subtype_of(context, first[0] if first else context), None
        if container.duration:
            shown_s = sum(edit.length_s for edit in self._edits) or math.inf
            self.expected_s = float(min(container.duration / av.time_base, shown_s))

    def _choose_stream(self, streams: Any) -> Any:
        """The one that was asked for, or else that a player would play."""
        if not streams:
            raise AudiofxError("it has no audio")
        self.tracks = len(streams)
        asked = streams[self._track - 1 : self._track] if self._track else None
        if not (decodable := [stream for stream in asked or streams if stream.codec_context]):
            raise Undecodable("there is no decoder for its audio")
        chosen = max(decodable, key=lambda s: s.disposition & av.stream.Disposition.default)
        if self.tracks > 1 and not self._track:
            unread = ", ".join(library.describe(other) for other in streams if other is not chosen)
            self.report_loss(
                f"only {library.describe(chosen)} was processed, and not {unread}; of its audio "
                f"tracks 1 to {self.tracks} that is {streams.index(chosen) + 1}, and --track picks "
                "another"
            )
        return chosen

    def add_metadata(self, metadata: Metadata) -> None:
        metadata.add_tags(self._tags.items())
        # Beside other streams, the audio's title is its own, and not the recording's.
        is_alone = self.format.keeps_tags_in_streams or not self.other_streams
        metadata.add_tags(
            (name, value)
            for name, value in library.own_tags(self._stream.metadata).items()
            if name.lower() not in _STREAM_TAGS and (is_alone or name.lower() != "title")
        )
        metadata.pictures += self._pictures
        metadata.lost += ["the pictures of chapters"] * any(
            stream.disposition & av.stream.Disposition.timed_thumbnails
            for stream in self._container.streams
        )
        for chapter in self._container.chapters():
            tags = {
                key.lower(): text for key, text in library.own_tags(chapter["metadata"]).items()
            }
            times = (float(chapter[end] * chapter["time_base"]) for end in ("start", "end"))
            metadata.chapters.append(Chapter(next(times), next(times), tags.pop("title", "")))
            metadata.others += [CHAPTER_DETAILS] * bool(tags)

    def _decoded(self, packets: Iterator[Any]) -> Iterator[Any]:
        for packet in self._until_damage(packets):
            if packet.size and library.is_cover(packet.stream):  # these come before all others
                name = packet.stream.metadata.get("filename", "")
                self._pictures.append(Picture(bytes(packet), file_name=name))
            elif packet.size:
                self._coverage.add(packet)
            if packet.stream.index != self.stream_index:
                continue
            if packet.has_sidedata(library.SKIP):
                ends = struct.unpack_from("<II", packet.get_sidedata(library.SKIP))
                self._hidden_frames += sum(count for count in ends if count > PADDING_FRAMES)
            try:
                yield from packet.decode()
            except (av.FFmpegError, ValueError):
                self._bad_packets += 1
                self._bad_s += float((packet.duration or 0) * packet.time_base)

    def _until_damage(self, packets: Iterator[Any]) -> Iterator[Any]:
        try:
            yield from packets
        except av.FFmpegError as error:
            self.report_loss(
                f"it is damaged ({error.strerror}): what follows "
                f"{self.timeline.audio_s:.2f} s could not be read"
            )

    def _decode(self, block: Block) -> int:
        with library.failing_as(AudiofxError):
            return int(self._shelter.call(super()._decode, block))

    def _parts(self) -> Iterator[tuple[Shape, Block]]:
        pieces = self._timed(self._frames)
        for shape, time_s, samples in self._edited(pieces) if self._edits else pieces:
            gap_s = self.timeline.place(time_s, len(samples) / shape.sample_rate)
            yield from ((shape, silence) for silence in _silence(shape, gap_s))
            yield shape, samples
        self._check_end()

    def _timed(self, decoded: Iterator[Any]) -> Iterator[Piece]:
        last_s, end_s = -math.inf, None
        decoded = itertools.chain(decoded, [None])
        for frame, following in itertools.pairwise(decoded):
            shape, time_s = frames.shape_of(frame), frame.time
            samples = frames.samples_of(frame, shape.channels)
            if end_s is None and self.codec == "opus" and self._stream.time_base * 1000 >= 1:
                time_s = None  # it is a time plus a delay, and each of them has been rounded
            elif (
                time_s is None or time_s == last_s
            ):  # the clock stands still, and the audio goes on
                time_s = end_s
            last_s, end_s = frame.time, (time_s or 0.0) + len(samples) / shape.sample_rate
            if not following and self.format.has_edit_lists and self.subtype.kind == "perceptual":
                stated = round((frame.duration or 0) * self._stream.time_base * shape.sample_rate)
                samples = samples[: stated or None]
            yield shape, time_s, samples

    def _edited(self, pieces: Iterator[Piece]) -> Iterator[Piece]:
        """What the edits show, to the sample. FFmpeg would cut only between packets."""
        pieces = self._counted(pieces)
        piece, last = next(pieces, None), None
        shape = Shape(self.sample_rate, self.channels, self.mask)
        for edit in self._edits:
            if last:
                pause_s = min(edit.start_s - last.start_s - last.length_s, _MAX_PAUSE_S)
                yield from ((shape, None, silence) for silence in _silence(shape, float(pause_s)))
                if edit.media_s < last.media_end_s:
                    piece = next(pieces := self._again_from(edit, pieces), None)
            media_s, end_s, shift_s = map(float, (edit.media_s, edit.media_end_s, edit.shift_s))
            while piece:
                shape, samples, time_s, rate = piece[0], piece[2], piece[1] or 0.0, piece[0][0]
                first = round(max((media_s - time_s) * rate, 0))
                stop = round(min((end_s - time_s) * rate, len(samples)))
                if first < stop:
                    self._hidden_frames -= stop - first
                    yield shape, time_s + first / rate + shift_s, samples[first:stop]
                if stop < len(samples):
                    break
                piece = next(pieces, None)
            last = edit
        _use_up(pieces)

    def _counted(self, pieces: Iterator[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            self._hidden_frames += len(piece[2])
            yield piece

    def _again_from(self, edit: Edit, rest: Iterator[Piece]) -> Iterator[Piece]:
        _use_up(rest)
        self.doubt = "its edit list repeats or reorders its audio"
        stream = self._stream
        self._container.seek(int((edit.media_s - _PREROLL_S) / stream.time_base), stream=stream)
        for piece in self._timed(self._decoded(self._container.demux(stream))):
            yield piece
            if not any(later.media_end_s > (piece[1] or 0) for later in self._edits):
                return

    def _check_end(self) -> None:
        size = self._data.size
        if self._bad_packets:
            self.report_loss(
                f"it is damaged: {self._bad_packets} of its packets ({self._bad_s:.2f} s) could "
                "not be decoded, and were left out"
            )
        if (stated := self.format.stated_size(self._data)) > size:
            self.report_loss(chunks.cut_short(size, stated, "bytes"))
        elif lost := self.format.unindexed_bytes(self._data, self._coverage.packet_bytes):
            self.report_loss(
                f"{lost} of its {size} bytes are missing from its index, and were left out"
            )
        self.report_hidden(self._hidden_frames)
        if self.timeline.filled_s:
            self.report(
                f"its audio has gaps, and {self.timeline.filled_s:.2f} s of silence keep it in "
                "step with the video"
            )
        if self._clock.leapt_s:
            self.report(
                f"its clock leaps forward by {self._clock.leapt_s:.0f} s, which were skipped"
            )
        if self.timeline.jumps and (self.has_video or not self.format.counts_bytes):
            self.report_loss("its timestamps jump, so audio may be missing or out of step")

    def explained(self) -> list[range]:
        return self.format.explained(self._data, self._coverage.runs)

    def tags(self) -> dict[str, str]:
        return self._tags

    def close(self) -> None:
        self._shelter.leave(lambda: self._container and self._container.close())


def _silence(shape: Shape, seconds: float) -> Iterator[Block]:
    count = round(seconds * shape.sample_rate)
    for start in range(0, count, _SILENCE_FRAMES):
        yield np.zeros((min(_SILENCE_FRAMES, count - start), shape.channels))


def _use_up(pieces: Iterator[Piece]) -> None:
    """So that all of the file is accounted for."""
    for _ in pieces:
        pass
