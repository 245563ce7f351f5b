"""The main thread of `audiofx live`: signals, keys, and keeping the display fresh."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable

from audiofx.cli.live import keys
from audiofx.cli.live.lines import Lines
from audiofx.cli.messages import note
from audiofx.cli.signals import collected
from audiofx.errors import AudiofxError
from audiofx.live.status import State
from audiofx.live.system import silenced_stderr
from audiofx.session.session import Session

_REFRESH_S, _SLOW_REFRESH_S = 0.05, 0.25


def attend(session: Session, stops: list[int], footer: str, *, levels: bool = True) -> None:
    """Return when the stream ends or `stops` gets an entry. The `footer` stays in view.

    Without `levels`, only changes are told.
    """

    def playing() -> bool:
        return session.stream.active and not stops

    if footer:
        note(footer)
    while playing():  # once more after each Ctrl-Z, `bg` or `fg`
        background = keys.in_background()
        with collected("SIGTSTP") as pauses, contextlib.ExitStack() as stack:
            stack.enter_context(silenced_stderr())  # ALSA prints a line at each underrun
            read = stack.enter_context(keys.reader()) if keys.available() else keys.no_keys
            refresh = _open_display(session, stack, footer, levels)
            while playing() and not pauses and keys.in_background() == background:
                refresh()
                idle = session.stream.status.state == State.IDLE
                for key in read(_REFRESH_S if levels and not idle else _SLOW_REFRESH_S):
                    _press(key, session, stops)
        if pauses:  # now that the terminal is as the shell left it
            signal.raise_signal(pauses[0])


def _press(key: str, session: Session, stops: list[int]) -> None:
    try:
        match key:
            case "b" | " ":
                session.set_bypass()
            case "m":
                session.set_mute()
            case "n" | "right":
                session.step_preset(1)
            case "p" | "left":
                session.step_preset(-1)
            case "q":
                stops.append(signal.SIGINT)
    except AudiofxError as error:
        note(f"error: {error}")


def _open_display(
    session: Session, stack: contextlib.ExitStack, footer: str, levels: bool
) -> Callable[[], None]:
    is_dumb = not sys.stderr.isatty() or os.environ.get("TERM") == "dumb"
    if is_dumb or keys.in_background() or not levels:
        return Lines(session, levels=levels).refresh
    from audiofx.cli.live.view import View

    view = View(session, sys.stderr, keys=keys.available(), footer=footer)
    return stack.enter_context(view).refresh
