"""One file, from its input to its output."""

import contextlib
import functools
import io
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from audiofx.chain import Chain
from audiofx.codec import formats
from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Reader, named, reading
from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.temporary import temporary_file
from audiofx.codec.bytes.views import SplicedView
from audiofx.codec.bytes.window import size_of
from audiofx.codec.pcm.quantiser import Quantiser
from audiofx.codec.pcm.samples import Block, peak_of
from audiofx.errors import AudiofxError, collect_warnings, warn
from audiofx.files import destination, plan
from audiofx.files.job import FileResult, Job, Progress
from audiofx.files.passes import Passes, keep_input, samples

if TYPE_CHECKING:
    from audiofx.files.loudness import Level
    from audiofx.files.outline import Outline
    from audiofx.loudness.meter import Meter, Summary

# A lossy encoder moves the peaks. Beyond this, the file is made again with more room for that.
_OVERSHOOT_DB, _MOST_ROOM_DB, _ENCODINGS = 0.5, 4.0, 3


def render(job: Job, progress: Progress, *, overlap: bool) -> FileResult:
    """Do a job. Its warnings come back in the result, since it may run in another process."""
    if destination.is_done(job.output, job.options.skip_existing):
        return FileResult(input=Path(job.input), output=Path(job.output), skipped=True)
    with collect_warnings() as messages, _within_memory(job):
        result = _Render(job, progress, overlap).run()
    return replace(result, warnings=tuple(dict.fromkeys(messages)))


def survey(last: Chain, job: Job, progress: Progress, *, overlap: bool) -> "Summary":
    """Measure what a job would write with these effects after its own. `render` gives warnings."""
    with collect_warnings(), _within_memory(job):
        return _Render(job, progress, overlap).survey(last)


@contextlib.contextmanager
def _within_memory(job: Job) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise AudiofxError(f"cannot process {job.input}: there is not enough memory") from None


