"""The Python side of the audio callback: it owns the memory that `kernels.callback` works on."""

import ctypes
import math
import sys
import time
from collections.abc import Sequence

import numpy as np

from audiofx import native
from audiofx.engine.engine import Engine
from audiofx.live.audio.records import IN_USE, NEVER, OPEN, SHUT, Pace, Socket, State
from audiofx.live.audio.rings import KERNELS, Queue, Tap

FADE_IN_S = 0.05
RAMP_S = 0.02
TAP_FRAMES = 49152
_TIMED_CALLBACKS = 16384
_LOAD_CALLBACKS = 128
_BLOCK_CALLBACKS = 64
_IDLE_FRAMES = 4096


class Plug:
    """The callback's user data for one host. While it is shut, that host gets silence."""

    def __init__(self, state: State) -> None:
        self._record = record = Socket()
        record.gate, record.state, record.channels = SHUT, state.address, state.channels
        self._replace_if = native.load(KERNELS).function("replace_if", 3)
        self.address: int = record.address

    def copy_to(self, function: int, user_data: int) -> None:
        """Before the host starts: also hand each block of output to an input callback."""
        self._record.monitor_function, self._record.monitor = function, user_data

    def open(self) -> None:
        self._replace_if(self.address, SHUT, OPEN)

    def shut(self) -> None:
        """Return once no call is under way."""
        while self._replace_if(self.address, OPEN, SHUT) == IN_USE:
            time.sleep(0.0002)


class Callback:
    """Everything that one stream's callback touches. Keep it alive while a host may call."""

    def __init__(
        self,
        engine: Engine,
        sample_rate: int,
        channels: int,
        *,
        picks: Sequence[int] = (),
        source: Queue | None = None,
        history_frames: int = 0,
        end: int = NEVER,
    ) -> None:
        """`picks` are the device's inputs to use, from 0. The output is silent from `end` on."""
        self.input_tap = Tap(max(TAP_FRAMES, history_frames if picks and source else 0), channels)
        self.output_tap = Tap(max(TAP_FRAMES, history_frames), channels)
        self.timing = Tap(_TIMED_CALLBACKS, 2)
        """For each callback, the seconds that it took and its frames."""
        self._clock_value = np.zeros(2, np.int64)
        self.function = native.load(KERNELS).address("callback")
        self.state = state = State()
        state.channels, state.ramp_length, state.drained_at, state.end = channels, 1, NEVER, end
        state.input_tap, state.output_tap = self.input_tap.address, self.output_tap.address
        state.timing, state.clock_value = self.timing.address, self._clock_value.ctypes.data
        for name, value in _clock().items():
            state[name] = value
        self.tune(engine, sample_rate, source)
        self.plug = Plug(self.state)
        self.attach(picks, max(picks, default=-1) + 1, 0.0)

    @property
    def address(self) -> int:
        """The user data that goes with `function`, for the latest plug."""
        return self.plug.address

    def tune(self, engine: Engine, sample_rate: int, source: Queue | None) -> None:
        """Set all that depends on the rate. No host may be calling."""
        self.engine, self.sample_rate, self._source = engine, sample_rate, source
        state = self.state
        state.run, state.engine = engine.run_address, engine.address
        state.source = source.address if source else 0
        state.fade_in_frames = round(FADE_IN_S * sample_rate)
        state.ramp_frames = round(RAMP_S * sample_rate)
        state.frame_seconds = 1 / sample_rate

    def replug(self) -> Plug:
        """Shut the present host out for good, and make a plug for the next."""
        self.plug.shut()
        self.plug = Plug(self.state)
        return self.plug

    def attach(self, picks: Sequence[int], input_channels: int, latency_s: float) -> None:
        """Let the latest plug's host in, with a fade. One that buffers more is less regular."""
        self._picks = np.array(picks, np.int64)
        self._pace = pace = Pace()
        state = self.state
        state.picks, state.pick_count = self._picks.ctypes.data, len(picks)
        state.input_channels, state.pace = input_channels, pace.address
        state.idle = state.leaving = state.audible = False
        state.fresh, state.ramp_left = True, 0
        pace.began = state.frames
        pace.window_frames = round(max(0.25, 4 * latency_s) * self.sample_rate)
        pace.window_end = state.frames + pace.window_frames
        pace.tolerance, pace.least_lag = max(0.002, latency_s / 2), math.inf
        self.plug.open()

    def pass_time(self, frames: int) -> None:
        """Run on silence while no host is attached, so that the recording and the end keep time.

        Echoes die away and updates arrive as usual. A source waits.
        """
        state = self.state
        state.idle, state.leaving, state.audible, state.ramp_left = True, True, False, 0
        plug, block = Plug(self.state), np.empty((_IDLE_FRAMES, state.channels), np.float32)
        plug.open()
        call = native.load(KERNELS).function("callback", 6)
        for start in range(0, frames, _IDLE_FRAMES):
            call(0, block.ctypes.data, min(_IDLE_FRAMES, frames - start), 0, 0, plug.address)

    def set(self, **fields: float) -> None:
        for name, value in fields.items():
            self.state[name] = value

    def count(self, name: str) -> int:
        return int(self.state[name])

    @property
    def ended(self) -> bool:
        return self.state.frames >= self.state.end

    @property
    def silent(self) -> bool:
        """Whether the output has faded out, as it does once `state.leaving` is set."""
        return not (self.state.audible or self.state.ramp_left)

    @property
    def block_frames(self) -> int:
        """The largest of the latest blocks; some hosts vary them. 0 before the first."""
        return int(self.timing.latest(_BLOCK_CALLBACKS)[:, 1].max())

    @property
    def load(self) -> float:
        """The share of real time that the latest callbacks took."""
        seconds, frames = self.timing.latest(_LOAD_CALLBACKS).sum(axis=0)
        return float(seconds * self.sample_rate / frames) if frames else 0.0


def _clock() -> dict[str, float]:
    """The system's monotonic clock, which is read without entering the kernel."""
    if sys.platform == "win32":
        system, ticks = ctypes.WinDLL("kernel32"), ctypes.c_int64()
        system.QueryPerformanceFrequency(ctypes.byref(ticks))
        function, clock_id, tick_seconds = system.QueryPerformanceCounter, 0, 1 / ticks.value
    else:
        # On macOS, CLOCK_MONOTONIC counts only microseconds.
        clock_id = time.CLOCK_MONOTONIC_RAW if sys.platform == "darwin" else time.CLOCK_MONOTONIC
        function, tick_seconds = ctypes.CDLL(None).clock_gettime, 1e-9
    address = ctypes.cast(function, ctypes.c_void_p).value or 0
    return {"clock": address, "clock_id": clock_id, "tick_seconds": tick_seconds}
