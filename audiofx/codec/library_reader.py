"""Every format but uncompressed WAV, decoded by libsndfile."""

import io
import re
import struct
from typing import BinaryIO

import numpy as np
import soundfile

from audiofx.codec import chunks, mp3, ogg
from audiofx.codec.samples import Block, subtype_named
from audiofx.codec.sndfile import EndlessView, PatchedView, Sndfile
from audiofx.codec.source import Source
from audiofx.codec.wav_format import WavFormat
from audiofx.errors import AudiofxError

_UNKNOWN_LENGTH = 2**62
_SMALL_FLAC_BLOCK = 1152


class Undecodable(AudiofxError):
    """libsndfile cannot open it, though another program might."""


def repaired(file: BinaryIO, layout: chunks.Layout | None) -> PatchedView:
    """The file with the true size of its audio in its header."""
    if layout is None or layout.size is None or layout.size == layout.stated_size:
        return PatchedView(file, file.seek(0, io.SEEK_END), {})
    dialect, length = layout.dialect, layout.start + layout.size
    field = dialect.size_field(layout.size)
    patches = {layout.start - len(field): field}
    if dialect is not chunks.CAF:
        patches[dialect.id_bytes] = dialect.size_field(length - dialect.header.size)
    return PatchedView(file, length, patches)


class LibraryReader(Source):
    """Given the `path` of an intact file, libsndfile reads it directly, without the GIL."""

    def __init__(
        self,
        file: BinaryIO,
        name: str,
        layout: chunks.Layout | None,
        wav: WavFormat | None,
        path: str | None,
    ) -> None:
        super().__init__(file, name, layout, wav)
        self._path = None if layout and layout.damage else path
        self._library = self._open()
        sound = self._library.sound
        self.sample_rate, self.channels = sound.samplerate, sound.channels
        self.subtype = subtype_named(sound.subtype)
        self.container = "WAV" if sound.format in ("WAVEX", "RF64") else sound.format
        self.frames = self._true_length(sound.frames) if sound.frames < _UNKNOWN_LENGTH else None
        self._ended = False
        self._fault: str | None = None
        self._gap_frames = self._silenced_frames = 0
        self._order = ogg.CHANNEL_ORDER.get(self.channels) if self.container == "OGG" else None
        self._check_start()

    def _open(self, view: PatchedView | None = None) -> Sndfile:
        try:
            return Sndfile(view or self._path or repaired(self.file, self.layout))
        except soundfile.LibsndfileError as error:
            raise Undecodable(error.error_string.rstrip(".")) from None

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

    def _check_start(self) -> None:
        if self.container == "OGG" and (damage := ogg.damage(self.file)):
            self.report(damage)
            self.incomplete = True
        elif self.container == "MP3" and (patches := mp3.unmeasured(self.file)) is not None:
            self._library.abandon()
            self._library = self._open(EndlessView(self.file, patches))
            self.frames = None
        elif self.container == "AU":
            log = self._library.sound.extra_info
            if sizes := re.search(r"Data Size *: (\d+) \(should be (\d+)\)", log):
                self.report(chunks.cut_short(int(sizes[2]), int(sizes[1]), "bytes of audio"))

    def _decode(self, block: Block) -> int:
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
        if self._order:
            block[:count] = block[:count, np.argsort(self._order)]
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
        gap = _SMALL_FLAC_BLOCK
        while self.container == "FLAC" and self.frames_read + gap < (self.frames or 0):
            self._library.abandon()
            self._library = self._open()
            try:
                self._library.call(self._library.sound.seek, self.frames_read + gap)
            except soundfile.LibsndfileError:
                gap *= 2
                continue
            self._gap_frames = gap
            self._silenced_frames += gap
            return True
        return False

    def _check_end(self) -> None:
        missing = self.frames is not None and self.frames_read < self.frames
        if self.incomplete or not (missing or self._fault or self._silenced_frames):
            return
        self.incomplete = True
        cause = f" ({self._fault})" if self._fault else ""
        if self._silenced_frames:
            self.report(f"it is damaged{cause}: {self._silenced_frames} frames became silence")
        if missing or not self._silenced_frames:
            share = f" of its {self.frames}" if missing else ""
            self.report(
                f"it is truncated or damaged{cause}: {self.frames_read}{share} frames could be "
                "decoded, and those were used"
            )

    def tags(self) -> dict[str, str]:
        return dict(self._library.sound.copy_metadata())

    def close(self) -> None:
        self._library.abandon()


class EmptyOpus(Source):
    """libsndfile takes an Opus file without audio for a malformed one."""

    def __init__(self, file: BinaryIO, name: str, channels: int) -> None:
        super().__init__(file, name, None, None)
        self.sample_rate, self.channels, self.frames = 48000, channels, 0
        self.subtype, self.container = subtype_named("OPUS"), "OGG"

    def _decode(self, block: Block) -> int:
        return 0
