"""Mix to fewer channels, and notice when that loses the sound."""

import math

import numpy as np

from audiofx.codec.pcm import channels
from audiofx.codec.pcm.samples import Block

_WINDOW_FRAMES = 4096
_FEWEST_FRAMES = 256
# Of the energy that unrelated channels would give: in one window, and in all.
_CANCELLED, _WEAKENED = 0.25, 0.6
_LONE = 0.95  # of a window's energy, in its loudest channel


class Mixdown:
    def __init__(self, count: int, mask: int | None, wanted: int) -> None:
        self._matrix = channels.mixing(count, mask, wanted)
        self._weights = (self._matrix**2).sum(axis=1)
        self._frames = 0
        self._energies = np.zeros(5)

    def __call__(self, block: Block) -> Block:
        mixed: Block = np.einsum("fi,io->fo", block, self._matrix, order="C")
        if len(block):
            with np.errstate(all="ignore"):
                self._listen(_energies(block) * (self._weights > 0), _energies(mixed).sum(axis=1))
        self._frames += len(block)
        return mixed

    def _listen(self, before: Block, after: Block) -> None:
        total, unrelated = before.sum(axis=1), before @ self._weights
        cancelled = unrelated[after < _CANCELLED * unrelated]
        lone = total[before.max(axis=1) > _LONE * total]
        self._energies += [part.sum() for part in (total, after, unrelated, cancelled, lone)]

    def problem(self, *, sets_level: bool) -> str | None:
        before, after, unrelated, cancelled, lone = self._energies
        if self._frames < _FEWEST_FRAMES or not 0 < before < math.inf:
            return None
        loss = f"{10 * math.log10(before / after):.1f} LU" if after > before / 1e9 else "all"
        if after < _WEAKENED * unrelated or cancelled > unrelated / 4:
            number = "2" if len(self._matrix) == 2 else "N, where N is its number,"
            return (
                f"its channels are opposite in polarity and cancel when mixed, which lost {loss} "
                f"of the sound; -e mixer:-1,channels={number} inverts one of them first"
            )
        if lone > before / 2 and not sets_level:
            return (
                f"its sound is mostly in one channel at a time, so mixing them lost {loss}; "
                "--loudness or --normalize sets the level after the mix"
            )
        return None


def _energies(block: Block) -> Block:
    """For each window and channel."""
    starts = np.arange(0, max(len(block) - _FEWEST_FRAMES, 1), _WINDOW_FRAMES)
    return np.add.reduceat(np.square(block), starts)
