"""The back end for PipeWire's devices, where `pipewire-jack` is installed."""

import contextlib
import functools
import threading
import time
from collections.abc import Iterator

from audiofx import native
from audiofx.live.backends import jack
from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, DeviceStream, StreamSpec
from audiofx.live.backends.pipewire.clients import KERNEL, Player, QuantumRequest, library
from audiofx.live.devices.device import JACK, KINDS, PIPEWIRE, Device, Kind, Role
from audiofx.live.devices.route import Endpoint
from audiofx.live.status import Fault, Reason
from audiofx.live.system import finishes, silenced_stderr, soon

USUAL_QUANTUM = 256
# Links move nodes to another clock. If that outlasts two cycles, as it can on a busy machine,
# PipeWire 0.3.65 stalls any loopback among them for good. So they are made in long cycles.
_LONG_QUANTUM, _LINKING_S = 2048, 0.1
_ANSWER_S, _PORTS_S = 1.0, 0.3

_idle: list[Player] = []
_playing: list[Player] = []


def _take_player() -> Player | None:
    """One that is idle, or a new one. None if the graph is out of reach."""
    while _idle:
        if player := _idle.pop():
            return player
        player.close(CLOSE_LOST_S)  # its server has gone
    if library():
        native.prepare([KERNEL, jack.KERNEL])  # first, since that time is not the server's
        with silenced_stderr():
            finishes(lambda: _idle.append(Player()), _ANSWER_S)
    return (_idle.pop() or None) if _idle else None


def _give_back(player: Player) -> None:
    _idle.append(player)
    while len(_idle) > 1:
        _idle.pop(0).close(CLOSE_LOST_S)


@contextlib.contextmanager
def _borrowed_player() -> Iterator[Player | None]:
    """Any player, to ask it about the graph."""
    player = _playing[-1] if _playing and _playing[-1] else None
    taken = None if player else _take_player()
    try:
        yield player or taken
    finally:
        if taken:
            _give_back(taken)


def is_linked(source: Device) -> bool:
    """Whether any client of the graph listens to a source. It never waits for the server."""
    player = next(filter(None, (*_playing, *_idle)), None)
    return bool(player and any(map(player.links, player.device_ports(source, "input") or ())))


def close_idle_players() -> None:
    while _idle:
        _idle.pop().close(CLOSE_LOST_S)


class PipeWireBackend:
    def reaches(self, device: Device) -> bool:
        """WirePlumber turns a Bluetooth microphone on only for a stream, which we are not here."""
        kind: Kind = "input" if device.input_channels else "output"
        if device.host_api == JACK:  # PortAudio would use its ports after they have been freed
            return jack.is_pipewire(jack.library())
        needs_stream = device.bluetooth and kind == "input" and not device.monitor_of
        if device.host_api != PIPEWIRE or needs_stream:
            return False
        with _borrowed_player() as player:
            return bool(player and soon(lambda: player.device_ports(device, kind), _PORTS_S))

    def own_rate(self, device: Device) -> int:
        """All devices run at the graph's rate. Asking for another would move every program's."""
        with _borrowed_player() as player:
            return (player and player.sample_rate) or device.sample_rate

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool:
        return sample_rate == self.own_rate(endpoint.device)

    def speakers(self, device: Device) -> tuple[str, ...]:
        return device.positions

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        return True

    def open(self, spec: StreamSpec) -> DeviceStream:
        if not (player := _take_player()):
            raise spec.unusable("PipeWire does not answer")
        stream = GraphStream(spec, player)
        try:
            stream.start()
        except BaseException:
            stream.close(lost=True)
            raise
        return stream


class GraphStream:
    reopens = True

    def __init__(self, spec: StreamSpec, player: Player) -> None:
        self._spec, self._player = spec, player
        self._request: QuantumRequest | None = None
        self._quantum, self._asking = spec.block_frames or USUAL_QUANTUM, threading.Lock()
        self._resting = self._closed = False
        self._removals = player.removals
        self.latency_s: dict[Kind, float] = {}
        _playing.append(player)

    def start(self) -> None:
        spec, player, quantum = self._spec, self._player, self._quantum
        self._ask_for(max(quantum, _LONG_QUANTUM))
        own = player.play(spec)
        theirs: dict[Endpoint, list[str]] = {}
        # The sidechain comes last: PipeWire delays the link that closes a circle by one cycle.
        for endpoint in sorted(spec.endpoints, key=lambda each: each.role == Role.SIDECHAIN):
            theirs[endpoint] = self._link(endpoint, own[endpoint.role.kind])
        time.sleep(_LINKING_S)
        self._ask_for(quantum)
        soon(lambda: self.block_frames <= quantum, 2 * _LINKING_S)
        for kind in (kind for kind in KINDS if spec.of(kind)):
            frames = player.latency_frames(theirs[spec.of(kind)[0]][0], kind)
            self.latency_s[kind] = frames / spec.sample_rate

    def _link(self, endpoint: Endpoint, own: list[str]) -> list[str]:
        """Returns the device's ports."""
        player, kind, same_kind = (
            self._player,
            endpoint.role.kind,
            self._spec.of(endpoint.role.kind),
        )
        ours = own[sum(each.width for each in same_kind[: same_kind.index(endpoint)]) :]
        theirs = soon(functools.partial(player.device_ports, endpoint.device, kind), _PORTS_S) or []
        for channel in set(endpoint.channels) - {-1}:
            pair = (*theirs[channel : channel + 1], *ours[channel : channel + 1])
            if len(pair) < 2 or not player.link(*(pair if kind == "input" else pair[::-1])):
                raise self._spec.unusable(f"PipeWire does not link to {endpoint.device.name}")
        return theirs

    def _ask_for(self, quantum: int | None) -> None:
        """None is the one for resting or for playing, whichever holds by then."""
        with self._asking:
            if self._closed:
                return
            quantum = quantum or (_LONG_QUANTUM if self._resting else self._quantum)
            before, self._request = self._request, QuantumRequest(quantum, self._spec.sample_rate)
            if before is not None:
                before.close(CLOSE_S)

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
        return spec.unplugged(player.is_linked) if before != self._removals else None

    def resize(self, block_frames: int) -> bool:
        if not finishes(lambda: self._ask_for(block_frames), _ANSWER_S):
            return False
        if not soon(lambda: self.block_frames >= block_frames):
            raise Fault("another program keeps PipeWire's block small", Reason.UNUSABLE)
        self._quantum = block_frames
        return True

    def rest(self, resting: bool) -> bool:
        """It goes on in long cycles, so the start of a sound finds it running.

        Going back to short ones drops a cycle, so that must race ahead of the sound, which is
        being moved to us meanwhile.
        """
        self._resting = resting
        finishes(lambda: self._ask_for(None), 0)
        return False

    def close(self, *, lost: bool) -> None:
        def finish() -> None:
            with self._asking:  # first, so that the links go in long cycles too
                request, self._request, self._closed = self._request, None, True
                if request is not None:
                    request.close(CLOSE_S)
            self._player.stop()
            _give_back(self._player)

        _playing.remove(self._player)
        finishes(finish, CLOSE_LOST_S if lost else CLOSE_S)
