"""Errors and warnings. Each message names the cause and the fix."""

import difflib
import warnings
from collections.abc import Iterable


class AudiofxError(Exception):
    """Something failed while working. The base of every error that audiofx raises."""


class UsageError(AudiofxError, ValueError):
    """An argument, a parameter or a preset is wrong."""


class AudiofxWarning(UserWarning):
    """The work went on, with a result that may surprise."""


def warn(message: str) -> None:
    warnings.warn(message, AudiofxWarning, stacklevel=2)


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `word`: the nearest known one, or all of them."""
    known = list(known)
    nearest = difflib.get_close_matches(word.lower()[:100], known, n=1)
    return f'did you mean "{nearest[0]}"?' if nearest else f"choose from {', '.join(known)}"
