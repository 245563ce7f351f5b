"""The parts of one connection, as `in_graph` or `on_hosts` puts them together."""

import functools
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from audiofx.live.audio.callback import Callback
from audiofx.live.catalog import Catalog
from audiofx.live.desktop import Desktop, Tether
from audiofx.live.device import Device
from audiofx.live.native_stream import NativeStream
from audiofx.live.pipewire import Anchor, Wish
from audiofx.live.route import Route

if TYPE_CHECKING:
    from audiofx.live.audio.bridge import Bridge

_Found = TypeVar("_Found")


class Counter(NamedTuple):
    """The frames that a stream has moved so far, and how many it should move in a second."""

    frames: Callable[[], int]
    sample_rate: int

    @classmethod
    def of(cls, callback: Callback) -> "Counter":
        return cls(functools.partial(callback.count, "frames"), callback.sample_rate)


class Wiring:
    """Each part is noted here as soon as it is open, so that a failure can close it."""

    def __init__(
        self,
        route: Route,
        catalog: Catalog,
        callback: Callback,
        desktop: Desktop,
        block_frames: int | None,
    ) -> None:
        self.route, self.catalog, self.desktop = route, catalog, desktop
        self.callback, self.block_frames = callback, block_frames
        self.name = names(device for _, device in route.devices)
        self.plug = callback.replug()
        self.picks, self.inputs = route.picks, route.input_channels
        """The channels to pick, of those that the input stream has."""
        self.streams: list[tuple[NativeStream, Counter]] = []
        self.latency_s = {"input": 0.0, "output": 0.0}
        self.anchor: Anchor | None = None
        self.wish: Wish | None = None
        self.bridge: Bridge | None = None
        self.tether = Tether(self._deafen)

    @property
    def quantum(self) -> int:
        """The graph's block, or 0 outside it. PortAudio cuts any over 1024 frames into pieces."""
        return (self.anchor and self.anchor.period_frames) or 0

    def start(self, stream: NativeStream, counter: Counter) -> None:
        self.streams.append((stream, counter))
        stream.start()

    def _deafen(self, deaf: bool) -> None:
        if self.desktop.tether is self.tether:
            self.callback.set(deaf=deaf)


def names(devices: Iterable[Device]) -> str:
    return " and ".join(dict.fromkeys(map(str, devices)))


def soon(find: Callable[..., _Found], *arguments: object, within_s: float = 0.5) -> _Found:
    """The first true result, if there is one in time. A server tells of its changes in parts."""
    deadline = time.monotonic() + within_s
    while not (found := find(*arguments)) and time.monotonic() < deadline:
        time.sleep(0.005)
    return found
