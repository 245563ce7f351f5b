"""One file, from its input to its output."""

import contextlib
import math
import shutil
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from audiofx.codec import formats
from audiofx.codec.quantiser import Quantiser
from audiofx.codec.reader import open_bytes, open_source, rewindable
from audiofx.codec.samples import Block, peak_of
from audiofx.codec.sink import Sink, Target
from audiofx.codec.source import Source, named, reading
from audiofx.codec.wav_writer import WavWriter
from audiofx.engine.processor import Processor
from audiofx.errors import AudiofxError, collect_warnings, warn
from audiofx.files import destination, flow
from audiofx.files.job import FileResult, Job, Progress, Stopped
from audiofx.files.plan import dithered_channels, is_copy, plan_target


def render(job: Job, progress: Progress, *, overlap: bool) -> FileResult:
    """Do a job. Its warnings come back in the result, since it may run in another process."""
    with collect_warnings() as messages:
        result = _Render(job, progress, overlap).run()
    return replace(result, warnings=tuple(dict.fromkeys(messages)))


class _Render:
    def __init__(self, job: Job, progress: Progress, overlap: bool) -> None:
        self._job, self._progress, self._overlap = job, progress, overlap
        self._name = destination.output_name(job.output)
        self._is_stream = destination.is_stream(job.output)
        self._passes = 1 if job.options.normalize is None else 2
        self._passes_done = 0

    def run(self) -> FileResult:
        job = self._job
        # The input is closed before the output is renamed: on Windows, that must be.
        with (
            destination.writing(job.output),
            contextlib.ExitStack() as outputs,
            contextlib.ExitStack() as inputs,
        ):
            file = inputs.enter_context(open_bytes(job.input))
            destination.check_free(job.output, job.options.force)
            if self._passes > 1:
                file = inputs.enter_context(rewindable(file, job.input))
            source = inputs.enter_context(open_source(file, job.input))
            wanted = formats.format_of(job.output, is_stream=self._is_stream)
            output = outputs.enter_context(
                destination.open_stream(job.output)
                if self._is_stream
                else destination.open_replacement(job.output, job.options.force)
            )
            if is_copy(job, source, wanted):
                return self._copy(source, output)
            processor = self._processor(source)
            target = plan_target(job, source, wanted, self._tail_frames(source, processor))
            gain = 1.0
            if job.options.normalize is not None:
                gain = self._normalizing_gain(source, processor, job.options.normalize)
                source = inputs.enter_context(open_source(file, job.input))
                processor = self._processor(source)
            with self._sink(output, target) as sink:
                return self._encode(source, processor, gain, target, sink)

    def _processor(self, source: Source) -> Processor:
        with named(f"cannot process {source.name}"):
            return Processor(self._job.chain, source.sample_rate, source.channels)

    def _tail_frames(self, source: Source, processor: Processor) -> int:
        return self._job.options.tail_frames(processor.tail_frames, source.sample_rate)

    def _pump(self, source: Source, processor: Processor, take: Callable[[Block], None]) -> None:
        """One pass over the audio."""
        tail, progress, done = self._tail_frames(source, processor), self._progress, 0
        total = None if source.frames is None else max(source.frames + tail, 1)
        with flow.processed(source, processor, tail, overlap=self._overlap) as blocks:
            for block in filter(len, blocks):
                if progress.stop:
                    raise Stopped
                take(block)
                done += len(block)
                progress.share = total and (self._passes_done + done / total) / self._passes
                progress.audio_s = done / source.sample_rate
        self._passes_done += 1
        for problem in source.problems:
            warn(problem)
        if count := processor.nonfinite_samples:
            warn(f"{source.name}: {_samples(count)} NaN or infinite, and counted as silence")

    def _peak(self, source: Source, processor: Processor) -> float:
        peak = 0.0

        def measure(block: Block) -> None:
            nonlocal peak
            peak = max(peak, peak_of(block))

        self._pump(source, processor, measure)
        return peak

    def _normalizing_gain(self, source: Source, processor: Processor, peak_db: float) -> float:
        peak = self._peak(source, processor)
        if peak < 1e-30:
            warn(f"{self._name}: it is silent, so it was not normalized")
            return 1.0
        return float(10 ** (peak_db / 20) / peak)

    def _copy(self, source: Source, output: BinaryIO) -> FileResult:
        from audiofx.codec.library_reader import repaired

        peak = self._peak(source, self._processor(source))
        view = repaired(source.file, source.layout)
        while data := view.read(2**20):
            output.write(data)
        if view.error:
            with reading(source.name):
                raise view.error
        return self._result(source, source.frames_read, source.subtype.name, peak, 0)

    @contextlib.contextmanager
    def _sink(self, output: BinaryIO, target: Target) -> Iterator[Sink]:
        with contextlib.ExitStack() as stack:
            file = output
            sink: Sink
            if target.format.name == "WAV" and target.subtype.kind != "adaptive":
                rewind = not self._is_stream or destination.can_rewind(output)
                sink = WavWriter(output, target, rewind=rewind)
            else:
                import tempfile

                from audiofx.codec.library_writer import LibraryWriter

                if self._is_stream:  # these encoders go back to finish their headers
                    file = stack.enter_context(tempfile.TemporaryFile())
                with named(f"cannot write {self._name}"):
                    sink = LibraryWriter(file, target)
            stack.callback(sink.close)
            yield sink
            with named(f"cannot write {self._name}"):
                sink.finish()
            if file is not output:
                file.seek(0)
                shutil.copyfileobj(file, output)

    def _encode(
        self, source: Source, processor: Processor, gain: float, target: Target, sink: Sink
    ) -> FileResult:
        job = self._job
        quantiser = Quantiser(target.subtype, dithered_channels(job, source, target.subtype))

        def write(block: Block) -> None:
            if gain != 1:
                block *= gain
            with named(f"cannot write {self._name}"):
                sink.write(quantiser.convert(block))

        self._pump(source, processor, write)
        if source.incomplete and destination.same_file(job.input, job.output):
            raise AudiofxError(
                f"{source.problems[-1]}; replacing it could lose the rest, so choose another output"
            )
        peak, clipped = quantiser.peak, quantiser.clipped_samples
        if clipped:
            excess_db = math.ceil(200 * math.log10(peak)) / 10
            warn(
                f"{self._name}: {_samples(clipped)} clipped; a gain of -{excess_db:.1f} dB "
                f"(-e gain:-{excess_db:.1f}) or --normalize would avoid it"
            )
        return self._result(source, quantiser.frames, target.subtype.name, peak, clipped)

    def _result(
        self, source: Source, frames: int, subtype: str, peak: float, clipped: int
    ) -> FileResult:
        return FileResult(
            input=Path(self._job.input),
            output=Path(self._job.output),
            frames=frames,
            sample_rate=source.sample_rate,
            channels=source.channels,
            subtype=subtype,
            peak_db=20 * math.log10(peak) if peak else -math.inf,
            clipped_samples=clipped,
        )


def _samples(count: int) -> str:
    return "1 sample was" if count == 1 else f"{count} samples were"
