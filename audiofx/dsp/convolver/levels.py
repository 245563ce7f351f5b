"""Cut a filter into levels, and make the state that the kernel runs."""

import functools
import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from audiofx import native
from audiofx.dsp.convolver.records import GAP, LEVEL, MARGIN, STATE, STRETCH
from audiofx.dsp.memory import Memory, Record, address, record
from audiofx.dsp.roots import roots
from audiofx.dsp.sizes import HISTORY, LANES

KERNEL = "audiofx.dsp.convolver.kernel"

_PART = 1024  # bins that stay in the first cache, with their sum
# Block sizes, with their turns. These differ so that two levels do not work in one callback.
_LIVE = ((HISTORY, 0), (512, 0), (4096, 2 * HISTORY), (32768, 5 * HISTORY))
_OFFLINE_SIZES = tuple(2**bits for bits in range(8, 19))
_FFT_COST = 4  # of a live level's bin there and back, in products of spectra
# On a whole signal: a bin in a pass of the FFT, a bin in a product, and a frame of latency.
_PASS_NS, _PRODUCT_NS, _LATENCY_NS = 0.32, 0.4, 1.3


class Level(NamedTuple):
    size: int
    hop: int
    start: int
    end: int
    """It has the taps from `start` to `end`."""
    turn: int = 0

    @property
    def partitions(self) -> int:
        return -(-(self.end - self.start) // self.size)

    @property
    def batch(self) -> int:
        """How many sums begin together, for the fewest reads. Live, an even load matters more."""
        return 1 if self.start else round(math.sqrt(self.partitions))


def without_latency(taps: int) -> tuple[Level, ...]:
    """The levels for all but the first HISTORY taps."""
    levels: list[Level] = []
    for size, turn in _LIVE:
        start = 2 * size if turn else size
        # A level is worth its FFTs if it saves the one before it as many products.
        if taps - start <= (_FFT_COST * levels[-1].size if levels else 0):
            break
        if levels:
            levels[-1] = levels[-1]._replace(end=start)
        levels.append(Level(size, size, start, taps, turn))
    return tuple(levels)


@functools.lru_cache(maxsize=64)
def fastest(taps: int, frames: int) -> Level:
    """The one level that gets through a signal soonest. Its latency is its hop."""

    def cost(level: Level) -> float:
        blocks, passes = -(-frames // level.hop), level.size.bit_length() // 2
        transforms = 2 * blocks + level.partitions
        met = min(level.partitions, blocks)
        products = met * (blocks - (met - 1) / 2)  # the first blocks have fewer before them
        each_bin = transforms * passes * _PASS_NS + products * _PRODUCT_NS
        return level.size * each_bin + level.hop * _LATENCY_NS

    # A block needs room for its input and the taps, so few taps allow a longer hop.
    hops = ((size, (2 * size - min(taps - 1, size)) // LANES * LANES) for size in _OFFLINE_SIZES)
    return min((Level(size, hop, 0, taps) for size, hop in hops), key=cost)


def convolver_state(
    taps: NDArray[np.float64],
    levels: tuple[Level, ...],
    memory: Memory,
    channels: int,
    *,
    width: int,
    lag: int,
) -> Record:
    """`taps` is contiguous. Those before the first level are computed directly."""
    ring = 1 << (max(lag, HISTORY) + STRETCH - 1).bit_length()
    inputs = memory.zeros(channels * (ring + 2 * MARGIN))
    table = memory.table(LEVEL, [_buffers(level, len(taps), memory, channels) for level in levels])
    prepare = native.load(KERNEL).function("prepare", 4)
    silence = native.load(KERNEL).function("silence", 2)
    for number, level in enumerate(levels):
        silence(table + number * LEVEL.itemsize, channels)
        for index, row in enumerate(taps[:, level.start : level.end]):
            prepare(table + number * LEVEL.itemsize, index, address(row), len(row))
    heads = taps[:, : levels[0].start] if levels else taps
    return record(
        STATE,
        lag=lag,
        ring=ring,
        inputs=inputs,
        heads=memory.copy(heads),
        head_taps=heads.shape[1],
        rows=len(taps),
        width=width,
        levels=table,
        level_count=len(levels),
    )


def _buffers(level: Level, rows: int, memory: Memory, channels: int) -> dict[str, int]:
    block, slots = 2 * (level.size + GAP), level.partitions + bool(level.turn)
    counts = {
        "filters": rows * level.partitions * block,
        "blocks": channels * slots * block,
        "carries": channels * (2 * level.size - level.hop),
        "sounds": channels * slots,
    }
    # In one piece: glibc keeps that for the next signal, but gives several back to the
    # system, whose fresh pages cost a quarter of a long convolution's time.
    start = memory.empty(sum(counts.values()))
    places = itertools.accumulate((8 * count for count in counts.values()), initial=start)
    return {
        "size": level.size,
        "hop": level.hop,
        "partitions": level.partitions,
        "slots": slots,
        "batch": level.batch,
        "part": min(level.size, _PART),
        "turn": level.turn,
        "roots": memory.share(roots(level.size)),
        **dict(zip(counts, places, strict=False)),
    }
