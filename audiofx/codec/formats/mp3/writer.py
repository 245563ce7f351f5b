"""MP3, encoded by LAME. The copy of it inside soundfile's wheels is built without optimisation."""

import array
import io
from typing import Any, BinaryIO

import lameenc
import numpy as np
from numpy.typing import NDArray

from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.mp3 import frames as mp3

_VBR_QUALITY = 2
_SEARCH_QUALITY = 3  # LAME's own default; 5 is faster by a sixth, and larger for the same error
_ENCODER_DELAY = 576
# At a constant bitrate, LAME turns the signal down by a factor. It takes only 16-bit samples, so
# that is made up for only where they are known to have the room.
_FACTORS, _LOW_BITRATES_FACTOR = {None: 1, 320: 1, 256: 1, 224: 0.98, 192: 0.97}, 0.95
_FRAMES_AT_ONCE = 2**16  # Ctrl-C waits for these


class Mp3Writer(Writer):
    def __init__(self, file: BinaryIO, target: Target) -> None:
        self._file, self._target, self._frames = file, target, 0
        self._encoder = encoder = lameenc.Encoder()
        encoder.silence()
        encoder.set_channels(target.channels)
        encoder.set_in_sample_rate(target.sample_rate)
        encoder.set_out_sample_rate(target.sample_rate)
        self._scale = 32768 / max(_FACTORS.get(target.bitrate, _LOW_BITRATES_FACTOR), target.peak)
        self._is_constant = bool(target.bitrate)
        if target.bitrate:
            encoder.set_bit_rate(target.bitrate)
        else:
            encoder.set_vbr(lameenc.VBR_MTRH)
            encoder.set_vbr_quality(_VBR_QUALITY)
        encoder.set_quality(_SEARCH_QUALITY)
        file.writelines(block.body for block in target.metadata.blocks if not block.late)
        self._info_at, self._header = file.tell(), b""
        self._put(encoder.encode(b""))

    def write(self, samples: NDArray[Any]) -> None:
        self._frames += len(samples)
        for start in range(0, len(samples), _FRAMES_AT_ONCE):
            steps = np.rint(samples[start : start + _FRAMES_AT_ONCE] * self._scale).clip(
                -32768, 32767
            )
            self._put(self._encoder.encode(steps.astype("<i2").tobytes()))

    def _put(self, encoded: bytearray) -> None:
        if encoded and not self._header:
            self._header = bytes(encoded[:4])
            placeholder = mp3.info_frame(self._header, self._is_constant, 0, 0, b"", 0, 0)
            self._file.write(placeholder)
        self._file.write(encoded)

    def finish(self) -> None:
        self._put(self._encoder.flush())
        data = Window(self._file)
        frames = mp3.walk(data, self._info_at, data.size)
        _, first = next(frames)
        starts = array.array("q", (at - self._info_at for at, _ in frames))
        size = data.size - self._info_at
        table = bytes(256 * starts[len(starts) * n // 100] // size for n in range(100))
        padding = len(starts) * first.kind.frames - _ENCODER_DELAY - self._frames
        facts = len(starts), size - first.size, table, _ENCODER_DELAY, padding
        self._file.seek(self._info_at)
        self._file.write(mp3.info_frame(self._header, self._is_constant, *facts))
        self._file.seek(0, io.SEEK_END)
        self._file.writelines(block.body for block in self._target.metadata.blocks if block.late)
