"""The back end for PulseAudio's devices, and for PipeWire's where its graph is out of reach."""

from audiofx import native
from audiofx.live.backends.base import DeviceStream, StreamSpec
from audiofx.live.backends.pulse.stream import KERNEL, PulseStream
from audiofx.live.devices.device import Device, Role
from audiofx.live.devices.route import USUAL_RATE, Endpoint


class PulseBackend:
    def reaches(self, device: Device) -> bool:
        if device.served:
            native.load(KERNEL)  # now, since that time is not the server's
        return device.served

    def own_rate(self, device: Device) -> int:
        return device.sample_rate

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool:
        """A server may move a speaker to the rate of a stream, and all other programs with it."""
        own = endpoint.device.sample_rate
        return sample_rate == own or own < USUAL_RATE or endpoint.role.kind == "input"

    def speakers(self, device: Device) -> tuple[str, ...]:
        return device.positions

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        """Each card has its own clock, and virtual devices have the system's."""
        return other.role == Role.INPUT and main.device.card_number == other.device.card_number

    def open(self, spec: StreamSpec) -> DeviceStream:
        stream = PulseStream(spec)
        try:
            stream.start()
        except BaseException:
            stream.close(lost=True)
            raise
        return stream
