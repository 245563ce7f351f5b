"""Many files, on threads or on any executor."""

import contextlib
import os
import stat
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any

from audiofx.chain import Chain
from audiofx.codec.base.reader import reading
from audiofx.codec.formats import is_audio_extension
from audiofx.codec.open import PIPE
from audiofx.codec.probe import looks_like_audio
from audiofx.cores import usable_cores
from audiofx.errors import AudiofxError, UsageError
from audiofx.files import destination
from audiofx.files.job import FileResult, Job, Options, Progress
from audiofx.files.render import render

# On Windows an endless wait does not hear Ctrl-C.
_WAIT_S = 0.1


def plan_jobs(
    inputs: Iterable[str], folder: str, chain: Chain, options: Options
) -> tuple[list[Job], list[Path]]:
    """A job for each file and each audio file under a folder, and what else those folders hold.

    Nothing is written yet.
    """
    if folder == PIPE or os.path.isfile(folder):  # noqa: PTH113 (this never raises)
        raise UsageError(
            f"several files need an output folder, and {destination.output_name(folder)} is not one"
        )
    # Path.suffix would pass over a final slash, which says that a folder is meant.
    extension = os.path.splitext(folder)[1]  # noqa: PTH122
    if is_audio_extension(extension) and not os.path.isdir(folder):  # noqa: PTH112
        raise UsageError(
            f"several files need an output folder, and {folder} looks like a file; they are not "
            f'joined, and --format picks their format. For a folder of that name, write "{folder}/"'
        )
    if options.sidechain and destination.is_stream(options.sidechain):
        raise UsageError("a pipe can be the sidechain of only one file; save it as a file first")
    jobs: list[Job] = []
    others: list[Path] = []
    for given in inputs:
        for path, name in _expand(given, folder, others):
            output = Path(folder, name)
            if options.format and output.suffix.lower() != options.format:
                has_extension = is_audio_extension(output.suffix)
                output = output.with_name(
                    (output.stem if has_extension else output.name) + options.format
                )
            jobs.append(Job(str(path), str(output), chain, options))
    _check_collisions(jobs)
    return jobs, others


def _expand(given: str, output_folder: str, others: list[Path]) -> list[tuple[Path, Path]]:
    """Each input file with its name in the output folder."""
    if given == PIPE:
        raise UsageError('standard input ("-") must be the only input, and needs an output file')
    if not os.path.isdir(given):  # noqa: PTH112
        return [(Path(given), Path(Path(given).name))]
    found = []
    for path in _walk(Path(given), output_folder):
        if _is_audio(path):
            found.append((path, path.relative_to(given)))
        else:
            others.append(path)
    if not found:
        raise UsageError(f"there are no audio files in {given}")
    return found


def audio_files(folder: Path) -> Iterator[Path]:
    """The audio under a folder, in order."""
    return filter(_is_audio, _walk(folder, None))


def _walk(folder: Path, output_folder: str | None) -> Iterator[Path]:
    """All that is not hidden. A link to a folder is listed, and not followed."""
    with reading(str(folder)):
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    for entry in entries:
        if entry.name.startswith("."):
            continue
        if not entry.is_dir(follow_symlinks=False) or _is_junction(entry):
            yield Path(entry)
        elif not (output_folder and destination.same_file(entry.path, output_folder)):
            yield from _walk(Path(entry), output_folder)


def _is_junction(entry: os.DirEntry[str]) -> bool:
    if sys.platform != "win32":
        return False
    return entry.stat(follow_symlinks=False).st_reparse_tag == stat.IO_REPARSE_TAG_MOUNT_POINT


def _is_audio(path: Path) -> bool:
    """By its extension, or else by its first bytes."""
    if is_audio_extension(path.suffix):
        return not os.path.isdir(path)  # noqa: PTH112
    with contextlib.suppress(OSError):
        if path.is_file():
            with path.open("rb", buffering=0) as file:
                return looks_like_audio(file)
    return False


def _identity(path: str) -> str:
    """Equal for two names of one place, on this system's usual file system."""
    real = os.path.realpath(path)
    return real if sys.platform == "linux" else unicodedata.normalize("NFC", real).casefold()


def _check_collisions(jobs: list[Job]) -> None:
    inputs = {_identity(job.input) for job in jobs}
    written: dict[str, Job] = {}
    for job in jobs:
        output = _identity(job.output)
        if (other := written.setdefault(output, job)) is not job:
            raise UsageError(
                f"{other.input} and {job.input} would both be written to {job.output}; "
                "rename one, or give the folder that holds both"
            )
        if job.options.sidechain and output == _identity(job.options.sidechain):
            raise UsageError(
                f"{job.input} would be written over the sidechain {job.output}; "
                "choose another folder"
            )
        if output in inputs and output != _identity(job.input):
            raise UsageError(
                f"{job.input} would be written over the input {job.output}; choose another folder"
            )


def _attempt(task: Callable[..., Any], job: Job, progress: Progress, overlap: bool) -> Any:
    """Do a task, with any failure as its result."""
    try:
        if task is render:
            with destination.writing(job.output):
                Path(job.output).parent.mkdir(parents=True, exist_ok=True)
        return task(job, progress, overlap=overlap)
    except AudiofxError as error:
        return _failure(job, str(error))
    finally:
        if task is render:
            progress.share = 1.0


def _failure(job: Job, message: str) -> FileResult:
    return FileResult(input=Path(job.input), output=Path(job.output), error=message)


def run_on_threads(
    jobs: Sequence[Job], progress: Sequence[Progress], workers: int | None
) -> list[FileResult]:
    workers = workers or usable_cores()
    with ThreadPoolExecutor(workers) as pool:
        return run_on_executor(jobs, pool, progress, overlap=len(jobs) < workers)


def run_on_executor(
    jobs: Sequence[Job], executor: Executor, progress: Sequence[Progress], *, overlap: bool = False
) -> list[FileResult]:
    def run(task: Callable[..., Any], chosen: dict[int, Job]) -> dict[int, Any]:
        futures: dict[int, Future[Any]] = {}
        try:
            for n, job in chosen.items():
                futures[n] = executor.submit(_attempt, task, job, progress[n], overlap)
            return {n: _outcome(chosen[n], future) for n, future in futures.items()}
        except BaseException:
            for future in futures.values():
                future.cancel()
            for one in progress:
                one.stop = True
            raise

    numbered = dict(enumerate(jobs))
    if any(
        j.options.album and not destination.is_done(j.output, j.options.skip_existing) for j in jobs
    ):
        from audiofx.files.album import render_album

        return list(render_album(numbered, run).values())
    return list(run(render, numbered).values())


def _outcome(job: Job, future: Future[Any]) -> Any:
    while not future.done():
        with contextlib.suppress(Exception):  # it is raised again below
            future.result(_WAIT_S)
    try:
        return future.result()
    except Exception as error:  # its worker died, say; the other files still count
        return _failure(job, f"cannot process {job.input}: {error!r}")


def distinct_warnings(results: Iterable[FileResult]) -> list[str]:
    """A warning about the chain comes from every file, and is worth giving once."""
    return list(dict.fromkeys(message for result in results for message in result.warnings))
