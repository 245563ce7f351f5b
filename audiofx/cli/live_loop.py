"""The main thread of `audiofx live`: signals, keys, and keeping the display fresh."""

import contextlib
import os
import signal
import sys
from collections.abc import Callable, Iterator

from audiofx.cli import keys
from audiofx.cli.live_lines import Lines
from audiofx.cli.messages import note
from audiofx.errors import AudiofxError
from audiofx.live.portaudio import silenced_stderr
from audiofx.live.session import Session

STOP_SIGNALS = "SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"
_REFRESH_S = 0.05


@contextlib.contextmanager
def collected(*names: str) -> Iterator[list[int]]:
    """Note those of the named signals that this system has, so that they cut nothing short.

    The third one takes its usual course, in case the host hangs while it opens a device.
    """
    received: list[int] = []

    def collect(number: int, _frame: object) -> None:
        received.append(number)
        if len(received) > 1:
            signal.signal(number, signal.SIG_DFL)

    previous = {}
    for name in names:
        number = getattr(signal, name, None)
        under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
        if number and not under_nohup:
            previous[number] = signal.signal(number, collect)
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def attend(session: Session, stops: list[int], footer: str) -> None:
    """Return when the stream ends or `stops` gets an entry. The `footer` stays in view."""

    def playing() -> bool:
        return session.stream.active and not stops

    if footer:
        note(footer)
    while playing():  # once more after each Ctrl-Z, `bg` or `fg`
        background = keys.in_background()
        with collected("SIGTSTP") as pauses, contextlib.ExitStack() as stack:
            read = stack.enter_context(keys.reader()) if keys.available() else keys.no_keys
            refresh = _open_display(session, stack, footer)
            while playing() and not pauses and keys.in_background() == background:
                refresh()
                for key in read(_REFRESH_S):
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


def _open_display(session: Session, stack: contextlib.ExitStack, footer: str) -> Callable[[], None]:
    if not sys.stderr.isatty() or keys.in_background() or os.environ.get("TERM") == "dumb":
        return Lines(session).refresh
    from audiofx.cli.live_view import View

    screen = sys.stderr
    if sys.platform == "linux":  # what ALSA prints at each underrun would tear the view
        copy = os.fdopen(os.dup(2), "w", encoding=screen.encoding, errors="replace")
        screen = stack.enter_context(copy)
        stack.enter_context(silenced_stderr())
    return stack.enter_context(View(session, screen, keys=keys.available(), footer=footer)).refresh
