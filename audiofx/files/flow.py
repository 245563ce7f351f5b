"""Blocks on their way from a source through a chain."""

import collections
import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from audiofx.codec.base.reader import Reader
from audiofx.codec.pcm import channels
from audiofx.codec.pcm.resampler import resampled
from audiofx.codec.pcm.samples import Block

if TYPE_CHECKING:
    from audiofx.engine.processor import Processor

# On one thread a block stays in the L2 cache. Between threads it leaves that anyway, and fewer,
# larger ones save on waking them.
BLOCK_SAMPLES = 2**16
OVERLAPPED_BLOCK_SAMPLES = 2**19
# Shorter files are done before threads would pay.
OVERLAP_AFTER_S = 60
_DEPTH = 2


@dataclass(frozen=True)
class Pipeline:
    """What is done to a source, in order.

    Mono becomes stereo before the chain, which can then treat the sides differently. Channels are
    mixed down after it, so that it can still tell them apart.
    """

    chain: "Processor"
    tail_frames: int
    mask: int | None
    """The source's speakers."""
    channels: int
    sample_rate: int
    last: "Processor | None" = None
    """What sets the level of the converted audio."""


@contextlib.contextmanager
def processed(source: Reader, route: Pipeline, *, overlap: bool) -> Iterator[Iterator[Block]]:
    """The output, aligned with the input. A block is valid until the next one is taken.

    With `overlap`, reading and filtering each run ahead on a thread of their own.
    """
    is_long = source.frames is None or source.frames > OVERLAP_AFTER_S * source.sample_rate
    # A thread that waits on a pipe could not be stopped.
    overlap = overlap and is_long and source.file.seekable()
    in_flight, samples = (
        (2 * _DEPTH + 1, OVERLAPPED_BLOCK_SAMPLES) if overlap else (1, BLOCK_SAMPLES)
    )
    frames = max(samples // source.channels // 64, 1) * 64
    buffers = itertools.cycle(np.empty((in_flight, frames, source.channels)))
    blocks = _read(source, buffers, route.chain.latency_frames + route.tail_frames)
    if not overlap:
        yield _follow(route, blocks, source)
        return
    with _ahead(blocks) as read, _ahead(_follow(route, read, source)) as filtered:
        yield filtered


def _read(source: Reader, buffers: Iterator[Block], silent_frames: int) -> Iterator[Block]:
    buffer = next(buffers)
    while count := source.read_into(buffer):
        yield buffer[:count]
        buffer = next(buffers)
    for start in range(0, silent_frames, len(buffer)):
        buffer.fill(0)
        yield buffer[: silent_frames - start]
        buffer = next(buffers)


def _follow(route: Pipeline, blocks: Iterator[Block], source: Reader) -> Iterator[Block]:
    if route.channels > source.channels:
        blocks = (block.repeat(route.channels, axis=1) for block in blocks)
    blocks = _filter(blocks, route.chain)
    if route.channels < source.channels:
        matrix = channels.mixing(source.channels, route.mask, route.channels)
        blocks = (np.einsum("fi,io->fo", block, matrix, order="C") for block in blocks)
    blocks = resampled(blocks, source.sample_rate, route.sample_rate, route.channels)
    if route.last:
        silence = np.zeros((route.last.latency_frames, route.channels))
        blocks = _filter(itertools.chain(blocks, [silence]), route.last)
    return blocks


def _filter(blocks: Iterator[Block], processor: "Processor") -> Iterator[Block]:
    """One block out for each block in, even if it is empty: that bounds the buffers in use."""
    early = processor.latency_frames
    for block in blocks:
        processor.process(block, out=block)
        yield block[early:]
        early = max(0, early - len(block))


@contextlib.contextmanager
def _ahead(blocks: Iterator[Block]) -> Iterator[Iterator[Block]]:
    """The same blocks, made on another thread, at most `_DEPTH` beyond the one last taken."""
    from concurrent.futures import ThreadPoolExecutor  # a short file is spared its import

    with ThreadPoolExecutor(1) as thread:
        coming = collections.deque(thread.submit(next, blocks, None) for _ in range(_DEPTH))

        def take() -> Iterator[Block]:
            while True:
                coming.append(thread.submit(next, blocks, None))
                if (block := coming.popleft().result()) is None:
                    return
                yield block

        yield take()
