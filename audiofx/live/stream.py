"""One run of live audio: a pipeline, the supervisor that keeps it on devices, and their state."""

import atexit
import contextlib
import threading
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from audiofx.effects.base import Effect, flatten
from audiofx.engine.engine import Engine
from audiofx.errors import AudiofxError, UsageError, warn
from audiofx.live.alerts import Alerts
from audiofx.live.audio.chain import plays_sidechain
from audiofx.live.audio.records import NEVER
from audiofx.live.backends.base import AudioSystem
from audiofx.live.backends.local import LocalSystem
from audiofx.live.devices.device import Role
from audiofx.live.devices.loops import find_loop
from audiofx.live.devices.route import Route
from audiofx.live.devices.selection import DEFAULT_HEADPHONES, Choice, Follow, stored
from audiofx.live.io.recorder import Recorder
from audiofx.live.io.source import Blocks
from audiofx.live.messages import Announcer, Labels
from audiofx.live.pipeline import Pipeline
from audiofx.live.settings import Settings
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
from audiofx.live.targets import Speakers, hears_speakers, selector_for


class Stream:
    """The constructor checks and prepares everything; `start` makes the first sound."""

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
        self.on_route: Callable[[Route], None] = lambda _route: None
        """Called before the sound starts on new devices, and when one's port changes."""
        self.on_mute: Callable[[bool], None] = lambda _muted: None
        """Called when the desktop's own switch mutes the virtual microphone, or lifts that."""
        self._lock, self._holds = threading.RLock(), contextlib.ExitStack()
        self._started = self._closed = self._raised = self._interrupted = False
        self._notices = notices = Notices(lambda line: self.tell(line))
        self.post = notices.post
        self._alerts, self._announcer = Alerts(notices), Announcer(notices, lambda: self.labels)
        effects, measuring = tuple(flatten(effects)), probe is not None
        self._pipeline = pipeline = Pipeline(settings, notices, probe, history_s)
        try:
            source_channels = pipeline.source.channels if pipeline.source else 0
            self._selector = selector_for(settings, effects, source_channels)
            microphone_channels = (settings.channels or 2) * settings.virtual_mic
            self._system = system or LocalSystem(
                microphone_channels, virtual_speaker=settings.virtual_speaker, waits=settings.waits
            )
            if (route := self._first_route()) and not measuring:
                self._refuse_loop(route, effects)
            pipeline.build(effects, route, self._system.backends)
        except BaseException:
            pipeline.close()
            raise
        self.callback, self.problems = pipeline.callback, pipeline.problems
        self.input_tap, self.output_tap = self.callback.input_tap, self.callback.output_tap
        self.channels = self.output_tap.channels
        self._supervisor = supervisor = Supervisor(
            self,
            self._system,
            self._selector,
            self._announcer,
            block_frames=settings.block_frames,
            duration_s=settings.duration_s,
            measuring=measuring,
        )
        self._speakers = Speakers(settings, self._selector, supervisor, self.callback, notices)
        self.hold = supervisor.hold
        """A context manager. Meanwhile a virtual device runs even if no program uses it."""

    def _first_route(self) -> Route | None:
        try:
            return self._selector.find(self._system.catalog())
        except Fault:
            if self.settings.waits:
                return None
            raise

    def _refuse_loop(self, route: Route, effects: Iterable[Effect]) -> None:
        asked = self.settings
        if not (asked.passthrough or asked.virtual_mic):
            return
        if loop := find_loop(route, self._system.catalog(), sidechain=plays_sidechain(effects)):
            raise loop

    # The supervisor's `Client`.

    def prepare_for(self, route: Route, waited_s: float) -> None:
        self._pipeline.prepare_for(route, waited_s)

    def adapt(self, route: Route) -> Route:
        self.on_route(route := self._pipeline.adapt(route))
        return route

    def muted_outside(self, muted: bool) -> None:
        self.on_mute(muted)

    def begin(self) -> None:
        self._pipeline.begin()
        if self.recorder:
            self._holds.enter_context(self.hold())

    def look_after(self) -> None:
        heard, now_s = self.route.input, self._system.clock.now()
        self._alerts.check_input(self.callback, heard.device if heard else None)
        self._speakers.look_after(self.route)
        self._alerts.check_load(self.callback, now_s)
        if (readings := self._pipeline.chain.readings()) is not None:
            self._alerts.check_effects(readings, now_s)

    # For its user.

    @property
    def engine(self) -> Engine:
        return self.callback.engine

    @property
    def sample_rate(self) -> int:
        return self.callback.sample_rate

    @property
    def recorder(self) -> Recorder | None:
        return self._pipeline.recorder

    @property
    def route(self) -> Route:
        """The devices that play, that played last, or that are about to. It may be empty."""
        return self._supervisor.route or self._pipeline.expected or Route()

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
        source = Path(self._pipeline.source.name).name if self._pipeline.source else None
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

    def select_device(self, kind: str, id: str) -> str | None:
        """Move to one of the `device_choices`. Returns what to store of that, if anything."""
        role = self._selector.menu_role(kind)
        choices = self._selector.choices(role, self._system.catalog())
        offers = {choice.id: target for choice, target in choices.items()}
        if id not in offers:
            raise UsageError(f'there is no {kind} device "{id}"')
        self._supervisor.select(role, offers[id])
        if kind == "output":
            self.callback.state.passthrough = self.settings.passthrough  # see `Speakers.open`
        return stored(role, offers[id])

    def restore_output(self, text: str) -> None:
        """Go back to a stored choice that no setting can ask for."""
        if text == DEFAULT_HEADPHONES and self._selector.feeding:
            self._supervisor.select(Role.HEADPHONES, Follow.DEFAULT)

    def update(self, effects: Iterable[Effect]) -> None:
        effects = tuple(flatten(effects))
        wants_speakers = hears_speakers(effects, self.settings)
        if plays_sidechain(effects) and not self.callback.state.plays_sidechain:
            self._refuse_loop(self.route, effects)
        self._pipeline.chain.update(effects)
        if wants_speakers:
            self._speakers.listen()

    def _tell_of_unplayed(self) -> None:
        if (left_s := self.callback.clips.stop()) > 0 and not (self.error or self._interrupted):
            warn_from_thread(
                f"the stream ended with {left_s:.2f} s of play() unheard; "
                "wait for it or stop it before the `with` block ends"
            )

    def mute(self, muted: bool) -> None:
        self._supervisor.mute(bool(muted))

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
            frames=now.frames + self._supervisor.skipped_frames,
            dropouts=self._supervisor.dropouts + now.source_gaps,
            input_peak_db=decibels(now.input_peak),
            output_peak_db=decibels(now.output_peak),
            clipped_samples=now.clipped_samples,
            load=self.callback.load,
            sample_rate=rate,
            latency_ms=1000 * (host_s + (self.engine.latency_frames + now.held_frames) / rate),
        )

    @property
    def over(self) -> bool:
        return self._supervisor.over.is_set()

    @property
    def active(self) -> bool:
        """Whether it runs: started, and not finished, lost or closed. It may be `waiting`."""
        return self._started and not self.over

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the stream is over within the time. Raises if its device was lost."""
        over, clock = self._supervisor.over, self._system.clock
        self.check_running()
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

    def check_running(self) -> None:
        if not (self._started or self.over):
            raise UsageError("the stream has not started; wait inside its `with` block")
        self.check()

    def want_speaker(self) -> None:
        self.check()
        if self.over:
            warn("the stream is over, so nothing more is played")
        self._speakers.open()

    def check_speaker(self) -> None:
        self._speakers.check(self.route)

    def close(self, *, quietly: bool = False) -> None:
        """Fade out and stop. Unless `quietly`, raise what went wrong and was not raised yet."""
        closed_before, self._interrupted = self._closed, quietly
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
            steps.enter_context(self._holds)
            steps.callback(self._tell_of_unplayed)
            steps.callback(self._pipeline.close)
            steps.callback(self._supervisor.stop)
