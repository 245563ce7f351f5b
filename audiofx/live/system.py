"""What the code around a host's C library needs of the operating system."""

import contextlib
import ctypes
import functools
import math
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import TypeVar

_STEP_S = 0.05
_Thing = TypeVar("_Thing")


def finishes(
    work: Callable[[], object],
    timeout_s: float,
    pointless: Callable[[], object] = bool,
    too_late: Callable[[], object] = bool,
) -> bool:
    """Whether `work`, which may block for ever, returns in time and before it turns `pointless`.

    What it raises in time is raised here. If it succeeds although this function has not returned
    True, `too_late` is called, to undo it.
    """
    errors: list[Exception] = []
    first = threading.Lock()  # taken by the work at its end, or by the caller as it gives up

    def run() -> None:
        join_com()
        try:
            work()
        except Exception as error:
            errors.append(error)
        if not (first.acquire(blocking=False) or errors):
            too_late()

    thread = threading.Thread(target=run, name="audiofx-host", daemon=True)
    try:
        thread.start()
    except RuntimeError:  # some versions of Python start no thread during exit
        work()
        return True
    try:
        for _ in range(math.ceil(timeout_s / _STEP_S)):  # time spent suspended is not the host's
            thread.join(_STEP_S)
            if not thread.is_alive() or pointless():
                break
    except BaseException:
        if not (first.acquire(blocking=False) or errors):
            finishes(too_late, 0)
        raise
    if first.acquire(blocking=False):
        return False
    if errors:
        raise errors.pop()
    return True


def soon(find: Callable[[], _Thing], within_s: float = 0.5) -> _Thing:
    """The first true result, if there is one in time. A server tells of its changes in parts."""
    for _ in range(round(within_s / 0.002)):  # time spent suspended is not the server's
        if found := find():
            return found
        time.sleep(0.002)
    return find()


def immortal(thing: _Thing) -> _Thing:
    """Keep it from being freed when Python exits, since a host's thread may run until the end."""
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(thing))
    return thing


def join_com() -> None:
    """Windows' audio interfaces refuse a thread without COM. One that has it keeps its kind."""
    if sys.platform == "win32":
        single_threaded, multithreaded = 2, 0  # ASIO drivers need the first
        kind = single_threaded if "SD_ENABLE_ASIO" in os.environ else multithreaded
        ctypes.WinDLL("ole32").CoInitializeEx(None, kind)


_settings: defaultdict[str, dict[object, str | None]] = defaultdict(dict)
"""For each variable, the user's own value under None, and then those that threads have set."""
_setting = threading.Lock()


@contextlib.contextmanager
def environment(variables: Mapping[str, str]) -> Iterator[None]:
    """Set variables for a library that takes its options in no other way.

    Threads may end their blocks in any order, since a call into a library can hang.
    """
    key = object()
    with _setting:
        for name, value in variables.items():
            _settings[name].setdefault(None, os.environ.get(name))
            _settings[name][key] = os.environ[name] = value
    try:
        yield
    finally:
        with _setting:
            for name in variables:
                del (values := _settings[name])[key]
                if (latest := [*values.values()][-1]) is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = latest
                if len(values) == 1:
                    values.clear()


class _Silencer:
    """Points C's `stderr` at the null device while any thread wants that."""

    def __init__(self, libc: ctypes.CDLL, symbol: str) -> None:
        libc.fopen.restype = ctypes.c_void_p
        self._stream = ctypes.c_void_p.in_dll(libc, symbol)
        self._usual = self._stream.value
        self._null = libc.fopen(os.devnull.encode(), b"we") or self._usual
        self._lock, self._users = threading.Lock(), 0

    def add(self, users: int) -> None:
        with self._lock:
            self._users += users
            self._stream.value = self._null if self._users else self._usual


@functools.cache
def _silencer() -> _Silencer | None:
    if sys.platform == "win32":  # its hosts print nothing
        return None
    libc = ctypes.CDLL(None)
    if sys.platform == "darwin":
        return _Silencer(libc, "__stderrp")
    # In musl, `stderr` is a constant.
    return _Silencer(libc, "stderr") if hasattr(libc, "gnu_get_libc_version") else None


@contextlib.contextmanager
def silenced_stderr() -> Iterator[None]:
    """Hide the source lines that PortAudio, ALSA and JACK print about failures that we report.

    The descriptor stays as it is, so nothing is lost of what Python's threads print meanwhile.
    """
    with contextlib.ExitStack() as stack:
        if silencer := _silencer():
            silencer.add(1)
            stack.callback(silencer.add, -1)
        yield


def mapped_path(name: str) -> str | None:
    """On Linux, the file that the loader takes for a library's name. It stays loaded."""

    class LinkMap(ctypes.Structure):
        _fields_ = (("base", ctypes.c_void_p), ("path", ctypes.c_char_p))

    try:
        handle = ctypes.CDLL(name)._handle
    except OSError:
        return None
    # With glibc and musl alike, a handle is the address of the library's link map.
    return os.fsdecode(LinkMap.from_address(handle).path)


def memory_file(name: str) -> int:
    """The descriptor of a file in memory, on Linux. conda's Python has no `os.memfd_create`."""
    close_on_exec = 1
    descriptor = ctypes.CDLL(None, use_errno=True).memfd_create(name.encode(), close_on_exec)
    if descriptor < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return int(descriptor)
