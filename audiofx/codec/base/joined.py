"""Audio that comes in parts, whose rate and channels may change from one to the next."""

import abc
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO, NamedTuple

import numpy as np

from audiofx.codec.base.reader import Reader
from audiofx.codec.pcm import channels
from audiofx.codec.pcm.resampler import resampled
from audiofx.codec.pcm.samples import Block
from audiofx.errors import AudiofxError

_BLOCK_SAMPLES = 2**16


class Shape(NamedTuple):
    sample_rate: int
    channels: int
    mask: int | None


class PartedReader(Reader):
    """Every part is brought to the rate and channels of the first."""

    _blocks: Iterator[Block] | None = None
    _rest: Block = np.empty((0, 0))

    @abc.abstractmethod
    def _parts(self) -> Iterator[tuple[Shape, Block]]: ...

    def _decode(self, block: Block) -> int:
        self._blocks = self._blocks or self._conformed()
        filled = 0
        while filled < len(block):
            if not len(self._rest):
                if (following := next(self._blocks, None)) is None:
                    break
                self._rest = following
            count = min(len(self._rest), len(block) - filled)
            block[filled : filled + count], self._rest = self._rest[:count], self._rest[count:]
            filled += count
        return filled

    def _conformed(self) -> Iterator[Block]:
        for shape, parts in itertools.groupby(self._parts(), lambda part: part[0]):
            blocks: Iterable[Block] = (block for _, block in parts)
            if shape[:2] != (self.sample_rate, self.channels):
                self._report_change(shape)
            if shape.channels != self.channels:
                matrix = channels.mixing(shape.channels, shape.mask, self.channels)
                blocks = map(matrix.__rmatmul__, blocks)
            if shape.sample_rate != self.sample_rate:
                blocks = (np.nan_to_num(b.astype(float), posinf=0, neginf=0) for b in blocks)
            yield from resampled(blocks, shape.sample_rate, self.sample_rate, self.channels)

    def _report_change(self, shape: Shape) -> None:
        def words(rate: int, count: int) -> str:
            return f"{count} channel{'s' * (count > 1)} at {rate} Hz"

        is_loss = shape.sample_rate > self.sample_rate or shape.channels > self.channels
        (self.report_loss if is_loss else self.report)(
            f"it starts with {words(self.sample_rate, self.channels)}, and a part with "
            f"{words(*shape[:2])} was converted to that"
        )


class JoinedReader(PartedReader):
    """Recordings that follow each other in one file. Each is opened when its turn comes."""

    def __init__(self, file: BinaryIO, first: Reader, others: list[Callable[[], Reader]]) -> None:
        super().__init__(file, first.name, first.format, first.layout)
        self.sample_rate, self.channels, self.mask = first.sample_rate, first.channels, first.mask
        self.subtype, self.frames = first.subtype, None
        self._part, self._others, self._tags = first, others, first.tags()
        self._spans: list[range] = []

    def _parts(self) -> Iterator[tuple[Shape, Block]]:
        yield from self._drain()
        for start in self._others:
            self._part.close()
            try:
                self._part = start()
            except AudiofxError:
                continue  # its bytes stay unexplained
            if self._part.subtype.precision > self.subtype.precision:
                self.report_loss(f"it starts as {self.subtype.name}, and goes on with more bits")
            yield from self._drain()

    def _drain(self) -> Iterator[tuple[Shape, Block]]:
        part = self._part
        shape = Shape(part.sample_rate, part.channels, part.mask)
        block = np.empty((_BLOCK_SAMPLES // part.channels, part.channels))
        while count := part.decode(block):
            yield shape, block[:count]
        self._spans += part.explained()
        self.problems += [problem for problem in part.problems if problem not in self.problems]
        self.loss = self.loss or part.loss

    def explained(self) -> list[range]:
        return self._spans

    def tags(self) -> dict[str, str]:
        return self._tags

    def close(self) -> None:
        self._part.close()
