"""Ogg numbers its pages, so libsndfile's are written again once the comments have their own."""

import bisect
import contextlib
import io
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.bytes.views import GappedView
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.ogg import opus, pages, vorbis
from audiofx.codec.libraries.sndfile.library import Sndfile
from audiofx.codec.libraries.sndfile.writer import SndfileWriter
from audiofx.codec.metadata import comments

_FRAMES_AT_ONCE = 4096  # libvorbis keeps a block on the stack, so a large one crashes it
_VORBIS_LEVEL = 0.4  # -q 6. libsndfile's defaults are audibly lossy.
_LEVELS = 100


class OggWriter(SndfileWriter):
    def __init__(self, file: BinaryIO, target: Target) -> None:
        self._output, self._is_opus = file, target.subtype.name == "OPUS"
        level = _opus_level(target) if self._is_opus else _vorbis_level(target)
        super().__init__(temporary_file(), target, compression_level=level)

    def encode(self, samples: NDArray[Any]) -> None:
        for start in range(0, len(samples), _FRAMES_AT_ONCE):
            super().encode(samples[start : start + _FRAMES_AT_ONCE])

    def finish(self) -> None:
        rate = self.target.sample_rate
        if padding := opus.padding(self.frames, rate) if self._is_opus else 0:
            self.write(np.zeros((padding, self.target.channels)))
        super().finish()
        packet = b"".join(block.body for block in self.target.metadata.blocks) or comments.build([])
        pages.copy(Window(self.file), self._output, packet, padding * opus.RATE // rate)

    def close(self) -> None:
        super().close()
        with contextlib.suppress(OSError):  # a full disk has been reported
            self.file.close()


def _opus_level(target: Target) -> float:
    """libsndfile's levels go evenly from 256 kbit/s a channel down to 6."""
    return 1 - (target.bitrate / target.channels - 6) / 250 if target.bitrate else 0.7


def _vorbis_level(target: Target) -> float:
    """Vorbis takes only a quality, and states the bitrate that is usual for it."""
    if not (wanted := target.bitrate):
        return _VORBIS_LEVEL

    def fits(step: int) -> bool:
        return vorbis_bitrate(step / _LEVELS, target.sample_rate, target.channels) <= wanted

    return bisect.bisect(range(_LEVELS), False, key=fits) / _LEVELS


def vorbis_bitrate(level: float, sample_rate: int, channels: int) -> int:
    """In kbit/s. It is not above 0 at the sample rates for which the encoder knows none."""
    settings = {"samplerate": sample_rate, "channels": channels, "compression_level": level}
    library = Sndfile(GappedView(file := io.BytesIO()), "w", format="OGG", **settings)
    library.abandon()
    head = file.getvalue().partition(vorbis.MAGIC)[2]
    return round(int.from_bytes(head[13:17], "little", signed=True) / 1000)
