"""Uncompressed WAV and RF64, to a file or a pipe."""

import struct
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from audiofx.codec.base.writer import Target, Writer, too_large
from audiofx.codec.bytes.chunks import NO_SIZE, RIFF, Chunk
from audiofx.codec.formats.riff import wav_format
from audiofx.codec.pcm.samples import companded_codes, run

MAX_RIFF_BYTES = 2**32 - 2
_DS64 = struct.Struct("<QQQI")
_ENCODINGS = {name: encoding for encoding, name in wav_format.SUBTYPES.items()}


class WavWriter(Writer):
    """If it can rewind, the header is written again at the end, with the true sizes."""

    def __init__(self, file: BinaryIO, target: Target, guid: bytes, *, is_rf64: bool) -> None:
        rewind, blocks, mask = target.can_rewind, target.metadata.blocks, target.metadata.mask
        self._file, self._target, self._rewind, self._is_rf64 = file, target, rewind, is_rf64
        tag, width = _ENCODINGS[target.subtype.name]
        self._format = wav_format.WavFormat(
            tag, target.channels, target.sample_rate, width, 8 * width, mask, guid
        )
        # Whoever reads a pipe may take all that follows the header for audio.
        self._early = b"".join(RIFF.pack(c) for c in blocks if not (c.late and rewind))
        self._late = b"".join(RIFF.pack(c) for c in blocks if c.late and rewind)
        self._frames = 0
        self._packed = np.empty(0, np.uint8)
        self._promised = target.frames if target.exact else None
        # Room for RF64's sizes, unless even a badly wrong estimate would not need them.
        expected = target.frames and target.frames * (1 if target.exact else 4)
        may_pass = expected is None or self._riff_size(expected) > MAX_RIFF_BYTES
        self._has_room = is_rf64 or (may_pass and (rewind or target.exact))
        file.write(self._header(self._promised))

    def _riff_size(self, frames: int) -> int:
        """At least the size of the file: the fixed parts of a header are under 128 bytes."""
        return 128 + len(self._early) + frames * self._format.frame_bytes + len(self._late)

    def _header(self, frames: int | None) -> bytes:
        chunks = RIFF.pack(Chunk(b"fmt ", self._format.pack()))
        if self._format.tag != wav_format.PCM:
            chunks += RIFF.pack(
                Chunk(b"fact", RIFF.size_field(NO_SIZE if frames is None else frames))
            )
        chunks += self._early
        room = RIFF.pack(Chunk(b"JUNK", bytes(_DS64.size))) if self._has_room else b""
        magic, riff_size, data_size = b"RIFF", NO_SIZE, NO_SIZE
        if frames is not None:
            size = frames * self._format.frame_bytes
            total = 12 + len(room) + len(chunks) + size + size % 2 + len(self._late)
            if total <= MAX_RIFF_BYTES and not self._is_rf64:
                riff_size, data_size = total, size
            elif self._has_room:
                magic, room = b"RF64", RIFF.pack(Chunk(b"ds64", _DS64.pack(total, size, frames, 0)))
            else:
                raise too_large("a WAV file made from an input that understates its length")
        opening = magic + RIFF.size_field(riff_size) + b"WAVE"
        return opening + room + chunks + b"data" + RIFF.size_field(data_size)

    def write(self, samples: NDArray[Any]) -> None:
        self._frames += len(samples)
        self._file.write(self._encode(samples).data)
        if not self._rewind:
            self._file.flush()

    def _encode(self, samples: NDArray[Any]) -> NDArray[Any]:
        subtype = self._target.subtype
        if subtype.kind == "companded":
            return np.asarray(companded_codes(subtype.name)[samples])
        if subtype.bits == 8:
            return np.array((samples >> 8) + 128, np.uint8)
        if subtype.bits == 24:
            if len(self._packed) < 3 * samples.size:
                self._packed = np.empty(3 * samples.size, np.uint8)
            run("pack_24", samples, self._packed, samples.size)
            return self._packed[: 3 * samples.size]
        return samples

    def finish(self) -> None:
        if self._rewind or self._promised is not None:
            self._file.write(bytes(self._frames * self._format.frame_bytes % 2) + self._late)
        if self._rewind and self._frames != self._promised:
            end = self._file.tell()
            self._file.seek(0)
            self._file.write(self._header(self._frames))
            self._file.seek(end)
