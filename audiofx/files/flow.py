"""Blocks on their way from a source through a chain."""

import collections
import contextlib
import itertools
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from audiofx.codec.base.reader import Reader
from audiofx.codec.pcm.resampler import resampled
from audiofx.codec.pcm.samples import Block
from audiofx.files.mixdown import Mixdown
from audiofx.files.sidechain import Sidechain
from audiofx.files.stages import Stage

if TYPE_CHECKING:
    from audiofx.engine.processor import Processor

# On one thread a block stays in the L2 cache. Between threads it leaves that anyway, and fewer,
# larger ones save on waking them.
BLOCK_SAMPLES = 2**16
OVERLAPPED_BLOCK_SAMPLES = 2**19
# Shorter files are done before threads would pay.
OVERLAP_AFTER_S = 60
_DEPTH = 2

_Pair = tuple[Block, Block | None]
"""A block, and the same stretch of the sidechain."""
_T = TypeVar("_T")


class Pipeline(NamedTuple):
    """What is done to a source, in order.

    Mono becomes stereo before the chain, which can then treat the sides differently. Channels are
    mixed down after it, so that it can still tell them apart.
    """

    stages: list[Stage]
    tail_frames: int
    channels: int
    sample_rate: int
    sidechain: Sidechain | None = None
    mixdown: Mixdown | None = None


@contextlib.contextmanager
def processed(source: Reader, pipeline: Pipeline, *, overlap: bool) -> Iterator[Iterator[Block]]:
    """The output, aligned with the input. A block is valid until the next one is taken.

    With `overlap`, reading and each stage run ahead on a thread of their own.
    """
    in_flight, samples = 1, BLOCK_SAMPLES
    if overlap:
        in_flight, samples = (1 + len(pipeline.stages)) * _DEPTH + 1, OVERLAPPED_BLOCK_SAMPLES
    frames = max(samples // source.channels // 64, 1) * 64
    buffers = itertools.cycle(np.empty((in_flight, frames, source.channels)))
    with contextlib.ExitStack() as threads:
        pairs = _read(source, buffers, pipeline)
        if pipeline.channels > source.channels:
            pairs = ((block.repeat(pipeline.channels, axis=1), heard) for block, heard in pairs)
        for stage in pipeline.stages:
            pairs = _filter(threads.enter_context(_ahead(pairs)) if overlap else pairs, stage)
        blocks: Iterator[Block] = (block for block, _ in pairs)
        if pipeline.mixdown:
            blocks = map(pipeline.mixdown, blocks)
        blocks = resampled(blocks, source.sample_rate, pipeline.sample_rate, pipeline.channels)
        yield threads.enter_context(_ahead(blocks)) if overlap else blocks


def is_worth_threads(source: Reader, sidechain: Sidechain | None) -> bool:
    """A thread that waits on a pipe could not be stopped."""
    is_long = source.frames is None or source.frames > OVERLAP_AFTER_S * source.sample_rate
    return (
        is_long and source.file.seekable() and (not sidechain or sidechain.source.file.seekable())
    )


def _read(source: Reader, buffers: Iterator[Block], pipeline: Pipeline) -> Iterator[_Pair]:
    buffer, side = next(buffers), pipeline.sidechain
    while count := source.read_into(buffer):
        yield buffer[:count], side.take(count) if side else None
        buffer = next(buffers)
    while side and side.is_played and len(heard := side.take(len(buffer))):
        buffer.fill(0)
        yield buffer[: len(heard)], heard
        buffer = next(buffers)
    silent_frames = sum(stage.early_frames for stage in pipeline.stages) + pipeline.tail_frames
    for start in range(0, silent_frames, len(buffer)):
        buffer.fill(0)
        silence = buffer[: silent_frames - start]
        yield silence, side.take(len(silence)) if side else None
        buffer = next(buffers)


def levelled(blocks: Iterator[Block], level: "Processor", channels: int) -> Iterator[Block]:
    """After what sets the level of the converted audio, and still aligned."""
    padded = itertools.chain(blocks, [np.zeros((level.latency_frames, channels))])
    pairs = _filter(zip(padded, itertools.repeat(None)), Stage(level, level.latency_frames))
    return (block for block, _ in pairs)


def _filter(pairs: Iterable[_Pair], stage: Stage) -> Iterator[_Pair]:
    """One block out for each block in, even if it is empty: that bounds the buffers in use."""
    processor, early = stage
    for block, heard in pairs:
        processor.process(block, out=block, sidechain=heard)
        yield block[early:], None
        early = max(0, early - len(block))


@contextlib.contextmanager
def _ahead(blocks: Iterator[_T]) -> Iterator[Iterator[_T]]:
    """The same blocks, made on another thread, at most `_DEPTH` beyond the one last taken."""
    from concurrent.futures import ThreadPoolExecutor  # a short file is spared its import

    with ThreadPoolExecutor(1) as thread:
        coming = collections.deque(thread.submit(next, blocks, None) for _ in range(_DEPTH))

        def take() -> Iterator[_T]:
            while True:
                coming.append(thread.submit(next, blocks, None))
                if (block := coming.popleft().result()) is None:
                    return
                yield block

        yield take()
