"""Key presses from a Windows console.

msvcrt marks an arrow key with the code of "à", so it cannot tell them apart. The console's own
events name the key and its character separately.
"""

import ctypes
import sys
from collections.abc import Iterable

_KEY_EVENT = 1
_ARROWS = {0x25: "left", 0x27: "right"}


class Event(ctypes.Structure):
    """INPUT_RECORD, as it is laid out for a key."""

    _fields_ = (
        ("kind", ctypes.c_uint16),
        ("down", ctypes.c_int32),
        ("repeats", ctypes.c_uint16),
        ("key", ctypes.c_uint16),
        ("scan_code", ctypes.c_uint16),
        ("character", ctypes.c_uint16),
        ("modifiers", ctypes.c_uint32),
    )


def pressed(events: Iterable[Event]) -> list[str]:
    return [
        _ARROWS.get(event.key) or chr(event.character).lower()
        for event in events
        if event.kind == _KEY_EVENT and event.down and (event.character or event.key in _ARROWS)
    ]


if sys.platform == "win32":
    import msvcrt

    _system = ctypes.WinDLL("kernel32")

    def waiting() -> list[Event]:
        """The events so far, without waiting for one. None come if stdin is no console."""
        console, count = ctypes.c_void_p(msvcrt.get_osfhandle(0)), ctypes.c_uint32()
        _system.GetNumberOfConsoleInputEvents(console, ctypes.byref(count))
        events = (Event * count.value)()
        if events and _system.ReadConsoleInputW(console, events, len(events), ctypes.byref(count)):
            return list(events[: count.value])
        return []
