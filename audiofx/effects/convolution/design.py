"""An impulse response from a file, at the sample rate of the signal."""

import functools
import stat
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from audiofx.design.base import Design, Floats, Place, design, foreseen_bytes
from audiofx.design.resampling import MOST_SAMPLES, resampled
from audiofx.design.taps import Taps, least_bytes
from audiofx.effects.convolution import Convolution
from audiofx.errors import AudiofxError, UsageError, collect_warnings, warn

LONGEST_S = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ConvolutionDesign(Taps):
    path: Path

    def placed(self, place: Place) -> Design:
        rows, channels = len(self.taps), len(place.picks)
        crossed = (rows, channels) == (4, 2)
        if rows > channels and not crossed:
            used = "channel 1 is" if channels == 1 else f"channels 1 to {channels} are"
            warn(
                f"convolution: {self.path} has {rows} channels, but it works on {channels} of the "
                f"signal, so only its {used} used"
            )
        return Taps.placed(
            self if crossed == self.crossed else replace(self, crossed=crossed), place
        )


@design.register
def convolution(effect: Convolution, sample_rate: float) -> Design:
    path = Path(effect.path)
    try:
        if not path.is_file():
            raise UsageError(f"convolution: there is no file {path}; check the path")
        status = path.stat()
        taps, ahead = _load(path, (status.st_mtime_ns, status.st_size), round(sample_rate))
    except OSError as error:
        raise UsageError(f"convolution: cannot read {path}: {error.strerror}") from None
    return ConvolutionDesign(
        taps,
        effect.mix,
        # Until it is placed, the signal is taken to be stereo.
        crossed=len(taps) == 4 and len(list(effect.channels or (1, 2))) == 2,
        path=path,
        latency_frames=ahead,
        tail_frames=taps.shape[1] - 1 - ahead if effect.mix else 0,
    )


@foreseen_bytes.register
def _from_header(effect: Convolution, sample_rate: float, channels: int) -> int:
    """Whatever is wrong with the file is left for its design to say."""
    path = Path(effect.path)
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            return 0
        rows, seconds = _extent(path, (status.st_mtime_ns, status.st_size))
    except (OSError, ValueError, AudiofxError):
        return 0
    return least_bytes(rows, int(min(seconds, LONGEST_S) * sample_rate), channels)


@functools.lru_cache(maxsize=64)
def _extent(path: Path, _version: tuple[int, int]) -> tuple[int, float]:
    from audiofx.codec.open import open_audio

    with collect_warnings(), open_audio(path) as source:
        return source.channels, (source.frames or 0) / source.sample_rate


@functools.lru_cache(maxsize=8)
def _load(path: Path, _version: tuple[int, int], sample_rate: int) -> tuple[Floats, int]:
    try:
        taps, file_rate = _read(path)
    except AudiofxError as error:
        raise UsageError(f"convolution: {error}") from None
    try:
        return resampled(taps, file_rate, sample_rate)
    except UsageError as error:
        raise UsageError(f"convolution: {path} {error}") from None


def _read(path: Path) -> tuple[Floats, int]:
    from audiofx.codec.open import open_audio

    with open_audio(path) as source:
        file_rate, channels = source.sample_rate, source.channels
        blocks, frames = [], 0
        while len(block := source.read(2**17 // channels + 1)):
            frames += len(block)
            if frames > round(LONGEST_S * file_rate):
                raise UsageError(f"{path} is longer than {LONGEST_S:g} s; trim it")
            if frames * channels > MOST_SAMPLES:
                raise UsageError(f"{path} holds over {MOST_SAMPLES} samples; use fewer channels")
            if not (np.abs(block) <= np.finfo(np.float32).max).all():
                raise UsageError(f"{path} holds NaN or infinite samples; export it again")
            blocks.append(np.array(block.T, np.float64, order="C"))
    if not blocks:
        raise UsageError(f"{path} holds no audio")
    return np.concatenate(blocks, axis=1), file_rate
