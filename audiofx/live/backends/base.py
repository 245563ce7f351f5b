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

    @property
    def name(self) -> str:
        return names(self.endpoints)

    def of(self, kind: Kind) -> list[Endpoint]:
        return [endpoint for endpoint in self.endpoints if endpoint.role.kind == kind]

    def width(self, kind: Kind) -> int:
        return sum(endpoint.width for endpoint in self.of(kind))

    def gone(self, *, curable: bool) -> Fault:
        return Fault(f"the audio device {self.name} went away", Reason.GONE, curable=curable)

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


class Clock(Protocol):
    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def every(self, period_s: float, step: Callable[[], bool]) -> Callable[[], None]:
        """Call `step` until it returns False. The result stops that, and waits for the last."""


class AudioSystem(Protocol):
    """The machine's devices and back ends, for one stream. Tests put a simulated one here."""

    @property
    def clock(self) -> Clock: ...

    @property
    def backends(self) -> list[Backend]:
        """The best first."""

    def start(self) -> None:
        """Follow the sound server from now on, and put our virtual devices into it."""

    def close(self, timeout_s: float) -> None: ...

    def catalog(self) -> Catalog:
        """It is the same object until something changes. It never waits."""

    def catch_up(self, timeout_s: float) -> bool:
        """Bring the catalog up to date. False if the server is frozen. It may raise a Fault."""

    def rescan(self, wanted: list[str]) -> None:
        """Look for devices that only a slow search finds, if they might have these names."""
