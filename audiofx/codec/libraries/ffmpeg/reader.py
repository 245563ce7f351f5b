"""The audio of MP4, Matroska and whatever else only FFmpeg decodes."""

import itertools
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import av
import numpy as np

from audiofx.codec.base.joined import PartedReader, Shape
from audiofx.codec.base.reader import Undecodable
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.recording import patched
from audiofx.codec.bytes.views import Shelter, SplicedView
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats import adts
from audiofx.codec.libraries.ffmpeg import library
from audiofx.codec.libraries.ffmpeg.coverage import Coverage
from audiofx.codec.libraries.ffmpeg.timeline import Timeline
from audiofx.codec.metadata.pictures import Picture
from audiofx.codec.pcm.samples import Block, Subtype, subtype_named
from audiofx.errors import AudiofxError
from audiofx.limits import MAX_CHANNELS

_SPEAKERS = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split()  # noqa: SIM905
_SUBTYPES = {
    "mp3": "MPEG_LAYER_III",
    "mp2": "MPEG_LAYER_II",
    "pcm_mulaw": "ULAW",
    "pcm_alaw": "ALAW",
}
_LINEAR = {"u8": "PCM_U8", "s16": "PCM_16", "s32": "PCM_32", "s64": "PCM_64", "flt": "FLOAT"}
_SILENCE_FRAMES = 4096
# These describe the old file or its encoding, and not the recording.
_TECHNICAL_TAG = re.compile(
    r"(?i)major_brand|minor_version|compatible_brands|encoder|iTunSMPB|vendor_id"
    r"|(DURATION|BPS|NUMBER_OF_\w+|_STATISTICS_\w+)(-\w+)?"
)


def own_tags(tags: dict[str, str]) -> dict[str, str]:
    own = {key: value for key, value in tags.items() if not _TECHNICAL_TAG.fullmatch(key)}
    return {_valid(key): _valid(value) for key, value in own.items()}


