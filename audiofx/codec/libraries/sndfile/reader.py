"""Every format but uncompressed WAV, decoded by libsndfile."""

import re
import struct
from typing import BinaryIO

import numpy as np
import soundfile

from audiofx.codec.base.reader import Reader, Undecodable
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.recording import Recording
from audiofx.codec.bytes.views import EndlessView, SplicedView
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.flac import frames as flac
from audiofx.codec.formats.ogg import opus
from audiofx.codec.formats.riff.wav_format import WavFormat
from audiofx.codec.libraries.sndfile.library import Sndfile
from audiofx.codec.pcm import channels
from audiofx.codec.pcm.samples import Block, subtype_named

_UNKNOWN_LENGTH = 2**62
_SMALL_FLAC_BLOCK = 1152


class SndfileReader(Reader):
    """Given the `path` of an intact file, libsndfile reads it directly, without the GIL."""

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        stream: Recording,
        layout: chunks.Layout | None = None,
        wav: WavFormat | None = None,
        path: str | None = None,
    ) -> None:
        super().__init__(file, name, layout, wav)
        self._stream, self._path = stream, path if stream.intact else None
        self._view = (EndlessView if stream.endless else SplicedView)(file, stream.pieces)
        self._library = self._open()
        sound = self._library.sound
        self.sample_rate, self.channels = sound.samplerate, sound.channels
        self.subtype = subtype_named(sound.subtype)
        self.container = "WAV" if sound.format in ("WAVEX", "RF64") else sound.format
        if layout and self.container == "MP3":
            self.container = "WAV"
        self.frames = stream.frames
        if self.frames is None and sound.frames < _UNKNOWN_LENGTH:
            self.frames = self._true_length(sound.frames)
        self._skip = 0 if self._path else stream.skip
        self._ended = False
        self._fault: str | None = None
        self._gap_frames = self._silenced_frames = 0
        self._order: list[int] | None = None
        if stream.speakers and self.channels > 2:
            self._find_speakers()
        for problem in stream.problems:
            self.report(problem)
        log = sound.extra_info if self.container == "AU" else ""
        if sizes := re.search(r"Data Size *: (\d+) \(should be (\d+)\)", log):
            self.report(chunks.cut_short(int(sizes[2]), int(sizes[1]), "bytes of audio"))

    def _open(self) -> Sndfile:
        self._view.seek(0)
        try:
            return Sndfile(self._path or self._view)
        except soundfile.LibsndfileError as error:
            raise Undecodable(error.error_string.rstrip(".")) from None

    def _find_speakers(self) -> None:
        if order := channels.stored_order(self.subtype.name, self.channels):
            self._order = np.argsort(order).tolist()
        if self.subtype.name.startswith("ALAC"):
            self.mask = channels.ALAC_MASKS.get(self.channels)
        elif self.container in ("FLAC", "OGG"):
            self.mask = channels.USUAL_MASKS.get(self.channels, (None,))[0]

    def _true_length(self, decoded: int) -> int:
        """ADPCM and GSM fill up their last block. The `fact` chunk says how much of it counts."""
        if self.layout is None or self.wav is None or self.subtype.kind != "adaptive":
            return decoded
        order, fact = self.layout.dialect.order, self.layout.body(b"fact")
        fmt = self.layout.body(b"fmt ")
        if len(fact) < 4 or len(fmt) < 20 or self.layout.damage:
            return decoded
        (stated,) = struct.unpack_from(order + "I", fact)
        (block_frames,) = struct.unpack_from(order + "H", fmt, 18)
        # For GSM, libsndfile counts a pad byte as one more block.
        return int(stated) if 0 <= decoded - stated < 2 * block_frames else decoded

    def _decode(self, block: Block) -> int:
        if self._skip:
            self._library.call(self._read, np.empty((self._skip, self.channels)))
            self._skip = 0
        if self.frames is not None:
            block = block[: self.frames - self.frames_read]
        if self._ended:
            return 0
        if self._gap_frames:
            count = min(self._gap_frames, len(block))
            block[:count] = 0
            self._gap_frames -= count
            return count
        count = self._library.call(self._read, block) if len(block) else 0
        if count == 0 and len(block) and self._skip_damage():
            return self._decode(block)
        if count == 0:
            self._ended = True
            self._check_end()
        if self._order is not None:
            block[:count] = block[:count, self._order]
        return count

    def _read(self, block: Block) -> int:
        sound = self._library.sound
        try:
            return len(sound.read(len(block), out=block))
        except soundfile.LibsndfileError as error:
            self._fault = error.error_string.removeprefix("Error : ").rstrip(".")
        try:  # it counts the frames before the fault, although it raises
            return max(0, min(int(sound.tell()) - self.frames_read, len(block)))
        except soundfile.LibsndfileError:
            return 0

    def _skip_damage(self) -> bool:
        """FLAC numbers its blocks, so the audio after a damaged stretch can keep its place."""
        if self.container != "FLAC" or self.frames is None:
            return False
        place, gap = (
            self.frames_read + flac.first_frame(Window(self.file), self._span),
            _SMALL_FLAC_BLOCK,
        )
        while place + gap < self.frames:
            self._library.abandon()
            self._library = self._open()
            try:
                self._library.call(self._library.sound.seek, place + gap)
            except soundfile.LibsndfileError:
                gap *= 2
                continue
            self._gap_frames = gap
            self._silenced_frames += gap
            return True
        return False

    def _check_end(self) -> None:
        missing = self.frames is not None and self.frames_read < self.frames
        if not (missing or self._fault or self._silenced_frames):
            return
        cause = f" ({self._fault})" if self._fault else ""
        if self._silenced_frames:
            self.report_loss(f"it is damaged{cause}: {self._silenced_frames} frames became silence")
        if missing or not self._silenced_frames:
            share = f" of its {self.frames}" if missing else ""
            self.report_loss(
                f"it is truncated or damaged{cause}: {self.frames_read}{share} frames could be "
                "decoded, and those were used"
            )

    def explained(self) -> list[range]:
        if self.layout and self._stream.spans is None:
            return [range(self.layout.base, self.layout.end)]
        if self._stream.spans is not None:
            return self._stream.spans
        if self.container == "FLAC":
            return [flac.decoded_span(Window(self.file), self._span, self.frames_read)]
        return [self._span if self._path else self._span[: self._view.position]]

    @property
    def _span(self) -> range:
        """Of a stream that is in one piece."""
        (span,) = self._stream.pieces
        assert isinstance(span, range)
        return span

    def tags(self) -> dict[str, str]:
        return dict(self._library.sound.copy_metadata())

    def close(self) -> None:
        self._library.abandon()


class EmptyOpus(Reader):
    """libsndfile takes an Opus file without audio for a malformed one."""

    def __init__(self, file: BinaryIO, name: str, stream: Recording, channel_count: int) -> None:
        super().__init__(file, name, None, None)
        self.sample_rate, self.channels, self.frames = opus.RATE, channel_count, 0
        self.subtype, self.container = subtype_named("OPUS"), "OGG"
        self._spans = stream.spans or []

    def _decode(self, block: Block) -> int:
        return 0

    def explained(self) -> list[range]:
        return self._spans
