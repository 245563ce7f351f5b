"""`audiofx measure`: the loudness and peaks of files."""

from __future__ import annotations

import json
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from audiofx.cli.listing import columns
from audiofx.cli.messages import note
from audiofx.cli.options import Track
from audiofx.cli.progress import showing_progress
from audiofx.cli.syntax import Argument, Option
from audiofx.errors import AudiofxError, UsageError

if TYPE_CHECKING:
    from audiofx.loudness.meter import Measurement

_COLUMNS = {
    "loudness_lufs": ("loudness", "LUFS"),
    "range_lu": ("range", "LU"),
    "true_peak_db": ("true peak", "dBTP"),
    "peak_db": ("peak", "dBFS"),
}


def measure(
    inputs: Annotated[
        list[str],
        Argument(metavar="INPUT...", help='Audio files or folders, or "-" for a WAV pipe.'),
    ],
    as_json: Annotated[
        bool, Option("--json", help="Print a JSON list, with an object for each file.")
    ] = False,
    track: Track = None,
) -> None:
    """Measure the loudness, loudness range and true peak of audio files."""
    from audiofx.files.job import Progress
    from audiofx.files.loudness import measure_file

    paths = [path for given in inputs for path in _expand(given)]
    progress = [Progress() for _ in paths]
    results: list[tuple[str, Measurement | AudiofxError]] = []
    with showing_progress(paths, progress):
        for path, one in zip(paths, progress, strict=True):
            try:
                results.append((path, measure_file(path, one, track)))
            except AudiofxError as error:
                if len(paths) == 1:
                    raise
                results.append((path, error))
            one.share = 1.0

    if as_json:
        print(
            json.dumps([{"input": path, **_fields(result)} for path, result in results], indent=2)
        )
    else:
        _table([(path, r) for path, r in results if not isinstance(r, AudiofxError)])
    if errors := [result for _, result in results if isinstance(result, AudiofxError)]:
        for failure in errors:
            note(f"error: {failure}")
        raise SystemExit(1)


def _expand(given: str) -> list[str]:
    from audiofx.files.batch import audio_files

    if given == "-" or not os.path.isdir(given):  # noqa: PTH112 (this never raises)
        return [given]
    if found := [str(path) for path in audio_files(Path(given))]:
        return found
    raise UsageError(f"there are no audio files in {given}")


def _fields(result: Measurement | AudiofxError) -> dict[str, float | str | None]:
    """JSON has no −inf, so silence is null."""
    if isinstance(result, AudiofxError):
        return {"error": str(result)}
    values = {name: getattr(result, name) for name in _COLUMNS}
    return {name: round(v, 3) if math.isfinite(v) else None for name, v in values.items()}


def _table(measured: list[tuple[str, Measurement]]) -> None:
    def cell(value: float, unit: str) -> str:
        return f"{value:z6.1f} {unit}"

    headings = [title.rjust(len(cell(0, unit))) for title, unit in _COLUMNS.values()]
    rows = [
        [*(cell(getattr(result, name), unit) for name, (_, unit) in _COLUMNS.items()), path]
        for path, result in measured
    ]
    if rows:
        columns([[*headings, "file"], *rows])
