"""All of a stream that lies between its devices: the source, the chain and the recording."""

import contextlib
import dataclasses
from collections.abc import Callable, Sequence

from audiofx.effects.base import Effect
from audiofx.engine.engine import Engine
from audiofx.live.audio.callback import Callback
from audiofx.live.audio.chain import LiveChain
from audiofx.live.audio.records import NEVER
from audiofx.live.audio.speakers import STEREO
from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, Backend
from audiofx.live.backends.choice import choose_rate
from audiofx.live.devices.route import Route
from audiofx.live.io import recorder
from audiofx.live.io.feeds import Feeds
from audiofx.live.io.source import Blocks
from audiofx.live.settings import Settings
from audiofx.live.status import Notices, Topic

_LIKELY_RATE = 48000  # until a device that is waited for has come


class Pipeline:
    """The constructor opens the files, and `build` makes the callback once the devices are known.

    The taps and their channels never change. If a device is missing at first, the rate may,
    before the first sound. A virtual speaker's engine has the channels of the real one.
    """

    def __init__(
        self,
        settings: Settings,
        notices: Notices,
        probe: Callable[[int], Blocks] | None,
        history_s: float,
    ) -> None:
        self._settings, self._post, self._history_s = settings, notices.post, history_s
        self.problems: list[str] = []
        """What went wrong with the files."""
        self.recorder: recorder.Recorder | None = None
        if (target := settings.record) is not None:
            recorder.check_target(target, settings.force, settings.audio, settings.sidechain)
            self._history_s = recorder.BACKLOG_S
        self._feeds = Feeds(settings, probe, self._report)
        self.source = self._feeds.source

    def build(
        self, effects: tuple[Effect, ...], route: Route | None, backends: Sequence[Backend]
    ) -> None:
        """Without a `route`, the first devices are still waited for."""
        asked, source, sidechain = self._settings, self.source, self._feeds.sidechain
        self.expected, self._backends = route, backends
        rate = choose_rate(route, backends, asked.sample_rate) if route else asked.sample_rate
        rate, channels = rate or _LIKELY_RATE, asked.channels or self._channels(route)
        source_queue, sidechain_queue = self._feeds.tune(rate, channels)
        self.callback = callback = Callback(
            Engine((), rate, channels),
            rate,
            channels,
            picks=route.picks if route else (),
            source=source_queue,
            sidechain=sidechain_queue,
            mask=source.mask if source and source.channels == channels else None,
            history_frames=round(self._history_s * rate),
        )
        callback.state.passthrough, callback.state.dozes = asked.passthrough, asked.virtual_speaker
        heard = sidechain.channels if sidechain else 2
        self.chain = LiveChain(effects, callback, heard, arranged_later=asked.virtual_speaker)

    def _channels(self, route: Route | None) -> int:
        asked, source = self._settings, self.source
        offered = source.channels if source else len(asked.input_channels or ())
        if not route:
            return 2 if asked.virtual_mic else max(2, offered)
        if source and source.mask and route.output and len(route.output.device.positions) > 2:
            return offered  # each finds its speaker, or the nearest
        if offered > max(2, route.channels):
            text = f"{route.main.device} has no {offered} outputs, so the channels are mixed down"
            self._post(Topic.DEVICES, text, warning=True)
        return route.channels

    def prepare_for(self, route: Route, waited_s: float) -> None:
        """Take the rate of the first devices, which may not be those that were expected."""
        callback, rate = self.callback, self.callback.sample_rate
        if not (self.expected and self.expected.identity == route.identity):
            rate = choose_rate(route, self._backends, self._settings.sample_rate)
        self.expected = route
        if rate != callback.sample_rate:
            self.chain.retune(rate, *self._feeds.tune(rate, callback.output_tap.channels))
            callback.output_tap.widen(round(self._history_s * rate))
        left_s = max((self._settings.duration_s or NEVER) - waited_s, 0)
        callback.state.end = round(min(left_s * rate, NEVER))

    def adapt(self, route: Route) -> Route:
        """Give a virtual speaker's chain the real speakers as its channels."""
        if not (self._settings.virtual_speaker and route.input):
            return route
        positions = route.input.device.positions or STEREO
        for line in self.chain.arrange(positions):
            self._post(Topic.EFFECT, f"on {route.main.device.name}, {line}", warning=True)
        heard = dataclasses.replace(route.input, channels=self.callback.layout.picks(positions))
        return dataclasses.replace(route, input=heard)

    def begin(self) -> None:
        """The recording starts only now, so that a device that fails costs no file."""
        self._feeds.start()
        if (target := self._settings.record) is not None:
            force = self._settings.force
            self.recorder = recorder.Recorder(target, self.callback, force, self._report)

    def close(self) -> None:
        with contextlib.ExitStack() as steps:
            steps.callback(self._feeds.close, CLOSE_LOST_S)
            if self.recorder:
                self.recorder.finish(CLOSE_S)

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        self._post(Topic.FILE, problem, warning=True)
