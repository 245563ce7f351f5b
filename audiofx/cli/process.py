"""`audiofx process`: files and pipes through a chain."""

import contextlib
import os
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from audiofx.cli.messages import note, plain
from audiofx.cli.options import Effects, Load, Presets, Track, recipe_from
from audiofx.cli.progress import showing_progress
from audiofx.cli.signals import closing_console
from audiofx.cli.syntax import Argument, Option
from audiofx.errors import warn

if TYPE_CHECKING:
    from audiofx.files.job import FileResult, Job

_LISTED = 10
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def process(
    inputs: Annotated[
        list[str],
        Argument(metavar="INPUT...", help='Audio files or folders, or "-" for a WAV pipe.'),
    ],
    output: Annotated[
        str,
        Option(
            "--output",
            "-o",
            metavar="OUTPUT",
            help='A file, whose extension picks the format; a folder; or "-" for a WAV pipe.',
        ),
    ],
    presets: Presets = None,
    effects: Effects = None,
    load: Load = None,
    sidechain: Annotated[
        str | None,
        Option(metavar="FILE", help="A second input, for effects that listen to one."),
    ] = None,
    track: Track = None,
    subtype: Annotated[
        str | None,
        Option(
            metavar="NAME", help="A sample format other than the input's: PCM_16, PCM_24, FLOAT..."
        ),
    ] = None,
    bitrate: Annotated[
        str | None,
        Option(metavar="RATE", help="For MP3 (constant), AAC, Opus and Vorbis, such as 192k."),
    ] = None,
    normalize: Annotated[
        float | None, Option(metavar="DBFS", help="Bring the peak to this level, such as -1.")
    ] = None,
    loudness: Annotated[
        float | None,
        Option(metavar="LUFS", help="Bring the loudness to this level, such as -16."),
    ] = None,
    true_peak: Annotated[
        float | None,
        Option(metavar="DB", help="With --loudness: the ceiling for peaks; by default -1."),
    ] = None,
    album: Annotated[
        bool, Option("--album", help="With --loudness: one gain for all files.")
    ] = False,
    dither: Annotated[
        bool, Option(help="Dither processed audio that is written at 16 bits or fewer.")
    ] = True,
    tail: Annotated[
        str,
        Option(
            metavar="auto|none|SECONDS", help="What to append, for echoes and reverb to ring on."
        ),
    ] = "auto",
    rate: Annotated[
        int | None, Option(metavar="HZ", help="Resample to this rate, such as 48000.")
    ] = None,
    channels: Annotated[int | None, Option(metavar="1|2", help="Mix to mono or to stereo.")] = None,
    format: Annotated[
        str | None,
        Option(metavar="EXT", help="The format for a folder or a pipe: flac, mp3, m4a..."),
    ] = None,
    jobs: Annotated[
        int | None,
        Option("--jobs", "-j", min=1, metavar="N", help="Files at a time; by default, one a core."),
    ] = None,
    force: Annotated[bool, Option("--force", "-f", help="Replace existing files.")] = False,
    skip_existing: Annotated[
        bool, Option("--skip-existing", help="Keep existing files, and do only the rest.")
    ] = False,
) -> None:
    """Run audio files through a chain of effects."""
    chain = recipe_from(presets, effects, load).chain()
    with _ending_cleanly():
        from audiofx.effects.base import check_sidechain
        from audiofx.files.destination import is_stream
        from audiofx.files.job import Job, Options

        check_sidechain(chain, sidechain is not None, "--sidechain FILE")
        options = Options(
            *(force, subtype, normalize, dither, _tail(tail), rate, channels, format, loudness),
            *(true_peak, bitrate, track, skip_existing, album, sidechain),
        )
        folders = [path for path in (*inputs, output) if path != "-" and os.path.isdir(path)]  # noqa: PTH112
        # --format gives the extension to files in a folder, so a name without one is a folder.
        is_named = not format or Path(output).suffix or is_stream(output) or inputs == ["-"]
        if len(inputs) > 1 or folders or output.endswith(("/", os.sep)) or not is_named:
            from audiofx.files.batch import plan_jobs

            _process_many(*plan_jobs(inputs, output, chain, options), output, jobs)
        else:
            _process_one(Job(inputs[0], output, chain, options))


def _tail(text: str) -> Any:
    try:
        return float(text.removesuffix("s"))
    except ValueError:
        return text.lower()


def _process_one(job: "Job") -> None:
    from audiofx.files.destination import is_stream
    from audiofx.files.job import Progress
    from audiofx.files.render import render

    progress = Progress()
    with showing_progress([job.input], [progress]):
        result = render(job, progress, overlap=True)
    for message in result.warnings:
        warn(message)
    _note_limiting(job, result)
    if not is_stream(job.output):
        print(plain(_describe(result)))


def _process_many(jobs: "list[Job]", others: list[Path], folder: str, workers: int | None) -> None:
    from audiofx.files.batch import distinct_warnings, run_on_threads
    from audiofx.files.job import Progress

    progress = [Progress() for _ in jobs]
    with showing_progress([job.input for job in jobs], progress):
        results = run_on_threads(jobs, progress, workers)
    for message in distinct_warnings(results):
        warn(message)
    for job, result in zip(jobs, results, strict=True):
        _note_limiting(job, result)
    if others:
        more = f" and {len(others) - _LISTED} more" if len(others) > _LISTED else ""
        note(
            f"note: passed over, as not audio files: {', '.join(map(str, others[:_LISTED]))}{more}"
        )
    failed = [result for result in results if result.error]
    files = f"{len(results)} file{'s' * (len(results) != 1)}"
    skipped = sum(result.skipped for result in results)
    summary = f"{len(results) - len(failed) - skipped} of {files} written to {folder}"
    print(plain(summary + f"; {skipped} skipped, as already there" * bool(skipped)), flush=True)
    if failed:
        note(f"error: {len(failed)} of {files} failed:")
        for result in failed:
            note(f"  {result.error}")
        raise SystemExit(1)


def _note_limiting(job: "Job", result: "FileResult") -> None:
    from audiofx.files.destination import output_name

    if result.limited_db > 0:
        note(
            f"note: {output_name(job.output)}: peaks were limited by up to "
            f"{result.limited_db:.1f} dB to stay under {job.options.ceiling_db:g} dBTP"
        )


def _describe(result: "FileResult") -> str:
    if result.skipped:
        return f"{result.output}: skipped, as already there"
    channels = {1: "mono", 2: "stereo"}.get(result.channels, f"{result.channels} channels")
    return (
        f"{result.output}: {result.frames / result.sample_rate:.2f} s, {result.sample_rate} Hz, "
        f"{channels}, {result.subtype}, peak {result.peak_db:.1f} dBFS"
    ) + ("" if result.loudness_lufs is None else f", {result.loudness_lufs:.1f} LUFS")


@contextlib.contextmanager
def _ending_cleanly() -> Iterator[None]:
    """Turn the signals that ask us to end into an exception, so that partial files are removed."""
    numbers = [getattr(signal, n) for n in _ENDING_SIGNALS if hasattr(signal, n)]
    usual = {n: signal.getsignal(n) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    received = []

    def stop(number: int, _frame: Any) -> None:
        received.append(number)
        if len(received) == 1:  # a second one must not interrupt the cleaning up
            raise KeyboardInterrupt

    for number in usual:
        signal.signal(number, stop)
    try:
        with closing_console():
            yield
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):  # after a hang-up there is no terminal
            note("interrupted; no unfinished file was kept")
        raise SystemExit(128 + received[0]) from None
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
