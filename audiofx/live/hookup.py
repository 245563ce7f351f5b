"""A stream's hold on its devices: one connection at a time, and silence in between."""

import time
from collections.abc import Callable
from typing import Protocol

from audiofx.errors import AudiofxError
from audiofx.live import portaudio
from audiofx.live.audio.callback import RAMP_S, Callback
from audiofx.live.catalog import Absent
from audiofx.live.connection import Connection
from audiofx.live.finder import Finder, fit
from audiofx.live.route import Route
from audiofx.live.wiring import Wiring

_LONGEST_PAUSE_S = 5.0  # a suspended computer leaves no hours of silence in a recording


class Player(Protocol):
    """What a hookup needs of its stream."""

    callback: Callback

    def prepare_for(self, route: Route, waited_s: float) -> None:
        """Called before each attempt at the first connection."""

    def begin(self) -> None:
        """Called once, when the devices are open and before any sound."""


class Hookup:
    """One thread at a time uses it."""

    def __init__(
        self, player: Player, finder: Finder, route: Route | None, block_frames: int | None
    ) -> None:
        self.route = route
        """The latest that was played, or that is about to be."""
        self.block_frames = block_frames
        """For the next connection."""
        self.connection: Connection | None = None
        self.latency_s = 0.0
        self.begun = False
        self.seen = finder.desktop.snapshot
        """The state of the server that the route was chosen for."""
        self._player, self._finder, self._callback = player, finder, player.callback
        self._silent_since = time.monotonic()

    @property
    def ended(self) -> bool:
        return self._callback.count("frames") >= self._callback.count("end")

    def connect(self, patience_s: float, waited_s: float) -> None:
        """Play on the devices that are wanted now. The duration includes `waited_s`."""
        finder, desktop = self._finder, self._finder.desktop
        answers = desktop.catch_up(min(patience_s, 2.0))
        if finder.refusal:
            raise AudiofxError(finder.refusal)
        if desktop.snapshot and portaudio.is_stale():
            finder.refresh()
        self.seen, catalog = desktop.snapshot, finder.catalog()
        route = fit(finder.find(catalog), self._callback.count("channels"))
        if not answers and any(device.leads_to_server for _, device in route.devices):
            raise Absent(f"the audio device {route.output} stopped responding")
        if not self.begun:
            self._player.prepare_for(route, waited_s)
        self._callback.set(deaf=0)
        connection = Connection(Wiring(route, catalog, self._callback, desktop, self.block_frames))
        connection.open(patience_s)
        if not (self.route and self.route.hears_as(route)):
            self._callback.set(zero_frames=0)
        self.connection, self.route, self.latency_s = connection, route, connection.latency_s
        finder.settle(route, catalog)
        if self.begun:
            self.pass_time()
        else:
            self.begun = True
            self._player.begin()
        connection.attach(patience_s)

    def disconnect(self, *, lost: bool) -> None:
        connection, self.connection = self.connection, None
        if connection:
            self._silent_since = time.monotonic()
            connection.close(lost=lost)

    def leave(self) -> None:
        """Fade out, and close devices that are in good order."""
        callback = self._callback
        callback.set(leaving=1)
        self._let_play(lambda: not (callback.count("audible") or callback.count("ramp_left")))
        self.disconnect(lost=False)

    def fade_to_end(self) -> None:
        self._callback.set(stop=1)
        self._let_play(lambda: self.ended)

    def pass_time(self) -> None:
        """Let the chain and the recording catch up with the time that had no devices."""
        callback, now = self._callback, time.monotonic()
        passed_s = min(now - self._silent_since, _LONGEST_PAUSE_S)
        self._silent_since = now
        callback.pass_time(min(round(passed_s * callback.sample_rate), callback.count("end")))

    def _let_play(self, done: Callable[[], bool]) -> None:
        if self.connection:
            deadline = time.monotonic() + RAMP_S + self.connection.block_s + 0.5
            while not done() and time.monotonic() < deadline:
                time.sleep(0.005)
