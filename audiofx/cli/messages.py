"""Notes, warnings and errors on stderr, always as plain text."""

import sys

from audiofx.text import visible


def plain(text: str) -> str:
    """Make control characters visible, so that text from a file cannot steer the terminal."""
    return "\n".join(map(visible, text.split("\n")))


def note(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)
