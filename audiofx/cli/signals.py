"""The ways in which the system asks `audiofx live` to stop."""

import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Iterator

_CLOSE_EVENTS = 2, 5, 6  # a closed console, logging off and shutting down
_CLOSE_LIMIT_S = 4.5  # Windows waits 5 s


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


@contextlib.contextmanager
def stop_requests() -> Iterator[list[int]]:
    """A list that gets an entry at Ctrl-C, Ctrl-Break, SIGTERM, or a closed terminal."""
    with collected("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") as stops, closing_console():
        yield stops


@contextlib.contextmanager
def closing_console() -> Iterator[None]:
    """Turn a console that Windows closes into SIGBREAK.

    Windows ends the process when the handler returns, so that waits for the block's end.
    """
    with contextlib.ExitStack() as stack:
        if sys.platform == "win32":
            finished = threading.Event()

            def handle(event: int) -> bool:
                if event in _CLOSE_EVENTS:
                    signal.raise_signal(signal.SIGBREAK)
                    finished.wait(_CLOSE_LIMIT_S)
                return event in _CLOSE_EVENTS

            handler = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)(handle)
            install = ctypes.WinDLL("kernel32").SetConsoleCtrlHandler
            install(handler, True)
            stack.callback(install, handler, False)
            stack.callback(finished.set)  # first: Windows holds a lock while a handler runs
        yield
