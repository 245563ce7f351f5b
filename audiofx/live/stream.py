"""One run of live audio: the chain, its source and its recording, on whichever devices."""

import atexit
import contextlib
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from audiofx.effects.base import Effect, flatten
from audiofx.engine.engine import Engine
from audiofx.errors import AudiofxError, UsageError, warn
from audiofx.live import recorder
from audiofx.live.alerts import Alerts
from audiofx.live.audio.callback import Callback
from audiofx.live.audio.records import NEVER
from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, AudioSystem
from audiofx.live.backends.choice import choose_rate
from audiofx.live.backends.local import LocalSystem
from audiofx.live.devices.device import Role
from audiofx.live.devices.loops import find_loop
from audiofx.live.devices.route import Route
from audiofx.live.devices.selection import Choice, Follow, Selector, Target
from audiofx.live.messages import Announcer, Labels
from audiofx.live.settings import Settings
from audiofx.live.source import Blocks, Feeder, SourceFile
from audiofx.live.stats import Stats, decibels
from audiofx.live.status import (
    Fault,
    Notice,
    Notices,
    Reason,
    State,
    Status,
    Topic,
    warn_from_thread,
)
from audiofx.live.supervisor import Supervisor

_LIKELY_RATE = 48000  # until a device that is waited for has come


