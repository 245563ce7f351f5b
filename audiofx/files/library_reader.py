"""Every format but uncompressed WAV, decoded by libsndfile."""

import io
import struct
from typing import BinaryIO

import numpy as np
import soundfile

from audiofx.errors import AudiofxError
from audiofx.files import chunks, ogg
from audiofx.files.samples import Block, subtype_named
from audiofx.files.sndfile import PatchedView, Sndfile
from audiofx.files.source import Source
from audiofx.files.wav_format import WavFormat

_UNKNOWN_LENGTH = 2**62


class Undecodable(AudiofxError):
    """libsndfile cannot open it, though another program might."""


class LibraryReader(Source):
    def __init__(
        self,
        file: BinaryIO,
        name: str,
        layout: chunks.Layout | None,
        wav: WavFormat | None,
        path: str | None,
    ) -> None:
        super().__init__(file, name, layout, wav)
        try:
            self._library = Sndfile(self.view() if layout or not path else path)
        except soundfile.LibsndfileError as error:
            raise Undecodable(error.error_string.rstrip(".")) from None
        sound = self._library.sound
        self.sample_rate, self.channels = sound.samplerate, sound.channels
        self.subtype = subtype_named(sound.subtype)
        self.container = "WAV" if sound.format in ("WAVEX", "RF64") else sound.format
        self.frames = self._true_length(sound.frames) if sound.frames < _UNKNOWN_LENGTH else None
        self._ended = False
        self._fault: str | None = None
        self._order = ogg.CHANNEL_ORDER.get(self.channels) if self.container == "OGG" else None
        if self.container == "OGG" and (damage := ogg.damage(file)):
            self.report(damage)
            self.incomplete = True

    def view(self) -> PatchedView:
        """The file with a true size in its header."""
        layout, length = self.layout, self.file.seek(0, io.SEEK_END)
        if layout is None or layout.size is None or layout.size == layout.stated_size:
            return PatchedView(self.file, length, {})
        dialect, length = layout.dialect, layout.start + layout.size
        field = dialect.size_field(layout.size)
        patches = {layout.start - len(field): field}
        if dialect is not chunks.CAF:
            patches[dialect.id_bytes] = dialect.size_field(length - dialect.header.size)
        return PatchedView(self.file, length, patches)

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
        return int(stated) if 0 <= decoded - stated < block_frames else decoded

    def _decode(self, block: Block) -> int:
        if self.frames is not None:
            block = block[: self.frames - self.frames_read]
        if self._ended:
            return 0
        count: int = self._library.call(self._read, block) if len(block) else 0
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

    def _check_end(self) -> None:
        missing = self.frames is not None and self.frames_read < self.frames
        if self.incomplete or not (missing or self._fault):
            return
        self.incomplete = True
        cause = f" ({self._fault})" if self._fault else ""
        share = f" of its {self.frames}" if missing else ""
        self.report(
            f"it is truncated or damaged{cause}: {self.frames_read}{share} frames could be "
            "decoded, and those were used"
        )

    def tags(self) -> dict[str, str]:
        return dict(self._library.sound.copy_metadata())

    def close(self) -> None:
        self._library.abandon()
