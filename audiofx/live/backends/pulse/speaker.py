"""The virtual speaker, as a module in the sound server.

    programs -> "audiofx speaker" (a sink) -> its monitor -> the chain -> the default output

The real device stays the desktop's default, so its menu, its volume keys and its rules for a
device that is plugged in all work as they did. Instead, each stream that plays on the default is
moved into our sink, for as long as we play.
"""

import contextlib
from typing import Any

from audiofx.errors import warn
from audiofx.live.backends.pulse.arrivals import is_bound_for
from audiofx.live.backends.pulse.guest import ModuleGuest, named, null_sink
from audiofx.live.backends.pulse.server import NONE, OWNER, OWNER_TAG, group_of, library
from audiofx.live.backends.pulse.watchdog import Watchdog
from audiofx.live.devices.device import Device, Kind, Server
from audiofx.live.devices.virtual import SPEAKER, SPEAKER_LABEL, is_internal

_MOST_CHANNELS = 8
_STEREO = ("front-left", "front-right")


class VirtualSpeaker(ModuleGuest):
    def __init__(self) -> None:
        super().__init__("virtual speaker", SPEAKER_LABEL, "--virtual-speaker", [SPEAKER])
        self.in_use = False
        self._real_id = ""
        self._asked: set[tuple[int, int]] = set()
        """Streams and the sinks that they were sent to. PipeWire moves one a moment later."""
        self._elsewhere: set[str] = set()
        """Programs that have played on another output. WirePlumber is slow to save that."""

    def keep(self, pulse: Any, server: Server) -> bool:
        if not self._owns(pulse):
            return False
        if self._watchdog is None:
            self._watchdog = Watchdog(__name__)
            if not self._watchdog:
                warn(
                    "found no Python to watch over this program; if it is killed, the computer is "
                    "silent until you start it again"
                )
        own, real = server.find("output", SPEAKER), self._real(server)
        if real and server.default_ids["output"] == SPEAKER:
            with contextlib.suppress(library().PulseOperationFailed):  # it has just gone
                pulse.sink_default_set(real.id)
            return True
        if not own or (real and own.positions != layout(real)):
            naming = named("sink", SPEAKER, SPEAKER_LABEL, 1)
            shape = (layout(real), real.sample_rate) if real else (_STEREO, 48000)
            return self._load(pulse, server, [null_sink(server, naming, *shape)])
        if real:
            self._sort(pulse, own.serial, real.serial)
        return False

    def meet(self, pulse: Any, server: Server, kind: Kind, stream: Any) -> None:
        """Take a program's stream before much of it has played, or any."""
        own, real, wake = server.find("output", SPEAKER), self._real(server), self._wake
        if kind != "output" or not (own and real and wake) or own.positions != layout(real):
            return
        if group_of(stream) or stream.proplist.get(OWNER_TAG) == OWNER or _is_fixed(stream):
            return
        sink = stream.sink
        if sink not in (own.serial, real.serial, NONE):
            self._elsewhere.add(_name(stream))
        elif sink == NONE and _name(stream) not in self._elsewhere:
            sink = real.serial if is_bound_for(real, stream, server) else NONE
        if sink == real.serial and _name(stream) not in self.bypassing:
            if (move := (stream.index, own.serial)) not in self._asked and _moved(pulse, *move):
                self._asked.add(move)
        elif sink != own.serial:
            return
        if not stream.corked or stream.sink == NONE:
            self.in_use = True
            wake()

    def _real(self, server: Server) -> Device | None:
        """The default output; or, if that is ours, the one before it or the best that is left."""
        outputs = (each for each in server.devices if each.output_channels)
        real = {each.id: each for each in outputs if not is_internal(each)}
        found = real.get(server.default_ids["output"]) or real.get(self._real_id)
        found = found or max(real.values(), key=lambda each: each.priority, default=None)
        self._real_id = found.id if found else self._real_id
        return found

    def _sort(self, pulse: Any, own: int, real: int) -> None:
        """Put each stream that plays on either sink on the one where it belongs."""
        others = (each for each in pulse.sink_input_list() if each.proplist.get(OWNER_TAG) != OWNER)
        streams = [each for each in others if each.sink in (own, real)]
        # A filter's or a loopback's stream may carry our own output, and would close a circle.
        monitors = {each.index for each in pulse.source_list() if each.monitor_of_sink_name}
        recording = (each for each in pulse.source_output_list() if each.source in monitors)
        relays = {group_of(each) for each in (*pulse.sink_list(), *recording)} - {None}
        taken = (
            [each for each in streams if group_of(each) not in relays]
            if (wake := self._wake)
            else []
        )
        playing = (each for each in taken if not each.corked)
        self.in_use = any(each.sink == own or _name(each) not in self.bypassing for each in playing)
        if wake and self.in_use:
            wake()
        misplaced, unmoved = set(), []
        for stream in streams:
            sink = own if stream in taken else real
            if stream.sink != sink:
                misplaced.add(move := (stream.index, sink))
                stays = _is_fixed(stream) or (move not in self._asked and not _moved(pulse, *move))
                if stays and sink == own:
                    unmoved.append(_name(stream))
        self._asked = misplaced
        self.bypassing = tuple(dict.fromkeys((*self.bypassing, *unmoved)))

    def _unload(self, pulse: Any) -> None:
        """A stream that is moved to the default forgets that it was ever elsewhere."""
        default = pulse.server_info().default_sink_name
        sinks = {sink.name: sink.index for sink in pulse.sink_list()}
        for stream in pulse.sink_input_list() if default in sinks and default != SPEAKER else ():
            if stream.sink == sinks.get(SPEAKER):
                _moved(pulse, stream.index, sinks[default])
        super()._unload(pulse)


def layout(real: Device) -> tuple[str, ...]:
    """The real device's own, unless it is mono, larger than 7.1, or only numbers its outputs."""
    positions = real.positions
    has_names = set(_STEREO) <= set(positions) and not any("aux" in each for each in positions)
    return positions if has_names and len(positions) <= _MOST_CHANNELS else _STEREO


def _is_fixed(stream: Any) -> bool:
    return bool(stream.proplist.get("node.dont-reconnect") == "true")


def _name(stream: Any) -> str:
    return str(stream.proplist.get("application.name", stream.name))


def _moved(pulse: Any, stream: int, sink: int) -> bool:
    try:
        pulse.sink_input_move(stream, sink)
    except library().PulseOperationFailed:  # it refuses, or has just ended
        return not any(each.index == stream for each in pulse.sink_input_list())
    return True


def withdraw(pulse: Any) -> None:
    """What the watchdog does for an owner that cannot."""
    VirtualSpeaker()._unload(pulse)
