"""What a back end offers, and what the supervisor needs of the machine.

Every back end calls one C function with PortAudio's signature, on a thread of its own:

    int function(const float *input, float *output, unsigned long frames,
                 const void *times, unsigned long flags, void *user_data)

The samples are interleaved. A direction that the stream does not have is a null pointer, and any
of the lowest four flags means that sound was lost.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from audiofx.live.devices.catalog import Catalog
from audiofx.live.devices.device import Device, Kind
from audiofx.live.devices.route import Endpoint, names
from audiofx.live.status import Fault, Reason

CLOSE_S, CLOSE_LOST_S = 2.0, 0.15
"""The time that closing may take, in good order and after the device was lost."""


@dataclass(frozen=True)
class StreamSpec:
    endpoints: tuple[Endpoint, ...]
    """A frame holds `width` channels of each endpoint of its kind, in this order."""
    sample_rate: int
    block_frames: int | None
    """None leaves it to the back end."""
    function: int
    user_data: int
    keep_alive: object
    """Owns the memory behind `user_data`. It is held for as long as `function` may be called."""
    rests: bool = False
    """Whether it serves a virtual device, and so will be told to `rest`."""

    @property
    def name(self) -> str:
        return names(self.endpoints)

    def of(self, kind: Kind) -> list[Endpoint]:
        return [endpoint for endpoint in self.endpoints if endpoint.role.kind == kind]

    def width(self, kind: Kind) -> int:
        return sum(endpoint.width for endpoint in self.of(kind))

    def gone(self, *, curable: bool) -> Fault:
        return Fault(f"the audio device {self.name} went away", Reason.GONE, curable=curable)

    def unplugged(self, is_linked: Callable[[str], bool]) -> Fault | None:
        """Ask when a JACK port has been removed. A client that is back already has no links."""
        for each in self.endpoints:
            if not (each.device.served or is_linked(each.device.name)):
                cause = f"the audio device {each.device} went away"
                return Fault(cause, Reason.GONE, role=each.role, curable=True)
        return None

    def unusable(self, why: str) -> Fault:
        fix = (
            "check that it is still connected and that no other program holds it, "
            "or pick another from `audiofx devices`"
        )
        return Fault(f"cannot open {self.name}: {why}", Reason.UNUSABLE, fix)


class DeviceStream(Protocol):
    """A stream that runs."""

    @property
    def latency_s(self) -> dict[Kind, float]:
        """The back end's estimate for each direction that the stream has."""

    @property
    def block_frames(self) -> int:
        """The block that the back end runs at, or 0 if it does not tell."""

    @property
    def reopens(self) -> bool:
        """Whether opening it again can cure a stall, or give it another block."""

    def poll(self) -> Fault | None:
        """What the back end knows to be wrong. It never waits."""

    def resize(self, block_frames: int) -> bool:
        """Change the block while it plays. False if it has to be opened again for that.

        Raises a Fault if the block cannot change at all.
        """

    def rest(self, resting: bool) -> bool:
        """Begin or end a time of silence at the least cost, in which a microphone is off.

        True if its function is not called meanwhile. If it may be, that is for a sound.
        """

    def close(self, *, lost: bool) -> None:
        """It never hangs. Unless the device is `lost`, what is buffered is played."""


class Backend(Protocol):
    def reaches(self, device: Device) -> bool: ...

    def own_rate(self, device: Device) -> int:
        """The rate at which nothing is resampled."""

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool: ...

    def speakers(self, device: Device) -> tuple[str, ...]:
        """The position of each output, such as "front-left". Empty if they are only numbered."""

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        """Whether one stream can serve both, which needs a common clock."""

    def open(self, spec: StreamSpec) -> DeviceStream:
        """Open and start a stream, or raise a Fault. A frozen server can make it hang."""


class VirtualDevice(Protocol):
    """Our microphone or speaker in the sound server. Any thread may use it."""

    @property
    def in_use(self) -> bool:
        """Whether another program records from it or plays into it."""

    @property
    def bypassing(self) -> tuple[str, ...]:
        """The programs whose sound should pass through it and cannot."""

    @property
    def muted(self) -> bool: ...

    def mute(self, muted: bool) -> None: ...

    def serve(self, wake: Callable[[], None] | None) -> None:
        """Say that we play what enters it, once `wake` has been called. None if we do not."""


class Repeater(Protocol):
    """Calls a step again and again. The step returns the time until the next, or None to end."""

    def start(self, first_s: float) -> None: ...

    def wake(self) -> None:
        """Have the next step come at once."""

    def stop(self) -> None:
        """Return once no step is under way."""


class Clock(Protocol):
    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def repeater(self, step: Callable[[], float | None]) -> Repeater: ...


class AudioSystem(Protocol):
    """The machine's devices and back ends, for one stream. Tests put a simulated one here."""

    @property
    def clock(self) -> Clock: ...

    @property
    def backends(self) -> list[Backend]:
        """The best first."""

    @property
    def virtual(self) -> VirtualDevice | None: ...

    def start(self, changed: Callable[[], None]) -> None:
        """Follow the sound server from now on, and put our virtual device into it."""

    def close(self, timeout_s: float) -> None: ...

    def catalog(self) -> Catalog:
        """It is the same object until something changes. It never waits."""

    def catch_up(self, timeout_s: float) -> bool:
        """Bring the catalog up to date. False if the server is frozen. It may raise a Fault."""

    def rescan(self, wanted: list[str]) -> None:
        """Look for devices that only a slow search finds, if they might have these names."""
