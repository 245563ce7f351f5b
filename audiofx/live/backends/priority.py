"""Priority for the audio threads that a back end starts on Linux."""

import contextlib
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

# Under the sound servers' own threads, of which PulseAudio's are the lowest at 5.
_REALTIME_PRIORITY = 4
_NICENESS = -11  # that of the servers' main threads
_MARK = b"audiofx-audio\n"
_RENAMED = b"threaded-ml", b"pw-data-loop", b"data-loop"  # libpulse's and PipeWire's
_RTKIT, _RTKIT_PATH = "org.freedesktop.RealtimeKit1", "/org/freedesktop/RealtimeKit1"
_ANSWER_S = 5.0
_THREADS = Path("/proc/self/task")


@contextlib.contextmanager
def raised(*, realtime: bool) -> Iterator[None]:
    """Give the threads that this one starts meanwhile the best priority that is allowed."""
    with contextlib.ExitStack() as stack:
        for method in [*[_as_realtime] * realtime, _less_nice, _through_rtkit]:
            with contextlib.suppress(OSError):  # not allowed
                stack.enter_context(method())
                break
        yield


@contextlib.contextmanager
def _as_realtime() -> Iterator[None]:
    """New threads inherit it. A program that has chosen a policy of its own keeps that."""
    with contextlib.ExitStack() as stack:
        if sys.platform == "linux" and os.sched_getscheduler(0) == os.SCHED_OTHER:
            import resource

            limit, _ = resource.getrlimit(resource.RLIMIT_RTPRIO)
            priority = min(limit, _REALTIME_PRIORITY) if limit > 0 else _REALTIME_PRIORITY
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
            stack.callback(os.sched_setscheduler, 0, os.SCHED_OTHER, os.sched_param(0))
        yield


@contextlib.contextmanager
def _less_nice() -> Iterator[None]:
    """On Linux each thread has its own niceness, which new ones inherit."""
    with contextlib.ExitStack() as stack:
        if sys.platform == "linux":
            usual = os.getpriority(os.PRIO_PROCESS, 0)
            os.setpriority(os.PRIO_PROCESS, 0, min(usual, _NICENESS))
            stack.callback(os.setpriority, os.PRIO_PROCESS, 0, usual)
        yield


@contextlib.contextmanager
def _through_rtkit() -> Iterator[None]:
    """What RTKit gives is not inherited, but a name is, and so tells which threads are ours."""
    own = _THREADS / str(threading.get_native_id()) / "comm"
    before, name = set(_THREADS.iterdir()), own.read_bytes()
    own.write_bytes(_MARK.strip())
    try:
        yield
    finally:
        own.write_bytes(name.strip())
    if ours := [int(path.name) for path in set(_THREADS.iterdir()) - before if _is_marked(path)]:
        threading.Thread(target=_ask_rtkit, args=[ours], name="audiofx-rtkit", daemon=True).start()


def _is_marked(thread: Path) -> bool:
    with contextlib.suppress(OSError):  # it has ended
        return (thread / "comm").read_bytes().startswith((_MARK, *_RENAMED))
    return False


def _ask_rtkit(threads: list[int]) -> None:
    """For a high priority, and not a real-time one.

    That would need a limit under which the kernel kills the whole program once a thread has run
    for 0.2 s on end, as it does with a chain that is too heavy.
    """
    from jeepney import DBusAddress, new_method_call
    from jeepney.io.blocking import open_dbus_connection

    rtkit = DBusAddress(_RTKIT_PATH, _RTKIT, _RTKIT)
    # No bus, an address that jeepney cannot use, or a refusal: the stream plays all the same.
    with (
        contextlib.suppress(OSError, ValueError, RuntimeError),
        open_dbus_connection("SYSTEM") as bus,
    ):
        for thread in threads:
            request = new_method_call(rtkit, "MakeThreadHighPriority", "ti", (thread, _NICENESS))
            bus.send_and_get_reply(request, timeout=_ANSWER_S)
