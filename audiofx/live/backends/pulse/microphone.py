"""The virtual microphone, as modules in the sound server.

    our output -> the feed (a sink) -> its monitor -> "audiofx microphone"

Call programs hide a sink's monitor, so a source is made of it. Any sink can become the default,
and other programs' sound would then reach the call. So a spare sink always ranks above the feed.
"""

import contextlib
import os
import uuid
from typing import Any

from audiofx.live.backends.pulse.server import OWNER, OWNER_TAG, library
from audiofx.live.devices.device import PULSEAUDIO, Server
from audiofx.live.devices.virtual import FEED, LABEL, SOURCE, SPARE, is_internal
from audiofx.live.system import soon

_CLIENT = "audiofx virtual microphone"
_APPEAR_S = 1.0
_LAYOUTS = {1: "channels=1 channel_map=mono", 2: "channels=2 channel_map=front-left,front-right"}


class VirtualMicrophone:
    """Keeps the microphone in the server, and other programs' sound out of it.

    Modules outlive the client that loaded them, so the owner is whoever has been connected
    longest under the owner's name. What a killed owner has left is taken over, and a call that
    is listening to it goes on.
    """

    def __init__(self, channels: int) -> None:
        self.client_name = f"{_CLIENT} {uuid.uuid4().hex[:8]}"
        self.refusal: str | None = None
        self._channels = channels
        self._checked: Any = None
        self._speaker: str | None = None
        """The last default output that was a real one."""
        self._chose_spare = False

    def keep(self, pulse: Any, server: Server) -> bool:
        if self.refusal or (pulse is not self._checked and not self._claim(pulse)):
            return False
        self._checked = pulse
        feed = server.find("output", FEED)
        whole = server.find("output", SPARE) and server.find("input", SOURCE)
        if feed and whole and feed.output_channels == self._channels:
            return self._guard(pulse, server, feed.serial)
        self._unload(pulse)
        return self._load(pulse, server)

    def leave(self, pulse: Any) -> None:
        if not self.refusal and pulse is self._checked:
            self._unload(pulse)

    def _claim(self, pulse: Any) -> bool:
        owners = [client for client in pulse.client_list() if client.name.startswith(_CLIENT)]
        first = min(owners, key=lambda client: int(client.index), default=None)
        if first and first.name != self.client_name:
            process = first.proplist.get("application.process.id", os.getpid())
            self.refusal = (
                f'another audiofx (process {process}) provides "{LABEL}"; stop that first'
            )
        return not self.refusal

    def _modules(self, server: Server) -> list[tuple[str, str]]:
        """PipeWire ranks sinks by their priority, and PulseAudio takes the older of two."""

        def named(kind: str, name: str, label: str, priority: int) -> str:
            properties = f'device.description="{label}" priority.session={priority}'
            return f"{kind}_name={name} {kind}_properties='{properties}'"

        layout = _LAYOUTS[self._channels]  # without one, PipeWire mixes the channels and adds 3 dB
        feed = f"{named('sink', FEED, 'audiofx feed (not a speaker)', 1)} format=float32le {layout}"
        if server.name == PULSEAUDIO:  # it would resample to 44.1 kHz, and render two seconds ahead
            feed += " rate=48000 norewinds=1"
        source = f"{named('source', SOURCE, LABEL, 1)} master={FEED}.monitor {layout}"
        return [
            ("module-null-sink", named("sink", SPARE, "No speaker (audiofx)", 2)),
            ("module-null-sink", feed),
            ("module-remap-source", source),
        ]

    def _load(self, pulse: Any, server: Server) -> bool:
        for module, arguments in self._modules(server):
            try:
                pulse.module_load(module, arguments)
            except library().PulseError:
                if not pulse.connected:
                    raise
                self._unload(pulse)
                self.refusal = (
                    f"{server.name} refuses to load {module} for the virtual microphone; "
                    "allow it to load modules, or leave out --virtual-mic"
                )
                return False
        self._set_unity_gain(pulse)
        return True

    def _unload(self, pulse: Any) -> None:
        modules = pulse.module_list()
        for mark in (f"source_name={SOURCE}", f"sink_name={FEED}", f"sink_name={SPARE}"):
            for module in modules:
                if mark in (module.argument or "").split():
                    with contextlib.suppress(library().PulseOperationFailed):
                        pulse.module_unload(module.index)

    def _set_unity_gain(self, pulse: Any) -> None:
        """Once they have appeared: the server may have restored a volume of another day."""
        wanted = {FEED, f"{FEED}.monitor", SOURCE}

        def present() -> list[Any]:
            return [d for d in (*pulse.sink_list(), *pulse.source_list()) if d.name in wanted]

        soon(lambda: len(present()) == len(wanted), _APPEAR_S)
        for device in present():
            pulse.volume_set_all_chans(device, 1.0)
            pulse.mute(device, False)

    def _guard(self, pulse: Any, server: Server, feed: int) -> bool:
        """Undo a choice of the feed as the default output, or as a program's own."""
        sinks = {d.id: d for d in server.devices if d.output_channels and d.id != FEED}
        real = sorted((d for d in sinks.values() if not is_internal(d)), key=lambda d: -d.priority)
        default = server.default_ids["output"]
        if default in sinks and default != SPARE:
            self._speaker, self._chose_spare = default, False
        speaker = sinks.get(self._speaker or "") or (real[0] if real else sinks[SPARE])
        wrong = default == FEED or (self._chose_spare and default == SPARE and bool(real))
        with contextlib.suppress(library().PulseOperationFailed):  # one of them has just gone
            if wrong:
                self._chose_spare = not real
                pulse.sink_default_set(speaker.id)
            for stream in pulse.sink_input_list():
                if stream.sink == feed and stream.proplist.get(OWNER_TAG) != OWNER:
                    _evict(pulse, stream, sinks.get(default, speaker).serial)
        return wrong


def _evict(pulse: Any, stream: Any, sink: int) -> None:
    try:
        pulse.sink_input_move(stream.index, sink)
    except library().PulseOperationFailed:  # it refuses to be moved
        pulse.sink_input_mute(stream.index, True)
