"""The back end for PipeWire's devices, where `pipewire-jack` is installed."""

from audiofx import native
from audiofx.live.backends import jack
from audiofx.live.backends.base import DeviceStream, StreamSpec
from audiofx.live.backends.pipewire.clients import KERNEL, Player, library
from audiofx.live.backends.pipewire.pool import Pool
from audiofx.live.backends.pipewire.stream import PORTS_S, GraphStream
from audiofx.live.devices.device import JACK, PIPEWIRE, Device, Kind, Role
from audiofx.live.devices.route import Endpoint
from audiofx.live.system import soon


class PipeWireBackend:
    def __init__(self) -> None:
        self._pool = Pool(Player)

    def close(self) -> None:
        self._pool.close()

    @property
    def has_clients(self) -> bool:
        return self._pool.any_player is not None

    def is_linked(self, source: Device) -> bool:
        """Whether any client of the graph listens to a source. It never waits for the server."""
        player = self._pool.any_player
        return bool(player and any(map(player.links, player.device_ports(source, "input") or ())))

    def reaches(self, device: Device) -> bool:
        """WirePlumber turns a Bluetooth microphone on only for a stream, which we are not here."""
        kind: Kind = "input" if device.input_channels else "output"
        if device.host_api == JACK:  # PortAudio would use its ports after they have been freed
            return jack.is_pipewire(jack.library())
        needs_stream = device.bluetooth and kind == "input" and not device.monitor_of
        if device.host_api != PIPEWIRE or needs_stream or not _prepared():
            return False
        with self._pool.borrowed() as player:
            return bool(player and soon(lambda: player.device_ports(device, kind), PORTS_S))

    def own_rate(self, device: Device) -> int:
        """All devices run at the graph's rate. Asking for another would move every program's."""
        _prepared()
        with self._pool.borrowed() as player:
            return (player and player.sample_rate) or device.sample_rate

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool:
        return sample_rate == self.own_rate(endpoint.device)

    def speakers(self, device: Device) -> tuple[str, ...]:
        return device.positions

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        return True

    def open(self, spec: StreamSpec) -> DeviceStream:
        passive = spec.rests and any(each.role == Role.INPUT for each in spec.endpoints)
        if not (player := self._pool.take(passive=passive)):
            raise spec.unusable("PipeWire does not answer")
        stream = GraphStream(spec, player, self._pool)
        try:
            stream.start()
        except BaseException:
            stream.close(lost=True)
            raise
        return stream


def _prepared() -> bool:
    """Whether libjack is there. The kernels come first, since that time is not the server's."""
    if library():
        native.prepare([KERNEL, jack.KERNEL])
    return bool(library())
