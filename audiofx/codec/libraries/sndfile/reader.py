"""Audio decoded by libsndfile."""

import functools

import numpy as np
import soundfile

from audiofx.codec.base.format import Format
from audiofx.codec.base.joined import JoinedReader
from audiofx.codec.base.reader import Input, Reader, Undecodable
from audiofx.codec.bytes.chunks import Layout
from audiofx.codec.bytes.recording import Recording
from audiofx.codec.bytes.views import EndlessView, SplicedView
from audiofx.codec.libraries.sndfile.library import Sndfile
from audiofx.codec.pcm import channels
from audiofx.codec.pcm.samples import Block, subtype_named

_UNKNOWN_LENGTH = 2**62
_BLOCK_BYTES = 4096  # what a header may keep for itself, and a last block lack


class SndfileReader(Reader):
    """libsndfile reads an intact file by its path, without the GIL."""

    def __init__(
        self,
        found: Input,
        known: Format,
        part: Recording | None = None,
        layout: Layout | None = None,
    ) -> None:
        super().__init__(found.data.file, found.name, known, layout)
        self._part = part = part or Recording([range(found.data.size)])
        self._path = found.path if part.intact else None
        self._view = (EndlessView if part.endless else SplicedView)(self.file, part.pieces)
        self.library = self.start_library()
        sound = self.library.sound
        self.sample_rate, self.channels = sound.samplerate, sound.channels
        self.subtype, self.frames = subtype_named(sound.subtype), part.frames
        if self.frames is None and sound.frames < _UNKNOWN_LENGTH:
            self.frames = sound.frames
        self._skip = 0 if self._path else part.skip
        self._ended = False
        self._fault: str | None = None
        self._gap_frames = self._silenced_frames = 0
        self._order: list[int] | None = None
        is_alac = self.subtype.name.startswith("ALAC")
        if self.channels > 2 and (part.speakers or is_alac):
            usual = channels.USUAL_MASKS.get(self.channels, (None,))[0]
            self.mask = channels.ALAC_MASKS.get(self.channels) if is_alac else usual
            if order := channels.stored_order(self.subtype.name, self.channels):
                self._order = np.argsort(order).tolist()
        for problem in part.problems:
            self.report(problem)

    @classmethod
    def of_one(cls, found: Input, known: Format, part: Recording, layout: Layout | None) -> Reader:
        return cls(found, known, part, layout)

    @classmethod
    def of_all(
        cls, found: Input, known: Format, parts: list[Recording], layout: Layout | None = None
    ) -> Reader:
        """A reader of the recordings that follow each other in a file."""
        if not parts:
            raise Undecodable("no audio was found in it")
        first, *others = (functools.partial(cls.of_one, found, known, p, layout) for p in parts)
        return JoinedReader(found.data.file, first(), [*others]) if others else first()

    def start_library(self) -> Sndfile:
        self._view.seek(0)
        try:
            return Sndfile(self._path or self._view)
        except soundfile.LibsndfileError as error:
            raise Undecodable(error.error_string.rstrip(".")) from None

    def _decode(self, block: Block) -> int:
        if self._skip:
            self.library.call(self._read, np.empty((self._skip, self.channels)))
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
        count = self.library.call(self._read, block) if len(block) else 0
        if count == 0 and len(block) and (gap := self.skip_damage()):
            self._gap_frames, self._silenced_frames = gap, self._silenced_frames + gap
            return self._decode(block)
        if count == 0:
            self._ended = True
            self._check_end()
        if self._order is not None:
            block[:count] = block[:count, self._order]
        return count

    def _read(self, block: Block) -> int:
        sound = self.library.sound
        try:
            return len(sound.read(len(block), out=block))
        except soundfile.LibsndfileError as error:
            self._fault = error.error_string.removeprefix("Error : ").rstrip(".")
        try:  # it counts the frames before the fault, although it raises
            return max(0, min(int(sound.tell()) - self.frames_read, len(block)))
        except soundfile.LibsndfileError:
            return 0

    def skip_damage(self) -> int:
        """Go on after the place where decoding stopped, and count the frames that were passed."""
        return 0

    def _check_end(self) -> None:
        missing = self.frames is not None and self.frames_read < self.frames
        if not (missing or self._fault or self._silenced_frames):
            self._check_yield()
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

    def _check_yield(self) -> None:
        """One wrong number in a header can make the decoder stop early, and without a fault."""
        part, subtype = self._part, self.subtype
        if part.coded_frames:
            scale = 48000 / self.sample_rate if subtype.name == "OPUS" else 1
            self.report_hidden(round(part.coded_frames / scale) - self.frames_read)
        # No codec needs more than this for a sample. The adaptive ones get by with a third.
        width = subtype.width or subtype.bits / 8 * (0.33 if subtype.kind == "adaptive" else 1.1)
        used = int(self.frames_read * self.channels * width)
        if (rest := (part.audio_bytes or 0) - used) > _BLOCK_BYTES:
            self.report_loss(
                f"its header is damaged: at least {rest} of its {part.audio_bytes} bytes of audio "
                "could not be decoded, and were left out"
            )

    def explained(self) -> list[range]:
        if self._part.spans is not None:
            return self._part.spans
        return [self.span if self._path else self.span[: self._view.position]]

    @property
    def span(self) -> range:
        """Of a recording that is in one piece."""
        (span,) = self._part.pieces
        assert isinstance(span, range)
        return span

    def tags(self) -> dict[str, str]:
        return dict(self.library.sound.copy_metadata())

    def close(self) -> None:
        self.library.abandon()
