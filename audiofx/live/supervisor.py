"""Keep a stream on its devices: mend it, move it, wait for it, or say why it ended.

After `start`, every change of state happens in `_step`, which the system's clock calls on one
thread. docs/architecture-live.md has the table of states.
"""

import math
import queue
import threading
from concurrent.futures import Future
from typing import Protocol

from audiofx.errors import AudiofxError, UsageError
from audiofx.live.audio.callback import Callback
from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, AudioSystem
from audiofx.live.connection import Connection
from audiofx.live.connector import Connector
from audiofx.live.demand import Demand
from audiofx.live.devices.catalog import Catalog
from audiofx.live.devices.device import Role
from audiofx.live.devices.loops import find_loop
from audiofx.live.devices.route import Route, names
from audiofx.live.devices.selection import Selector, Target
from audiofx.live.health import POLL_S
from audiofx.live.messages import Announcer
from audiofx.live.status import Fault, Reason, State, Status

# The time to open a device and for its sound to begin. Bluetooth and idle servers are slow.
_FIRST_S, _AGAIN_S = 5.0, 1.2
_RETRY_S, _IDLE_POLL_S = 0.25, 0.5
_CURES = 3  # in a row, without any sound to speak of
_LONGEST_TAIL_S = 30.0


class Client(Protocol):
    """What is played. It is called on the supervisor's thread."""

    callback: Callback

    def prepare_for(self, route: Route, waited_s: float) -> None:
        """Before each attempt at the first connection."""

    def adapt(self, route: Route) -> Route:
        """Before each connection. Also when only a device's port changes, without effect."""

    def begin(self) -> None:
        """Once, when the devices are open and before any sound."""

    def muted_outside(self, muted: bool) -> None:
        """The desktop's own switch for the virtual microphone has been used."""

    def look_after(self) -> None:
        """At each step."""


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
        self._steps = system.clock.repeater(self._step)
        self._devices = Connector(system, client.callback, block_frames)
        self._demand = Demand(system, self._steps.wake)
        self.hold = self._demand.hold
        self._may_grow, self._duration_s = not (block_frames or measuring), duration_s or math.inf
        self._seen: Catalog | None = None
        self._cures, self._started_at, self._retry_at = 0, 0.0, 0.0
        self._muting = threading.Lock()
        self._requests: queue.SimpleQueue[tuple[Role, Target | None, Future[None]]]
        self._requests = queue.SimpleQueue()

    @property
    def dropouts(self) -> int:
        return self._devices.dropouts

    @property
    def skipped_frames(self) -> int:
        return self._devices.skipped_frames

    def start(self) -> None:
        self._system.start(self._steps.wake)
        self._started_at = self._clock.now()
        try:
            self._connect(_FIRST_S)
        except Fault as fault:
            self._wait(fault)
        self._steps.start(POLL_S)

    def stop(self) -> None:
        """Fade out, and close the devices."""
        try:
            self._steps.stop()
            if self.status.state not in (State.NEW, State.FAILED):
                self._devices.fade_to_end()
        finally:
            failed = self.status.state == State.FAILED
            self._enter(self.status if failed else Status(State.ENDED))
            self._devices.close(lost=failed)
            self._system.close(CLOSE_LOST_S if failed else CLOSE_S)

    def request(self, role: Role, target: Target | None) -> Future[None]:
        """Move a role to another device, or to none. If that fails, the present one plays on."""
        done: Future[None] = Future()
        self._requests.put((role, target, done))
        self._steps.wake()
        return done

    def select(self, role: Role, target: Target | None) -> None:
        """Request a move and wait for it, on any thread but the supervisor's own."""
        done = self.request(role, target)
        while not done.done():
            if self.status.state == State.NEW or self.over.is_set():
                raise UsageError("devices can be changed only while the stream runs")
            self._clock.sleep(POLL_S / 5)
        done.result()

    def mute(self, muted: bool) -> None:
        """From any thread. A virtual microphone's switch in the desktop moves with it."""
        with self._muting:
            self._callback.state.muted = muted
            if self._system.virtual:
                self._system.virtual.mute(muted)

    def _enter(self, status: Status) -> None:
        self.status = status
        if virtual := self._system.virtual:
            virtual.serve(
                self._devices.wake if status.state in (State.PLAYING, State.IDLE) else None
            )
        if status.state in (State.ENDED, State.FAILED):
            self.over.set()

    def _step(self) -> float | None:
        """Returns the time until the next step, if there is one."""
        try:
            if self._callback.ended:
                self._client.look_after()  # for what happened since the last step
                self._enter(Status(State.ENDED))
                return None
            while not self._requests.empty():
                self._serve(*self._requests.get())
            if self.status.state == State.IDLE and self.route:
                self._idle(self.route)
            elif connection := self._devices.connection:
                self._attend(connection)
            else:
                self._retry()
            self._look_after()
        except AudiofxError as error:
            reason = error.reason if isinstance(error, Fault) else Reason.FATAL
            self._enter(Status(State.FAILED, reason, str(error)))
            return None
        except Exception as error:
            self._enter(Status(State.FAILED, Reason.FATAL, f"the supervisor failed: {error!r}"))
            raise
        return _IDLE_POLL_S if self.status.state == State.IDLE else POLL_S

    def _look_after(self) -> None:
        if virtual := self._system.virtual:
            self._announcer.bypassed_by(virtual.bypassing)
            with self._muting:
                changed = (muted := virtual.muted) != self._callback.state.muted
                self._callback.state.muted = muted
            if changed:
                self._client.muted_outside(muted)
        self._client.look_after()

    def _connect(self, patience_s: float) -> None:
        """Play on the devices that are wanted now."""
        answers = self._system.catch_up(min(patience_s, 2.0))
        self._seen = catalog = self._system.catalog()
        found, before = self._selector.find(catalog), self.route
        if not answers and any(e.device.served or e.device.is_plugin for e in found.endpoints):
            raise Fault(
                f"the audio device {names(found.endpoints)} stopped responding", Reason.STALLED
            )
        waited, loop = self.status.state == State.WAITING, self._loop(found, catalog)
        if not before:
            if loop:
                raise loop
            self._client.prepare_for(found, self._clock.now() - self._started_at if waited else 0)
        route = self._client.adapt(found)
        connection = self._devices.open(route, patience_s, virtual_mic=self._selector.feeding)
        self.route, self.latency_s = route, connection.latency_s
        self._selector.settle(found, catalog)
        self._devices.pass_time(counted=before is not None)
        if not before:
            self._client.begin()
        elif before.key(Role.INPUT) != route.key(Role.INPUT):
            self._callback.state.zero_frames = 0
        self._announcer.connected(before, route, waited=waited)
        self._callback.state.deaf = loop is not None
        connection.attach(patience_s)
        self._demand.renew()
        self._play_or_mute(loop)

    def _loop(self, route: Route, catalog: Catalog) -> Fault | None:
        """There is none if the input does not reach the output, as in a measurement."""
        state = self._callback.state
        measuring = state.source and route.input
        if self._selector.feeding or (state.passthrough and not measuring):
            return find_loop(route, catalog, sidechain=state.plays_sidechain)
        return None

    def _play_or_mute(self, loop: Fault | None) -> None:
        self._callback.state.deaf = loop is not None
        self._enter(self._announcer.playing(self.status, loop))

    def _attend(self, connection: Connection) -> None:
        callback, route = self._callback, self.route or connection.route
        self.latency_s, overloaded = connection.latency_s, callback.load > 1
        if connection.settled:
            self._cures = 0
        tail_s = min(callback.state.tail_frames / callback.sample_rate, _LONGEST_TAIL_S)
        if self._system.catalog() is not self._seen:
            self._follow(route)
        elif fault := connection.poll(overloaded=overloaded):
            if fault.reason == Reason.GONE and self._system.catch_up(_RETRY_S):
                fault = self._devices.missing(route) or fault  # which tells the device
            self._recover(route, fault)
        elif self._demand.has_lapsed(route, 0 if self._selector.feeding else tail_s):
            self._devices.release(connection) if self._selector.feeding else self._devices.rest()
            self._enter(self._announcer.idle())
        elif (
            (larger := self._devices.larger_block(connection)) and self._may_grow and not overloaded
        ):
            self._grow_block(connection, larger)

    def _idle(self, route: Route) -> None:
        """A virtual device rests on its devices, or has let go of them."""
        connection, catalog = self._devices.connection, self._system.catalog()
        self._devices.count_rest()
        changed, self._seen = catalog is not self._seen, catalog
        stirred = connection and (not connection.resting or connection.poll(overloaded=False))
        if self._demand.exists(route) or stirred or (changed and self._wanted(route) != route):
            self._demand.renew()
            self._devices.wake()
            self._seen = None
            self._enter(Status(State.PLAYING)) if connection else self._resume()

    def _wanted(self, route: Route) -> Route | None:
        """The route that the targets mean now: `route` itself if nothing has changed."""
        try:
            wanted = self._selector.find(self._system.catalog())
        except AudiofxError:
            return None
        return route if (wanted.identity, wanted.ports) == (route.identity, route.ports) else wanted

    def _follow(self, route: Route) -> None:
        """A device has come or gone, or a default, a port or a loopback has changed."""
        self._seen = catalog = self._system.catalog()
        if fault := self._devices.missing(route):
            self._recover(route, fault)
            return
        self._play_or_mute(self._loop(route, catalog))
        wanted = self._wanted(route) or route
        if wanted.identity != route.identity:
            self._devices.leave()
            self._resume()
        elif wanted is not route:
            self.route = wanted
            self._client.adapt(wanted)

    def _recover(self, route: Route, fault: Fault) -> None:
        self._devices.close(lost=True)
        if route.input and route.input.device.bluetooth:
            self._devices.await_headset(route)
        self._cures += fault.role is None  # a device that was unplugged is no failed cure
        if fault.curable and self._cures <= _CURES:
            self._resume(fault)
        else:
            self._wait(fault)
        self._devices.gaps += 1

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
        self._enter(self._announcer.waiting(self.status, fault, self._clock.now()))
        self._retry_at = self._clock.now() + _RETRY_S

    def _retry(self) -> None:
        self._devices.pass_time(counted=self.route is not None)
        if not self.route and self._clock.now() - self._started_at > self._duration_s:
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

    def _grow_block(self, connection: Connection, larger: int) -> None:
        before, self._devices.block_frames = self._devices.block_frames, larger
        try:
            if not connection.resize(larger):
                self._devices.leave()
                self._connect(_AGAIN_S)
        except Fault as fault:
            self._devices.block_frames, self._may_grow = before, False
            self._announcer.block_stays(fault)
            if not self._devices.connection:
                self._resume()
        else:
            self._announcer.block_grew(larger)

    def _serve(self, role: Role, target: Target | None, done: Future[None]) -> None:
        """While it waits, a choice is kept even if another device is still missing."""
        before, playing = self._selector.targets, self._devices.connection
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
            if playing and not self._devices.connection:
                self._resume()
        else:
            done.set_result(None)

    def _move(self, route: Route) -> None:
        catalog = self._system.catalog()
        wanted = self._selector.find(catalog)
        if wanted.identity == route.identity:
            self._selector.settle(wanted, catalog)
        elif loop := self._loop(wanted, catalog):
            raise loop
        else:
            self._devices.leave()
            self._connect(_FIRST_S)
