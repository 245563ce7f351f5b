"""PortAudio's life in this process, and its devices.

PortAudio finds devices only when it starts, and cannot always be ended. docs/architecture-live.md
lists the unsafe steps that this module takes because of that. With `stream`, it is the only user
of sounddevice, its private names included.
"""

import atexit
import contextlib
import ctypes
import functools
import gc
import itertools
import os
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from audiofx.errors import AudiofxError
from audiofx.live.backends import jack
from audiofx.live.devices.device import JACK, KINDS, Device, Kind
from audiofx.live.status import Fault, Reason
from audiofx.live.system import (
    environment,
    immortal,
    join_com,
    mapped_path,
    memory_file,
    silenced_stderr,
)

if TYPE_CHECKING:
    from audiofx.live.backends.portaudio.stream import PortAudioStream

_INVALID_SAMPLE_RATE = -9997
_ANSWER_S = 0.5
_STUCK_S = 8.0
_copies = itertools.count(1)


@dataclass(frozen=True)
class Found:
    """What PortAudio found when it last started."""

    devices: tuple[Device, ...]
    default_indices: dict[Kind, list[int]]
    """The system's default, and then that of each host API."""


NOTHING = Found((), {kind: [] for kind in KINDS})


class _Instance:
    found = NOTHING
    witness: jack.Client | None = None
    """Joins the JACK server together with PortAudio, and so learns when that has gone."""
    lock = threading.RLock()
    """Held to open a stream or to start anew. A host may hang meanwhile."""
    locked_at = 0.0


# Streams that the host may still call. This keeps the memory of their callbacks alive.
unclosed: set["PortAudioStream"] = immortal(set())


@functools.cache
def sounddevice() -> Any:
    """The module, which loads and starts PortAudio when it is imported."""
    try:
        with environment(jack.client_environment()):
            import sounddevice as sd
    except OSError as error:
        fix = (
            "install it with `sudo apt install libportaudio2` (Fedora and Arch: portaudio)"
            if sys.platform == "linux"
            else "reinstall it with `pip install --force-reinstall sounddevice`"
        )
        raise AudiofxError(
            f"live audio needs PortAudio, which did not load ({error}); {fix}. "
            "Files can be processed without it"
        ) from None
    except Exception as error:  # its own error class is lost with the failed import
        raise _did_not_start(error) from None
    _look_around(sd)
    atexit.register(_at_exit)
    return sd


def _did_not_start(error: object) -> Fault:
    """Newer versions fail altogether if their PulseAudio host finds no server."""
    fix = "check that the sound server is running"
    return Fault(f"PortAudio did not start ({error})", Reason.ABSENT, fix)


def _look_around(sd: Any) -> None:
    hosts = sd.query_hostapis()
    joined = sys.platform == "linux" and any(host["name"] == JACK for host in hosts)
    _Instance.witness = witness = jack.Client(jack.library(), jack.new_name()) if joined else None
    if witness and jack.is_pipewire(jack.library()):
        witness.activate()  # PipeWire tells only active clients that it has gone
    devices = (
        Device(
            index,
            info["name"],
            hosts[info["hostapi"]]["name"],
            info["max_input_channels"],
            info["max_output_channels"],
            round(info["default_samplerate"]),
        )
        for index, info in enumerate(sd.query_devices())
        if not jack.is_ours(info["name"])
    )

    def defaults(kind: Kind) -> list[int]:
        indices = sd.default.device[kind], *(host[f"default_{kind}_device"] for host in hosts)
        return [index for index in indices if isinstance(index, int) and index >= 0]

    _Instance.found = Found(tuple(devices), {kind: defaults(kind) for kind in KINDS})


def found() -> Found:
    sounddevice()
    return _Instance.found


def jack_server() -> jack.Client | None:
    """A client of the JACK server that PortAudio has joined. It is false once that has gone."""
    return _Instance.witness


def is_stale() -> bool:
    """Whether the JACK server has gone since PortAudio joined it."""
    return _Instance.witness is not None and _Instance.witness.orphaned


@contextlib.contextmanager
def exclusively() -> Iterator[None]:
    """A call into PortAudio that never returns leaves it unusable for the rest of the process."""
    if not _Instance.lock.acquire(timeout=_ANSWER_S):
        if time.monotonic() - _Instance.locked_at > _STUCK_S:
            raise Fault("PortAudio hangs in a device's driver", Reason.FATAL, "start again")
        raise Fault("the audio system does not answer", Reason.STALLED)
    try:
        _Instance.locked_at = time.monotonic()
        yield
    finally:
        _Instance.lock.release()


def restart() -> None:
    """That would close every stream of the process, so it does nothing while one is open."""
    sd = sounddevice()
    with exclusively():
        left_behind = {id(stream.handle) for stream in tuple(unclosed) if stream.abandoned}
        streams = (o for o in gc.get_objects() if issubclass(type(o), sd._StreamBase))
        if any(not stream.closed and id(stream) not in left_behind for stream in streams):
            return
        join_com()
        with silenced_stderr(), environment(jack.client_environment()):
            if _can_end():
                for _ in range(sd._initialized):
                    sd._lib.Pa_Terminate()
            elif not _load_anew(sd):
                return
            _Instance.found, _Instance.witness, sd._initialized = NOTHING, None, 0
            if (status := sd._lib.Pa_Initialize()) < 0:
                raise _did_not_start(sd._ffi.string(sd._lib.Pa_GetErrorText(status)).decode())
            sd._initialized = 1
            _look_around(sd)


def _can_end() -> bool:
    """Ending PortAudio hangs on a stream that does, and aborts if its JACK server has gone."""
    if any(stream.library is sounddevice()._lib for stream in tuple(unclosed)):
        return False
    witness = _Instance.witness
    return witness is None or (not witness.orphaned and (not witness or witness.close(_ANSWER_S)))


def _load_anew(sd: Any) -> bool:
    """Give sounddevice a fresh copy of the library. The old one stays loaded, as it may run."""
    if sys.platform != "linux":
        return False
    if not (path := mapped_path(sd._libname)):
        return False
    copy = memory_file("libportaudio")
    try:
        os.write(copy, Path(path).read_bytes())
        # The loader takes a name that it has seen for the same library, so each is spelt anew.
        spelling = f"{next(_copies):b}".replace("0", "/").replace("1", "./")
        ctypes.CDLL(name := f"/proc/self/fd/{spelling}{copy}")  # unlike cffi, it never unloads
        sd._lib = sd._ffi.dlopen(name)
    finally:
        os.close(copy)
    return True


def refuses_rate(device: Device, kind: Kind, channels: int, sample_rate: int) -> bool:
    """Other objections are left for opening the stream, which reports them better."""
    sd = sounddevice()
    try:
        with exclusively(), silenced_stderr():
            check = getattr(sd, f"check_{kind}_settings")
            check(device.index, channels, "float32", samplerate=sample_rate)
    except sd.PortAudioError as error:
        return _INVALID_SAMPLE_RATE in error.args
    return False


def _at_exit() -> None:
    """Keep sounddevice from ending PortAudio where that would hang or abort the process."""
    sd = sounddevice()
    idle = _Instance.lock.acquire(blocking=False)
    if sd._initialized and not (idle and _can_end()):
        sd._initialized = 0
        immortal(sd._lib)  # cffi would unload running code
