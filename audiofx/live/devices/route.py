"""The devices and channels that a stream uses."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from audiofx.errors import UsageError
from audiofx.live.devices.device import WASAPI, Device, Role

USUAL_RATE = 44100
NOWHERE = Device(-1, "no output", "a timer", 0, 0, USUAL_RATE)
"""The output of a stream that has no device to keep its time."""


@dataclass(frozen=True)
class Endpoint:
    role: Role
    device: Device
    channels: tuple[int, ...]
    """The device's channels that are in use, counted from 0. An input of -1 is silence."""

    @property
    def width(self) -> int:
        """How many channels to open. WASAPI and the servers would mix an input's down to fewer."""
        if self.role.kind == "input" and (self.device.served or self.device.host_api == WASAPI):
            return self.device.input_channels
        return max(self.channels, default=-1) + 1


@dataclass(frozen=True)
class Route:
    """The fields are named as the roles."""

    input: Endpoint | None = None
    output: Endpoint | None = None
    headphones: Endpoint | None = None
    sidechain: Endpoint | None = None

    @property
    def endpoints(self) -> list[Endpoint]:
        found = self.output, self.input, self.headphones, self.sidechain
        return [endpoint for endpoint in found if endpoint]

    @property
    def main(self) -> Endpoint:
        """The one whose clock drives the chain."""
        return self.endpoints[0]

    @property
    def picks(self) -> tuple[int, ...]:
        return self.input.channels if self.input else ()

    @property
    def channels(self) -> int:
        """The channels for a chain that begins on this route."""
        return len(self.output.channels) if self.output else max(2, len(self.picks))

    @property
    def identity(self) -> list[tuple[Role, str, int]]:
        """Equal for two routes if streams that were opened for the one still serve the other."""
        return [(each.role, each.device.key, each.device.serial) for each in self.endpoints]

    @property
    def ports(self) -> list[tuple[str, ...]]:
        return [each.device.port for each in self.endpoints]

    def key(self, role: Role) -> str | None:
        return next((each.device.key for each in self.endpoints if each.role == role), None)


def names(endpoints: Iterable[Endpoint]) -> str:
    inputs_first = sorted(endpoints, key=lambda endpoint: endpoint.role.kind)
    return " and ".join(dict.fromkeys(str(endpoint.device) for endpoint in inputs_first))


def output_channels(signal_channels: int, output: Device) -> tuple[int, ...]:
    """The signal's own channels if it has several and they fit; else both speakers."""
    if 2 <= signal_channels <= output.output_channels:
        return tuple(range(signal_channels))
    return (0, 1) if output.served or output.output_channels > 1 else (0,)


def input_channels(wanted: Sequence[int] | None, device: Device) -> tuple[int, ...]:
    """`wanted` counts from 1, as users do."""
    if wanted is None:
        return tuple(range(min(2, device.input_channels)))
    for channel in wanted:
        if channel > device.input_channels:
            has = "only input 1" if device.input_channels == 1 else "inputs 1 to {}"
            raise UsageError(
                f"there is no input {channel}: {device} has {has.format(device.input_channels)}"
            )
    return tuple(channel - 1 for channel in wanted)
