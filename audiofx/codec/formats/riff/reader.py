"""Uncompressed WAV, from a file or a pipe."""

import io
import math
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Reader
from audiofx.codec.bytes import chunks, ledger
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.riff.wav_format import WavFormat
from audiofx.codec.pcm.samples import Block, companded_levels, run, subtype_named
from audiofx.errors import AudiofxError

_LOOKAHEAD_BYTES = 2**20
_PIPED_METADATA_BYTES = 2**25


class WavReader(Reader):
    def __init__(
        self, file: BinaryIO, name: str, known: Format, layout: chunks.Layout, wav: WavFormat
    ) -> None:
        super().__init__(file, name, known, layout)
        self.sample_rate, self.channels, self.mask = wav.sample_rate, wav.channels, wav.mask
        if wav.damage:
            self.report(wav.damage)
        self.subtype = subtype_named(str(wav.subtype))
        self.frames = None if layout.size is None else layout.size // wav.frame_bytes
        self._layout, self._wav = layout, wav
        size = layout.stated_size if layout.size is None else layout.size
        self._bytes_left = math.inf if size is None else size
        self._end_is_known = self.is_exact = layout.size is not None
        self._ahead = io.BytesIO()  # taken from a pipe to see what it was, and still to decode
        self._raw = np.empty(0, np.uint8)
        self._low_aligned: bool | None = None

    def _decode(self, block: Block) -> int:
        wav = self._wav
        if len(self._raw) < block.size * wav.width:
            self._raw = np.empty(block.size * wav.width, np.uint8)
        frames = self._fill(self._raw[: block.size * wav.width].data) // wav.frame_bytes
        count = frames * wav.channels
        raw = self._raw[: count * wav.width]
        if self._layout.dialect.order == ">":
            raw = raw.reshape(-1, wav.width)[:, ::-1].copy().ravel()
        if wav.padded:
            self._align(raw.view(np.int32))
        if self.subtype.kind == "companded":
            run("decode_integers", companded_levels(self.subtype.name)[raw], block, count, 2)
        else:
            kernel = "decode_floats" if self.subtype.floating else "decode_integers"
            run(kernel, raw, block, count, wav.width)
        return frames

    def _fill(self, space: memoryview) -> int:
        """Read whole frames, without waiting for more than one."""
        filled = 0
        while count := self._read_some(space[filled:]):
            filled += count
            if filled % self._wav.frame_bytes == 0:
                break
        return filled

    def _read_some(self, space: memoryview) -> int:
        if self._bytes_left == 0 and not self._end_is_known:
            self._look_past_stated_end()
        space = space[: int(min(len(space), self._bytes_left))]
        if not space:
            return 0
        count: int = self._ahead.readinto(space) or self.file.readinto(space)  # type: ignore[attr-defined]
        if count == 0 and self._bytes_left < math.inf:
            stated = self._layout.size or self._layout.stated_size or 0
            self.report(chunks.cut_short(stated - int(self._bytes_left), stated))
        if count == 0:
            self._bytes_left, self._end_is_known = 0, True
        self._bytes_left -= count
        return count

    def _look_past_stated_end(self) -> None:
        """A program that writes to a pipe can only guess the length, so audio may go on."""
        self._end_is_known = True
        rest = chunks.read_exactly(self.file, 4096)
        available = len(rest) if len(rest) < 4096 else _LOOKAHEAD_BYTES
        skip = chunks.metadata_offset(rest, self._layout, available)
        if skip is None:
            self._ahead, self._bytes_left = io.BytesIO(rest), math.inf
            return
        rest += chunks.read_exactly(self.file, _PIPED_METADATA_BYTES)
        late, size = chunks.read_chunks(io.BytesIO(rest[skip:]), self._layout.dialect)
        if names := ", ".join(chunk.id.decode().strip() for chunk in late):
            self.report(f"metadata after the audio of a pipe is not kept ({names})")
        stray = rest[skip + size :]
        start = self._layout.start + (self._layout.stated_size or 0) + skip + size
        end = start + len(stray) + sum(map(len, iter(lambda: self.file.read(2**20), b"")))
        is_filler = ledger.skip_filler(Window(io.BytesIO(stray)), 0) >= end - start
        if not (is_filler or (chunks.is_scrap(stray) and end == start + len(stray))):
            self.report_gaps([range(start, end)], end)

    def explained(self) -> list[range]:
        return [range(self._layout.base, self._layout.end)]

    def _align(self, slots: NDArray[np.int32]) -> None:
        """Move 24-bit samples to the top of their 4-byte slots.

        The format puts them there, but arecord and others put them at the bottom, under a zero
        or sign byte. Only the samples can tell which, so the first sound decides.
        """
        if not slots.any():
            return
        raised = slots << 8
        fits_high = not (slots & 0xFF).any()
        fits_low = bool(((raised >> 8 == slots) | (slots >> 24 == 0)).all())
        extensible = self._wav.mask is not None
        if self._low_aligned is None:
            self._low_aligned = fits_low and not (extensible and fits_high)
        if not (fits_low if self._low_aligned else fits_high or extensible):
            raise AudiofxError(
                "it has 24-bit samples in 4-byte slots, and no byte of the slots is always "
                "padding; export it again as packed 24-bit or as 32-bit"
            )
        if self._low_aligned:
            slots[:] = raised