def targets_for(settings: Settings) -> dict[Role, Target]:
    def named(device: int | str | None) -> Target:
        return Follow.DEFAULT if device is None else device

    targets = {Role.INPUT: named(settings.input_device)} if settings.source is None else {}
    if not settings.virtual_mic:
        return {**targets, Role.OUTPUT: named(settings.output_device)}
    if settings.output_device is not None:
        targets[Role.HEADPHONES] = settings.output_device
    return {**targets, Role.OUTPUT: Follow.VIRTUAL_MIC}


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
        system: AudioSystem | None = None,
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
        self._notices = Notices(lambda line: self.tell(line))
        self._alerts = Alerts(self._notices)
        self._announcer = Announcer(self._notices, lambda: self.labels)
        if settings.record is not None:
            recorder.check_target(Path(settings.record), settings.force, settings.source)
            history_s = recorder.BACKLOG_S
        self._file = None if settings.source is None else SourceFile(settings.source, settings.loop)
        try:
            self._system = system or LocalSystem(2 * settings.virtual_mic, waits=settings.waits)
            self._selector = Selector(
                targets_for(settings),
                input_channels=settings.input_channels,
                source_channels=self._file.channels if self._file else 0,
                waits=settings.waits,
            )
            self._expected = self._first_route()
            self._prepare(self._expected, history_s)
        except BaseException:
            if self._file:
                self._file.close()
            raise

    def _first_route(self) -> Route | None:
        catalog = self._system.catalog()
        try:
            found = self._selector.find(catalog)
        except Fault:
            if self.settings.waits:
                return None
            raise
        if not self._probe and (loop := find_loop(found, catalog)):
            raise loop
        offered = self._file.channels if self._file else len(found.picks)
        if offered > max(2, found.channels):
            warn(f"{found.main.device} has no {offered} outputs, so the channels are mixed down")
        return found

    def _prepare(self, found: Route | None, history_s: float) -> None:
        asked = self.settings
        if found:
            self.channels = found.channels
            rate = choose_rate(found, self._system.backends, asked.sample_rate)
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
        self._supervisor = Supervisor(
            self,
            self._system,
            self._selector,
            self._announcer,
            block_frames=asked.block_frames,
            duration_s=asked.duration_s,
            measuring=self._probe is not None,
        )

    def _tune(self, rate: int) -> None:
        self.engine = Engine(self._effects, rate, self.channels)
        self.sample_rate = rate
        file, probe = self._file, self._probe
        if blocks := file.blocks(rate, self.channels) if file else probe and probe(rate):
            self._feeder = Feeder(blocks, rate, self.channels, self._report)

    def prepare_for(self, route: Route, waited_s: float) -> None:
        """Take the rate of the first devices, which may not be those of the constructor."""
        rate = self.sample_rate
        if not (self._expected and self._expected.identity == route.identity):
            rate = choose_rate(route, self._system.backends, self.settings.sample_rate)
        self._expected = route
        if rate != self.sample_rate:
            with self._engine_lock:
                self._tune(rate)
                self.callback.tune(self.engine, rate, self._feeder.queue if self._feeder else None)
                self._publish_tail()
        left_s = max((self.settings.duration_s or NEVER) - waited_s, 0)
        self.callback.state.end = round(min(left_s * rate, NEVER))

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
        heard, now_s = self.route.input, self._system.clock.now()
        self._alerts.check_input(self.callback, heard.device if heard else None)
        self._alerts.check_load(self.callback, now_s)
        if self._engine_lock.acquire(blocking=False):  # an update may be compiling
            try:
                effects, readings = self._effects, self.engine.readings()
            finally:
                self._engine_lock.release()
            pairs = ((effects[n], reading) for n, each in readings.items() for reading in each)
            self._alerts.check_effects(pairs, now_s)

    @property
    def route(self) -> Route:
        """The devices that play, that played last, or that are about to. It may be empty."""
        return self._supervisor.route or self._expected or Route()

    @property
    def status(self) -> Status:
        return self._supervisor.status

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The latest lines for the user, the oldest first."""
        return self._notices.latest

    @property
    def conditions(self) -> dict[Topic, str]:
        """The warnings that still hold."""
        loop = self._text_while(State.MUTED)
        return {**self._alerts.conditions, **({Topic.LOOP: loop} if loop else {})}

    def _text_while(self, state: State) -> str | None:
        status = self.status
        return status.text if status.state == state else None

    @property
    def waiting(self) -> str | None:
        """Why there is no sound for now, as a line for the user."""
        return self._text_while(State.WAITING)

    @property
    def has_waited(self) -> bool:
        return self._announcer.has_waited

    @property
    def error(self) -> str | None:
        """Why the sound stopped by itself, if it did."""
        return self._text_while(State.FAILED)

    @property
    def labels(self) -> Labels:
        asked = self.settings
        source = None if asked.source is None else Path(asked.source).name
        return Labels(self._selector, self.route, self.sample_rate, bool(asked.sample_rate), source)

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
                self._supervisor.start()
            except BaseException:
                self._shut_down()
                raise

    def device_choices(self, kind: str) -> list[Choice]:
        return list(self._selector.choices(self._selector.menu_role(kind), self._system.catalog()))

    def select_device(self, kind: str, id: str) -> None:
        role = self._selector.menu_role(kind)
        choices = self._selector.choices(role, self._system.catalog())
        offers = {choice.id: target for choice, target in choices.items()}
        if id not in offers:
            raise UsageError(f'there is no {kind} device "{id}"')
        self._supervisor.select(role, offers[id])

    def update(self, effects: Iterable[Effect]) -> None:
        effects = tuple(flatten(effects))
        with self._engine_lock:
            self.engine.update(effects)
            self._effects = effects
            self._publish_tail()

    def _publish_tail(self) -> None:
        self.callback.state.tail_frames = self.engine.latency_frames + self.engine.tail_frames

    def mute(self, muted: bool) -> None:
        self.callback.state.muted = bool(muted)

    @property
    def host_latency_s(self) -> float:
        """The hosts' estimate, from input to output."""
        return self._supervisor.latency_s

    @property
    def stats(self) -> Stats:
        now, rate = self.callback.state.copy(), self.sample_rate
        host_s = max(self.host_latency_s, self.block_frames / rate)  # on JACK it leaves out one
        return Stats(
            callbacks=now.callbacks,
            frames=now.frames,
            dropouts=self._supervisor.dropouts + now.source_gaps,
            input_peak_db=decibels(now.input_peak),
            output_peak_db=decibels(now.output_peak),
            clipped_samples=now.clipped_samples,
            load=self.callback.load,
            sample_rate=rate,
            latency_ms=1000 * (host_s + self.engine.latency_frames / rate),
        )

    @property
    def active(self) -> bool:
        """Whether it runs: started, and not finished, lost or closed. It may be `waiting`."""
        return self._started and not self._supervisor.over.is_set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the stream is over within the time. Raises if its device was lost."""
        over, clock = self._supervisor.over, self._system.clock
        if not (self._started or over.is_set()):
            raise UsageError("the stream has not started; wait inside its `with` block")
        deadline = clock.now() + (NEVER if timeout_s is None else timeout_s)
        while not over.is_set() and (left := deadline - clock.now()) > 0:
            clock.sleep(min(left, 0.02))
        self.check()
        return over.is_set()

    def check(self) -> None:
        """Raise if the device was lost."""
        if self.error:
            self._raised = True
            raise self._error_class(self.error)

    def close(self, *, quietly: bool = False) -> None:
        """Fade out and stop. Unless `quietly`, raise what went wrong and was not raised yet."""
        closed_before = self._closed
        self._shut_down()
        faults = [self.error] if self.error and not self._raised else []
        if (faults := faults + self.problems[-3:]) and not (quietly or closed_before):
            raise self._error_class("\n".join(faults))

    @property
    def _error_class(self) -> type[AudiofxError]:
        return UsageError if self.status.reason == Reason.LOOP else AudiofxError

    def _shut_down(self) -> None:
        with self._lock, contextlib.ExitStack() as steps:  # each runs even after a Ctrl-C
            if self._closed:
                return
            self._closed = True
            atexit.unregister(self._shut_down)
            steps.callback(self._close_source)
            steps.callback(self._finish_recording)
            steps.callback(self._supervisor.stop)

    def _finish_recording(self) -> None:
        if self.recorder:
            self.recorder.finish(CLOSE_S)

    def _close_source(self) -> None:
        if (self._feeder is None or self._feeder.stop(CLOSE_LOST_S)) and self._file:
            self._file.close()

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        self._notices.post(Topic.FILE, problem, warning=True)
