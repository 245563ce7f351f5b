"""Follow the sound server's devices.

pulsectl waits for ever on a server that is frozen, so it is only ever called on side threads.
"""

import contextlib
import functools
import sys
import threading
import time
import uuid
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from audiofx.live.backends.base import VirtualDevice
from audiofx.live.devices.device import PIPEWIRE, PULSEAUDIO, Device, Kind, Server
from audiofx.live.system import finishes

OWNER_TAG, OWNER = "audiofx.owner", f"audiofx-{uuid.uuid4().hex}"
"""The property that marks the streams of this process."""
_ANSWER_S = 2.0
_LISTEN_S = 0.5
_INTERRUPTIONS = 10
_RETRY_S = 0.2
_STREAMS: tuple[tuple[str, Kind], ...] = ("source_output", "input"), ("sink_input", "output")
NONE = 2**32 - 1  # in place of the number of a module, a client, a card or a device


@functools.cache
def library() -> Any:
    """pulsectl, or None on a system without libpulse."""
    if sys.platform != "linux":
        return None
    try:
        import pulsectl
    except (ImportError, OSError):
        return None
    return pulsectl


@contextlib.contextmanager
def connected(name: str) -> Iterator[Any]:
    with _client_class()(name, connect=False) as pulse:
        pulse.connect(autospawn=False)
        yield pulse


@functools.cache
def _client_class() -> Any:
    class Pulse(library().Pulse):  # type: ignore[misc]
        def _pulse_info_cb(self, kind: Any, found: list[Any], *more: Any) -> None:
            """pulsectl keeps only a pointer to the rate, which is freed after this call."""
            count = len(found)
            super()._pulse_info_cb(kind, found, *more)
            if len(found) > count and hasattr(found[-1], "sample_spec"):
                found[-1].rate = found[-1].sample_spec.rate

    return Pulse


def failures() -> tuple[type[Exception], ...]:
    """What pulsectl raises when the server refuses, or has gone."""
    pulsectl = library()
    return pulsectl.PulseError, pulsectl.PulseDisconnected, pulsectl._pulsectl.pa.CallError


def look() -> Server | None:
    """The server as it is now, or None if none answers."""
    seen: list[Server] = []

    def ask() -> None:
        with contextlib.suppress(*failures()), connected("audiofx") as pulse:
            seen.append(_describe(pulse))

    if library():
        finishes(ask, _ANSWER_S)
    return seen[0] if seen else None


def _describe(pulse: Any) -> Server:
    info, sources, sinks = pulse.server_info(), pulse.source_list(), pulse.sink_list()
    name = PIPEWIRE if PIPEWIRE in info.server_name else PULSEAUDIO
    devices = [_device(each, "input", name) for each in sources]
    devices += [_device(each, "output", name) for each in sinks]
    defaults: dict[Kind, str] = {
        "input": info.default_source_name,
        "output": info.default_sink_name,
    }
    return Server(name, tuple(devices), defaults, frozenset(_flows(pulse, sources, sinks)))


def _device(found: Any, kind: Kind, server: str) -> Device:
    properties = found.proplist
    port = found.port_active
    priority = properties.get("priority.session", "")
    return Device(
        index=-1,
        name=found.description or found.name,
        host_api=server,
        input_channels=found.channel_count * (kind == "input"),
        output_channels=found.channel_count * (kind == "output"),
        sample_rate=found.rate,
        id=found.name,
        serial=found.index,
        positions=tuple(found.channel_list),
        monitor_of=getattr(found, "monitor_of_sink_name", None),
        card_number=None if found.card == NONE else found.card,
        priority=int(priority) if priority.isdecimal() else 0,
        port=(port.name, port.description) if port else (),
        bluetooth=found.name.startswith("bluez_") or properties.get("bluez5.loopback") == "true",
    )


def _flows(pulse: Any, sources: list[Any], sinks: list[Any]) -> Iterator[tuple[str, str]]:
    """A sink flows into its monitor. Loopbacks, filters and combined sinks each have a stream or
    a device at either end, and the ends belong to one module or one group of PipeWire's.
    """
    yield from ((s.monitor_of_sink_name, s.name) for s in sources if s.monitor_of_sink_name)
    source_ids, sink_ids = ({each.index: each.name for each in side} for side in (sources, sinks))
    ends: defaultdict[tuple[object, str], list[str]] = defaultdict(list)
    for source in (each for each in sources if not each.monitor_of_sink_name):
        ends[group_of(source), "source"].append(source.name)
    for sink in sinks:
        ends[group_of(sink), "sink"].append(sink.name)
    for stream in pulse.source_output_list():
        if stream.source in source_ids and not stream.mute:
            ends[group_of(stream), "records"].append(source_ids[stream.source])
    for stream in pulse.sink_input_list():
        if stream.sink in sink_ids and not stream.mute:
            ends[group_of(stream), "plays"].append(sink_ids[stream.sink])
    for group in {group for group, _ in ends} - {None}:
        records, plays = ends[group, "records"], ends[group, "plays"]
        yield from ((a, b) for a in records for b in ends[group, "source"] or plays)
        yield from ((a, b) for a in ends[group, "sink"] for b in plays)