class _Render:
    def __init__(self, job: Job, progress: Progress, overlap: bool) -> None:
        self._job, self._passes = job, Passes(job, progress, overlap=overlap)
        self._name = destination.output_name(job.output)
        self._is_stream = destination.is_stream(job.output)
        self._has_written = False

    def run(self) -> FileResult:
        job, passes = self._job, self._passes
        # The input is closed before the output is renamed: on Windows, that must be.
        with destination.writing(job.output), contextlib.ExitStack() as outputs, passes:
            passes.open_inputs()
            destination.check_free(job.output, job.options.force)
            wanted = self._start()
            output = outputs.enter_context(
                destination.open_stream(job.output)
                if self._is_stream
                else destination.open_replacement(job.output, job.options.force)
            )
            if plan.is_copy(job, passes.source, wanted):
                return self._copy(output)
            target = self._plan(wanted)
            if not self._is_stream:
                return self._convert(output, target)
            if wanted.writes_pipes(target.subtype):
                return self._convert(
                    output, target._replace(can_rewind=destination.can_rewind(output))
                )
            with temporary_file() as file:
                result = self._convert(file, target)
                file.seek(0)
                output.writelines(iter(lambda: file.read(2**20), b""))
            return result

    def survey(self, last: Chain) -> "Summary":
        with self._passes:
            self._passes.open_inputs()
            return self._measure(self._plan(self._start()), last)

    def _start(self) -> Format:
        self._passes.start()
        job = self._job
        return formats.format_of(job.output, job.options.format, is_stream=self._is_stream)

    def _plan(self, wanted: Format) -> Target:
        passes = self._passes
        metadata = passes.source.read_metadata()
        target = plan.plan_target(self._job, passes.source, metadata, wanted, passes.frames)
        passes.convert(target.sample_rate, metadata.mask)
        return target._replace(exact=passes.is_exact)

    def _convert(self, file: BinaryIO, target: Target) -> FileResult:
        options = self._job.options
        if options.loudness is not None:
            result = self._deliver(file, target, options.loudness)
        else:
            gain = 1.0
            if options.normalize is not None:
                gain = self._normalizing_gain(options.normalize)
                target = target._replace(peak=10 ** (options.normalize / 20))
            result = self._write(file, target, gain, Chain())
        if target.subtype.kind == "perceptual":
            size = file.seek(0, io.SEEK_END)
            plan.warn_of_growth(self._job, self._passes.source, target, size)
        return result

    def _normalizing_gain(self, peak_db: float) -> float:
        self._passes.run(Chain(), peak := _Peak(), more=True)
        if peak.value < 1e-30:
            warn(f"{self._name}: it is silent, so it was not normalized")
            return 1.0
        return float(10 ** (peak_db / 20) / peak.value)

    def _deliver(self, file: BinaryIO, target: Target, loudness_lufs: float) -> FileResult:
        from audiofx.files.loudness import decoded_peak_db, is_near, reach
        from audiofx.files.outline import Outline

        outline = Outline(destination.scratch_folder(self._job.output), target.sample_rate)
        self._passes.callback(outline.close)
        measure = functools.cache(functools.partial(self._measure, target, outline=outline))
        ceiling_db = asked_db = self._job.options.ceiling_db
        for _ in range(_ENCODINGS):
            # What has gone into a pipe cannot be made again, so there the gain must be tried.
            for may_estimate in (not self._is_stream, False):
                level = self._job.level or reach(
                    measure, loudness_lufs, ceiling_db, outline, may_estimate=may_estimate
                )
                result = self._write_level(file, target, level := level.under(ceiling_db))
                if not level.is_estimate or is_near(result.loudness_lufs, loudness_lufs):
                    break
            is_checked = target.subtype.kind == "perceptual" and level.is_set
            over_db = decoded_peak_db(file, self._name) - asked_db if is_checked else 0.0
            if over_db <= _OVERSHOOT_DB or ceiling_db <= asked_db - _MOST_ROOM_DB:
                break
            ceiling_db = max(level.peak_db - over_db, asked_db - _MOST_ROOM_DB)
        if level.problem:
            warn(f"{'the album' if self._job.level else self._name}: {level.problem}")
        if over_db > _OVERSHOOT_DB:
            warn(
                f"{self._name}: its encoder raised the peak to {asked_db + over_db:+.1f} dBTP, "
                f"over the ceiling of {asked_db:g}; a lossless format keeps the ceiling"
            )
        return result

    def _write_level(self, file: BinaryIO, target: Target, level: "Level") -> FileResult:
        from audiofx.files.loudness import meter_for

        if self._has_written:
            file.seek(0)
            file.truncate()
        meter, self._has_written = meter_for(target, peaks=False), True
        if level.is_set:
            target = target._replace(peak=10 ** (level.peak_db / 20))
        result = self._write(file, target, 1.0, level.chain, meter)
        reached = meter.loudness_lufs() if level.is_set else -math.inf
        reached_or_none = None if reached == -math.inf else reached
        return replace(result, loudness_lufs=reached_or_none, limited_db=level.limited_db)

    def _measure(self, target: Target, last: Chain, outline: "Outline | None" = None) -> "Summary":
        from audiofx.files.loudness import meter_for

        meter = meter_for(target, peaks=not last, outline=None if last else outline)
        self._passes.run(last, meter.add, more=True)
        return meter.summary()

    def _write(
        self, file: BinaryIO, target: Target, gain: float, last: Chain, meter: "Meter | None" = None
    ) -> FileResult:
        job, failing = self._job, f"cannot write {self._name}"
        self._passes.rewind()
        source = self._passes.source
        quantiser = Quantiser(target.subtype, plan.dithered_channels(job, source, target))
        with named(failing):
            writer = target.format.writer(file, target, source)

        def write(block: Block) -> None:
            if gain != 1:
                block *= gain
            if meter:
                meter.add(block)
            with named(failing):
                writer.write(quantiser.convert(block))

        with contextlib.closing(writer):
            streams = [name for name in source.other_streams if name not in writer.copied]
            streams += [f"hidden parts of {name}" for name in writer.trimmed]
            names = ", ".join(streams)
            keep_input(job.input, job.output, names and f"{self._name}: cannot copy its {names}")
            if lost := ", ".join(dict.fromkeys(streams + target.metadata.lost)):
                warn(f"{self._name}: not carried over from {source.name}: {lost}")
            self._passes.run(last, write, more=False)
            with named(failing):
                writer.finish()
        peak, clipped = quantiser.peak, quantiser.clipped_samples
        if clipped:
            excess_db = math.ceil(200 * math.log10(peak)) / 10
            warn(
                f"{self._name}: {samples(clipped)} clipped; a gain of -{excess_db:.1f} dB "
                f"(-e gain:-{excess_db:.1f}) or --normalize would avoid it"
            )
        return self._result(target, quantiser.frames, peak, clipped)

    def _copy(self, output: BinaryIO) -> FileResult:
        source = self._passes.source
        self._passes.run(Chain(), peak := _Peak(), more=False)
        if source.loss:
            warn(f"{self._name}: it is a plain copy, so it still holds all that {source.name} does")
        pieces = source.layout.repaired(size_of(source.file)) if source.layout else ()
        view = SplicedView(source.file, pieces)
        while data := view.read(2**20):
            output.write(data)
        if view.error:
            with reading(source.name):
                raise view.error
        return self._result(source, source.frames_read, peak.value, 0)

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
