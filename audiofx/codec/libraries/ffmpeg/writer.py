"""Audio encoded into MP4, Matroska or ADTS, beside the untouched streams of its input."""

import contextlib
import struct
from fractions import Fraction
from typing import Any, BinaryIO

import av
import numpy as np
from numpy.typing import NDArray

from audiofx.codec.base.reader import Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.views import GappedView, Shelter
from audiofx.codec.libraries.ffmpeg import library
from audiofx.codec.libraries.ffmpeg.format import FfmpegFormat
from audiofx.codec.libraries.ffmpeg.reader import FfmpegReader
from audiofx.codec.libraries.ffmpeg.remux import Remuxer
from audiofx.codec.metadata.model import FFMPEG_NAMES, Chapter
from audiofx.errors import AudiofxError, warn

_BITS_A_CHANNEL = {"aac": 96_000, "libopus": 80_000}
_MAX_AAC_BITS_A_SAMPLE = 4
_PCM = {"PCM_16": "pcm_s16le", "PCM_24": "pcm_s24le", "PCM_32": "pcm_s32le", "FLOAT": "pcm_f32le"}
_SAMPLE_FORMATS = {"int16": "s16", "int32": "s32", "float32": "flt"}
_STEP_FRAMES = 2**14
_CHAPTER_TICKS = 10**6
# One packet less the encoder's delay. FFmpeg cannot trim both ends of a single packet.
_FEWEST_OPUS_FRAMES = 960 - 312
_REFUSED = "FFmpeg refused ({}); WAV or FLAC would take the audio alone"


