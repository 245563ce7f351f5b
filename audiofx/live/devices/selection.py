"""Which devices a stream should be on, as devices and servers come and go."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

from audiofx.errors import UsageError
from audiofx.live.devices import route, virtual
from audiofx.live.devices.catalog import Catalog, Pinned, Query, listing, no_device
from audiofx.live.devices.device import ALSA, WASAPI, Device, Kind, Role
from audiofx.live.devices.loops import repeats_an_output
from audiofx.live.devices.route import Endpoint, Route
from audiofx.live.status import Fault, Reason

_PULSE_DEFAULTS = {"input": "PULSE_SOURCE", "output": "PULSE_SINK"}


class Follow(Enum):
    """Targets that are no fixed device."""

    DEFAULT = auto()
    SPEAKERS = auto()
    """The monitor of the speakers that we play on, or else of the default ones."""
    VIRTUAL_MIC = auto()
    VIRTUAL_SPEAKER = auto()
    """As an input: all that other programs play."""


Target = Query | Follow

DEFAULT_HEADPHONES = "*"
"""What is stored for listening to a virtual microphone on the default output."""


def stored(role: Role, target: Target | None) -> str | None:
    """A menu's choice as a text that outlasts this run, or None if it is no new choice."""
    if isinstance(target, Pinned):
        return target.device.key
    if role == Role.HEADPHONES and target is Follow.DEFAULT:
        return DEFAULT_HEADPHONES
    return "" if isinstance(target, Follow | None) else None


def stored_name(text: str) -> str | None:
    """The device's name in what was `stored`, if it has one."""
    return None if text in ("", DEFAULT_HEADPHONES) else text


@dataclass(frozen=True)
class Choice:
    """A device to offer in a menu. The `id` "" stands for naming none."""

    id: str
    name: str
    selected: bool


