"""The `audiofx` command: picks a subcommand, and turns errors into messages and exit statuses."""

import atexit
import gc
import importlib
import io
import os
import sys
import warnings
from typing import Annotated, Any

import typer

import audiofx
from audiofx.cli.messages import note
from audiofx.cli.options import Command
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


def _print_version(asked: bool) -> None:
    if asked:
        print(f"audiofx {audiofx.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Real-time audio effects for microphones and files."""


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    note(f"warning: {message}")


def main() -> None:
    # Nothing here needs BLAS threads, and starting them slows every command.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Searching the imported modules for garbage, above all at exit, outlasts a short command.
    # A live stream does need that last search, or soxr reports its resampler as leaked.
    if sys.argv[1:2] in (["process"], ["control"]):
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    warnings.showwarning = _show_warning
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # α and β in a legacy code page

    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in [name for name in COMMANDS if [name] == sys.argv[1:2]] or COMMANDS:
        module = importlib.import_module(f"audiofx.cli.{name}")
        context = getattr(module, "CONTEXT", None)
        app.command(name, cls=Command, context_settings=context)(getattr(module, name))
    try:
        app(prog_name="audiofx")
    except AudiofxError as error:
        note(f"error: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
