"""One file, from its input to its output."""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from audiofx.chain import Chain
from audiofx.codec.base.reader import Reader, named, reading
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats import table as formats
from audiofx.codec.metadata.model import read_metadata
from audiofx.codec.open import open_bytes, open_source, rewindable
from audiofx.codec.pcm.quantiser import Quantiser
from audiofx.codec.pcm.samples import Block, peak_of
from audiofx.engine.processor import OfflineProcessor
from audiofx.errors import AudiofxError, collect_warnings, warn
from audiofx.files import destination, flow
from audiofx.files.job import FileResult, Job, Progress, Stopped
from audiofx.files.plan import dithered_channels, is_copy, plan_target, warn_of_lost
from audiofx.files.sinks import open_sink


def render(job: Job, progress: Progress, *, overlap: bool) -> FileResult:
    """Do a job. Its warnings come back in the result, since it may run in another process."""
    with collect_warnings() as messages:
        try:
            result = _Render(job, progress, overlap).run()
        except MemoryError:
            raise AudiofxError(f"cannot process {job.input}: there is not enough memory") from None
    return replace(result, warnings=tuple(dict.fromkeys(messages)))


class _Render:
    """`_source` and `_route` are those of the pass that is running, or else of the next."""

    def __init__(self, job: Job, progress: Progress, overlap: bool) -> None:
        self._job, self._progress, self._overlap = job, progress, overlap
        self._name = destination.output_name(job.output)
        self._is_stream = destination.is_stream(job.output)
        self._passes = 2 if job.options.sets_level else 1
        self._passes_done = 0
        self._reading = contextlib.ExitStack()

    def run(self) -> FileResult:
        job = self._job
        # The input is closed before the output is renamed: on Windows, that must be.
        with (
            destination.writing(job.output),
            contextlib.ExitStack() as outputs,
            contextlib.ExitStack() as inputs,
            self._reading,
        ):
            self._file = inputs.enter_context(open_bytes(job.input))
            destination.check_free(job.output, job.options.force)
            if self._passes > 1:
                self._file = inputs.enter_context(rewindable(self._file, job.input))
            self._open()
            wanted = formats.format_of(job.output, job.options.format, is_stream=self._is_stream)
            output = outputs.enter_context(
                destination.open_stream(job.output)
                if self._is_stream
                else destination.open_replacement(job.output, job.options.force)
            )
            if is_copy(job, self._source, wanted):
                return self._copy(output)
            return self._convert(output, wanted)

    def _open(self) -> None:
        """Start a pass from the input's beginning."""
        self._reading.close()
        self._source = self._reading.enter_context(open_source(self._file, self._job.input))
        source, options = self._source, self._job.options
        count = options.channels or source.channels
        with named(f"cannot process {source.name}"):
            chain = OfflineProcessor(
                self._job.chain, source.sample_rate, max(count, source.channels), source.frames
            )
        tail = options.tail_frames(chain.tail_frames, source.sample_rate)
        self._route = flow.Pipeline(chain, tail, None, count, source.sample_rate)

    def _convert(self, output: BinaryIO, wanted: formats.Format) -> FileResult:
        job, options = self._job, self._job.options
        self._metadata = read_metadata(self._source)
        target = plan_target(job, self._source, self._metadata, wanted, self._route.tail_frames)
        if options.loudness is None:
            peak_db = options.normalize
            gain = 1.0 if peak_db is None else self._normalizing_gain(target, peak_db)
            return self._write(output, target, gain, Chain())
        from audiofx.files.loudness import reach
        from audiofx.loudness.speakers import channel_weights

        level = reach(
            functools.partial(self._measure, target),
            options.loudness,
            options.ceiling_db,
            sample_rate=target.sample_rate,
            weights=channel_weights(target.channels, target.mask),
            name=self._name,
        )
        result = self._write(output, target, 1.0, level.after)
        return replace(result, loudness_lufs=level.loudness_lufs, limited_db=level.limited_db)

    def _write(self, output: BinaryIO, target: Target, gain: float, last: Chain) -> FileResult:
        self._prepare(target, last)
        with open_sink(output, self._job.output, target, self._source) as sink:
            streams = ", ".join(sink.lost_streams)
            self._keep_input_if(streams and f"{self._name}: cannot copy its {streams}")
            result = self._encode(gain, target, sink)
        warn_of_lost(self._job, self._source, [*sink.lost_streams, *sink.lost])
        return result

    def _prepare(self, target: Target, last: Chain) -> None:
        if self._passes_done:
            self._open()
        level = OfflineProcessor(last, target.sample_rate, target.channels) if last else None
        mask = self._metadata.mask
        self._route = replace(self._route, mask=mask, sample_rate=target.sample_rate, last=level)

    def _measure(self, target: Target, last: Chain, take: Callable[[Block], None]) -> None:
        """A pass that writes nothing."""
        self._passes = self._passes_done + 2
        self._prepare(target, last)
        self._pump(take)

    def _pump(self, take: Callable[[Block], None]) -> None:
        """One pass over the audio."""
        source, route, progress, done = self._source, self._route, self._progress, 0
        total_s = source.expected_s if source.frames is None else source.frames / source.sample_rate
        if total_s is not None:
            total_s += (route.tail_frames + 1) / source.sample_rate
        with flow.processed(source, route, overlap=self._overlap) as blocks:
            for block in filter(len, blocks):
                if progress.stop:
                    raise Stopped
                take(block)
                done += len(block)
                progress.audio_s = done / route.sample_rate
                progress.share = total_s and (
                    (self._passes_done + min(progress.audio_s / total_s, 1)) / self._passes
                )
        self._passes_done += 1
        for problem in source.problems:
            warn(problem)
        if count := route.chain.nonfinite_samples:
            warn(f"{source.name}: {_samples(count)} NaN or infinite, and counted as silence")
        self._keep_input_if(source.loss or (source.doubt and f"{source.name}: {source.doubt}"))

    def _keep_input_if(self, loss: str | None) -> None:
        if loss and destination.same_file(self._job.input, self._job.output):
            raise AudiofxError(
                f"{loss}; replacing it could lose the rest, so choose another output"
            )

    def _normalizing_gain(self, target: Target, peak_db: float) -> float:
        self._measure(target, Chain(), peak := _Peak())
        if peak.value < 1e-30:
            warn(f"{self._name}: it is silent, so it was not normalized")
            return 1.0
        return float(10 ** (peak_db / 20) / peak.value)

    def _copy(self, output: BinaryIO) -> FileResult:
        from audiofx.codec.bytes.views import SplicedView
        from audiofx.codec.libraries.sndfile.opener import repaired

        source = self._source
        self._pump(peak := _Peak())
        view = SplicedView(source.file, repaired(Window(source.file), source.layout).pieces)
        while data := view.read(2**20):
            output.write(data)
        if view.error:
            with reading(source.name):
                raise view.error
        return self._result(source, source.frames_read, peak.value, 0)

    def _encode(self, gain: float, target: Target, sink: Writer) -> FileResult:
        quantiser = Quantiser(target.subtype, dithered_channels(self._job, self._source, target))

        def write(block: Block) -> None:
            if gain != 1:
                block *= gain
            with named(f"cannot write {self._name}"):
                sink.write(quantiser.convert(block))

        self._pump(write)
        peak, clipped = quantiser.peak, quantiser.clipped_samples
        if clipped:
            excess_db = math.ceil(200 * math.log10(peak)) / 10
            warn(
                f"{self._name}: {_samples(clipped)} clipped; a gain of -{excess_db:.1f} dB "
                f"(-e gain:-{excess_db:.1f}) or --normalize would avoid it"
            )
        return self._result(target, quantiser.frames, peak, clipped)

    def _result(self, form: Reader | Target, frames: int, peak: float, clipped: int) -> FileResult:
        return FileResult(
            input=Path(self._job.input),
            output=Path(self._job.output),
            frames=frames,
            sample_rate=form.sample_rate,
            channels=form.channels,
            subtype=form.subtype.name,
            peak_db=20 * math.log10(peak) if peak else -math.inf,
            clipped_samples=clipped,
        )


class _Peak:
    value = 0.0

    def __call__(self, block: Block) -> None:
        self.value = max(self.value, peak_of(block))


def _samples(count: int) -> str:
    return "1 sample was" if count == 1 else f"{count} samples were"
