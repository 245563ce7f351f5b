"""Errors and warnings. Each message names the cause and the fix."""

import contextlib
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar


class AudiofxError(Exception):
    """Something failed while working. The base of every error that audiofx raises."""


class UsageError(AudiofxError, ValueError):
    """An argument, a parameter or a preset is wrong."""


class AudiofxWarning(UserWarning):
    """The work went on, with a result that may surprise."""


_collected: ContextVar[list[str] | None] = ContextVar("collected warnings", default=None)


def warn(message: str) -> None:
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, AudiofxWarning, stacklevel=2)
    else:
        collected.append(message)


@contextlib.contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather this thread's `warn` messages. Unlike `warnings.catch_warnings`, it is thread-safe."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, or all of them."""
    import difflib

    known = list(known)
    nearest = difflib.get_close_matches(word.lower()[:100], known, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"choose from {', '.join(known)}"