def group_of(thing: Any) -> object:
    """None for a program's stream, whose module is only the one that let it in."""
    properties = thing.proplist
    if named := properties.get("node.link-group") or properties.get("pulse.module.id"):
        return named
    of_program = getattr(thing, "client", NONE) != NONE
    return None if of_program or thing.owner_module == NONE else thing.owner_module


class Guest(VirtualDevice, Protocol):
    """Something of ours that lives in the server."""

    client_name: str
    refusal: str | None
    """Why it is not there and will not be."""
    ask_to_keep: Callable[[], None]
    """Set by the watcher: it has `keep` called soon."""

    def keep(self, pulse: Any, server: Server) -> bool:
        """Put it there if it is not, and say whether that changed anything."""

    def meet(self, pulse: Any, server: Server, kind: Kind, stream: Any) -> None:
        """A stream on a device of that kind is new or has changed. Do only what cannot wait."""

    def leave(self, pulse: Any) -> None: ...


class Watcher:
    """Follows the server through its events and restarts, on a thread of its own."""

    def __init__(self, guest: Guest | None = None) -> None:
        self.server = look()
        """None while there is none. It is replaced only when it differs."""
        self._guest, self._changed = guest, True
        self._tell: Callable[[], None] = lambda: None
        self._asked: list[threading.Event] = []
        self._listening: Any = None
        self._streams: deque[tuple[Kind, int]] = deque()
        """Those that the guest has yet to meet."""
        self._lock, self._stop = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="audiofx-server", daemon=True)
        if guest:
            guest.ask_to_keep = self._look_again

    def start(self, changed: Callable[[], None]) -> None:
        """`changed` is called when the server or the guest's state has."""
        self._tell = changed
        if library():
            self._thread.start()

    def catch_up(self, timeout_s: float) -> bool:
        """Have `server` brought up to date. False if it is frozen."""
        done = threading.Event()
        self._asked.append(done)
        self._look_again()
        return not self._thread.is_alive() or done.wait(timeout_s)

    def close(self, timeout_s: float) -> None:
        self._stop.set()
        self._look_again()
        if self._thread.is_alive():
            self._thread.join(timeout_s)

    def _look_again(self) -> None:
        """pulsectl misses a request to stop that comes just before it listens, so repeat it."""
        self._changed = True
        for _ in range(_INTERRUPTIONS):
            with self._lock:
                if not (self._listening and self._changed):
                    return
                self._listening.event_listen_stop()
            time.sleep(0.001)

    def _run(self) -> None:
        name = self._guest.client_name if self._guest else "audiofx"
        while not self._stop.is_set():
            with contextlib.suppress(*failures()), connected(name) as pulse:
                self._follow(pulse)
                return
            self._publish(None, self._asked[:])
            self._stop.wait(_RETRY_S)

    def _follow(self, pulse: Any) -> None:
        pulse.event_callback_set(self._notice)
        pulse.event_mask_set("server", "source", "sink", "source_output", "sink_input")
        self._changed = True
        self._streams.clear()
        while not self._stop.is_set():
            if self._streams:
                self._introduce(pulse)
            elif self._changed:
                self._update(pulse)
            else:
                self._listen(pulse)
        if self._guest:
            self._guest.leave(pulse)

    def _listen(self, pulse: Any) -> None:
        self._listening = pulse
        try:
            if not self._changed:
                pulse.event_listen(timeout=_LISTEN_S)
        finally:
            with self._lock:
                self._listening = None

    def _introduce(self, pulse: Any) -> None:
        """Ahead of the whole `_update`, which takes as long as the first blocks of a sound."""
        (kind, index), guest = self._streams.popleft(), self._guest
        ask = pulse.source_output_info if kind == "input" else pulse.sink_input_info
        if guest and self.server:
            was_in_use = guest.in_use
            with contextlib.suppress(library().PulseIndexError):  # it has ended
                guest.meet(pulse, self.server, kind, ask(index))
            if guest.in_use != was_in_use:
                self._tell()

    def _update(self, pulse: Any) -> None:
        self._changed = False
        asked, server, guest = self._asked[:], _describe(pulse), self._guest
        before = guest and (guest.in_use, guest.muted)
        if guest and guest.keep(pulse, server):
            self._changed, server = True, _describe(pulse)
        self._publish(server, asked)
        if guest and before != (guest.in_use, guest.muted):
            self._tell()

    def _publish(self, server: Server | None, asked: list[threading.Event]) -> None:
        if server != self.server:
            self.server = server
            self._tell()
        del self._asked[: len(asked)]
        for done in asked:
            done.set()

    def _notice(self, event: Any) -> None:
        if self._guest and event.t != "remove":
            for facility, kind in _STREAMS:
                if event.facility == facility and (kind, event.index) not in self._streams:
                    self._streams.append((kind, event.index))
        self._changed = True
        raise library().PulseLoopStop
