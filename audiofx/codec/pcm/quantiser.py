"""From float64 to the numbers that a file stores."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.codec.pcm.samples import Block, Subtype, peak_of, run


class Quantiser:
    """Rounds, dithers and clips one signal, block by block, and measures it."""

    def __init__(self, subtype: Subtype, dithered_channels: Sequence[bool]) -> None:
        self.subtype = subtype
        self.frames = self.clipped_samples = 0
        self.peak = 0.0
        integers = "i2" if subtype.bits <= 16 else "i4"
        stored = f"f{subtype.bits // 8}" if subtype.floating else integers
        self._stored: NDArray[Any] = np.empty(0, stored)
        self._dithered = np.array([dithered_channels], np.uint8)

    def convert(self, block: Block) -> NDArray[Any]:
        """Floats, or integers that fill their type from the top. The next call reuses them."""
        if len(block) > len(self._stored):
            self._stored = np.empty(block.shape, self._stored.dtype)
            self._dithered = np.tile(self._dithered[0], (len(block), 1))
        subtype, stored = self.subtype, self._stored[: len(block)]
        peak = peak_of(block)
        self.peak = max(self.peak, peak)
        limit = float(np.finfo(stored.dtype).max) if subtype.kind == "float" else 1.0
        if peak > limit and subtype.kind != "float":
            self.clipped_samples += run("count_clipped", block, block.size, subtype.precision)
        if subtype.floating:
            stored[:] = np.clip(block, -limit, limit) if peak > limit else block
        elif subtype.bits > 16:
            run("quantise_long", block, stored, block.size, subtype.bits)
        else:
            first = self.frames * block.shape[1]
            run("quantise_short", block, stored, block.size, subtype.bits, self._dithered, first)
        self.frames += len(block)
        return stored
