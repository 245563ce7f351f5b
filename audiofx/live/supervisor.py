"""Keep a stream on its devices: mend it, move it, wait for it, or say why it ended.

                  +--> MUTED <--+
                  v             |
    NEW ----> PLAYING <----> WAITING        and from each of them to ENDED or FAILED

After `start`, all changes happen in `_step`, which the system's clock calls on one thread.
"""

import math
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol

from audiofx.errors import AudiofxError, UsageError
from audiofx.live.audio.callback import RAMP_S, Callback
from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, AudioSystem
from audiofx.live.connection import Connection
from audiofx.live.devices.catalog import Catalog
from audiofx.live.devices.device import Role
from audiofx.live.devices.loops import find_loop
from audiofx.live.devices.route import Route, names
from audiofx.live.devices.selection import Selector, Target
from audiofx.live.health import POLL_S, Dropouts, larger_block
from audiofx.live.messages import Announcer
from audiofx.live.status import Fault, Reason, State, Status

# The time to open a device and for its sound to begin. Bluetooth and idle servers are slow.
_FIRST_S, _AGAIN_S = 5.0, 1.2
_RETRY_S = 0.25
_CURES = 3  # in a row, without any sound to speak of
_PROFILE_SWITCH_S = 2.0
_LONGEST_PAUSE_S = 5.0  # a suspended computer leaves no hours of silence in a recording


class Client(Protocol):
    """What is played."""

    callback: Callback

    def prepare_for(self, route: Route, waited_s: float) -> None:
        """Called before each attempt at the first connection."""

    def begin(self) -> None:
        """Called once, when the devices are open and before any sound."""

    def look_after(self) -> None:
        """Called at each step."""


