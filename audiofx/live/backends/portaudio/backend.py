"""The back end for PortAudio's own devices."""

import contextlib
import dataclasses

from audiofx import native
from audiofx.live.audio.speakers import ALSA_ORDER, WAV_ORDER
from audiofx.live.backends import jack, priority
from audiofx.live.backends.base import DeviceStream, StreamSpec
from audiofx.live.backends.portaudio import library
from audiofx.live.backends.portaudio.stream import PortAudioStream
from audiofx.live.devices.device import ALSA, JACK, Device, Role
from audiofx.live.devices.route import Endpoint

_PLUGIN_BLOCK_S, _PLUGIN_BLOCKS = 0.01, 3


class PortAudioBackend:
    def reaches(self, device: Device) -> bool:
        if device.host_api == JACK:
            native.load(jack.KERNEL)  # now, since that time is not the server's
        return device.index >= 0 and not device.served

    def own_rate(self, device: Device) -> int:
        return device.sample_rate

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool:
        device, kind = endpoint.device, endpoint.role.kind
        return device.converts or not library.refuses_rate(
            device, kind, endpoint.width, sample_rate
        )

    def speakers(self, device: Device) -> tuple[str, ...]:
        orders: dict[str, tuple[str, ...]] = {JACK: (), "ASIO": (), ALSA: ALSA_ORDER}
        return orders.get(device.host_api, WAV_ORDER)[: device.output_channels]

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        """Never on a plug-in: after a freeze, PortAudio's duplex loop spins there for good."""
        one, two = main.device, other.device
        if other.role != Role.INPUT or one.host_api != two.host_api or one.is_plugin:
            return False
        return one.host_api == JACK or one.card == two.card

    def open(self, spec: StreamSpec) -> DeviceStream:
        device, block, buffered = spec.endpoints[0].device, spec.block_frames, 2
        server = library.jack_server()
        if device.host_api == JACK and server and block == server.period_frames:
            block = None  # PortAudio adds a fixed block to the latency, even if it is the period
        if device.is_plugin:
            usual = 1 << round(_PLUGIN_BLOCK_S * spec.sample_rate).bit_length()
            block, buffered = block or usual, _PLUGIN_BLOCKS
        # On a plug-in PortAudio polls until more sound arrives, and would starve what brings it.
        raised = priority.raised(realtime=not device.is_plugin)
        with library.exclusively(), raised if device.host_api == ALSA else contextlib.nullcontext():
            return PortAudioStream(dataclasses.replace(spec, block_frames=block), buffered)