class Selector:
    """Turns targets into a route. One thread at a time changes it."""

    def __init__(
        self,
        targets: dict[Role, Target],
        *,
        input_channels: Sequence[int] | None = None,
        source_channels: int = 0,
        optional: Sequence[Role] = (Role.HEADPHONES,),
        waits: bool = False,
    ) -> None:
        """A role without a target gets no device, nor does an `optional` one while that is absent.

        `source_channels` are those of a file that plays in place of the input.
        """
        self.targets, self.optional = targets, set(optional)
        self._input_channels, self._source_channels = input_channels, source_channels
        self.waits, self._had_server = waits, False
        self._preferred = {kind: os.environ.get(name) for kind, name in _PULSE_DEFAULTS.items()}
        self._earlier: dict[Role, list[str]] = {role: [] for role in Role}
        """The keys of the devices that were in use, the most wanted first."""

    @property
    def feeding(self) -> bool:
        return Follow.VIRTUAL_MIC in self.targets.values()

    @property
    def is_speaker(self) -> bool:
        return Follow.VIRTUAL_SPEAKER in self.targets.values()

    def find(self, catalog: Catalog) -> Route:
        """The route that the targets mean now. Raises a Fault if a device is missing."""
        # The feed comes last: it appears only once the stream starts, and would hide a slip.
        order = [Role.OUTPUT, Role.INPUT, Role.HEADPHONES, Role.SIDECHAIN]
        order.sort(key=lambda role: self.targets.get(role) is Follow.VIRTUAL_MIC)
        found: dict[Role, list[Device]] = {}
        for role in (role for role in order if role in self.targets):
            try:
                found[role] = self._candidates(role, catalog, found)
            except Fault as fault:
                if role not in self.optional or fault.reason != Reason.ABSENT:
                    fault.role = role
                    raise
        if not (self.feeding or self.is_speaker):
            _keep_to_one_host(found)
        chosen = {role: self._only(role, devices) for role, devices in found.items() if devices}
        endpoints = {role.value: self._endpoint(role, chosen) for role in chosen}
        if not chosen.keys() & {Role.INPUT, Role.OUTPUT}:
            channels = tuple(range(max(2, self._source_channels)))
            endpoints["output"] = Endpoint(Role.OUTPUT, route.NOWHERE, channels)
        return Route(**endpoints)

    def _endpoint(self, role: Role, chosen: dict[Role, Device]) -> Endpoint:
        device = chosen[role]
        if role.kind == "input":
            wanted = self._input_channels if role == Role.INPUT else None
            return Endpoint(role, device, route.input_channels(wanted, device))
        offered = 2 if self.feeding else self._source_channels or len(self._input_channels or ())
        return Endpoint(role, device, route.output_channels(offered, device))

    def _candidates(
        self, role: Role, catalog: Catalog, found: dict[Role, list[Device]]
    ) -> list[Device]:
        """The devices that a target may mean. Defaults come in order of preference."""
        target = self.targets[role]
        if target in (Follow.VIRTUAL_MIC, Follow.VIRTUAL_SPEAKER):
            return [_virtual(role.kind, catalog)]
        if target is Follow.SPEAKERS:
            played = found.get(Role.HEADPHONES) or found.get(Role.OUTPUT)
            speakers = played[0] if played else catalog.server_default("output")
            return [d for d in catalog.served if speakers and d.monitor_of == speakers.key]
        if isinstance(target, Follow):
            return self._defaults(role, catalog)
        is_own = str(target).strip().casefold() in (virtual.SOURCE, virtual.LABEL)
        if self.feeding and role == Role.INPUT and is_own:
            raise UsageError("the virtual microphone cannot be its own input; name a real one")
        named = catalog.matches(target, role.kind)
        if all(map(catalog.means_server_default, named)):
            self.targets[role] = Follow.DEFAULT
            return [self._server_default(role, catalog)]
        return [d for d in named if not (role == Role.HEADPHONES and virtual.cable_of(d))]

    def _defaults(self, role: Role, catalog: Catalog) -> list[Device]:
        """The server's, unless the other side is named and is one of PortAudio's devices."""
        on_server = bool(catalog.served) or self._had_server
        is_virtual = self.feeding or self.is_speaker
        if is_virtual and sys.platform == "linux":
            return [self._server_default(role, catalog)]
        if on_server and not self._other_side_is_hosted(role, catalog):
            return [self._server_default(role, catalog)]
        found = catalog.defaults(role.kind)
        if is_virtual:  # the default may be the cable, under any of its names
            others = sorted(catalog.usable(role.kind), key=lambda d: d.host_api != WASAPI)
            real = (catalog.behind(device, role.kind) for device in found + others)
            found = [device for device in real if not repeats_an_output(device)]
        if not found:
            raise no_device(role.kind)
        return found

    def _other_side_is_hosted(self, role: Role, catalog: Catalog) -> bool:
        other = Role.OUTPUT if role == Role.INPUT else Role.INPUT
        if isinstance(target := self.targets.get(other, Follow.DEFAULT), Follow):
            return False
        try:
            named = catalog.matches(target, other.kind)
        except Fault:  # which is told when its turn comes
            return False
        return not any(d.served or catalog.means_server_default(d) for d in named)

    def _server_default(self, role: Role, catalog: Catalog) -> Device:
        """Without a microphone, a server's default is the monitor of a speaker. That is taken at
        a plain start only: in a microphone's place, it would put the desktop's sound into a call.
        """
        if not catalog.server:
            raise _no_server()
        served = {d.key: d for d in catalog.served if d.channels(role.kind)}
        if self.feeding:
            served.pop(virtual.SOURCE, None)
        if preferred := self._preferred[role.kind]:
            if preferred not in served:
                variable = _PULSE_DEFAULTS[role.kind]
                raise Fault(f'{variable} names "{preferred}", which is not there', Reason.ABSENT)
            return served[preferred]
        default, earlier = served.get(catalog.server.default_ids[role.kind]), self._earlier[role]
        if default and not (default.monitor_of and (earlier or self.waits)):
            return default
        if known := [served[key] for key in earlier if key in served]:
            return known[0]
        # A Bluetooth headset ranks high, but using its microphone spoils all that it plays.
        if real := [device for device in served.values() if not device.monitor_of]:
            return max(real, key=lambda device: (not device.bluetooth, device.priority))
        raise no_device(role.kind)

    def _only(self, role: Role, found: list[Device]) -> Device:
        """Windows lists each device once for each host API. A plain name means the WASAPI entry."""
        found = [device for device in found if device.host_api == WASAPI] or found
        if len(found) > 1 and not isinstance(target := self.targets[role], Follow):
            raise UsageError(
                f'"{target}" matches several {role.kind} devices; '
                f"give the number or more of the name:{listing(found)}"
            )
        return found[0]

    def settle(self, found: Route, catalog: Catalog) -> None:
        """From now on, each name means the device that it has led to."""
        for endpoint in (each for each in found.endpoints if each.device is not route.NOWHERE):
            role, device, earlier = endpoint.role, endpoint.device, self._earlier[endpoint.role]
            if not isinstance(self.targets[role], Follow):
                self.targets[role] = catalog.pin(device, role.kind)
            if device == catalog.server_default(role.kind):
                earlier[:] = dict.fromkeys([device.key, *earlier])
            elif device.key not in earlier:  # a stand-in, until the one before it is back
                earlier.append(device.key)
            self._had_server |= device.served

    def hosted_names(self, catalog: Catalog) -> list[str] | None:
        """The names that may mean one of PortAudio's devices. None if all are the server's."""
        named = (target for target in self.targets.values() if not isinstance(target, Follow))
        devices = (target.device if isinstance(target, Pinned) else target for target in named)
        names = [str(each) for each in devices if not (isinstance(each, Device) and each.served)]
        return names if names or not (catalog.server or self._had_server) else None

    def menu_role(self, kind: str) -> Role:
        """The role that a menu of inputs, or of outputs, chooses for."""
        if kind not in ("input", "output"):
            raise UsageError(f'a device is an "input" or an "output", not {kind!r}')
        return Role.HEADPHONES if kind == "output" and self.feeding else Role(kind)

    def choices(self, role: Role, catalog: Catalog) -> dict[Choice, Target | None]:
        """Where there is a server, ALSA's names for it and its cards would only be duplicates."""
        target, usable = self.targets.get(role), catalog.usable(role.kind)
        if role == Role.INPUT and target in (None, Follow.VIRTUAL_SPEAKER):
            return {}
        offers: dict[Choice, Target | None] = {}
        if role == Role.HEADPHONES:
            offers[Choice("", "No monitoring", target is None)] = None
        if role != Role.HEADPHONES or target is Follow.DEFAULT:
            id = DEFAULT_HEADPHONES if offers else ""
            offers[Choice(id, "System default", target is Follow.DEFAULT)] = Follow.DEFAULT
        chosen = target.among(usable) if isinstance(target, Pinned) else []
        for device in usable:
            hidden = not catalog.is_listed(device) or (
                (self.feeding or self.is_speaker) and repeats_an_output(device)
            )
            if device in chosen or not (hidden or (catalog.served and device.host_api == ALSA)):
                id = device.id or f"{device.index}:{device.key}"
                name = device.name if device.served else str(device)
                offers[Choice(id, name, device in chosen)] = catalog.pin(device, role.kind)
        if not (chosen or isinstance(target, Follow | None)):
            offers[Choice("?", f"{self.wanted(role)} (not connected)", True)] = target
        return offers

    def wanted(self, role: Role) -> str:
        """What to call a device that is not there."""
        target = self.targets.get(role)
        if isinstance(target, Follow | None):
            return f"the default {role.kind}"
        return target.device.name if isinstance(target, Pinned) else str(target)


def _keep_to_one_host(found: dict[Role, list[Device]]) -> None:
    """Where names leave a choice, the input and the output are of one host API, WASAPI first."""
    inputs, outputs = found.get(Role.INPUT, []), found.get(Role.OUTPUT, [])
    pairs = [(i, o) for o in outputs for i in inputs if i.host_api == o.host_api]
    if pairs := [pair for pair in pairs if pair[0].host_api == WASAPI] or pairs:
        sides = (list(dict.fromkeys(side)) for side in zip(*pairs, strict=True))
        found[Role.INPUT], found[Role.OUTPUT] = sides


def _virtual(kind: Kind, catalog: Catalog) -> Device:
    """What we play into for the virtual microphone, or record for the virtual speaker."""
    if sys.platform != "linux":
        return virtual.cable(catalog.usable(kind), "speaker" if kind == "input" else "microphone")
    id = f"{virtual.SPEAKER}.monitor" if kind == "input" else virtual.FEED
    if not (found := catalog.server and catalog.server.find(kind, id)):
        raise _no_server()
    return found


def _no_server() -> Fault:
    return Fault("no sound server is running", Reason.ABSENT)
