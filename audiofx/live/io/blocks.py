"""The chain's output for a Python program, in blocks of its own size and format."""

import time
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from audiofx import native
from audiofx.codec.pcm.channels import mixing
from audiofx.dsp.memory import address
from audiofx.errors import UsageError, warn
from audiofx.live.audio.callback import Callback
from audiofx.live.audio.rings import KERNELS
from audiofx.live.audio.sinc import Converter
from audiofx.live.io.arrays import INT16_SCALE, checked_rate, whole

BACKLOG_S = 10.0
"""How far a reader may fall behind before it loses sound."""
_FROM_THE_START_S = 1.0
_SHORTEST_SLEEP_S, _LONGEST_SLEEP_S = 0.0005, 0.02
_PIECE_S = 0.5
_TYPES = np.dtype(np.float32), np.dtype(np.float64), np.dtype(np.int16)


class Run(Protocol):
    """What readers and playbacks need of their stream."""

    @property
    def callback(self) -> Callback: ...

    @property
    def over(self) -> bool:
        """Whether it has ended, failed or been closed."""

    def check_running(self) -> None:
        """Raise if it has failed, or if it has not been started."""


class Blocks:
    """An iterator, plain or asynchronous, over the chain's output. One task at a time reads it.

    It copies from the stream's own memory when asked, so it has no thread and needs no closing.
    """

    def __init__(
        self, run: Run, frames: int, sample_rate: int | None, channels: int | None, dtype: DTypeLike
    ) -> None:
        self.lost_frames = 0
        """The frames that were skipped because this reader was over 10 s behind, at its rate."""
        self._run, self._callback, self._tap = run, run.callback, run.callback.output_tap
        self._frames = whole(frames, "the size of a block", range(1, 2**26 + 1), "frames")
        self._rate = None if sample_rate is None else checked_rate(sample_rate)
        self._dtype = _checked_type(dtype)
        own = self._tap.channels
        if channels is not None and whole(channels, "channels", range(1, 1025)) not in (1, 2, own):
            raise UsageError(f"channels must be 1, 2 or the stream's own {own}, not {channels}")
        self._mix = mixing(own, self._callback.mask, int(channels or own)).astype(np.float32).T
        self._resample = native.load(KERNELS).function("resample", 5)
        self._converter: Converter | None = None
        now = self._tap.written
        self._origin = now if now > _FROM_THE_START_S * self._callback.sample_rate else 0
        self._position = 0  # the next frame to make, at this reader's rate, from the origin on
        self._block = np.zeros((len(self._mix), self._frames), np.float32)
        self._filled = 0
        self._losing = False

    def __iter__(self) -> Self:
        return self

    def __aiter__(self) -> Self:
        return self

    def __next__(self) -> NDArray[Any]:
        while wait_s := self._fill():
            time.sleep(wait_s)
        if not self._filled:
            raise StopIteration
        return self._take()

    async def __anext__(self) -> NDArray[Any]:
        import asyncio

        await asyncio.sleep(0)  # a reader that is behind must not starve the other tasks
        while wait_s := self._fill():
            await asyncio.sleep(wait_s)
        if not self._filled:
            raise StopAsyncIteration
        return self._take()

    def _fill(self) -> float:
        """Returns the seconds to wait for more, or 0 once the block is full or the stream over.

        The audio thread cannot wake anyone, so the wait is for as long as the rest should take.
        """
        while self._filled < self._frames:
            over, written, end = self._run.over, self._tap.written, self._callback.state.end
            if not written:  # until the first sound, the stream's rate may change
                self._run.check_running()
                return 0.0 if over else _LONGEST_SLEEP_S
            rate, complete = self._callback.sample_rate, over or written >= end
            self._converter = self._converter or Converter(rate, self._rate or rate)
            filter = self._converter.filter
            self._keep_up(written, rate, filter.output_rate)

            known = min(written, end) if complete else written - self._converter.lookahead
            ready = -((self._origin - known) * filter.output_rate // rate) - self._position
            wanted = min(self._frames - self._filled, round(_PIECE_S * filter.output_rate))
            if ready >= wanted or (complete and ready > 0):
                self._make(self._converter, min(ready, wanted), min(written, end))
            elif complete:
                if not self._filled:
                    self._run.check_running()
                return 0.0
            else:
                self._losing = False
                block_s = self._callback.block_frames / rate  # the next one may come at once
                wait_s = (wanted - ready) / filter.output_rate - block_s
                return min(max(wait_s, _SHORTEST_SLEEP_S), _LONGEST_SLEEP_S)
        return 0.0

    def _keep_up(self, written: int, rate: int, own_rate: int) -> None:
        oldest = (written - round(BACKLOG_S * rate) - self._origin) * own_rate // rate
        if (lost := oldest - self._position) <= 0:
            return
        self._position, self.lost_frames = oldest, self.lost_frames + lost
        if not self._losing:  # once, until it has caught up
            self._losing = True
            warn(
                f"a reader of blocks() fell more than {BACKLOG_S:g} s behind and skips the oldest "
                f"sound, {self.lost_frames / own_rate:.2f} s so far; do slow work in another thread"
            )

    def _make(self, converter: Converter, frames: int, end: int) -> None:
        """Add frames to the block. Before the stream's start and from `end` on it is silent."""
        filter = converter.filter
        first, phase = divmod(self._position * filter.input_rate, filter.output_rate)
        start = self._origin + first - (filter.taps // 2 - 1)
        count = (phase + (frames - 1) * filter.input_rate) // filter.output_rate + filter.taps
        stop = min(start + count, end)
        heard = self._tap.read(start, stop)
        rows = np.zeros((len(self._mix), count), np.float32)
        rows[:, stop - start - len(heard) : stop - start] = np.einsum("oi,fi->of", self._mix, heard)
        for row, target in zip(rows, self._block[:, self._filled :], strict=True):
            self._resample(filter.address, address(row), phase, address(target), frames)
        self._position += frames
        self._filled += frames

    def _take(self) -> NDArray[Any]:
        self._block[:, self._filled :], self._filled = 0, 0
        block = self._block[0] if len(self._block) == 1 else self._block.T
        if self._dtype == np.int16:
            block = np.rint(block * INT16_SCALE).clip(-INT16_SCALE, INT16_SCALE - 1)
        return np.array(block, self._dtype, order="C")


def _checked_type(dtype: Any) -> np.dtype[Any]:
    for known in _TYPES:
        if dtype is not None and known == dtype:
            return known
    raise UsageError(f'dtype must be "float32", "float64" or "int16", not {dtype!r}')
