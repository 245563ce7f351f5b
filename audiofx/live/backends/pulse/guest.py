"""A virtual device of ours, as modules in the sound server.

Modules outlive the client that loaded them, so the owner is whoever has been connected longest
under the owner's name. What a killed owner has left is taken over, and its streams go on.
"""

import contextlib
import os
import threading
import uuid
from collections.abc import Callable, Collection, Iterable
from typing import Any

from audiofx.live.backends.pulse.server import library
from audiofx.live.backends.pulse.watchdog import Watchdog
from audiofx.live.devices.device import PULSEAUDIO, Server
from audiofx.live.system import soon

_APPEAR_S = 1.0


class ModuleGuest:
    def __init__(self, what: str, label: str, flag: str, names: Collection[str]) -> None:
        """`names` are those of its sinks and sources, in the order in which they are removed."""
        self._what, self._label, self._flag, self._names = what, label, flag, names
        self.client_name = f"audiofx {what} {uuid.uuid4().hex[:8]}"
        self.refusal: str | None = None
        self.ask_to_keep: Callable[[], None] = lambda: None
        self.muted = False
        self.bypassing: tuple[str, ...] = ()
        self._muting = threading.Lock()
        self._wake: Callable[[], None] | None = None
        self._claimed: Any = None
        self._watchdog: Watchdog | None = None

    def mute(self, muted: bool) -> None:
        with self._muting:
            self.muted = muted
        self.ask_to_keep()

    def serve(self, wake: Callable[[], None] | None) -> None:
        if wake != self._wake:
            self._wake = wake
            self.ask_to_keep()

    def leave(self, pulse: Any) -> None:
        if not self.refusal and pulse is self._claimed:
            self._unload(pulse)
        if self._watchdog:
            self._watchdog.dismiss()

    def _owns(self, pulse: Any) -> bool:
        if not self.refusal and pulse is not self._claimed:
            start = self.client_name.rpartition(" ")[0]
            owners = [client for client in pulse.client_list() if client.name.startswith(start)]
            first = min(owners, key=lambda client: int(client.index), default=None)
            if first and first.name != self.client_name:
                process = first.proplist.get("application.process.id", os.getpid())
                self.refusal = (
                    f'another audiofx (process {process}) provides "{self._label}"; stop that first'
                )
            self._claimed = pulse
        return not self.refusal

    def _load(self, pulse: Any, server: Server, modules: Iterable[tuple[str, str]]) -> bool:
        """In place of any that are there."""
        self._unload(pulse)
        for module, arguments in modules:
            try:
                pulse.module_load(module, arguments)
            except library().PulseError:
                if not pulse.connected:
                    raise
                self._unload(pulse)
                self.refusal = (
                    f"{server.name} refuses to load {module} for the {self._what}; "
                    f"allow it to load modules, or leave out {self._flag}"
                )
                return False
        self._set_unity_gain(pulse)
        return True

    def _unload(self, pulse: Any) -> None:
        modules = pulse.module_list()
        for name in self._names:
            for module in modules:
                if {f"sink_name={name}", f"source_name={name}"} & {
                    *(module.argument or "").split()
                }:
                    with contextlib.suppress(library().PulseOperationFailed):
                        pulse.module_unload(module.index)

    def _set_unity_gain(self, pulse: Any) -> None:
        """Once they have appeared: the server may have restored a volume of another day."""

        def present() -> list[Any]:
            devices = (*pulse.sink_list(), *pulse.source_list())
            return [each for each in devices if each.name.removesuffix(".monitor") in self._names]

        soon(lambda: {each.name for each in present()} >= {*self._names}, _APPEAR_S)
        for device in present():
            pulse.volume_set_all_chans(device, 1.0)
            pulse.mute(device, False)


def named(kind: str, name: str, label: str, priority: int) -> str:
    """The arguments that name a "sink" or a "source". PipeWire ranks them by their priority."""
    properties = f'device.description="{label}" priority.session={priority}'
    return f"{kind}_name={name} {kind}_properties='{properties}'"


def null_sink(
    server: Server, naming: str, positions: Collection[str], sample_rate: int = 48000
) -> tuple[str, str]:
    """A sink that passes its sound to its monitor as it is."""
    # Without a map, PipeWire mixes the channels and adds 3 dB.
    layout = f"channels={len(positions)} channel_map={','.join(positions)}"
    # PulseAudio would resample to 44.1 kHz, and render two seconds ahead.
    more = f" rate={sample_rate} norewinds=1" if server.name == PULSEAUDIO else ""
    return "module-null-sink", f"{naming} format=float32le {layout}{more}"
