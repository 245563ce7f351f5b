"""The second input, at the rate of the first."""

from collections.abc import Iterator

import numpy as np

from audiofx.codec.base.reader import Reader, reading
from audiofx.codec.pcm import resampler
from audiofx.codec.pcm.samples import Block

_BLOCK_FRAMES = 2**14


class Sidechain:
    def __init__(self, source: Reader, sample_rate: int, *, is_played: bool) -> None:
        self.source = source
        self.is_played = is_played
        """Whether it is heard in the output, which then lasts until it ends."""
        rates = source.sample_rate, sample_rate
        if rates[0] != rates[1]:
            with reading(source.name):
                resampler.check(*rates, source.channels)
        self.frames = source.frames and resampler.rescaled(source.frames, *rates)
        self.nonfinite_samples = 0
        self._blocks = resampler.resampled(self._read(), *rates, source.channels)
        self._rest: Block = np.empty((0, source.channels))

    def _read(self) -> Iterator[Block]:
        while len(block := self.source.read(_BLOCK_FRAMES)):
            is_bad = ~np.isfinite(block)  # the resampler would spread them
            self.nonfinite_samples += int(is_bad.sum())
            block[is_bad] = 0
            yield block

    def take(self, frames: int) -> Block:
        """The next `frames` frames; fewer only at the end."""
        parts = [self._rest]
        while sum(map(len, parts)) < frames and (block := next(self._blocks, None)) is not None:
            parts.append(block)
        joined = np.concatenate(parts)
        self._rest = joined[frames:]
        return joined[:frames]
