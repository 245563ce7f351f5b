"""A job's inputs, run through its chain as often as setting a level needs."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, BinaryIO

from audiofx.chain import Chain
from audiofx.codec.base.reader import named
from audiofx.codec.open import open_bytes, open_source, rewindable
from audiofx.codec.pcm.samples import Block
from audiofx.cores import usable_cores
from audiofx.engine.processor import OfflineProcessor
from audiofx.errors import AudiofxError, UsageError, warn
from audiofx.files import destination, flow, stages
from audiofx.files.job import Job, Progress, Stopped
from audiofx.files.mixdown import Mixdown
from audiofx.files.sidechain import Sidechain

if TYPE_CHECKING:
    from audiofx.files.spool import Spool


class Passes(contextlib.ExitStack):
    """`source` is the reader of the pass that ran last, or of the next after `rewind`."""

    def __init__(self, job: Job, progress: Progress, *, overlap: bool) -> None:
        super().__init__()
        self._job, self._progress, self._overlap = job, progress, overlap
        self._files: dict[str, BinaryIO] = {}
        self._reading = contextlib.ExitStack()
        self._spool: Spool | None = None
        self._is_spent = False
        self._form: tuple[int, int | None] | None = None

    def open_inputs(self) -> None:
        if self._job.input == self._job.options.sidechain and destination.is_stream(
            self._job.input
        ):
            raise UsageError("one pipe cannot be both the input and the sidechain; name a file")
        for path in filter(None, (self._job.input, self._job.options.sidechain)):
            self._files[path] = self.enter_context(open_bytes(path))

    def start(self) -> None:
        if self._job.options.sets_level:
            for path, file in self._files.items():
                self._files[path] = self.enter_context(rewindable(file, path))
        self.enter_context(self._reading)
        self._open()

    def _open(self) -> None:
        job, options, enter = self._job, self._job.options, self._reading.enter_context
        self._reading.close()
        self.source = source = enter(open_source(self._files[job.input], job.input, options.track))
        self._sidechain = side = None
        if path := options.sidechain:
            file = enter(open_bytes(path)) if path == job.input else self._files[path]
            self._sidechain = side = Sidechain(
                enter(open_source(file, path)),
                source.sample_rate,
                is_played=job.chain.plays_sidechain,
            )
        frames, self.is_exact, self._length_s = source.frames, source.is_exact, source.length_s
        if side and side.is_played:
            frames = None if frames is None or side.frames is None else max(frames, side.frames)
            self.is_exact &= side.source.is_exact
            self._length_s = max(source.length_s or 0, side.source.length_s or 0) or None
        self._channels = options.channels or source.channels
        with named(f"cannot process {source.name}"):
            self._chain = OfflineProcessor(
                job.chain,
                source.sample_rate,
                max(self._channels, source.channels),
                frames,
                sidechain_channels=side.source.channels if side else None,
            )
        self._tail = options.tail_frames(self._chain.tail_frames, source.sample_rate)
        self.frames = None if frames is None else frames + self._tail
        """With the tail, at the input's rate. It is a promise only if `is_exact`."""
        self._is_spent = False

    def convert(self, sample_rate: int, mask: int | None) -> None:
        """Set the output's rate, and the input's speakers."""
        self._form = sample_rate, mask

    def rewind(self) -> None:
        if self._is_spent and not self._spool:
            self._open()

    def run(self, last: Chain, take: Callable[[Block], None], *, more: bool) -> None:
        """Hand over the output, after the effects in `last`. `more` says if other passes follow."""
        self.rewind()
        rate, progress, done = (self._form or (self.source.sample_rate,))[0], self._progress, 0
        total_s = self._length_s and self._length_s + (self._tail + 1) / self.source.sample_rate
        if self._is_spent and self._spool:
            running = self._spool.levelled(last, usable_cores() if self._overlap else 1)
        else:
            running = self._processed(last, rate, keep=more and not last)
        with running as blocks:
            for block in filter(len, blocks):
                if progress.stop:
                    raise Stopped
                take(block)
                done += len(block)
                progress.audio_s = done / rate
                share = total_s and progress.passes + min(progress.audio_s / total_s, 1)
                progress.share = share and share / (progress.passes + 1 + more)
        progress.passes += 1

    @contextlib.contextmanager
    def _processed(self, last: Chain, rate: int, *, keep: bool) -> Iterator[Iterator[Block]]:
        source, self._is_spent = self.source, True
        overlap = self._overlap and flow.is_worth_threads(source, self._sidechain)
        parts = None
        if overlap and (cores := usable_cores()) > 1:
            width, effects = max(self._channels, source.channels), self._job.chain.effects
            parts = stages.split(effects, source.sample_rate, width, source.frames, cores)
        parts = parts or [stages.Stage(self._chain, self._chain.latency_frames)]
        pipeline = flow.Pipeline(parts, self._tail, self._channels, rate, self._sidechain)
        if self._channels < source.channels:
            mask = self._form[1] if self._form else None
            pipeline = pipeline._replace(mixdown=Mixdown(source.channels, mask, self._channels))
        keep &= self._spool is None and not self._job.options.album
        with flow.processed(source, pipeline, overlap=overlap) as blocks:
            if last:
                level = OfflineProcessor(last, rate, self._channels)
                blocks = flow.levelled(blocks, level, self._channels)
            yield self._spooled(blocks, rate) if keep else blocks
        self._report(pipeline)

    def _spooled(self, blocks: Iterator[Block], rate: int) -> Iterator[Block]:
        from audiofx.files.spool import Spool

        folder = destination.scratch_folder(self._job.output)
        self._spool = spool = Spool(folder, rate, self._channels)
        self.callback(spool.close)
        for block in filter(len, blocks):
            spool.add(block)
            yield block

    def _report(self, pipeline: flow.Pipeline) -> None:
        job, name, mixdown = self._job, self.source.name, pipeline.mixdown
        inputs = [(job.input, self.source, pipeline.stages[0].processor.nonfinite_samples)]
        if (side := self._sidechain) and job.options.sidechain:
            inputs.append((job.options.sidechain, side.source, side.nonfinite_samples))
        for path, source, nonfinite in inputs:
            for problem in source.problems:
                warn(problem)
            if nonfinite:
                warn(f"{source.name}: {samples(nonfinite)} NaN or infinite, and counted as silence")
            doubt = source.doubt and f"{source.name}: {source.doubt}"
            keep_input(path, job.output, source.loss or doubt)
        for fault in (fault for stage in pipeline.stages for fault in stage.processor.faults):
            warn(f"{name}: {fault}")
        if mixdown and (loss := mixdown.problem(sets_level=job.options.sets_level)):
            warn(f"{name}: {loss}")


def keep_input(path: str, output: str, loss: str | None) -> None:
    if loss and destination.same_file(path, output):
        raise AudiofxError(f"{loss}; replacing it could lose the rest, so choose another output")


def samples(count: int) -> str:
    return "1 sample was" if count == 1 else f"{count} samples were"
