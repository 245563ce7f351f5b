"""Our clients in the graph: one that plays, and one that asks for a block size."""

import ctypes
import functools
import os
import threading
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory
from audiofx.live.backends import jack, priority
from audiofx.live.backends.base import StreamSpec
from audiofx.live.backends.pipewire.records import Job
from audiofx.live.devices.device import KINDS, Device, Kind
from audiofx.live.system import mapped_path

KERNEL = "audiofx.live.backends.pipewire.kernel"
_LARGEST_QUANTUM = 8192


@functools.cache
def library() -> Any:
    """PipeWire's libjack, or None. It is the system's, or lies where `pw-jack` would find it."""
    if jack.is_pipewire(jack.library()):
        return jack.library()
    core = mapped_path("libpipewire-0.3.so.0")
    return core and jack.library(str(Path(core).parent / "pipewire-0.3/jack/libjack.so.0"))


class _Node(jack.Client):
    """One with a `group` is passive: it runs only with its group, and only if something else in
    the graph needs that.
    """

    # Properties pass through the environment, where those of two clients would be mixed up.
    _opening = threading.Lock()

    def __init__(self, name: str, group: str | None, properties: str) -> None:
        self.group, self.passive = group, group is not None
        if group:
            properties += f" node.group={group} node.always-process=false"
        with self._opening:
            super().__init__(library(), name, properties)

    def link(self, source: str, target: str) -> bool:
        ends = os.fsencode(source), os.fsencode(target)
        return bool(self) and self._jack.jack_connect(self._client, *ends) == 0

    def unlink(self, ports: Iterable[str]) -> None:
        """A frozen server makes this hang."""
        for name in ports:
            if self and (port := self._jack.jack_port_by_name(self._client, os.fsencode(name))):
                self._jack.jack_port_disconnect(self._client, port)

    def _new_port(self, name: str, kind: Kind) -> int:
        direction = jack.IS_INPUT if kind == "input" else jack.IS_OUTPUT
        port = self and self._jack.jack_port_register(
            self._client, name.encode(), jack.AUDIO, direction, 0
        )
        return port or 0

    def _names_of(self, ports: Iterable[int]) -> list[str]:
        return [os.fsdecode(self._jack.jack_port_name(port)) for port in ports if port]


class QuantumRequest(_Node):
    """While it is open, it asks the graph for a quantum, which is its block. The smallest wins."""

    def __init__(self, quantum: int, sample_rate: int, group: str | None = None) -> None:
        properties = f"node.latency={quantum}/{sample_rate} node.rate=1/{sample_rate}"
        super().__init__(jack.new_name(), group, properties)
        self._port = self._names_of([self._new_port("keep_running", "input")] if group else [])
        self._held: str | None = None
        if self:
            self.activate()

    def hold(self, source: str | None) -> bool:
        """Keep a passive group running by a link from that port, or stop. False if it fails."""
        before, self._held = self._held, source
        if source == before:
            return True
        self.unlink(self._port if before else ())
        return not source or (bool(self._port) and self.link(source, self._port[0]))


class Player(_Node):
    """Plays one stream after another, since libjack never frees the ports of a closed client."""

    def __init__(self, passive: bool) -> None:
        self._ports: dict[Kind, list[int]] = {kind: [] for kind in KINDS}
        self._slot = ctypes.c_int64()
        self._held: list[object] = []
        process, name = native.load(KERNEL).address("process"), jack.new_name()
        with priority.raised(realtime=False):  # libjack takes real time itself, where it may
            super().__init__(name, name if passive else None, "node.passive=true" * passive)
            if self:
                slot = ctypes.addressof(self._slot)
                self._jack.jack_set_process_callback(self._client, process, slot)
                self.watch_ports()

    def play(self, spec: StreamSpec) -> dict[Kind, list[str]]:
        """Call the stream's function from the next cycle on. Returns the names of its ports."""
        memory, job = Memory(), Job()
        job.function, job.user_data = spec.function, spec.user_data
        job.get_buffer = ctypes.cast(self._jack.jack_port_get_buffer, ctypes.c_void_p).value or 0
        job.block_frames = spec.block_frames or _LARGEST_QUANTUM
        names = {}
        for kind in KINDS:
            ports = self._register(kind, spec.width(kind))
            names[kind] = self._names_of(ports)
            if ports:
                job[f"{kind}s"], job[f"{kind}_ports"] = len(ports), memory.words(ports)
                job[kind] = memory.copy(np.zeros(len(ports) * job.block_frames), np.float32)
        self._held = [*self._held[-1:], (spec, memory, job)]  # a cycle may still be in the last
        self._slot.value = job.address
        return names

    def _register(self, kind: Kind, count: int) -> list[int]:
        ports = self._ports[kind]
        for number in range(len(ports), count):
            if port := self._new_port(f"{kind}_{number + 1}", kind):
                ports.append(port)
        return ports[:count]

    def stop(self) -> None:
        self.unlink(self._names_of((*self._ports["input"], *self._ports["output"])))
        self._slot.value = 0

    def device_ports(self, device: Device, kind: Kind) -> list[str] | None:
        """A port for each of the device's channels, or None if they cannot be told for sure."""
        direction = jack.IS_OUTPUT if kind == "input" else jack.IS_INPUT
        if not device.served:
            return self.ports(device.name, direction) or None
        # A node's UUID is the type "client", then its serial plus one.
        uuid = str(2 << 32 | device.serial + 1).encode()
        if not (self and (text := self._jack.jack_get_client_name_by_uuid(self._client, uuid))):
            return None
        owner = os.fsdecode(ctypes.string_at(text))
        self._jack.jack_free(text)
        # Nodes of one name, such as a card's microphone and speaker, appear as one client.
        side = "playback" if kind == "output" else "monitor" if device.monitor_of else "capture"
        every = self.ports(owner, direction)
        ports = [name for name in every if name.startswith(f"{owner}:{side}")]
        if not ports and kind == "output":  # those of a virtual sink may be called "input"
            ports = every
        return ports if len(ports) == device.channels(kind) else None

    def latency_frames(self, port: str, kind: Kind) -> int:
        """From the converter to a device's port, or from the port to the converter."""
        span = (ctypes.c_uint32 * 2)()
        if self and (found := self._jack.jack_port_by_name(self._client, os.fsencode(port))):
            self._jack.jack_port_get_latency_range(found, kind == "output", span)
        return int(span[1])
