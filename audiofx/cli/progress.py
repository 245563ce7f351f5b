"""One progress bar for all the files of a command. Work that is soon done never loads it."""

from __future__ import annotations

import contextlib
import functools
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from audiofx.cli.messages import note

if TYPE_CHECKING:
    from audiofx.files.job import Progress

BAR_AFTER_S = 0.7
LINE_EVERY_S = 5.0

_Status = Callable[[], tuple[float | None, str]]


@contextlib.contextmanager
def showing_progress(inputs: Sequence[str], progress: Sequence[Progress]) -> Iterator[None]:
    """A bar on a terminal, and elsewhere a plain line now and then."""
    done = threading.Event()
    on_terminal = sys.stderr is not None and sys.stderr.isatty()

    def show() -> None:
        while not done.wait(BAR_AFTER_S if on_terminal else LINE_EVERY_S):
            if any(one.audio_s for one in progress):  # not while the kernels compile
                sizes = [_size(path) for path in inputs]
                (_bar if on_terminal else _lines)(functools.partial(_status, sizes, progress), done)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _size(path: str) -> int:
    try:
        return Path(path).stat().st_size + 1
    except OSError:
        return 1


def _status(sizes: Sequence[int], progress: Sequence[Progress]) -> tuple[float | None, str]:
    """The share that is done, if it is known, and the same in words."""
    if len(progress) == 1:
        minutes, seconds = divmod(int(progress[0].audio_s), 60)
        return progress[0].share, f"{minutes}:{seconds:02} of audio"
    shares = [one.share or 0 for one in progress]
    share = sum(size * share for size, share in zip(sizes, shares, strict=True)) / sum(sizes)
    return share, f"{shares.count(1)} of {len(shares)} files"


def _lines(status: _Status, done: threading.Event) -> None:
    while not done.is_set():
        share, words = status()
        note(f"processing: {words}" + ("" if share is None else f" ({share:.0%})"))
        done.wait(LINE_EVERY_S)


def _bar(status: _Status, done: threading.Event) -> None:
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}"),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,  # it may be carrying audio
    ) as bar:
        task = bar.add_task("", total=None)
        while not done.is_set():
            share, words = status()
            total = None if share is None else 1
            bar.update(task, total=total, completed=share or 0, description=words, refresh=True)
            done.wait(0.1)
