"""One stream in the graph: its links, its quantum, and its rest.

A virtual device's links are passive. The graph then runs them only while something else in it
runs, and starts all nodes in one cycle, so the first frame of a sound is never missed. To run
without that, as for an echo's tail or the meters, the quantum's request adds one ordinary link.
"""

import functools
import threading
import time

from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, StreamSpec
from audiofx.live.backends.pipewire.clients import Player, QuantumRequest
from audiofx.live.backends.pipewire.pool import ANSWER_S, Pool
from audiofx.live.devices.device import KINDS, Kind, Role
from audiofx.live.devices.route import Endpoint
from audiofx.live.status import Fault, Reason
from audiofx.live.system import finishes, soon

USUAL_QUANTUM = 256
# Links move nodes to another clock. If that outlasts two cycles, as it can on a busy machine,
# PipeWire 0.3.65 stalls any loopback among them for good. So they are made in long cycles.
_LONG_QUANTUM, _LINKING_S = 2048, 0.1
PORTS_S = 0.3


class GraphStream:
    reopens = True

    def __init__(self, spec: StreamSpec, player: Player, pool: Pool) -> None:
        self._spec, self._player, self._pool = spec, player, pool
        self._request: QuantumRequest | None = None
        self._quantum, self._changing = spec.block_frames or USUAL_QUANTUM, threading.Lock()
        self._resting = self._closed = False
        self._removals = player.removals
        self._linked: dict[Endpoint, list[str]] = {}
        """The ports of each device that is linked."""
        self._fault: Fault | None = None
        self.latency_s: dict[Kind, float] = {}

    def start(self) -> None:
        spec, player = self._spec, self._player
        self._replace(QuantumRequest(max(self._quantum, _LONG_QUANTUM), spec.sample_rate))
        self._own = player.play(spec)
        # The sidechain comes last: PipeWire delays the link that closes a circle by one cycle.
        for endpoint in sorted(spec.endpoints, key=lambda each: each.role == Role.SIDECHAIN):
            self._link(endpoint)
        time.sleep(_LINKING_S)
        self._ask_for(self._quantum)
        soon(lambda: self.block_frames <= self._quantum, 2 * _LINKING_S)
        for kind in (kind for kind in KINDS if spec.of(kind)):
            frames = player.latency_frames(self._linked[spec.of(kind)[0]][0], kind)
            self.latency_s[kind] = frames / spec.sample_rate

    def _ports_for(self, endpoint: Endpoint) -> list[str]:
        same_kind = self._spec.of(kind := endpoint.role.kind)
        first = sum(each.width for each in same_kind[: same_kind.index(endpoint)])
        return self._own[kind][first : first + endpoint.width]

    def _link(self, endpoint: Endpoint) -> None:
        player, kind, ours = self._player, endpoint.role.kind, self._ports_for(endpoint)
        theirs = soon(functools.partial(player.device_ports, endpoint.device, kind), PORTS_S) or []
        for channel in set(endpoint.channels) - {-1}:
            pair = (*theirs[channel : channel + 1], *ours[channel : channel + 1])
            if len(pair) < 2 or not player.link(*(pair if kind == "input" else pair[::-1])):
                raise self._refusal(endpoint)
        self._linked[endpoint] = theirs

    def _refusal(self, endpoint: Endpoint) -> Fault:
        return self._spec.unusable(f"PipeWire does not link to {endpoint.device.name}")

    def _ask_for(self, quantum: int) -> None:
        with self._changing:
            if not self._closed:
                self._replace(QuantumRequest(quantum, self._spec.sample_rate, self._player.group))

    def _replace(self, request: QuantumRequest | None) -> None:
        before, self._request = self._request, request
        try:
            self._run_unless_resting()
        finally:
            if before is not None:
                before.close(CLOSE_S)

    def _run_unless_resting(self) -> None:
        if (request := self._request) is None or not request.passive:
            return
        heard = self._spec.of("input")[0]
        if not request.hold(None if self._resting else self._linked[heard][0]):
            raise self._refusal(heard)

    @property
    def block_frames(self) -> int:
        return self._player.period_frames

    def poll(self) -> Fault | None:
        spec, player = self._spec, self._player
        if not player:
            return spec.gone(curable=False)
        if player.sample_rate != spec.sample_rate:
            return Fault(
                f"the audio device {spec.name} changed its rate", Reason.GONE, curable=True
            )
        before, self._removals = self._removals, player.removals
        return spec.unplugged(player.is_linked) if before != self._removals else self._fault

    def resize(self, block_frames: int) -> bool:
        if not finishes(lambda: self._ask_for(block_frames), ANSWER_S):
            return False
        if not soon(lambda: self.block_frames >= block_frames):
            raise Fault("another program keeps PipeWire's block small", Reason.UNUSABLE)
        self._quantum = block_frames
        return True

    def rest(self, resting: bool) -> bool:
        self._resting = resting
        if self._player.passive:
            finishes(self._follow_rest, 0)
        return False

    def _follow_rest(self) -> None:
        """Bring the links in line with the latest call of `rest`."""
        with self._changing:
            try:
                if not self._closed:
                    self._run_unless_resting()
                    self._follow_with_sidechain()
            except Fault:
                self._fault = self._spec.gone(curable=True)

    def _follow_with_sidechain(self) -> None:
        """Through its link, any sound on the speakers would turn the microphone on.

        The quantum stays. Changing it as a call starts leaves a gap, and can stall version 0.3.65.
        """
        for endpoint in (each for each in self._spec.endpoints if each.role == Role.SIDECHAIN):
            if self._resting and self._linked.pop(endpoint, []):
                self._player.unlink(self._ports_for(endpoint))
            elif not self._resting and endpoint not in self._linked:
                self._link(endpoint)

    def close(self, *, lost: bool) -> None:
        def finish() -> None:
            with self._changing:  # first, so that the links go in long cycles too
                self._closed = True
                self._replace(None)
            self._player.stop()
            self._pool.give_back(self._player)

        finishes(finish, CLOSE_LOST_S if lost else CLOSE_S)
