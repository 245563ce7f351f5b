"""The public functions. They import the engine on first use, since live audio only reads files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from audiofx.chain import Chain
from audiofx.codec.open import PIPE, PathLike
from audiofx.effects.base import check_sidechain
from audiofx.errors import UsageError, warn
from audiofx.files.job import FileResult, Job, Options, Progress, Tail

if TYPE_CHECKING:
    from concurrent.futures import Executor


def process_file(
    input: PathLike,
    output: PathLike,
    chain: Chain,
    *,
    force: bool = False,
    subtype: str | None = None,
    normalize: float | None = None,
    dither: bool = True,
    tail: Tail = "auto",
    rate: int | None = None,
    channels: int | None = None,
    format: str | None = None,
    loudness: float | None = None,
    true_peak: float | None = None,
    bitrate: int | str | None = None,
    track: int | None = None,
    skip_existing: bool = False,
    sidechain: PathLike | None = None,
) -> FileResult:
    """Stream a file through a chain into another, whose extension picks the format.

    "-" is a WAV stream on standard input or output. An existing output is replaced only with
    `force`, and only once the new one is complete. `subtype` is a sample format such as "PCM_24"
    or "FLOAT"; `normalize` is the peak level to reach, in dBFS; `dither` applies at 16 bits or
    fewer; `tail` is "auto" (as long as the chain rings on), "none", or the seconds to append.

    `rate` (Hz) and `channels` (1 or 2) convert. `format` is an extension, for an output that has
    none. `loudness` is the level to reach in LUFS, with peaks under `true_peak` (-1 dBTP).
    `bitrate`, such as "192k" or 192000, is that of a lossy output.

    `track` picks one of several audio streams, from 1. With `skip_existing`, an existing output is
    kept and the result is `skipped`. `sidechain` is a second file, for effects that listen to one.
    """
    from audiofx.files.render import render

    options = Options(
        *(force, subtype, normalize, dither, tail, rate, channels, format, loudness, true_peak),
        *(bitrate, track, skip_existing, False, _sidechain(sidechain, chain := Chain(chain))),
    )
    job = Job(_path(input), _path(output), chain, options)
    result = render(job, Progress(), overlap=True)
    for message in result.warnings:
        warn(message)
    return result


def process_files(
    inputs: PathLike | Iterable[PathLike],
    output_folder: PathLike,
    chain: Chain,
    *,
    executor: "Executor | None" = None,
    jobs: int | None = None,
    force: bool = False,
    subtype: str | None = None,
    normalize: float | None = None,
    dither: bool = True,
    tail: Tail = "auto",
    rate: int | None = None,
    channels: int | None = None,
    format: str | None = None,
    loudness: float | None = None,
    true_peak: float | None = None,
    bitrate: int | str | None = None,
    track: int | None = None,
    skip_existing: bool = False,
    sidechain: PathLike | None = None,
    album: bool = False,
) -> list[FileResult]:
    """Process files, and all audio under folders, into `output_folder` under their own names.

    The work runs on `jobs` threads (by default one for each core), or on `executor`. There is one
    result for each file, in order. A file that fails does not stop the rest: it gets a warning,
    and its result has an `error`. `format` is an extension for all outputs, such as "flac".
    With `album`, all get the one gain that brings them together to `loudness`. The other options
    are those of `process_file`.
    """
    from audiofx.files import batch

    if jobs is not None and (executor is not None or type(jobs) is not int or jobs < 1):
        raise UsageError(f"jobs must be 1 or more, and None with an executor, not {jobs!r}")
    second = _sidechain(sidechain, chain := Chain(chain))
    options = Options(
        *(force, subtype, normalize, dither, tail, rate, channels, format, loudness, true_peak),
        *(
            bitrate,
            track,
            skip_existing,
            album,
            second and (_absolute(second) if executor else second),
        ),
    )
    listed = [inputs] if isinstance(inputs, str | bytes | os.PathLike) else inputs
    paths = [_path(path) for path in (output_folder, *listed)]
    if executor is not None:  # its workers may run in another folder
        paths = [_absolute(path) for path in paths]
    planned, _ = batch.plan_jobs(paths[1:], paths[0], chain, options)
    progress = [Progress() for _ in planned]
    if executor is None:
        results = batch.run_on_threads(planned, progress, jobs)
    else:
        results = batch.run_on_executor(planned, executor, progress)
    for message in batch.distinct_warnings(results) + [r.error for r in results if r.error]:
        warn(message)
    return results


def _sidechain(given: PathLike | None, chain: Chain) -> str | None:
    check_sidechain(chain, given is not None)
    return None if given is None else _path(given)


def _absolute(path: str) -> str:
    """Unlike Path.absolute, this keeps a final slash."""
    if path == PIPE:
        return path
    return str(Path(path).absolute()) + (os.sep if path.endswith(("/", os.sep)) else "")


def _path(given: PathLike) -> str:
    if not isinstance(given, str | bytes | os.PathLike):
        raise UsageError(
            f"a path is needed, not {type(given).__name__}; Chain.apply processes arrays"
        )
    if not (path := os.fsdecode(given)) or "\0" in path:
        raise UsageError(f"{path!r} is not the name of a file")
    return path
