"""The virtual microphone, as modules in the sound server.

    our output -> the feed (a sink) -> its monitor -> "audiofx microphone"

Call programs hide a sink's monitor, so a source is made of it. Any sink can become the default,
and other programs' sound would then reach the call. So a spare sink always ranks above the feed.
"""

import contextlib
from typing import Any

from audiofx.live.backends.pipewire.backend import PipeWireBackend
from audiofx.live.backends.pulse.guest import ModuleGuest, named, null_sink
from audiofx.live.backends.pulse.server import OWNER, OWNER_TAG, group_of, library
from audiofx.live.backends.pulse.watchdog import Watchdog
from audiofx.live.devices.device import Device, Kind, Server
from audiofx.live.devices.virtual import FEED, LABEL, SOURCE, SPARE, is_internal

_LAYOUTS = {1: ("mono",), 2: ("front-left", "front-right")}


class VirtualMicrophone(ModuleGuest):
    """Keeps the microphone in the server, and other programs' sound out of it."""

    def __init__(self, channels: int, graph: PipeWireBackend) -> None:
        """The `graph` tells of listeners that the server does not list as streams."""
        super().__init__("virtual microphone", LABEL, "--virtual-mic", [SOURCE, FEED, SPARE])
        self._positions, self._graph = _LAYOUTS[channels], graph
        self._recorded = False
        self._source: Device | None = None
        self._switch: tuple[object, int, bool] | None = None
        """The connection, the source and its mute, as they were last seen."""
        self._speaker = ""
        """The last default output that was a real one."""
        self._chose_spare = False

    @property
    def in_use(self) -> bool:
        return self._recorded or bool(self._source and self._graph.is_linked(self._source))

    def keep(self, pulse: Any, server: Server) -> bool:
        if not self._owns(pulse):
            return False
        if self._watchdog is None and self._graph.has_clients:
            self._watchdog = Watchdog()
        feed, self._source = server.find("output", FEED), server.find("input", SOURCE)
        if (
            feed
            and self._source
            and server.find("output", SPARE)
            and feed.positions == self._positions
        ):
            self._follow_source(pulse)
            return self._guard(pulse, server, feed.serial)
        if self._source:  # it was left behind with another layout, and its mute must outlast it
            self._follow_source(pulse)
        return self._load(pulse, server, self._modules(server))

    def meet(self, pulse: Any, server: Server, kind: Kind, stream: Any) -> None:
        if kind == "input" and self._source and stream.source == self._source.serial:
            self._recorded = True

    def _modules(self, server: Server) -> list[tuple[str, str]]:
        """PulseAudio, which ignores the priority, takes the older of two sinks."""
        feed = named("sink", FEED, "audiofx feed (not a speaker)", 1)
        layout = f"channels={len(self._positions)} channel_map={','.join(self._positions)}"
        source = f"{named('source', SOURCE, LABEL, 1)} master={FEED}.monitor {layout}"
        return [
            null_sink(server, named("sink", SPARE, "No speaker (audiofx)", 2), _LAYOUTS[2]),
            null_sink(server, feed, self._positions),
            ("module-remap-source", source),
        ]

    def _follow_source(self, pulse: Any) -> None:
        """Note who records it, and share its mute. A source that is new to us never lifts that."""
        sources = {each.name: each for each in pulse.source_list()}
        if not (source := sources.get(SOURCE)):
            return
        ours = {each.index for name, each in sources.items() if name in (SOURCE, f"{FEED}.monitor")}
        recording = (each for each in pulse.source_output_list() if each.source in ours)
        self._recorded = any(
            group_of(each) != group_of(source) or not group_of(each) for each in recording
        )
        with self._muting:
            if not self._switch or self._switch[:2] != (pulse, source.index):
                self.muted |= bool(source.mute)
            elif source.mute != self._switch[2]:
                self.muted = bool(source.mute)
            muted = self.muted
        self._switch = pulse, source.index, bool(source.mute)
        if source.mute != muted:
            with contextlib.suppress(library().PulseOperationFailed):
                pulse.source_mute(source.index, muted)
                self._switch = pulse, source.index, muted

    def _guard(self, pulse: Any, server: Server, feed: int) -> bool:
        """Undo a choice of the feed as the default output, or as a program's own."""
        sinks = {d.id: d for d in server.devices if d.output_channels and d.id != FEED}
        real = sorted((d for d in sinks.values() if not is_internal(d)), key=lambda d: -d.priority)
        default = server.default_ids["output"]
        if default in sinks and sinks[default] in real:
            self._speaker, self._chose_spare = default, False
        speaker = sinks.get(self._speaker) or (real[0] if real else sinks[SPARE])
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
    """One that refuses to be moved is muted. PipeWire would not tell of the refusal."""
    if stream.proplist.get("node.dont-reconnect") != "true":
        with contextlib.suppress(library().PulseOperationFailed):
            pulse.sink_input_move(stream.index, sink)
            return
    if not stream.mute:
        pulse.sink_input_mute(stream.index, True)
