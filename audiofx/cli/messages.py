"""Notes, warnings and errors on stderr, always as plain text."""

import sys


def plain(text: str) -> str:
    """Make control characters visible, so that text from a file cannot steer the terminal."""
    return "".join(
        c if c.isprintable() or c == "\n" else " " if c.isspace() else ascii(c)[1:-1] for c in text
    )


def note(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)
