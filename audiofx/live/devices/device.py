"""What is known of a device, and the roles that it can have in a stream."""

import re
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Literal

ALSA, JACK = "ALSA", "JACK Audio Connection Kit"
WASAPI, CORE_AUDIO = "Windows WASAPI", "Core Audio"
PIPEWIRE, PULSEAUDIO = "PipeWire", "PulseAudio"

Kind = Literal["input", "output"]
KINDS: tuple[Kind, Kind] = "input", "output"

# The parts of a name that depend on the socket: "(hw:2,0)" on ALSA, "(2- USB Audio)" on Windows.
# On Bluetooth, the part after the address depends on the profile.
_SOCKET = re.compile(r"(?<=\(hw:)\d+|(?<=\()\d+- |(?<=^bluez_output\.[\w:]{17})\..*")
# The card in "USB Audio (hw:2,0)" and in "Speakers (USB Audio)".
_CARD = re.compile(r"\((hw:\d+),\d+\)$|^[^(:]* \((.+)\)$")


class Role(StrEnum):
    INPUT = auto()
    OUTPUT = auto()
    """The speakers, or the virtual microphone's feed."""
    HEADPHONES = auto()
    """A second output, to listen to the virtual microphone."""
    SIDECHAIN = auto()

    @property
    def kind(self) -> Kind:
        return "input" if self in (Role.INPUT, Role.SIDECHAIN) else "output"


@dataclass(frozen=True)
class Device:
    """One of PortAudio's devices, or a source or a sink of the sound server."""

    index: int
    name: str
    host_api: str
    input_channels: int
    output_channels: int
    sample_rate: int

    # Only the sound server tells the rest.
    id: str = ""
    """The server's own name for it. `name` is the one that desktops show."""
    serial: int = 0
    """The server's number for it, which is new each time that it is plugged in."""
    positions: tuple[str, ...] = ()
    """Its channels, such as "front-left"."""
    monitor_of: str | None = None
    """The `id` of a sink, if this source only repeats what that plays."""
    card_number: int | None = None
    port: tuple[str, ...] = ()
    """The name and the description of the socket in use, such as a headphone jack."""
    priority: int = 0
    bluetooth: bool = False

    def __str__(self) -> str:
        return f"{self.name} ({self.host_api})"

    def channels(self, kind: Kind) -> int:
        return self.input_channels if kind == "input" else self.output_channels

    @property
    def served(self) -> bool:
        """Whether it is the sound server's."""
        return bool(self.id)

    @property
    def key(self) -> str:
        """What tells it from the other devices of its kind. Unlike its index, that stays."""
        return self.id or str(self)

    @property
    def model(self) -> str:
        """The key, less what changes when it is plugged into another socket."""
        return _SOCKET.sub("", self.key)

    @property
    def card(self) -> str:
        """The hardware behind one of PortAudio's devices, as far as its name tells."""
        found = _CARD.search(self.name)
        return (found[1] or found[2]) if found else self.name

    @property
    def converts(self) -> bool:
        """Whether any rate will do, which is then resampled to the device's own."""
        return self.host_api in (WASAPI, CORE_AUDIO, PIPEWIRE, PULSEAUDIO)

    @property
    def is_plugin(self) -> bool:
        """Whether it is one of ALSA's names that usually lead to the sound server."""
        return self.host_api == ALSA and self.name in ("pulse", "pipewire", "default")


@dataclass(frozen=True)
class Server:
    """PipeWire or PulseAudio at one moment."""

    name: str
    devices: tuple[Device, ...]
    default_ids: dict[Kind, str]
    flows: frozenset[tuple[str, str]] = frozenset()
    """Pairs of ids: the server passes the sound of the first device on to the second."""

    def find(self, kind: Kind, id: str) -> Device | None:
        return next((d for d in self.devices if d.id == id and d.channels(kind)), None)
