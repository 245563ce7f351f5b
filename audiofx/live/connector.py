"""A stream's hold on its devices: one connection at a time, and silence in between.

It does what the supervisor decides, on the supervisor's thread. Only `wake` is for any thread.
"""

import threading
from collections.abc import Callable

from audiofx.live.audio.callback import RAMP_S, Callback
from audiofx.live.audio.records import NEVER
from audiofx.live.backends.base import AudioSystem
from audiofx.live.connection import Connection
from audiofx.live.devices.route import Route
from audiofx.live.health import Dropouts, larger_block
from audiofx.live.status import Fault, Reason

_LONGEST_PAUSE_S = 5.0  # a suspended computer leaves no hours of silence in a recording
_PROFILE_SWITCH_S = 2.0


class Connector:
    def __init__(self, system: AudioSystem, callback: Callback, block_frames: int | None) -> None:
        self.connection: Connection | None = None
        self.block_frames = block_frames
        """For the next connection."""
        self.gaps = 0
        """How often the sound broke off and was brought back."""
        self._system, self._clock, self._callback = system, system.clock, callback
        self.skipped_frames = 0
        """The time in which the chain has rested, which its own count of frames leaves out."""
        self._silent_since, self._frames_then = self._clock.now(), 0
        self._dropouts = Dropouts(0)
        self._lock = threading.RLock()

    @property
    def dropouts(self) -> int:
        return self._callback.state.dropouts + self.gaps

    def open(self, route: Route, patience_s: float, *, virtual_mic: bool) -> Connection:
        """It plays silence until it is attached."""
        backends, block = self._system.backends, self.block_frames
        rests = bool(self._system.virtual and route.input)
        connection = Connection(
            route, backends, self._callback, block, virtual_mic=virtual_mic, rests=rests
        )
        connection.open(patience_s, lambda: self.missing(route))
        self.connection = connection
        return connection

    def missing(self, route: Route) -> Fault | None:
        """A device of the route that the server no longer has."""
        catalog = self._system.catalog()
        for each in route.endpoints:
            if not catalog.has(each.device, each.role.kind):
                cause = f"the audio device {each.device} went away"
                return Fault(cause, Reason.GONE, role=each.role, curable=True)
        return None

    def close(self, *, lost: bool) -> None:
        with self._lock:
            connection, self.connection = self.connection, None
        if connection:
            self._silent_since = self._clock.now()
            connection.close(lost=lost)

    def leave(self) -> None:
        """Fade out, and close devices that are in good order."""
        self._fade_out()
        self.close(lost=False)

    def _fade_out(self) -> None:
        self._callback.state.leaving = True
        self._let_play(lambda: self._callback.silent)

    def fade_to_end(self) -> None:
        self._callback.state.stop = True
        self._let_play(lambda: self._callback.ended)

    def _let_play(self, done: Callable[[], bool]) -> None:
        if self.connection and not self.connection.resting:
            self._wait_until(done, RAMP_S + self.connection.block_s + 0.5)

    def await_headset(self, route: Route) -> None:
        """As its microphone comes on, a Bluetooth headset's output is gone for a moment. The
        default would be the loudspeakers meanwhile.
        """
        worn = {(e.role.kind, e.device.model) for e in route.endpoints if e.device.bluetooth}

        def settled() -> bool:
            catalog = self._system.catalog()
            there = {(kind, d.model) for kind, _ in worn for d in catalog.usable(kind)} & worn
            return there == worn or not there

        self._wait_until(settled, _PROFILE_SWITCH_S)

    def _wait_until(self, done: Callable[[], bool], timeout_s: float) -> None:
        deadline = self._clock.now() + timeout_s
        while not done() and self._clock.now() < deadline:
            self._clock.sleep(0.005)

    def rest(self) -> None:
        """Keep the devices, but at the least cost."""
        with self._lock:
            self._silent_since, self._frames_then = self._clock.now(), self._callback.state.frames
            if self.connection:
                self.connection.rest()

    def release(self, connection: Connection) -> None:
        """Turn the microphone off, and empty the chain, so that no later call hears this time.

        Only the server's devices can be off with their streams open.
        """
        callback = self._callback
        self._fade_out()
        served = all(each.device.served for each in connection.route.endpoints)
        connection.detach() if served else self.close(lost=False)
        frames = min(callback.state.tail_frames, round(_LONGEST_PAUSE_S * callback.sample_rate))
        self._skip(-frames)
        callback.pass_time(frames)
        self.rest()

    def count_rest(self) -> None:
        """Let the duration pass in a rest, without running the chain."""
        now, frames = self._clock.now(), self._callback.state.frames
        passed = round((now - self._silent_since) * self._callback.sample_rate)
        self._skip(max(passed - (frames - self._frames_then), 0))
        self._silent_since, self._frames_then = now, frames

    def _skip(self, frames: int) -> None:
        self.skipped_frames += frames
        if self._callback.state.end < NEVER:
            self._callback.state.end -= frames

    def wake(self) -> None:
        with self._lock:
            if self.connection and self.connection.resting:
                self._dropouts = Dropouts(self.dropouts)
                self.connection.wake()

    def pass_time(self, *, counted: bool = True) -> None:
        """Let the chain and the recording catch up with the time in which no device ran."""
        callback, now = self._callback, self._clock.now()
        passed_s, self._silent_since = min(now - self._silent_since, _LONGEST_PAUSE_S), now
        with self._lock:
            if counted and not (self.connection and self.connection.running):
                callback.pass_time(min(round(passed_s * callback.sample_rate), callback.state.end))

    def larger_block(self, connection: Connection) -> int | None:
        """The block to change to, if dropouts go on. Call it at each step."""
        if not (self._dropouts.go_on(self.dropouts, self._clock.now()) and connection.resizable):
            return None
        self._dropouts = Dropouts(self.dropouts)
        present = connection.block_frames or self._callback.block_frames
        return larger_block(max(self.block_frames or 0, present))
