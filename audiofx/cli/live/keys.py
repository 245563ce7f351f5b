"""Single key presses from the terminal."""

import contextlib
import os
import re
import sys
import time
from collections.abc import Callable, Iterator

Reader = Callable[[float], list[str]]
"""Waits at most that many seconds, and returns the keys pressed: letters, "left" or "right"."""


def available() -> bool:
    """A background job that touched its terminal would be stopped, and its sound with it."""
    return sys.stdin is not None and os.isatty(0) and not in_background()


def no_keys(timeout_s: float) -> list[str]:
    time.sleep(timeout_s)
    return []


if sys.platform == "win32":
    from audiofx.cli.live import console_keys

    def in_background() -> bool:
        return False

    @contextlib.contextmanager
    def reader() -> Iterator[Reader]:
        yield _read

    def _read(timeout_s: float) -> list[str]:
        time.sleep(timeout_s)
        return console_keys.pressed(console_keys.waiting())

else:
    import select
    import termios
    import tty

    _KEY = re.compile(r"\x1b[\[O][0-9;]*.|.", re.DOTALL)
    _ARROWS = {"\x1b[D": "left", "\x1bOD": "left", "\x1b[C": "right", "\x1bOC": "right"}

    def in_background() -> bool:
        try:
            return os.tcgetpgrp(0) != os.getpgrp()
        except OSError:  # not the controlling terminal, so there is no job control
            return False

    @contextlib.contextmanager
    def reader() -> Iterator[Reader]:
        saved = termios.tcgetattr(0)
        tty.setcbreak(0, termios.TCSANOW)
        try:
            yield _read
        finally:
            with contextlib.suppress(termios.error):  # the terminal may be gone
                if available():
                    termios.tcsetattr(0, termios.TCSANOW, saved)

    def _read(timeout_s: float) -> list[str]:
        if not select.select([0], [], [], timeout_s)[0]:
            return []
        try:
            typed = os.read(0, 1024).decode(errors="ignore")
        except OSError:
            typed = ""
        return [_ARROWS.get(key, key.lower()) for key in _KEY.findall(typed)] or no_keys(timeout_s)
