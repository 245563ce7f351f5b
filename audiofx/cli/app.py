"""The `audiofx` command: picks a subcommand, and turns errors into messages and exit statuses."""

import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Callable
from types import ModuleType
from typing import Any

from audiofx.cli.messages import note
from audiofx.cli.syntax import read_plain
from audiofx.errors import AudiofxError, UsageError

# Each is the function of that name in the module of that name.
COMMANDS = (
    "live",
    "control",
    "autostart",
    "process",
    "measure",
    "show",
    "latency",
    "presets",
    "effects",
    "devices",
    "demo",
    "prepare",
)


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    note(f"warning: {message}")


def main() -> None:
    # Nothing here needs BLAS threads, and starting them slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the imported modules for garbage, above all at exit, outlasts a short command.
    atexit.register(gc.freeze)
    if sys.argv[1:2] != ["live"]:  # that may run all day
        gc.set_threshold(100_000)
    warnings.showwarning = _show_warning
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # α and β in a legacy code page

    try:
        _run(sys.argv[1:])
    except AudiofxError as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)


def _run(words: list[str]) -> None:
    named = [name for name in COMMANDS if [name] == words[:1]]
    for name in named:
        command = getattr(_module(name), name)
        if (values := read_plain(command, words[1:])) is not None:
            _call(command, values)
            sys.exit(0)
    from audiofx.cli import usage

    usage.run((name, _module(name)) for name in named or COMMANDS)


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"audiofx.cli.{name}")


def _call(command: Callable[..., None], values: dict[str, Any]) -> None:
    """It ends as under typer: without a word at Ctrl-C, or when its reader has gone."""
    try:
        command(**values)
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        for stream in (1, 2):  # or else Python reports that it cannot flush them
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        sys.exit(1)
