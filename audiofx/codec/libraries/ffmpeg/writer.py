"""Audio encoded into MP4, Matroska or ADTS, beside the untouched streams of its input."""

import contextlib
import io
import struct
from fractions import Fraction
from typing import Any, BinaryIO

import av
import numpy as np
from numpy.typing import NDArray

from audiofx.codec.base.reader import Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.views import GappedView, Shelter, SplicedView
from audiofx.codec.formats.mp4 import boxes as mp4
from audiofx.codec.libraries.ffmpeg import library
from audiofx.codec.libraries.ffmpeg.reader import FfmpegReader
from audiofx.codec.libraries.ffmpeg.remux import Remuxer
from audiofx.codec.metadata.tags import FFMPEG_NAMES, joined
from audiofx.errors import AudiofxError, warn

_BITS_A_CHANNEL = {"aac": 96_000, "libopus": 80_000}
_MAX_AAC_BITS_A_SAMPLE = 4
_PCM = {"PCM_16": "pcm_s16le", "PCM_24": "pcm_s24le", "PCM_32": "pcm_s32le", "FLOAT": "pcm_f32le"}
_SAMPLE_FORMATS = {"int16": "s16", "int32": "s32", "float32": "flt"}
_STEP_FRAMES = 2**14
# This encoder gives 6.1 and 7.1 numbers that ADTS has no room for, unless it lists the speakers.
_HAS_WIDE_CONFIGURATIONS = av.library_versions["libavcodec"] >= (63,)
# One packet less the encoder's delay. FFmpeg cannot trim both ends of a single packet.
_FEWEST_OPUS_FRAMES = 960 - 312
_SKIP = "skip_samples"
_REFUSED = "the encoder refused ({}); choose another format"


class FfmpegWriter(Writer):
    """Writes to a file that can seek and be read."""

    def __init__(self, file: BinaryIO, target: Target, source: Reader) -> None:
        self._file, self._target = file, target
        self._source = source if isinstance(source, FfmpegReader) else None
        self._tags = self._source.tags() if self._source else _ffmpeg_tags(target)
        self._remuxer = (
            Remuxer(self._source, target.format, self._options()) if self._source else None
        )
        self._view = GappedView(file)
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
        muxer = self._target.format.muxer
        self._output = av.open(self._view, "w", muxer, container_options=self._options())
        self._output.metadata.update(self._tags)
        if self._remuxer:
            self._remuxer.add_streams(self._output, self._add_audio)
            self.lost_streams = self._remuxer.lost
        else:
            self._add_audio()
        for number, picture in enumerate(self._target.pictures if muxer == "matroska" else []):
            name = f"cover{number or ''}.{picture.mime.partition('/')[2].replace('jpeg', 'jpg')}"
            self._output.add_attachment(name, picture.mime, picture.data)
        self._output.start_encoding()

    def _options(self) -> dict[str, str]:
        muxer = self._target.format.muxer
        if muxer == "adts":
            return {"write_id3v2": "1"} if self._tags else {}
        if self._target.format.is_matroska:
            return {
                "avoid_negative_ts": "disabled",
                "default_mode": "passthrough" if self._source else "infer",
            }
        # Edit lists count in this unit, and say where the audio starts and ends. Dolby Vision's
        # box is written only as an unofficial one.
        options = {
            "movie_timescale": str(max(self._target.sample_rate, 1000)),
            "strict": "unofficial",
        }
        return options | ({"movflags": "use_metadata_tags"} if self._has_keys() else {})

    def _has_keys(self) -> bool:
        """Whether tags go in QuickTime's list of keys, as phones write them, and not iTunes's."""
        muxer = self._target.format.muxer
        is_from_camera = any(key.startswith("com.") for key in self._tags)
        return muxer == "mov" or (muxer == "mp4" and is_from_camera and not self._target.pictures)

    def _add_audio(self) -> Any:
        target = self._target
        encoder = self._encoder()
        layout = hex(target.mask) if target.mask else f"{target.channels} channels"
        layout = {1: "mono", 2: "stereo"}.get(target.channels, layout)
        self._audio = stream = self._output.add_stream(encoder, target.sample_rate, layout=layout)
        codec = stream.codec_context
        if encoder == "libopus" and target.channels > 2:  # left to itself, it mixes up 5 and 7
            codec.options = {"mapping_family": "1"}
        if target.format.muxer == "adts" and target.channels > 6 and _HAS_WIDE_CONFIGURATIONS:
            codec.options = {"aac_pce": "1"}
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
        was_pcm = self._source is not None and self._source.codec.startswith("pcm")
        is_plain = was_pcm or self._target.format.muxer == "mov" or self._target.channels > 8
        return "flac" if name in ("PCM_16", "PCM_24") and not is_plain else _PCM[name]

    def _bit_rate(self, encoder: str) -> int:
        """For all channels. It is no lower than the input's, if that had the same codec."""
        bits, source = _BITS_A_CHANNEL[encoder], self._source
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
            if self._target.format.is_matroska and self._target.subtype.name == "AAC":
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
        missing = self._read_back()
        pictures = self._target.pictures
        is_itunes = self._target.format.muxer in ("mp4", "ipod") and not self._has_keys()
        if is_itunes and (missing or pictures):
            mp4.add_items(self._file, missing, pictures)
            self._read_back()
        self._file.seek(0, io.SEEK_END)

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

    def _read_back(self) -> dict[str, str]:
        """Muxers drop what they have no place for. Note what is lost, and return the lost tags."""
        view = SplicedView(self._file)

        def look() -> tuple[set[str], int, int]:
            with contextlib.suppress(av.FFmpegError), library.open_input(view) as written:
                covers = sum(map(library.is_cover, written.streams))
                return {key.lower() for key in written.metadata}, covers, len(written.chapters())
            return set(), 0, 0

        keys, covers, chapters = self._shelter.call(look)
        missing = {key: value for key, value in self._tags.items() if key.lower() not in keys}
        self.lost = [f"the {key} tag" for key in missing]
        self.lost += ["pictures"] * (covers < len(self._target.pictures))
        self.lost += ["chapters"] * bool(self._remuxer and chapters < len(self._remuxer.chapters))
        return missing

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
        mark = av.packet.PacketSideData(av.packet.packet_sidedata_type_from_literal(_SKIP), 10)
        mark.update(struct.pack("<4xI2x", frames - packet.duration))
        packet.set_sidedata(mark)


def _ffmpeg_tags(target: Target) -> dict[str, str]:
    return {
        FFMPEG_NAMES.get(name, name.lower()): text for name, text in joined(target.tags).items()
    }
