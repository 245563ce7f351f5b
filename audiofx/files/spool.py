"""A chain's output, kept on disk so that finding a level need not run the chain again."""

import collections
import contextlib
import shutil
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import BinaryIO

import numpy as np

from audiofx.chain import Chain
from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.bytes.window import read_into
from audiofx.codec.pcm.samples import Block
from audiofx.engine.processor import OfflineProcessor

_TRIAL_SAMPLES = 2**22
# It pays if the first pass takes this many times as long as writing its samples.
_LEAST_RATIO = 4
_STRETCH_SAMPLES = 2**21
# After 40 of its release times, nothing in a float64 tells the limiter from one that ran all along.
_LEAD_S = 2.0
_MOST_THREADS = 4


class Spool:
    """It gives up if the disk has little room, or if the chain is about as quick. The samples are
    exact, so the output is the same either way."""

    def __init__(self, folder: str | None, sample_rate: int, channels: int) -> None:
        self._sample_rate, self._channels, self._samples = sample_rate, channels, 0
        self._file: BinaryIO | None = None
        self._started_s, self._writing_s = time.perf_counter(), 0.0
        if _LEAD_S * sample_rate * channels > _STRETCH_SAMPLES:  # too much for the memory
            return
        with contextlib.suppress(OSError):
            self._room = shutil.disk_usage(folder or tempfile.gettempdir()).free // 2
            self._file = temporary_file(folder)

    def __bool__(self) -> bool:
        return self._file is not None

    def add(self, block: Block) -> None:
        if self._file is None:
            return
        start_s, was_on_trial = time.perf_counter(), self._samples < _TRIAL_SAMPLES
        self._samples += block.size
        try:
            self._file.write(block.data)
            self._file.flush()
        except OSError:
            self.close()
        self._writing_s += time.perf_counter() - start_s
        is_slower = start_s - self._started_s < _LEAST_RATIO * self._writing_s
        if 8 * self._samples > self._room or (
            was_on_trial and self._samples >= _TRIAL_SAMPLES and is_slower
        ):
            self.close()

    @contextlib.contextmanager
    def levelled(self, level: Chain, threads: int) -> Iterator[Iterator[Block]]:
        """The audio after a gain and a limiter, which take stretches of it side by side."""
        file, channels, threads = self._file, self._channels, min(threads, _MOST_THREADS)
        assert file
        frames, step = self._samples // channels, _STRETCH_SAMPLES // channels

        def stretch(start: int) -> Block:
            processor = OfflineProcessor(level, self._sample_rate, channels)
            late, count = processor.latency_frames, min(step, frames - start)
            lead = min(round(_LEAD_S * self._sample_rate), start) if late else 0
            block = np.zeros((lead + count + late, channels))
            read_into(file, 8 * channels * (start - lead), block.data)
            return processor.process(block, out=block)[lead + late :]

        def stretches() -> Iterator[Block]:
            coming: collections.deque[Future[Block]] = collections.deque()
            for start in range(0, frames, step):
                coming.append(pool.submit(stretch, start))
                if len(coming) > threads:
                    yield coming.popleft().result()
            yield from map(Future.result, coming)

        with ThreadPoolExecutor(threads) as pool:
            yield stretches()

    def close(self) -> None:
        if file := self._file:
            self._file = None
            with contextlib.suppress(OSError):
                file.close()
