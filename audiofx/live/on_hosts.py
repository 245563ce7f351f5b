"""Open a route on PortAudio's own devices. A server's are reached through ALSA's plug-in for it.

One duplex stream serves two ends that share a clock. Ends that do not get a stream each, with a
`bridge` between them.
"""

import contextlib
import itertools
import os
from collections.abc import Sequence

from audiofx import native
from audiofx.engine.engine import Engine
from audiofx.errors import AudiofxError, UsageError
from audiofx.live import portaudio, priority
from audiofx.live import route as routes
from audiofx.live.audio.bridge.bridge import KERNELS, Bridge
from audiofx.live.audio.callback import Callback
from audiofx.live.desktop import STREAM_TAG
from audiofx.live.device import ALSA, JACK, Device, ServerDevice, share_clock
from audiofx.live.native_stream import NativeStream
from audiofx.live.portaudio import Ends
from audiofx.live.route import Route
from audiofx.live.system import environment
from audiofx.live.wiring import Counter, Wiring, names, soon

_PLUGIN_BLOCK_S, _PLUGIN_BLOCKS = 0.01, 3
# The channels of ALSA's plug-ins. The server matches them to a device's by name.
_PLUGIN_POSITIONS = (
    *("front-left", "front-right", "rear-left", "rear-right"),
    *("front-center", "lfe", "side-left", "side-right"),
)
_tags = itertools.count(1)


def compile_for(wiring: Wiring) -> None:
    """Beforehand, since that time is not the host's."""
    if wiring.route.monitor or _own_input_rate(wiring):
        native.load(KERNELS)


def connect(wiring: Wiring) -> None:
    route, callback, ends = wiring.route, wiring.callback, wiring.route.ends
    if isinstance(route.input, ServerDevice):
        wiring.inputs, wiring.picks = _plugin_picks(route.input, route.picks)
        ends["input"] = route.input, wiring.inputs
    if route.monitor:
        _start_monitor(wiring, route.monitor)
    owner: Callback | Bridge = callback
    function = callback.function
    if input_rate := _own_input_rate(wiring):
        carried = [*wiring.picks, wiring.inputs - 1]  # it finds the stream's width by the last
        wiring.bridge = owner = bridge = Bridge(callback, input_rate, carried)
        function, captured = (
            bridge.output_function,
            Counter(lambda: bridge.input_frames, input_rate),
        )
        source = {"input": ends.pop("input")}
        wiring.latency_s |= _start(wiring, source, captured, bridge.input_function, bridge)
    wiring.latency_s |= _start(wiring, ends, Counter.of(callback), function, owner)

    desktop, tether = wiring.desktop, wiring.tether
    if tether.places:
        desktop.tether = tether
        if not soon(lambda: desktop.catch_up() and tether.placed.is_set()):
            raise AudiofxError(f"cannot open {wiring.name}: the server put the stream elsewhere")


def _own_input_rate(wiring: Wiring) -> int | None:
    """The rate of the input, if that needs a stream of its own."""
    route, rate = wiring.route, wiring.callback.sample_rate
    own = routes.input_rate(route, rate)
    apart = route.input and (own != rate or not share_clock(route.input, route.output))
    return own if apart else None


def _start_monitor(wiring: Wiring, device: Device) -> None:
    """It hears the output through a bridge, as if that were a microphone."""
    picks = range(wiring.route.channels)
    alone = Route(None, device, (), routes.width(len(picks), device))
    rate = routes.choose_rate(alone, None)
    copy = Callback(Engine((), rate, alone.channels), rate, alone.channels, picks=picks)
    bridge = Bridge(copy, wiring.callback.sample_rate, picks)
    wiring.plug.copy_to(bridge.input_function, bridge.address)
    _start(wiring, alone.ends, Counter.of(copy), bridge.output_function, bridge)


def _start(
    wiring: Wiring, ends: Ends, counter: Counter, function: int, owner: Callback | Bridge
) -> dict[str, float]:
    """Start one stream, and return the latency of each of its ends."""
    rate, block, buffered = counter.sample_rate, wiring.block_frames, 2
    name = names(device for device, _ in ends.values())
    if served := {kind: d for kind, (d, _) in ends.items() if isinstance(d, ServerDevice)}:
        if not (plugin := wiring.catalog.plugin):
            raise AudiofxError(
                f"cannot open {name} at {rate} Hz without ALSA's plug-in for the server; "
                "install libasound2-plugins, or leave out --rate"
            )
        ends = {kind: (plugin if kind in served else d, n) for kind, (d, n) in ends.items()}
        block, buffered = block or 1 << round(_PLUGIN_BLOCK_S * rate).bit_length(), _PLUGIN_BLOCKS
    host, server = next(iter(ends.values()))[0].host_api, portaudio.jack_server()
    if host == JACK and server and block == server.period_frames:
        block = None  # PortAudio adds a fixed block to the latency, even if it is the period
    on_card = not any(device.leads_to_server for device, _ in ends.values())
    raised = priority.raised(realtime=on_card) if host == ALSA else contextlib.nullcontext()
    with environment(_aim_at(wiring, served)), raised:
        stream = NativeStream(
            ends,
            rate,
            block,
            function=function,
            user_data=owner.address,
            keep_alive=(wiring, owner),
            name=name,
            buffered_blocks=buffered,
        )
        wiring.start(stream, counter)
    return stream.latency_s


def _aim_at(wiring: Wiring, served: dict[str, ServerDevice]) -> dict[str, str]:
    """The variables for a plug-in's stream. PipeWire's own takes no devices, and is moved."""
    if not served:
        return {}
    tag = f"{os.getpid()}-{next(_tags)}"
    wiring.tether.places |= {(kind, tag): device for kind, device in served.items()}
    properties = f"application.name=audiofx {STREAM_TAG}={tag}"
    variables = {"input": "PULSE_SOURCE", "output": "PULSE_SINK"}
    return {
        **{variables[kind]: device.id for kind, device in served.items()},
        "PULSE_PROP_OVERRIDE": f"{properties} node.dont-reconnect=true",
        "PIPEWIRE_PROPS": f"{{ {properties} }}",
    }


def _plugin_picks(device: ServerDevice, picks: Sequence[int]) -> tuple[int, tuple[int, ...]]:
    """The channels to open and those to pick, for the server to mix none of them."""
    if device.input_channels <= 2:
        return device.input_channels, tuple(picks)
    positions = [device.positions[pick] for pick in picks]
    if set(positions) <= set(_PLUGIN_POSITIONS):
        places = tuple(map(_PLUGIN_POSITIONS.index, positions))
        return max(places) // 2 * 2 + 2, places
    if tuple(picks) == (0, 1):  # no choice was made, so the server's own mix will do
        return 2, (0, 1)
    raise UsageError(
        f"single inputs of {device} cannot be picked through ALSA's plug-in; "
        "install pipewire-jack, or name the card's own ALSA device"
    )