def _valid(text: str) -> str:
    """PyAV 19 gives bytes that are not UTF-8 as lone surrogates, which no writer could encode."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


class FfmpegReader(PartedReader):
    def __init__(self, file: BinaryIO, name: str, *, is_recognised: bool) -> None:
        super().__init__(file, name, None, None)
        self._data = Window(file)
        self._junk = range(0) if is_recognised else adts.junk_before(self._data)
        self._view = self.new_view()
        self._shelter = Shelter(self._view)
        self._container: Any = None
        self._bad_packets = 0
        self._bad_s = 0.0
        try:
            with library.failing_as(Undecodable):
                self._shelter.call(self._open)
        except BaseException:
            self.close()
            raise

    def new_view(self) -> SplicedView:
        """The file, with zeros for what would hide an AAC stream."""
        blank = {self._junk.start: bytes(len(self._junk))}
        return SplicedView(self.file, patched(range(self._data.size), blank))

    def _open(self) -> None:
        self._container = container = library.open_input(self._view, "aac" if self._junk else None)
        self.demuxer: str = container.format.name.partition(",")[0]
        self._stream = stream = _choose_stream(container)
        self.stream_index: int = stream.index
        self.codec: str = stream.codec_context.codec.canonical_name
        self.bit_rate: int = stream.codec_context.bit_rate or 0
        self.container = self._family()
        others = library.companions(container, stream.index)
        self.extras = [library.describe(other) for other in others]
        self.extras += ["chapters"] * bool(container.chapters())
        self.has_video = any(other.type == "video" for other in others)
        self.timeline = Timeline(float(stream.time_base), fills_gaps=self.has_video)
        self._tags = own_tags(stream.metadata if self.demuxer == "ogg" else container.metadata)
        if unread := [library.describe(other) for other in others if other.type == "audio"]:
            self.report_loss(
                f"only {library.describe(stream)} was processed, and not {', '.join(unread)}"
            )
        self._coverage = Coverage(self._data, self.demuxer)
        if not self._coverage.is_exact:
            self.doubt = f"it is a kind of file that is not written ({self.demuxer})"
        self._frames = self._decoded()
        # Only decoded audio tells its true rate and channels: HE-AAC's header states half.
        first = list(itertools.islice(self._frames, 1))
        self._frames = itertools.chain(first, self._frames)
        model = first[0] if first else stream.codec_context
        if not first and self._bad_packets:
            raise Undecodable("all of its audio is damaged or encrypted")
        self.sample_rate, self.channels, self.mask = _shape(model)
        self.subtype = self._subtype(model)
        self.frames = None
        if stream.duration and self.demuxer == "mov":
            self.expected_s = float(stream.duration * stream.time_base)
        elif container.duration:
            self.expected_s = container.duration / av.time_base

    def _family(self) -> str:
        if self.demuxer == "mov":
            is_quicktime = self._container.metadata.get("major_brand", "qt").startswith("qt")
            return "MOV" if is_quicktime else "MP4"
        if self.demuxer == "matroska":
            return "WEBM" if b"webm" in self._data.get(0, 64) else "MKV"
        return "ADTS" if self.demuxer == "aac" else f"{self.demuxer} (FFmpeg)"

    def _subtype(self, model: Any) -> Subtype:
        context = self._stream.codec_context
        extra = context.extradata or b""
        if self.codec in _SUBTYPES:
            return subtype_named(_SUBTYPES[self.codec])
        if not context.codec.lossless or not model.format:
            return Subtype(self.codec.upper(), "perceptual", 32)
        name = _LINEAR.get(model.format.packed.name, "DOUBLE")
        stated_bits = {
            "alac": int.from_bytes(extra[17:18]),
            "flac": (int.from_bytes(extra[12:14]) >> 4 & 31) + 1,
        }.get(self.codec, 24 if "24" in self.codec else 32)
        name = "PCM_24" if name == "PCM_32" and stated_bits <= 24 else name
        return subtype_named(name.replace("PCM", "ALAC") if self.codec == "alac" else name)

    def _decoded(self) -> Iterator[Any]:
        for packet in self._packets():
            if packet.size and library.is_cover(packet.stream):
                self.pictures.append(Picture(bytes(packet)))  # these come before all others
            elif packet.size:
                self._coverage.add(packet)
            if packet.stream.index != self.stream_index:
                continue
            try:
                yield from packet.decode()
            except (av.FFmpegError, ValueError):
                self._bad_packets += 1
                self._bad_s += float((packet.duration or 0) * packet.time_base)

    def _packets(self) -> Iterator[Any]:
        try:
            yield from self._container.demux()
        except av.FFmpegError as error:
            self.report_loss(
                f"it is damaged ({error.strerror}): what follows "
                f"{self.timeline.audio_s:.2f} s could not be read"
            )

    def _decode(self, block: Block) -> int:
        return int(self._shelter.call(super()._decode, block))

    def _parts(self) -> Iterator[tuple[Shape, Block]]:
        frames: Iterator[Any] = itertools.chain(self._frames, [None])
        for frame, following in itertools.pairwise(frames):
            shape = _shape(frame)
            gap_s = self.timeline.place(self._time_s(frame), frame.samples / shape.sample_rate)
            gap = round(gap_s * shape.sample_rate)
            for start in range(0, gap, _SILENCE_FRAMES):
                yield shape, np.zeros((min(_SILENCE_FRAMES, gap - start), shape.channels))
            kept = self._unpadded(frame) if following is None else frame.samples
            yield shape, _samples(frame, shape.channels)[:kept]
        self._check_end()

    def _time_s(self, frame: Any) -> float | None:
        """Opus's first is a time plus a delay, and Matroska has rounded each of them to 1 ms."""
        is_vague = (self.demuxer, self.codec, self.timeline.audio_s) == ("matroska", "opus", 0)
        return None if is_vague else frame.time

    def _unpadded(self, last: Any) -> int:
        """MP4 marks the encoder's padding by a short last packet, and FFmpeg plays it anyway."""
        stated = round((last.duration or 0) * self._stream.time_base * last.sample_rate)
        is_padded = self.demuxer == "mov" and self.subtype.kind == "perceptual" and stated > 0
        return int(stated if is_padded else last.samples)

    def _check_end(self) -> None:
        if self._bad_packets:
            self.report_loss(
                f"it is damaged: {self._bad_packets} of its packets ({self._bad_s:.2f} s) could "
                "not be decoded, and were left out"
            )
        if (stated := self._coverage.stated_size()) > self._data.size:
            self.report_loss(chunks.cut_short(self._data.size, stated, "bytes"))
        elif unplayed := self._coverage.unplayed_bytes():
            self.report_loss(
                f"{unplayed} of its {self._data.size} bytes are trimmed off or missing from its "
                "index, and were left out"
            )
        if self.timeline.filled_s:
            self.report(
                f"its audio has gaps, and {self.timeline.filled_s:.2f} s of silence keep it in "
                "step with the video"
            )
        if self.timeline.jumps and (self.has_video or self.demuxer != "matroska"):
            self.report_loss("its timestamps jump, so audio may be missing or out of step")

    def explained(self) -> list[range]:
        return self._coverage.explained()

    def tags(self) -> dict[str, str]:
        return self._tags

    def close(self) -> None:
        self._shelter.leave(lambda: self._container and self._container.close())


def _choose_stream(container: Any) -> Any:
    """The one that a player would play."""
    streams = [stream for stream in container.streams.audio if stream.codec_context]
    if not container.streams.audio:
        raise AudiofxError("it has no audio")
    if not streams:
        raise Undecodable("there is no decoder for its audio")
    return max(streams, key=lambda stream: stream.disposition & av.stream.Disposition.default)


def _shape(frame: Any) -> Shape:
    count, rate = frame.layout.nb_channels, frame.sample_rate
    if not (1 <= count <= MAX_CHANNELS and rate >= 1):
        raise AudiofxError(f"it is damaged: it states {count} channels at {rate} Hz")
    names = [channel.name for channel in frame.layout.channels] if count > 2 else []
    bits = [_SPEAKERS.index(name) for name in names if name in _SPEAKERS]
    is_in_order = len(bits) == count and bits == sorted(set(bits))
    return Shape(rate, count, sum(1 << bit for bit in bits) if is_in_order else None)


def _samples(frame: Any, channels: int) -> Block:
    stored = frame.to_ndarray()
    samples = stored.T if frame.format.is_planar else stored.reshape(-1, channels)
    if stored.dtype.kind == "f":
        return np.asarray(samples)
    return np.asarray(samples / 2.0 ** (8 * stored.itemsize - 1) - (stored.dtype.kind == "u"))
