"""One run of live audio: devices, callback, source and recording, and the watch over them."""

import atexit
import contextlib
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Self

from audiofx.effects import Effect
from audiofx.engine.engine import Engine
from audiofx.errors import AudiofxError, AudiofxWarning, UsageError, warn
from audiofx.live import recorder, route
from audiofx.live.callback import RAMP_S, Callback
from audiofx.live.health import POLL_S, Health
from audiofx.live.jack import JackWatch
from audiofx.live.layout import NEVER
from audiofx.live.portaudio import NativeStream
from audiofx.live.settings import Settings
from audiofx.live.source import Blocks, Feeder, SourceFile
from audiofx.live.stats import Stats, decibels

_CLOSE_S = 2.0
_CLOSE_LOST_S = 0.15


class Stream:
    """The constructor checks and prepares everything; `start` makes the first sound."""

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
        self.error: str | None = None
        """Why the sound stopped by itself, if it did."""
        self.problems: list[str] = []
        """What went wrong with the source or the recording."""
        self.recorder: recorder.Recorder | None = None
        self._native: NativeStream | None = None
        self._feeder: Feeder | None = None
        self._lock = threading.RLock()
        self._over, self._closing = threading.Event(), threading.Event()
        self._watcher: threading.Thread | None = None
        self._jack = JackWatch([])
        self._raised = False
        if settings.record is not None:
            recorder.check_target(Path(settings.record), settings.force, settings.source)
            history_s = recorder.BACKLOG_S
        self._file = None if settings.source is None else SourceFile(settings.source, settings.loop)
        try:
            self._choose_route()
            self._prepare(tuple(effects), probe, history_s)
        except BaseException:
            if self._file:
                self._file.close()
            raise

    def _choose_route(self) -> None:
        asked = self.settings
        if self._file:
            self.route = route.playback(asked.output_device, self._file.channels)
        else:
            self.route = route.duplex(asked.input_device, asked.output_device, asked.input_channels)
        self.channels = self.route.channels
        self.sample_rate = route.choose_rate(self.route, asked.sample_rate)
        offered = self._file.channels if self._file else len(self.route.picks)
        if offered > max(2, self.channels):
            warn(f"{self.route.output} has no {offered} outputs, so the channels are mixed to mono")

    def _prepare(
        self, effects: tuple[Effect, ...], probe: Callable[[int], Blocks] | None, history_s: float
    ) -> None:
        rate, channels = self.sample_rate, self.channels
        self.engine = Engine(effects, rate, channels)
        blocks = self._file.blocks(rate, channels) if self._file else probe and probe(rate)
        if blocks:
            self._feeder = Feeder(blocks, rate, channels, self._report)
        self.callback = Callback(
            self.engine,
            rate,
            channels,
            picks=self.route.picks,
            source=self._feeder.queue if self._feeder else None,
            history_frames=round(history_s * rate),
            end=round(min((self.settings.duration_s or NEVER) * rate, NEVER)),
        )
        self.input_tap, self.output_tap = self.callback.input_tap, self.callback.output_tap
        self._publish_tail()

    @property
    def input_name(self) -> str:
        return str(self.route.input or Path(self.settings.source or "").name)

    @property
    def output_name(self) -> str:
        return str(self.route.output)

    @property
    def block_frames(self) -> int:
        """The largest of the latest blocks; some hosts vary them. 0 before the first."""
        return int(self.callback.timing.latest(64)[:, 1].max())

    @property
    def rate_note(self) -> str | None:
        """What to tell the user if the rate is neither the usual one nor of their choice."""
        if self.settings.sample_rate or self.sample_rate == route.USUAL_RATE:
            return None
        return f"the device refuses {route.USUAL_RATE} Hz; using its own {self.sample_rate} Hz"

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self.close(quietly=kind is not None)

    def start(self) -> None:
        with self._lock:
            if self._native or self._closing.is_set():
                raise UsageError("a live stream runs only once; make a new one")
            atexit.register(self._shut_down)
            try:
                self._start()
            except BaseException:
                self._shut_down()
                raise

    def _start(self) -> None:
        asked, callback = self.settings, self.callback
        if self._feeder:
            self._feeder.start()
        self._jack = JackWatch(device for device, _ in self.route.ends.values())
        self._native = NativeStream(
            self.route.ends,
            self.sample_rate,
            # On JACK, PortAudio adds a fixed block to the latency, even if it is the period.
            None if asked.block_frames == self._jack.period_frames else asked.block_frames,
            function=callback.function,
            user_data=callback.address,
            keep_alive=callback,
        )
        block_s = (asked.block_frames or 0) / self.sample_rate
        callback.expect_latency(max(self._native.output_latency_s, block_s))
        if asked.record is not None:  # last, so that a device that fails costs no file
            self.recorder = recorder.Recorder(
                Path(asked.record), callback, asked.force, self._report
            )
        self._native.start()
        health = Health(self._native, self._jack, callback, self._longest_block_s)
        self._watcher = threading.Thread(
            target=self._watch, args=(health,), name="audiofx-watch", daemon=True
        )
        self._watcher.start()

    def update(self, effects: Iterable[Effect]) -> None:
        self.engine.update(tuple(effects))
        self._publish_tail()

    def _publish_tail(self) -> None:
        self.callback.set(tail_frames=self.engine.latency_frames + self.engine.tail_frames)

    def mute(self, muted: bool) -> None:
        self.callback.set(muted=bool(muted))

    @property
    def host_latency_s(self) -> float:
        """PortAudio's estimate, from input to output."""
        return self._native.input_latency_s + self._native.output_latency_s if self._native else 0.0

    @property
    def stats(self) -> Stats:
        now, rate = self.callback.state.copy(), self.sample_rate
        host_s = max(self.host_latency_s, self.block_frames / rate)  # on JACK it leaves out one
        return Stats(
            callbacks=int(now["callbacks"]),
            frames=int(now["frames"]),
            dropouts=int(now["dropouts"] + now["source_gaps"]),
            input_peak_db=decibels(float(now["input_peak"])),
            output_peak_db=decibels(float(now["output_peak"])),
            clipped_samples=int(now["clipped_samples"]),
            load=self.callback.load,
            sample_rate=rate,
            latency_ms=1000 * (host_s + self.engine.latency_frames / rate),
        )

    @property
    def active(self) -> bool:
        """Whether it is playing: started, and not finished, lost or closed."""
        return self._native is not None and not self._over.is_set()

    def wait(self, timeout_s: float | None = None) -> bool:
        """Whether the stream is over within the time. Raises if its device was lost."""
        if self._native is None and not self._over.is_set():
            raise UsageError("the stream has not started; wait inside its `with` block")
        deadline = time.monotonic() + (NEVER if timeout_s is None else timeout_s)
        while not self._over.is_set() and (left := deadline - time.monotonic()) > 0:
            self._over.wait(min(left, 0.2))  # in steps, so that Ctrl-C gets through on Windows
        self.check()
        return self._over.is_set()

    def check(self) -> None:
        """Raise if the device was lost."""
        if self.error:
            self._raised = True
            raise AudiofxError(self.error)

    def close(self, *, quietly: bool = False) -> None:
        """Fade out and stop. Unless `quietly`, raise what went wrong and was not raised yet."""
        closed_before = self._closing.is_set()
        self._shut_down()
        faults = [self.error] if self.error and not self._raised else []
        if (faults := faults + self.problems[-3:]) and not (quietly or closed_before):
            raise AudiofxError("\n".join(faults))

    def _shut_down(self) -> None:
        with self._lock, contextlib.ExitStack() as steps:  # each runs even after a Ctrl-C
            if self._closing.is_set():
                return
            self._closing.set()
            atexit.unregister(self._shut_down)
            steps.callback(self._over.set)
            steps.callback(self._close_source)
            if self.recorder:
                steps.callback(self.recorder.finish, _CLOSE_S)
            steps.callback(self._close_devices)
            if self._watcher and self._watcher.is_alive():
                self._watcher.join()
                self._fade_out()

    def _fade_out(self) -> None:
        self.callback.set(stop=1)
        deadline = time.monotonic() + RAMP_S + self._longest_block_s + 0.5
        while not (self.error or self._ended) and time.monotonic() < deadline:
            time.sleep(0.005)

    def _close_devices(self) -> None:
        timeout_s = _CLOSE_LOST_S if self.error else _CLOSE_S
        if self._native:
            self._native.close(timeout_s)
        self._jack.close(_CLOSE_LOST_S)

    def _close_source(self) -> None:
        if (self._feeder is None or self._feeder.stop(_CLOSE_LOST_S)) and self._file:
            self._file.close()

    @property
    def _ended(self) -> bool:
        return self.callback.count("frames") >= self.callback.count("end")

    @property
    def _longest_block_s(self) -> float:
        return max(self.host_latency_s, (self.settings.block_frames or 0) / self.sample_rate)

    def _report(self, problem: str) -> None:
        self.problems.append(problem)
        _warn_from_thread(problem)

    def _watch(self, health: Health) -> None:
        gaps = 0
        while not self._closing.wait(POLL_S):
            if not self._ended and (fault := health.poll()):
                self.error = f"{fault}; reconnect it or restart the sound server, then start again"
            if self.error or self._ended:
                self._over.set()
                return
            if gaps < (gaps := self.callback.count("source_gaps")):
                _warn_from_thread("the source is read too slowly, which left a gap in the sound")


def _warn_from_thread(message: str) -> None:
    """Where warnings are errors, raising one here would only end a thread that has work to do."""
    with contextlib.suppress(AudiofxWarning):
        warn(message)
