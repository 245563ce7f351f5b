"""A chain's output, kept on disk so that finding a level need not run the chain again."""

import collections
import contextlib
import shutil
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from audiofx.chain import Chain
from audiofx.codec.pcm.samples import Block
from audiofx.engine.processor import OfflineProcessor
from audiofx.files.scratch import Scratch

_TRIAL_SAMPLES = 2**22
# It pays if the first pass takes this many times as long as writing its samples.
_LEAST_RATIO = 4
_STRETCH_SAMPLES = 2**21
# After 40 of its release times, nothing in a float64 tells the limiter from one that ran all along.
_LEAD_S = 2.0
_MOST_THREADS = 4


class Spool(Scratch):
    """It gives up if the disk has little room, or if the chain is about as quick. The samples are
    exact, so the output is the same either way."""

    def __init__(self, folder: str | None, sample_rate: int, channels: int) -> None:
        super().__init__(folder, channels)
        self._sample_rate, self._room = sample_rate, 0
        self._started_s, self._writing_s = time.perf_counter(), 0.0
        with contextlib.suppress(OSError):
            self._room = shutil.disk_usage(folder or tempfile.gettempdir()).free // 2
        if _LEAD_S * sample_rate * channels > _STRETCH_SAMPLES:  # too much for the memory
            self.close()

    def add(self, block: Block) -> None:
        start_s, before = time.perf_counter(), self.frames * self.channels
        super().add(block)
        self._writing_s += time.perf_counter() - start_s
        samples = before + block.size
        is_slower = start_s - self._started_s < _LEAST_RATIO * self._writing_s
        if 8 * samples > self._room or (before < _TRIAL_SAMPLES <= samples and is_slower):
            self.close()

    @contextlib.contextmanager
    def levelled(self, level: Chain, threads: int) -> Iterator[Iterator[Block]]:
        """The audio after a gain and a limiter, which take stretches of it side by side."""
        frames, channels, threads = self.frames, self.channels, min(threads, _MOST_THREADS)
        step = _STRETCH_SAMPLES // channels

        def stretch(start: int) -> Block:
            processor = OfflineProcessor(level, self._sample_rate, channels)
            late, count = processor.latency_frames, min(step, frames - start)
            lead = min(round(_LEAD_S * self._sample_rate), start) if late else 0
            block = np.zeros((lead + count + late, channels))
            self.read(start - lead, block)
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