class FfmpegWriter(Writer):
    def __init__(self, file: BinaryIO, target: Target, known: FfmpegFormat, source: Reader) -> None:
        self._file, self._target, self._format, self._source = file, target, known, source
        self._demuxed = source if isinstance(source, FfmpegReader) else None
        self._options = known.muxer_options(target, is_remuxed=bool(self._demuxed))
        self._remuxer = Remuxer(self._demuxed, known, self._options) if self._demuxed else None
        self._view = GappedView(file, 0, file.tell())
        self._shelter = Shelter(self._view, *[self._remuxer.view] if self._remuxer else [])
        self._output: Any = None
        self._frames = 0
        try:
            self._call(self._open)
        except BaseException:
            self.close()
            raise

    def _call(self, method: Any, *arguments: Any) -> None:
        with library.failing_as(AudiofxError, _REFUSED):
            self._shelter.call(method, *arguments)

    def _open(self) -> None:
        metadata, muxer = self._target.metadata, self._format.muxer
        self._output = output = av.open(self._view, "w", muxer, container_options=self._options)
        tags = {FFMPEG_NAMES.get(key, key.lower()): v for key, v in metadata.joined_tags().items()}
        is_kept_whole = self._format.is_like(self._source.format)
        output.metadata.update(self._source.tags() if is_kept_whole else tags)
        if self._remuxer:
            self._remuxer.add_streams(output, self._add_audio, has_chapters=bool(metadata.chapters))
            self.copied, self.trimmed = self._remuxer.copied, self._remuxer.trimmed
        else:
            self._add_audio()
        for number, picture in enumerate(metadata.pictures * self._format.holds_attachments):
            name = f"cover{number or ''}.{picture.mime.partition('/')[2].replace('jpeg', 'jpg')}"
            output.add_attachment(picture.file_name or name, picture.mime, picture.data)
        output.set_chapters([_chapter(*pair) for pair in enumerate(metadata.chapters, 1)])
        output.start_encoding()

    def _add_audio(self) -> Any:
        target, mask = self._target, self._target.metadata.mask
        encoder = self._encoder()
        layout = hex(mask) if mask else f"{target.channels} channels"
        layout = {1: "mono", 2: "stereo"}.get(target.channels, layout)
        self._audio = stream = self._output.add_stream(encoder, target.sample_rate, layout=layout)
        codec = stream.codec_context
        options = self._format.encoder_options(
            target.channels, av.library_versions["libavcodec"][0]
        )
        if encoder == "libopus" and target.channels > 2:  # left to itself, it mixes up 5 and 7
            options["mapping_family"] = "1"
        if encoder == "aac":  # the default search makes bursts of error, of up to 3 dB over a peak
            options["aac_coder"] = "fast"
        codec.options = options
        stream.time_base = codec.time_base = Fraction(1, target.sample_rate)
        if encoder in _BITS_A_CHANNEL:
            codec.format = "fltp" if encoder == "aac" else "flt"
            codec.bit_rate = self._bit_rate(encoder)
        elif encoder in ("alac", "flac"):
            name = "s16" if target.subtype.bits == 16 else "s32"
            codec.format = name + "p" * (encoder == "alac")
        return stream

    def _encoder(self) -> str:
        name = self._target.subtype.name
        if name not in _PCM:
            return {"AAC": "aac", "OPUS": "libopus"}.get(name, "alac")
        was_pcm = self._demuxed is not None and self._demuxed.codec.startswith("pcm")
        is_plain = was_pcm or not self._format.holds_flac or self._target.channels > 8
        return "flac" if name in ("PCM_16", "PCM_24") and not is_plain else _PCM[name]

    def _bit_rate(self, encoder: str) -> int:
        """For all channels. By default no lower than the input's, if that had the same codec."""
        if self._target.bitrate:
            return 1000 * self._target.bitrate
        bits, source = _BITS_A_CHANNEL[encoder], self._demuxed
        if source and source.subtype == self._target.subtype:
            bits = min(max(bits, source.bit_rate // source.channels), 256_000)
        if encoder == "aac":
            bits = min(bits, _MAX_AAC_BITS_A_SAMPLE * self._target.sample_rate)
        return bits * self._target.channels

    def write(self, samples: NDArray[Any]) -> None:
        for start in range(0, len(samples), _STEP_FRAMES):
            self._call(self._encode, samples[start : start + _STEP_FRAMES])

    def _encode(self, samples: NDArray[Any]) -> None:
        form = _SAMPLE_FORMATS[samples.dtype.name]
        layout = self._audio.codec_context.layout
        frame = av.AudioFrame.from_ndarray(samples.reshape(1, -1), form, layout)
        frame.sample_rate, frame.pts = self._target.sample_rate, self._frames
        frame.time_base = Fraction(1, self._target.sample_rate)
        self._frames += len(samples)
        self._put(self._audio.encode(frame))

    def _put(self, packets: list[Any]) -> None:
        for packet in packets:
            if not self._format.has_edit_lists and self._target.subtype.name == "AAC":
                _mark_padding(packet, self._audio.codec_context.frame_size)
            if self._remuxer and packet.pts is not None:
                self._copy_until(self._remuxer.retime(packet))
            self._output.mux(packet)

    def _copy_until(self, time_s: float) -> None:
        for packet in self._remuxer.packets_until(time_s) if self._remuxer else ():
            self._output.mux(packet)

    def finish(self) -> None:
        if not self._frames:
            raise AudiofxError(f"there is no audio, and {self._target.format.name} needs some")
        if self._target.subtype.name == "OPUS" and self._frames < _FEWEST_OPUS_FRAMES:
            self._pad(_FEWEST_OPUS_FRAMES - self._frames)
        self._call(self._flush)
        self._file.flush()
        copies = self._remuxer.copies() if self._remuxer else []
        self._format.complete(self._file, self._target, self._source, copies)

    def _pad(self, frames: int) -> None:
        warn(
            f"Opus in {self._target.format.name} needs at least {_FEWEST_OPUS_FRAMES} frames, so "
            f"{frames} of silence were added; a .opus file keeps any length"
        )
        self.write(np.zeros((frames, self._target.channels), np.float32))

    def _flush(self) -> None:
        self._put(self._audio.encode(None))
        self._copy_until(np.inf)
        self._output.close()

    def close(self) -> None:
        def release() -> None:
            copied = self._remuxer.input if self._remuxer else None
            for container in filter(None, [self._output, copied]):
                with contextlib.suppress(av.FFmpegError):
                    container.close()

        self._shelter.leave(release)


def _mark_padding(packet: Any, frames: int) -> None:
    """The AAC encoder only shortens its last packet, which means nothing in Matroska."""
    if 0 < packet.duration < frames:
        mark = av.packet.PacketSideData(
            av.packet.packet_sidedata_type_from_literal(library.SKIP), 10
        )
        mark.update(struct.pack("<4xI2x", frames - packet.duration))
        packet.set_sidedata(mark)


def _chapter(number: int, chapter: Chapter) -> dict[str, Any]:
    start, end = (round(max(time_s or 0, 0) * _CHAPTER_TICKS) for time_s in chapter[:2])
    times = {"start": start, "end": max(start, end), "time_base": Fraction(1, _CHAPTER_TICKS)}
    return {"id": number, **times, "metadata": {"title": chapter.title}}