class Supervisor:
    def __init__(
        self,
        client: Client,
        system: AudioSystem,
        selector: Selector,
        announcer: Announcer,
        *,
        block_frames: int | None,
        duration_s: float | None,
        measuring: bool = False,
    ) -> None:
        """While `measuring`, the block never grows."""
        self.status = Status(State.NEW)
        self.route: Route | None = None
        """The latest that was played. None until the first sound."""
        self.latency_s = 0.0
        self.over = threading.Event()
        self._client, self._callback, self._announcer = client, client.callback, announcer
        self._system, self._clock, self._selector = system, system.clock, selector
        self._block_frames, self._may_grow = block_frames, not (block_frames or measuring)
        self._duration_s = duration_s or math.inf
        self._connection: Connection | None = None
        self._seen: Catalog | None = None
        self._cures = self._gaps = 0
        self._dropouts = Dropouts(0)
        self._started_at = self._silent_since = self._retry_at = 0.0
        self._requests: queue.SimpleQueue[tuple[Role, Target | None, Future[None]]]
        self._requests = queue.SimpleQueue()
        self._stop_steps: Callable[[], None] = lambda: None

    @property
    def dropouts(self) -> int:
        """With each time that the sound broke off and was brought back."""
        return self._callback.state.dropouts + self._gaps

    def start(self) -> None:
        self._system.start()
        self._started_at = self._clock.now()
        try:
            self._connect(_FIRST_S)
        except Fault as fault:
            self._wait(fault)
        self._stop_steps = self._clock.every(POLL_S, self._step)

    def stop(self) -> None:
        """Fade out, and close the devices."""
        try:
            self._stop_steps()
            if self.status.state not in (State.NEW, State.FAILED):
                self._callback.state.stop = True
                self._let_play(lambda: self._callback.ended)
        finally:
            failed = self.status.state == State.FAILED
            self._disconnect(lost=failed)
            self._system.close(CLOSE_LOST_S if failed else CLOSE_S)
            self._end(self.status if failed else Status(State.ENDED))

    def select(self, role: Role, target: Target | None) -> None:
        """Move a role to another device, or to none. If that fails, the present one plays on.

        Any thread but the supervisor's own may call it. It returns once the move is done.
        """
        done: Future[None] = Future()
        self._requests.put((role, target, done))
        while not done.done():
            if self.status.state == State.NEW or self.over.is_set():
                raise UsageError("devices can be changed only while the stream runs")
            self._clock.sleep(POLL_S / 5)
        done.result()

    def _step(self) -> bool:
        try:
            if self._callback.ended:
                self._client.look_after()  # for what happened since the last step
                return self._end(Status(State.ENDED))
            while not self._requests.empty():
                self._serve(*self._requests.get())
            if self._connection:
                self._attend(self._connection)
            else:
                self._retry()
            self._client.look_after()
        except AudiofxError as error:
            reason = error.reason if isinstance(error, Fault) else Reason.FATAL
            return self._end(Status(State.FAILED, reason, str(error)))
        except Exception as error:
            self._end(Status(State.FAILED, Reason.FATAL, f"the supervisor failed: {error!r}"))
            raise
        return True

    def _end(self, status: Status) -> bool:
        self.status = status
        self.over.set()
        return False

    def _connect(self, patience_s: float) -> None:
        """Play on the devices that are wanted now."""
        answers = self._system.catch_up(min(patience_s, 2.0))
        self._seen = catalog = self._system.catalog()
        route, before = self._selector.find(catalog), self.route
        if not answers and any(e.device.served or e.device.is_plugin for e in route.endpoints):
            cause = f"the audio device {names(route.endpoints)} stopped responding"
            raise Fault(cause, Reason.STALLED)
        waited = self.status.state == State.WAITING
        loop = self._loop(route, catalog)
        if not before:
            if loop:
                raise loop
            self._client.prepare_for(route, self._clock.now() - self._started_at if waited else 0)
        connection = Connection(
            route,
            self._system.backends,
            self._callback,
            self._block_frames,
            virtual_mic=self._selector.feeding,
        )
        connection.open(patience_s)
        self._connection, self.route, self.latency_s = connection, route, connection.latency_s
        self._selector.settle(route, catalog)
        if before:
            self._pass_time()
        else:
            self._client.begin()
        if before and before.key(Role.INPUT) != route.key(Role.INPUT):
            self._callback.state.zero_frames = 0
        self._announcer.connected(before, route, waited=waited)
        self._play_or_mute(loop)
        connection.attach(patience_s)

    def _loop(self, route: Route, catalog: Catalog) -> Fault | None:
        """There is none if the input does not reach the output, as in a measurement."""
        state = self._callback.state
        measuring = state.source and route.input
        if self._selector.feeding or (state.passthrough and not measuring):
            return find_loop(route, catalog, sidechain=state.plays_sidechain)
        return None

    def _play_or_mute(self, loop: Fault | None) -> None:
        self._callback.state.deaf = loop is not None
        self.status = self._announcer.playing(self.status, loop)

    def _disconnect(self, *, lost: bool) -> None:
        connection, self._connection = self._connection, None
        if connection:
            self._silent_since = self._clock.now()
            connection.close(lost=lost)

    def _leave(self) -> None:
        """Fade out, and close devices that are in good order."""
        self._callback.state.leaving = True
        self._let_play(lambda: self._callback.silent)
        self._disconnect(lost=False)

    def _let_play(self, done: Callable[[], bool]) -> None:
        if self._connection:
            self._wait_until(done, RAMP_S + self._connection.block_s + 0.5)

    def _wait_until(self, done: Callable[[], object], timeout_s: float) -> None:
        deadline = self._clock.now() + timeout_s
        while not done() and self._clock.now() < deadline:
            self._clock.sleep(0.005)

    def _pass_time(self) -> None:
        """Let the chain and the recording catch up with the time that had no devices."""
        callback, now = self._callback, self._clock.now()
        passed_s, self._silent_since = min(now - self._silent_since, _LONGEST_PAUSE_S), now
        callback.pass_time(min(round(passed_s * callback.sample_rate), callback.state.end))

    def _attend(self, connection: Connection) -> None:
        self.latency_s, overloaded = connection.latency_s, self._callback.load > 1
        if connection.settled:
            self._cures = 0
        if self._system.catalog() is not self._seen:
            self._follow(connection.route)
        elif fault := connection.poll(overloaded=overloaded):
            if fault.reason == Reason.GONE and self._system.catch_up(_RETRY_S):
                fault = self._missing(connection.route) or fault  # which tells the device
            self._recover(connection.route, fault)
        elif self._dropouts.go_on(self.dropouts, self._clock.now()) and not overloaded:
            self._grow_block(connection)

    def _missing(self, route: Route) -> Fault | None:
        catalog = self._system.catalog()
        for each in route.endpoints:
            if not catalog.has(each.device, each.role.kind):
                cause = f"the audio device {each.device} went away"
                return Fault(cause, Reason.GONE, role=each.role, curable=True)
        return None

    def _follow(self, route: Route) -> None:
        """A device has come or gone, or a default or a loopback has changed."""
        self._seen = catalog = self._system.catalog()
        if fault := self._missing(route):
            return self._recover(route, fault)
        self._play_or_mute(self._loop(route, catalog))
        try:
            wanted = self._selector.find(catalog)
        except AudiofxError:
            return None
        if wanted.identity != route.identity:
            self._leave()
            self._resume()
        return None

    def _recover(self, route: Route, fault: Fault) -> None:
        self._disconnect(lost=True)
        if route.input and route.input.device.bluetooth:
            self._await_headset(route)
        self._cures += fault.role is None  # a device that was unplugged is no failed cure
        if fault.curable and self._cures <= _CURES:
            self._resume(fault)
        else:
            self._wait(fault)
        self._gaps += 1

    def _await_headset(self, route: Route) -> None:
        """As its microphone comes on, a headset's output is gone for a moment. The default would
        be the loudspeakers meanwhile.
        """
        worn = {(e.role.kind, e.device.model) for e in route.endpoints if e.device.bluetooth}

        def settled() -> bool:
            catalog = self._system.catalog()
            there = {(kind, d.model) for kind, _ in worn for d in catalog.usable(kind)} & worn
            return there == worn or not there

        self._wait_until(settled, _PROFILE_SWITCH_S)

    def _resume(self, cause: Fault | None = None) -> None:
        try:
            self._connect(_AGAIN_S if cause else _FIRST_S)
        except Fault as fault:
            self._wait(fault if fault.reason == Reason.FATAL else cause or fault)

    def _wait(self, fault: Fault) -> None:
        """Or raise it, if that is not wanted or of no use."""
        if fault.reason in (Reason.LOOP, Reason.FATAL):
            raise fault
        if not self._selector.waits:
            fix = "reconnect it or restart the sound server, then start again"
            raise Fault(fault.cause, fault.reason, fix) if self.route else fault
        self.status = self._announcer.waiting(self.status, fault, self._clock.now())
        self._retry_at = self._clock.now() + _RETRY_S

    def _retry(self) -> None:
        if self.route:
            self._pass_time()
        elif self._clock.now() - self._started_at > self._duration_s:
            raise Fault(f"the time ran out while {self.status.text}", Reason.ABSENT)
        catalog = self._system.catalog()
        if self._clock.now() < self._retry_at and catalog is self._seen:
            return
        try:
            if (wanted := self._selector.hosted_names(catalog)) is not None:
                self._system.rescan(wanted)
            self._connect(_FIRST_S)
        except Fault as fault:
            self._wait(fault)

    def _grow_block(self, connection: Connection) -> None:
        before = self._block_frames
        larger = larger_block(
            max(before or 0, connection.block_frames or self._callback.block_frames)
        )
        if not (larger and self._may_grow and connection.resizable):
            return
        try:
            self._block_frames = larger
            if not connection.resize(larger):
                self._leave()
                self._connect(_AGAIN_S)
        except Fault as fault:
            self._block_frames, self._may_grow = before, False
            self._announcer.block_stays(fault)
            if not self._connection:
                self._resume()
        else:
            self._dropouts = Dropouts(self.dropouts)
            self._announcer.block_grew(larger)

    def _serve(self, role: Role, target: Target | None, done: Future[None]) -> None:
        """While it waits, a choice is kept even if another device is still missing."""
        before, playing = self._selector.targets, self._connection
        others = {each: kept for each, kept in before.items() if each != role}
        self._selector.targets = others if target is None else {**others, role: target}
        try:
            if playing:
                self._move(playing.route)
            else:
                self._retry_at = -math.inf
                self._retry()
        except AudiofxError as error:
            self._selector.targets = before
            done.set_exception(error)
            if playing and not self._connection:
                self._resume()
        else:
            done.set_result(None)

    def _move(self, route: Route) -> None:
        catalog = self._system.catalog()
        wanted = self._selector.find(catalog)
        if wanted.identity == route.identity:
            return self._selector.settle(wanted, catalog)
        if loop := self._loop(wanted, catalog):
            raise loop
        self._leave()
        return self._connect(_FIRST_S)
