"""The streams that carry one route, from their opening to their end.

The main stream runs the chain. It has the output, and each other endpoint that shares its clock.
Any other endpoint gets a stream of its own, with a bridge in between.
"""

import contextlib
import dataclasses
import sys
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from audiofx.engine.engine import Engine
from audiofx.live.audio.bridge import Bridge
from audiofx.live.audio.callback import Callback
from audiofx.live.backends.base import Backend, DeviceStream, StreamSpec
from audiofx.live.backends.choice import choose_backends
from audiofx.live.backends.converter.converter import converted
from audiofx.live.devices.device import Role
from audiofx.live.devices.route import USUAL_RATE, Endpoint, Route, names
from audiofx.live.health import Flow
from audiofx.live.status import Fault, Reason
from audiofx.live.system import finishes

_WAKE_S = 5.0


@dataclass(frozen=True)
class _Part:
    backend: Backend
    spec: StreamSpec
    frames: Callable[[], int]
    """How many it has moved so far."""
    frames_per_s: int


class Connection:
    """The constructor prepares, `open` starts on silence, and `attach` lets the chain play."""

    def __init__(
        self,
        route: Route,
        backends: Sequence[Backend],
        callback: Callback,
        block_frames: int | None,
        *,
        virtual_mic: bool,
        rests: bool,
    ) -> None:
        self.route, self._callback, self._block_frames = route, callback, block_frames
        self._backends, self._rests = choose_backends(route, backends), rests
        self._parts: list[_Part] = []
        self._streams: list[DeviceStream] = []
        self._flows: list[Flow] = []
        self._bridge: Bridge | None = None
        """The input's."""
        self._bridges: list[Bridge] = []
        self._given_up = threading.Event()
        self.running = self.resting = False
        """Whether its streams may run the chain, and whether they rest."""
        self._plan(virtual_mic)

    def _plan(self, virtual_mic: bool) -> None:
        route, callback = self.route, self._callback
        backend, main, positions = self._backends[route.main.role], route.main, tuple[str, ...]()
        if route.output:
            positions = backend.speakers(main.device)
            count = callback.outputs_for(positions, main.device.output_channels)
            count = min(count, callback.state.channels, 2) if virtual_mic else count
            main = dataclasses.replace(main, channels=tuple(range(count)))
        rate = callback.sample_rate
        rate = rate if backend.takes_rate(main, rate) else backend.own_rate(main.device)

        def joins(other: Endpoint) -> bool:
            if self._backends[other.role] is not backend or not backend.joins(main, other):
                return False
            if other.role == Role.HEADPHONES and len(other.channels) > other.device.output_channels:
                return False
            if other.role == Role.SIDECHAIN and not (route.input and joins(route.input)):
                return False
            return backend.takes_rate(other, rate)

        self._joined = joined = {e.role: e for e in (main, *filter(joins, route.endpoints[1:]))}
        self._plug = callback.replug(
            len(main.channels) if route.output else 0,
            positions,
            virtual_mic=virtual_mic,
            speakers_inline=Role.HEADPHONES in joined,
        )
        if route.headphones and Role.HEADPHONES not in joined:
            self._plan_headphones(route.headphones)
        if route.sidechain and Role.SIDECHAIN not in joined:
            self._plan_input(route.sidechain)
        function, user_data = callback.function, callback.address
        if route.input and Role.INPUT not in joined:
            self._bridge = bridge = self._plan_input(route.input)
            function, user_data = bridge.output_function, bridge.address
        endpoints, own_rate = tuple(joined.values()), callback.sample_rate
        block = self._block_frames
        spec = StreamSpec(endpoints, own_rate, block, function, user_data, self, self._rests)
        spec, self._converting_s = converted(spec, rate)
        self._parts.append(_Part(backend, spec, lambda: callback.state.frames, own_rate))

    def _own_rate(self, endpoint: Endpoint, usual: int) -> int:
        """For a stream that a bridge resamples anyway."""
        backend, device = self._backends[endpoint.role], endpoint.device
        takes = not device.converts and backend.takes_rate(endpoint, usual)
        return usual if takes else backend.own_rate(device)

    def _plan_input(self, endpoint: Endpoint) -> Bridge:
        rate = self._own_rate(endpoint, self._callback.sample_rate)
        sidechain = endpoint.role == Role.SIDECHAIN
        # It finds the width by the last. A pick of -1 stands for silence.
        carried = [*(pick for pick in endpoint.channels if pick >= 0), endpoint.width - 1]
        bridge = Bridge(self._callback, rate, carried, sidechain=sidechain)
        self._add(endpoint, rate, bridge.input_function, bridge, lambda: bridge.input_frames)
        return bridge

    def _plan_headphones(self, endpoint: Endpoint) -> None:
        """They hear the output through a bridge, as if that were a microphone."""
        picks, rate = range(self._plug.speaker_channels), self._own_rate(endpoint, USUAL_RATE)
        count = min(len(picks), endpoint.device.output_channels)
        copy = Callback(Engine((), rate, count), rate, count, picks=picks)
        bridge = Bridge(copy, self._callback.sample_rate, picks)
        self._plug.copy_to(bridge.input_function, bridge.address)
        endpoint = dataclasses.replace(endpoint, channels=tuple(range(count)))
        self._add(endpoint, rate, bridge.output_function, bridge, lambda: copy.state.frames)

    def _add(
        self,
        endpoint: Endpoint,
        rate: int,
        function: int,
        bridge: Bridge,
        frames: Callable[[], int],
    ) -> None:
        self._bridges.append(bridge)
        block = self._block_frames
        spec = StreamSpec((endpoint,), rate, block, function, bridge.address, self, self._rests)
        self._parts.append(_Part(self._backends[endpoint.role], spec, frames, rate))

    def open(self, timeout_s: float, missing: Callable[[], Fault | None]) -> None:
        """On Linux, a server that is frozen or has just lost the device may never answer.

        Elsewhere a stream must keep its thread.
        """
        if sys.platform != "linux":
            self._open()
            return
        with contextlib.ExitStack() as ending:
            ending.callback(self._given_up.set)
            if not finishes(self._open, timeout_s, missing, lambda: self.close(lost=True)):
                cause = f"the audio device {names(self.route.endpoints)} stopped responding"
                raise missing() or Fault(cause, Reason.STALLED)

    def _open(self) -> None:
        with contextlib.ExitStack() as undo:
            undo.callback(self.close, lost=True)
            for part in self._parts:
                if not self._given_up.is_set():
                    self._streams.append(part.backend.open(part.spec))
            undo.pop_all()

    def attach(self, begin_s: float) -> None:
        """The streams have `begin_s` to get going."""
        self._watch(begin_s)
        self.running = True
        heard, side = self.route.input, self._joined.get(Role.SIDECHAIN)
        width = heard.width if heard else 0
        self._callback.attach(
            self.route.picks,
            width + (side.width if side else 0),
            max(self._streams[-1].latency_s.get("output", 0.0), self._asked_block_s),
            [width + channel for channel in side.channels] if side else (),
        )

    def _watch(self, begin_s: float) -> None:
        timing = {"block_s": self.block_s, "begin_s": begin_s}
        self._flows = [
            Flow(part.spec.name, part.frames, part.frames_per_s, curable=stream.reopens, **timing)
            for part, stream in zip(self._parts, self._streams, strict=True)
        ]

    def detach(self) -> None:
        self._plug.shut()
        self.running = False

    def rest(self) -> None:
        """Streams that start by themselves with a sound stay attached."""
        self.resting = True
        for bridge in self._bridges:
            bridge.rest()
        if [stream.rest(True) for stream in self._streams][-1]:
            self.detach()
        elif not self.running:
            self.attach(_WAKE_S)
        self._callback.rest()

    def wake(self) -> None:
        self._watch(_WAKE_S) if self.running else self.attach(_WAKE_S)
        self._callback.wake()
        self.resting = False
        for stream in reversed(self._streams):  # the output first
            stream.rest(False)

    @property
    def latency_s(self) -> float:
        """The back ends' estimate, from input to output."""
        on_path = (
            stream.latency_s.values()
            for part, stream in zip(self._parts, self._streams, strict=False)
            if part.spec.endpoints[0].role in (Role.INPUT, Role.OUTPUT)
        )
        buffered_s = sum(map(sum, on_path)) + (self._bridge.latency_s if self._bridge else 0.0)
        cycle_s = self.block_frames / self._parts[-1].spec.sample_rate
        return max(buffered_s, cycle_s) + self._converting_s

    @property
    def _asked_block_s(self) -> float:
        return (self._block_frames or 0) / self._callback.sample_rate

    @property
    def block_s(self) -> float:
        """The longest that a block may take to come."""
        return max(self.latency_s, self._asked_block_s)

    @property
    def block_frames(self) -> int:
        return self._streams[-1].block_frames

    @property
    def resizable(self) -> bool:
        return self._streams[-1].reopens

    def resize(self, block_frames: int) -> bool:
        """Whether the block has changed without a break. See `DeviceStream.resize`."""
        return len(self._streams) == 1 and self._streams[0].resize(block_frames)

    @property
    def settled(self) -> bool:
        """Whether all streams have played for a while."""
        return all(flow.settled for flow in self._flows)

    def poll(self, *, overloaded: bool) -> Fault | None:
        """To be called every `POLL_S`. While `overloaded`, the chain is what is slow."""
        for stream, flow in zip(self._streams, self._flows, strict=True):
            if fault := stream.poll() or (not self.resting and flow.poll(overloaded=overloaded)):
                return fault
        return None

    def close(self, *, lost: bool) -> None:
        """Unless the devices are `lost`, they play what they have buffered."""
        self._plug.shut()
        while self._streams:
            self._streams.pop().close(lost=lost)
