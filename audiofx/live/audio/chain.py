"""The effects that a callback plays, and the engine for them at its rate and in its channels."""

import threading
from collections.abc import Iterable, Sequence

from audiofx.design.kernel import Reading
from audiofx.effects.base import Effect, walk
from audiofx.engine.engine import Engine
from audiofx.errors import UsageError, collect_warnings
from audiofx.live.audio.callback import Callback
from audiofx.live.audio.rings import Queue
from audiofx.live.audio.speakers import STEREO, Layout

_SURROUND_WIDTHS = 2, 6, 8


class LiveChain:
    """`update` and `readings` are for any thread. The rest needs a callback that no host calls."""

    def __init__(
        self,
        effects: tuple[Effect, ...],
        callback: Callback,
        sidechain_channels: int,
        *,
        arranged_later: bool = False,
    ) -> None:
        """Until a chain is `arranged_later`, it only has to fit some device."""
        self.effects, self._callback, self._lock = effects, callback, threading.Lock()
        self._sidechain_channels, self._arranged_later = sidechain_channels, arranged_later
        self._positions: Sequence[str] | None = None
        self._begin()

    def _begin(self) -> None:
        self._positions = None
        if self._arranged_later:
            self._fit(STEREO)
        else:
            self._install(self.effects, self._callback.layout)

    def _fit(self, positions: Sequence[str]) -> list[str]:
        """A chain that needs more channels than the device has gets silent ones. Its warnings."""
        refusals = []
        for layout in dict.fromkeys(Layout.of_device(positions, n) for n in _SURROUND_WIDTHS):
            try:
                with collect_warnings() as warnings:
                    self._install(self.effects, layout)
            except UsageError as refusal:
                refusals.append(refusal)
            else:
                return warnings
        raise refusals[0]

    def _install(self, effects: tuple[Effect, ...], layout: Layout) -> None:
        rate, heard = self._callback.sample_rate, self._sidechain_channels
        engine = Engine(effects, rate, layout.channels, sidechain_channels=heard)
        self._callback.use(engine, layout)
        self._publish()

    def _publish(self) -> None:
        state, engine = self._callback.state, self._callback.engine
        state.tail_frames = engine.latency_frames + engine.tail_frames
        state.listens |= engine.listens  # for good, since a change would move the input's delay
        state.plays_sidechain = plays_sidechain(self.effects)

    def update(self, effects: tuple[Effect, ...]) -> None:
        with self._lock:
            self._callback.engine.update(effects)
            self.effects = effects
            self._publish()

    def retune(self, sample_rate: int, source: Queue | None, sidechain: Queue | None) -> None:
        """Take another rate, before the first sound."""
        with self._lock:
            self._callback.tune(sample_rate, source, sidechain)
            self._begin()

    def arrange(self, positions: Sequence[str]) -> list[str]:
        """Take a device's speakers as the channels, and return any warnings.

        If the effects cannot be fitted to them, the sound passes unchanged.
        """
        with self._lock:
            if positions == self._positions:
                return []
            self._positions = positions
            try:
                return self._fit(positions)
            except UsageError as refusal:
                self._install((), Layout.of_device(positions))
                return [f"the effects are off: {refusal}"]

    def readings(self) -> list[tuple[Effect, Reading]] | None:
        """None while an update is under way, which may be compiling."""
        if not self._lock.acquire(blocking=False):
            return None
        try:
            found = self._callback.engine.readings()
            return [(self.effects[n], reading) for n, each in found.items() for reading in each]
        finally:
            self._lock.release()


def plays_sidechain(effects: Iterable[Effect]) -> bool:
    return any(effect.plays_sidechain for _, effect in walk(effects))
