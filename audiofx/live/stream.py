"""One run of live audio: the chain, its source and its recording, on whichever devices."""

import atexit
import contextlib
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from audiofx.effects.base import Effect, flatten
from audiofx.engine.engine import Engine
from audiofx.errors import AudiofxError, UsageError, warn
from audiofx.live import recorder, route
from audiofx.live.alerts import Alerts, warn_from_thread
from audiofx.live.audio.callback import Callback
from audiofx.live.audio.records import NEVER
from audiofx.live.catalog import Absent
from audiofx.live.finder import Choice, Finder
from audiofx.live.keeper import Keeper
from audiofx.live.labels import Labels
from audiofx.live.native_stream import CLOSE_LOST_S, CLOSE_S
from audiofx.live.route import Route
from audiofx.live.settings import Settings
from audiofx.live.source import Blocks, Feeder, SourceFile
from audiofx.live.stats import Stats, decibels

_LIKELY_RATE = 48000  # until a device that is waited for has come


class Stream:
    """The constructor checks and prepares everything; `start` makes the first sound.

    The channels and the taps never change. If a device is missing at first, the rate and the
    engine may, before the first sound.
    """

    def __init__(
        self,
        effects: Iterable[Effect],
        settings: Settings,
        *,
        probe: Callable[[int], Blocks] | None = None,
        history_s: float = 0.0,
    ) -> None:
        """A `probe` makes a signal to play while the input goes only to the input tap."""
        self.settings = settings
        self.tell: Callable[[str], None] = warn_from_thread
        """Gets a line, on any thread, when the devices or the block change, or from an effect."""
        self.problems: list[str] = []
        """What went wrong with the source or the recording."""
        self.recorder: recorder.Recorder | None = None
        self._effects, self._probe = tuple(flatten(effects)), probe
        self._feeder: Feeder | None = None
        self._lock, self._engine_lock = threading.RLock(), threading.Lock()
        self._started = self._closed = self._raised = False
        self._alerts = Alerts()
        if settings.record is not None:
            recorder.check_target(Path(settings.record), settings.force, settings.source)
            history_s = recorder.BACKLOG_S
        self._file = None if settings.source is None else SourceFile(settings.source, settings.loop)
        try:
            self._finder = Finder(settings, self._file.channels if self._file else None)
            self._prepare(self._first_route(), history_s)
        except BaseException:
            if self._file:
                self._file.close()
            raise

    def _first_route(self) -> Route | None:
        try:
            found = self._finder.find(self._finder.catalog())
        except Absent:
            if self.settings.waits:
                return None
            raise
        offered = self._file.channels if self._file else len(found.picks)
        if offered > max(2, found.channels):
            warn(f"{found.output} has no {offered} outputs, so the channels are mixed to mono")
        return found

    def _prepare(self, found: Route | None, history_s: float) -> None:
        asked = self.settings
        if found:
            self.channels, rate = found.channels, route.choose_rate(found, asked.sample_rate)
        else:
            offered = self._file.channels if self._file else len(asked.input_channels or ())
            self.channels = 2 if asked.virtual_mic else max(2, offered)
            rate = asked.sample_rate or _LIKELY_RATE
        self._tune(rate)
        self.callback = Callback(
            self.engine,
            rate,
            self.channels,
            picks=found.picks if found else (),
            source=self._feeder.queue if self._feeder else None,
            history_frames=round(history_s * rate),
        )
        self.input_tap, self.output_tap = self.callback.input_tap, self.callback.output_tap
        self._publish_tail()
        self._keeper = Keeper(self, self._finder, found, may_grow=not self._probe)

    def _tune(self, rate: int) -> None:
        self.engine = Engine(self._effects, rate, self.channels)
        self.sample_rate = rate
        file, probe = self._file, self._probe
        if blocks := file.blocks(rate, self.channels) if file else probe and probe(rate):
            self._feeder = Feeder(blocks, rate, self.channels, self._report)

    def prepare_for(self, found: Route, waited_s: float) -> None:
        """Take the rate of the first devices, which may not be those of the constructor."""
        known = self.route is not None and self.route.identity == found.identity
        rate = self.sample_rate if known else route.choose_rate(found, self.settings.sample_rate)
        if rate != self.sample_rate:
            with self._engine_lock:
                self._tune(rate)
                self.callback.tune(self.engine, rate, self._feeder.queue if self._feeder else None)
                self._publish_tail()
        left_s = max((self.settings.duration_s or NEVER) - waited_s, 0)
        self.callback.set(end=round(min(left_s * rate, NEVER)))

    def begin(self) -> None:
        """The recording starts only now, so that a device that fails costs no file."""
        asked = self.settings
        if self._feeder:
            self._feeder.start()
        if asked.record is not None:
            self.recorder = recorder.Recorder(
                Path(asked.record), self.callback, asked.force, self._report
            )

    def look_after(self) -> None:
        for line in self._alerts.of_input(self.callback, self.route.input if self.route else None):
            warn_from_thread(line)
        if self._engine_lock.acquire(blocking=False):  # an update may be compiling
            try:
                effects, readings = self._effects, self.engine.readings()
            finally:
                self._engine_lock.release()
            for line in self._alerts.of_effects(effects, readings, time.monotonic()):
                self.tell(line)

    @property
    def route(self) -> Route | None:
        """The devices that play, or that played last."""
        return self._keeper.hookup.route

    @property
    def waiting(self) -> str | None:
        """Why there is no sound for now, as a line for the user."""
        return self._keeper.waiting

    @property
    def has_waited(self) -> bool:
        return self._keeper.has_waited

    @property
    def error(self) -> str | None:
        """Why the sound stopped by itself, if it did."""
        return self._keeper.error

    @property
    def labels(self) -> Labels:
        return Labels(self.settings, self._finder, self.route, self.sample_rate)

    @property
    def block_frames(self) -> int:
        return self.callback.block_frames

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self.close(quietly=kind is not None)

    def start(self) -> None:
        with self._lock:
            if self._started or self._closed:
                raise UsageError("a live stream runs only once; make a new one")
            self._started = True
            atexit.register(self._shut_down)
            try:
                self._keeper.start()
            except BaseException:
                self._shut_down()
                raise

    def device_choices(self, kind: str) -> list[Choice]:
        return list(self._finder.choices(kind))

    def select_device(self, kind: str, id: str) -> None:
        offers = {choice.id: wish for choice, wish in self._finder.choices(kind).items()}
        if id not in offers:
            raise UsageError(f'there is no {kind} device "{id}"')
        self._keeper.select(kind, offers[id])

    def update(self, effects: Iterable[Effect]) -> None:
        effects = tuple(flatten(effects))
        with self._engine_lock:
            self.engine.update(effects)
            self._effects = effects
            self._publish_tail()

    def _publish_tail(self) -> None:
        self.callback.set(tail_frames=self.engine.latency_frames + self.engine.tail_frames)

    def mute(self, muted: bool) -> None:
        self.callback.set(muted=bool(muted))

    @property
    def host_latency_s(self) -> float:
        """The hosts' estimate, from input to output."""
        return self._keeper.hookup.latency_s

    @property
    def stats(self) -> Stats:
        now, rate = self.callback.state.copy(), self.sample_rate
        host_s = max(self.host_latency_s, self.block_frames / rate)  # on JACK it leaves out one
        return Stats(
            callbacks=int(now["callbacks"]),
            frames=int(now["frames"]),
            dropouts=self._keeper.dropouts + int(now["source_gaps"]),
            input_peak_db=decibels(float(now["input_peak"])),
            output_peak_db=decibels(float(now["output_peak"])),
            clipped_samples=int(now["clipped_samples"]),
            load=self.callback.load,
            sample_rate=rate,
            latency_ms=1000 * (host_s + self.engine.latency_frames / rate),
        )

    @property
    def active(self) -> bool:
        """Whether it runs: started, and not finished, lost or closed. It may be `waiting`."""
        return self._started and not self._keeper.over.is_set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the stream is over within the time. Raises if its device was lost."""
        over = self._keeper.over
        if not (self._started or over.is_set()):
            raise UsageError("the stream has not started; wait inside its `with` block")
        deadline = time.monotonic() + (NEVER if timeout_s is None else timeout_s)
        while not over.is_set() and (left := deadline - time.monotonic()) > 0:
            over.wait(min(left, 0.2))  # in steps, so that Ctrl-C gets through on Windows
        self.check()
        return over.is_set()

    def check(self) -> None:
        """Raise if the device was lost."""
        if self.error:
            self._raised = True
            raise AudiofxError(self.error)

    def close(self, *, quietly: bool = False) -> None:
        """Fade out and stop. Unless `quietly`, raise what went wrong and was not raised yet."""
        closed_before = self._closed
        self._shut_down()
        faults = [self.error] if self.error and not self._raised else []
        if (faults := faults + self.problems[-3:]) and not (quietly or closed_before):
            raise AudiofxError("\n".join(faults))

    def _shut_down(self) -> None:
        with self._lock, contextlib.ExitStack() as steps:  # each runs even after a Ctrl-C
            if self._closed:
                return
            self._closed = True
            atexit.unregister(self._shut_down)
            steps.callback(self._close_source)
            steps.callback(self._finish_recording)
            steps.callback(self._keeper.stop)

    def _finish_recording(self) -> None:
        if self.recorder:
            self.recorder.finish(CLOSE_S)

    def _close_source(self) -> None:
        if (self._feeder is None or self._feeder.stop(CLOSE_LOST_S)) and self._file:
            self._file.close()

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        warn_from_thread(problem)
