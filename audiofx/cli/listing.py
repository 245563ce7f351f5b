"""Headings and aligned columns on stdout, always as plain text."""

import shutil
import sys
import textwrap
from collections.abc import Sequence

import typer

from audiofx.cli.messages import plain

_ASCII = str.maketrans({"α": "alpha", "β": "beta", "·": "*", "−": "-", "Σ": "sum", "°": " degrees"})


def say(text: str = "", *, heading: str = "") -> None:
    """Print one line, which may start with a bold heading."""
    bold = typer.style(_showable(heading), bold=True) if heading else ""
    typer.echo("  ".join(filter(None, (bold, _showable(text)))).rstrip(), file=sys.stdout)


def _showable(text: str) -> str:
    text = plain(text.replace("\n", " "))
    return text if (sys.stdout.encoding or "").lower().startswith("utf") else text.translate(_ASCII)


def columns(rows: Sequence[Sequence[str]], indent: str = "") -> None:
    """Print rows of aligned cells. In a terminal, the last cell wraps within its column."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        start = indent + "".join(f"{cell:<{w}}  " for cell, w in zip(cells, widths, strict=False))
        room = shutil.get_terminal_size().columns - len(start) - 1
        wrapped = textwrap.wrap(last, room) if sys.stdout.isatty() and room >= 16 else [last]
        for line in wrapped or [""]:
            say(start + line)
            start = " " * len(start)
