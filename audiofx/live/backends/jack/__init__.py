"""libjack, which is JACK's own or PipeWire's."""

import ctypes
import functools
import itertools
import os
import re
import sys
from pathlib import Path
from typing import Any

from audiofx import native
from audiofx.live.system import environment, finishes, immortal

KERNEL = "audiofx.live.backends.jack.kernel"
IS_INPUT, IS_OUTPUT = 1, 2
_NO_START_SERVER = 1
AUDIO = b"32 bit float mono audio"
_POINTER, _TEXT, _FLAGS = ctypes.c_void_p, ctypes.c_char_p, ctypes.c_ulong
_NAMES = ctypes.POINTER(_TEXT)
_FUNCTIONS: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "get_version_string": (_TEXT,),
    "client_open": (_POINTER, _TEXT, ctypes.c_int, _POINTER),
    "client_close": (ctypes.c_int, _POINTER),
    "activate": (ctypes.c_int, _POINTER),
    "on_shutdown": (None, _POINTER, _POINTER, _POINTER),
    "set_process_callback": (ctypes.c_int, _POINTER, _POINTER, _POINTER),
    "set_port_registration_callback": (ctypes.c_int, _POINTER, _POINTER, _POINTER),
    "free": (None, _POINTER),
    "get_buffer_size": (ctypes.c_uint32, _POINTER),
    "get_sample_rate": (ctypes.c_uint32, _POINTER),
    "get_client_name_by_uuid": (_POINTER, _POINTER, _TEXT),
    "get_ports": (_NAMES, _POINTER, _TEXT, _TEXT, _FLAGS),
    "port_register": (_POINTER, _POINTER, _TEXT, _TEXT, _FLAGS, _FLAGS),
    "port_name": (_TEXT, _POINTER),
    "port_by_name": (_POINTER, _POINTER, _TEXT),
    "port_get_all_connections": (_NAMES, _POINTER, _POINTER),
    "port_get_latency_range": (None, _POINTER, ctypes.c_int, _POINTER),
    "port_disconnect": (ctypes.c_int, _POINTER, _POINTER),
    "connect": (ctypes.c_int, _POINTER, _TEXT, _TEXT),
}
_numbers = itertools.count(1)


@functools.cache
def library(path: str = "libjack.so.0") -> Any:
    """By default the one that PortAudio has loaded, so ask only after that. It may be None."""
    try:
        # Beside another libjack, its own functions must still call each other.
        jack = ctypes.CDLL(path, getattr(os, "RTLD_DEEPBIND", 0))
    except OSError:
        return None
    for name, (result, *arguments) in _FUNCTIONS.items():
        if function := getattr(jack, f"jack_{name}", None):
            function.restype, function.argtypes = result, arguments
    return jack


def is_pipewire(jack: Any) -> bool:
    version = getattr(jack, "jack_get_version_string", None)
    return version is not None and b"PipeWire" in version()


def client_environment(properties: str = "") -> dict[str, str]:
    """The variables under which a client is opened, in case its libjack is PipeWire's.

    Its clients hold the graph's block where it is, unless they are told not to. It would also ask
    RTKit for real time, at the price of a limit under which a heavy chain gets the process killed.
    """
    if sys.platform != "linux":
        return {}
    usual = "node.lock-quantum=false jack.merge-monitor=true"
    return {"PIPEWIRE_PROPS": f"{{ {usual} {properties} }}", "DISABLE_RTKIT": "1"}


def new_name() -> str:
    return f"audiofx-{os.getpid()}-{next(_numbers)}"


def is_ours(client: str) -> bool:
    return bool(re.fullmatch(r"audiofx-\d+-\d+", client))


def server_runs() -> bool:
    """Whether jackd's socket is there."""
    if sys.platform != "linux":
        return False
    name, user = os.environ.get("JACK_DEFAULT_SERVER", "default"), os.getuid()
    places = f"jack_{name}_{user}_0", f"jack-{user}/{name}/jack_0"  # JACK 2 and JACK 1
    return any(Path("/dev/shm", place).exists() for place in places)


class Client:
    """It is false if there is no server to join, and once that has gone."""

    def __init__(self, jack: Any, name: str, properties: str = "") -> None:
        self._jack, self._ended_at = jack, ctypes.c_int64()
        self._removals, self._active = ctypes.c_int64(), False
        with environment(client_environment(properties)):
            self._client = jack and jack.jack_client_open(name.encode(), _NO_START_SERVER, None)
        if self._client:
            # time() stores through its argument, and unlike Python it can be called during exit.
            store = ctypes.cast(ctypes.CDLL(None).time, _POINTER)
            jack.jack_on_shutdown(self._client, store, ctypes.addressof(self._ended_at))
            _open_clients.add(self)

    def __bool__(self) -> bool:
        return bool(self._client) and not self.orphaned

    @property
    def orphaned(self) -> bool:
        return bool(self._ended_at.value)

    @property
    def period_frames(self) -> int:
        return int(self._jack.jack_get_buffer_size(self._client)) if self else 0

    @property
    def sample_rate(self) -> int:
        return int(self._jack.jack_get_sample_rate(self._client)) if self else 0

    def activate(self) -> None:
        self._active = True
        self._jack.jack_activate(self._client)

    def watch_ports(self) -> int:
        """Activate it, and count `removals` from now on. Returns their number so far."""
        if not self._active:
            notice, count = native.load(KERNEL).address("port_changed"), self._removals
            self._jack.jack_set_port_registration_callback(
                self._client, notice, ctypes.byref(count)
            )
            self.activate()
        return self.removals

    @property
    def removals(self) -> int:
        """How many ports of any client have been removed."""
        return self._removals.value

    def is_linked(self, owner: str) -> bool:
        """Whether any port of that client leads anywhere."""
        return any(map(self.links, self.ports(owner)))

    def links(self, port: str) -> list[str]:
        found = self and self._jack.jack_port_by_name(self._client, os.fsencode(port))
        return self._names(found and self._jack.jack_port_get_all_connections(self._client, found))

    def ports(self, owner: str, direction: int = 0) -> list[str]:
        """The full names of a client's audio ports, in their order."""
        found = self._jack.jack_get_ports(self._client, None, AUDIO, direction) if self else None
        return [name for name in self._names(found) if name.startswith(f"{owner}:")]

    def close(self, timeout_s: float) -> bool:
        """Whether the server let it go in time.

        JACK's own libjack frees an orphan by itself, while PipeWire's keeps its threads running.
        """
        closable = self._client and (not self.orphaned or is_pipewire(self._jack))
        client, self._client = self._client, None

        def finish() -> None:
            self._jack.jack_client_close(client)
            _open_clients.discard(self)

        return bool(closable) and finishes(finish, timeout_s)

    def _names(self, array: Any) -> list[str]:
        names: list[str] = []
        while array and array[len(names)]:
            names.append(os.fsdecode(array[len(names)]))
        if array:
            self._jack.jack_free(array)
        return names


# Clients whose server may still write to their memory.
_open_clients: set[Client] = immortal(set())
