"""`--preset-for`: the preset follows the device, or its port."""

import contextlib
from collections.abc import Iterable, Mapping

from audiofx.errors import AudiofxError, UsageError, collect_warnings
from audiofx.live.devices.device import Device
from audiofx.live.devices.route import Route
from audiofx.live.status import warn_from_thread
from audiofx.presets import read_preset
from audiofx.session.session import Session


def best_rule(rules: Iterable[str], devices: Iterable[Device]) -> str | None:
    """A port goes before its device, and then a whole name before a part of one."""
    devices = list(devices)
    ports = [name.casefold() for device in devices for name in device.port]
    names = [name.casefold() for device in devices for name in (device.name, device.key)]

    def rank(rule: str) -> tuple[bool, ...]:
        in_port, in_name = (any(rule in name for name in each) for each in (ports, names))
        return rule in ports, in_port, rule in names, in_name

    found = max(rules, key=rank, default=None)
    return found if found is not None and any(rank(found)) else None


class PresetByDevice:
    def __init__(self, session: Session, rules: Mapping[str, str]) -> None:
        self.presets: dict[str | None, str | None] = {None: session.first_preset}
        """By their rule. None stands for every other device."""
        self.presets.update(rules.items())
        self.rule: str | None = None
        self._session = session
        for preset in rules.values():
            chain = read_preset(preset)
            # So that no change of device waits for a compile. It may not suit the present one.
            with collect_warnings(), contextlib.suppress(UsageError):
                session.stream.engine.prepare(chain)

    def follow(self, route: Route) -> None:
        """A preset that the user has picked since stays until another rule applies."""
        asked = self._session.stream.settings
        heard = [] if asked.virtual_speaker else [route.input]
        played = [] if asked.virtual_mic else [route.output]
        devices = [endpoint.device for endpoint in (*heard, *played) if endpoint]
        rule = best_rule(filter(None, self.presets), devices)
        if rule == self.rule:
            return
        self.rule = rule
        # Never the last device's: a loudspeaker's correction would spoil headphones.
        for preset in (self.presets[rule], self.presets[None], None):
            try:
                self._session.open_preset(preset, picked=False)
            except AudiofxError as error:
                warn_from_thread(f"the preset {preset} does not play on this device: {error}")
            else:
                return
