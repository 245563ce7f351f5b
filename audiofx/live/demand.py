"""Whether anybody needs a virtual device just now."""

import contextlib
from collections.abc import Callable, Iterator

from audiofx.live.backends.base import AudioSystem
from audiofx.live.devices.route import Route

LINGER_S = 2.0
"""Programs close a device and open it again as they start a call or the next track."""


class Demand:
    def __init__(self, system: AudioSystem, wake: Callable[[], None]) -> None:
        self._system, self._wake = system, wake
        self._holds: list[None] = []
        self._needed_at = system.clock.now()

    @contextlib.contextmanager
    def hold(self) -> Iterator[None]:
        """The stream is not idle meanwhile. For any thread."""
        self._holds.append(None)
        self._wake()
        try:
            yield
        finally:
            self._holds.pop()

    def exists(self, route: Route) -> bool:
        virtual = self._system.virtual
        return (
            not virtual
            or bool(self._holds or route.headphones)
            or not route.input
            or virtual.in_use
        )

    def renew(self) -> None:
        self._needed_at = self._system.clock.now()

    def has_lapsed(self, route: Route, tail_s: float) -> bool:
        """Whether there has been none for a while. Call it at each step."""
        if self.exists(route):
            self.renew()
        return self._system.clock.now() - self._needed_at > LINGER_S + tail_s
