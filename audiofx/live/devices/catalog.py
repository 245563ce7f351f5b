"""All devices at one moment, PortAudio's and the sound server's, and what a name means."""

import dataclasses
import numbers
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from audiofx.live.devices import virtual
from audiofx.live.devices.device import JACK, PULSEAUDIO, WASAPI, Device, Kind, Server
from audiofx.live.status import Fault, Reason, UsageFault

ASIO_NOTE = "ASIO devices appear if the environment variable SD_ENABLE_ASIO is set to 1"
_OLDER_WINDOWS_HOSTS = "MME", "Windows DirectSound"


@dataclass(frozen=True)
class Pinned:
    """The device that a name once meant. No other may take its place."""

    device: Device
    others: frozenset[str]
    """The keys of the devices that were there with it, which may include its twin."""

    def among(self, devices: list[Device]) -> list[Device]:
        same = [device for device in devices if device.key == self.device.key]
        same.sort(key=lambda device: device.index != self.device.index)
        moved = [d for d in devices if d.model == self.device.model and d.key not in self.others]
        return (same or moved)[:1]


Query = int | str | Pinned


class Catalog:
    def __init__(
        self,
        hosted: Sequence[Device],
        default_indices: dict[Kind, list[int]],
        server: Server | None,
    ) -> None:
        """`default_indices` has PortAudio's own default, and then that of each host API."""
        self.hosted, self.server, self._default_indices = list(hosted), server, default_indices
        # The server's are numbered after PortAudio's, whose numbers so stay as they are.
        offered = [d for d in (server.devices if server else ()) if not virtual.is_internal(d)]
        offered.sort(key=lambda device: device.monitor_of is not None)
        first = max((device.index for device in hosted), default=-1) + 1
        self.served = [dataclasses.replace(d, index=first + n) for n, d in enumerate(offered)]

    def usable(self, kind: Kind) -> list[Device]:
        return [device for device in (*self.hosted, *self.served) if device.channels(kind)]

    def is_listed(self, device: Device) -> bool:
        """The monitor of a speaker must be asked for, and no device is listed twice."""
        twice = bool(self.served) and device.host_api == PULSEAUDIO and not device.served
        return not (device.monitor_of or twice)

    def pin(self, device: Device, kind: Kind) -> Pinned:
        return Pinned(device, frozenset(other.key for other in self.usable(kind)) - {device.key})

    def has(self, device: Device, kind: Kind) -> bool:
        """False if it is the server's, and has gone or been plugged in anew."""
        now = self.server and self.server.find(kind, device.id)
        return not device.served or bool(now and now.serial == device.serial)

    def server_default(self, kind: Kind) -> Device | None:
        wanted = self.server and self.server.default_ids[kind]
        return next((d for d in self.served if d.id == wanted and d.channels(kind)), None)

    def host_defaults(self, kind: Kind) -> list[Device]:
        """PortAudio's in order of preference. On Windows its own first choice is the slow MME."""
        usable = [device for device in self.hosted if device.channels(kind)]
        defaults = [d for i in self._default_indices[kind] for d in usable if d.index == i]
        return sorted(defaults or usable, key=lambda device: device.host_api != WASAPI)

    def defaults(self, kind: Kind) -> list[Device]:
        """In order of preference."""
        served = self.server_default(kind)
        return ([served] if served else []) + self.host_defaults(kind)

    def means_server_default(self, device: Device) -> bool:
        """Whether it is one of PortAudio's names for the sound server's default device."""
        if not self.server or device.served:
            return False
        if device.host_api == PULSEAUDIO:
            return device.name in ("Default Sink", "Default Source")
        # "default" may be set up as something else, which then differs in its channels.
        widths = [d.output_channels for d in self.hosted if d.is_plugin and d.name != "default"]
        aimed = "PIPEWIRE_NODE" in os.environ and device.name != "pulse"
        return device.is_plugin and device.output_channels in widths and not aimed

    def behind(self, device: Device, kind: Kind) -> Device:
        """The device that is really heard or played, if this is another name for it."""
        if device.host_api in _OLDER_WINDOWS_HOSTS:
            # "Sound Mapper" and "Primary Sound Driver" mean the default, and are translated.
            own = [d for d in self.usable(kind) if d.host_api == WASAPI]
            twins = [d for d in own if d.name.startswith(device.name)]
            is_alias = own and "(" not in device.name
            return (twins or (self.host_defaults(kind) if is_alias else [device]))[0]
        if device.host_api in (PULSEAUDIO, JACK) and not device.served:
            twins = [d for d in self.served if d.channels(kind) and device.name in (d.name, d.id)]
            # PipeWire's JACK clients have a speaker's monitor as their inputs.
            speakers = {d.id for d in self.served if d.output_channels and d.name == device.name}
            twins = twins or [d for d in self.served if d.monitor_of in speakers]
            return twins[0] if len(twins) == 1 else device
        return device

    def matches(self, query: Query, kind: Kind) -> list[Device]:
        """The devices that `query` may mean, of which there is at least one."""
        usable = self.usable(kind)
        if isinstance(query, Pinned):
            if found := query.among(usable):
                return found
            raise Fault(f"{query.device} is not connected", Reason.ABSENT)
        if not usable:
            raise no_device(kind)
        text = str(query).strip().casefold()
        listed = [device for device in usable if self.is_listed(device)]
        if isinstance(query, numbers.Integral) or (text.isdecimal() and len(text) < 4):
            found = [device for device in usable if device.index == int(text)]
        else:
            monitors = [device for device in usable if device.monitor_of and "monitor" in text]
            found = _named(text, listed + monitors) or _named(text, self._unlisted_hosted(kind))
        if not found:
            hint = f"\n{ASIO_NOTE}" if "asio" in text and asio_is_off() else ""
            there = f"there are:{listing(listed)}{hint}"
            raise UsageFault(f'no {kind} device matches "{query}"', Reason.ABSENT, there)
        # Of two entries for one device, the server's follows it when it is unplugged.
        return [twin if (twin := self.behind(d, kind)).served else d for d in found]

    def _unlisted_hosted(self, kind: Kind) -> list[Device]:
        return [d for d in self.hosted if d.channels(kind) and not self.is_listed(d)]


def _named(text: str, asked: list[Device]) -> list[Device]:
    """A whole name goes before a part, and a host API's name counts only if no own name does."""
    for found in (
        [d for d in asked if text in (d.name.casefold(), str(d).casefold(), d.key.casefold())],
        [d for d in asked if text in d.name.casefold()],
        [d for d in asked if all(word in str(d).casefold() for word in text.split())],
    ):
        # The server's entry shares a card with other programs, where ALSA's would seize it.
        groups = ([d for d in found if d.served == served] for served in (True, False))
        if found:
            return next((group for group in groups if len(group) == 1), found)
    return []


def asio_is_off() -> bool:
    return sys.platform == "win32" and "SD_ENABLE_ASIO" not in os.environ


def no_device(kind: str) -> Fault:
    fix = {"linux": "connect one, or start PipeWire, PulseAudio or JACK"}.get(
        sys.platform, "connect one, and allow this terminal to use it in the system's settings"
    )
    instead = "`--source FILE` plays" if kind == "input" else "`audiofx process` filters"
    return Fault(
        f"no {kind} device was found", Reason.ABSENT, f"{fix}. {instead} a file without one"
    )


def listing(devices: Iterable[Device]) -> str:
    return "".join(f"\n{device.index:4}  {device}" for device in devices)
