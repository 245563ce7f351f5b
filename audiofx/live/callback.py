"""The Python side of the audio callback: it owns the memory that `kernels.callback` works on."""

import ctypes
import math
import sys
import time
from collections.abc import Sequence

import numpy as np

from audiofx import native
from audiofx.engine.engine import Engine
from audiofx.live.layout import NEVER, PACE, STATE
from audiofx.live.rings import KERNELS, Queue, Tap

FADE_IN_S = 0.05
RAMP_S = 0.02
TAP_FRAMES = 49152
_TIMED_CALLBACKS = 16384
_LOAD_CALLBACKS = 128


class Callback:
    """Everything that one stream's callback touches. Keep it alive while the host may call."""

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
        self.engine = engine
        self.sample_rate = sample_rate
        self.input_tap = Tap(max(TAP_FRAMES, history_frames if picks and source else 0), channels)
        self.output_tap = Tap(max(TAP_FRAMES, history_frames), channels)
        self.timing = Tap(_TIMED_CALLBACKS, 2)
        """For each callback, the seconds that it took and its frames."""
        self._source = source
        self._picks = np.array(picks, np.int64)
        self._clock_value = np.zeros(2, np.int64)
        self._pace = np.zeros((), PACE)
        self.state = np.zeros((), STATE)
        self.function = native.load(KERNELS).address("callback")
        self.address: int = self.state.ctypes.data
        self.set(
            run=engine.run_address,
            engine=engine.address,
            channels=channels,
            input_channels=max(picks, default=-1) + 1,
            picks=self._picks.ctypes.data,
            pick_count=len(picks),
            source=source.address if source else 0,
            input_tap=self.input_tap.address,
            output_tap=self.output_tap.address,
            timing=self.timing.address,
            pace=self._pace.ctypes.data,
            clock_value=self._clock_value.ctypes.data,
            fade_in_frames=round(FADE_IN_S * sample_rate),
            ramp_frames=round(RAMP_S * sample_rate),
            ramp_length=1,
            drained_at=NEVER,
            end=end,
            frame_seconds=1 / sample_rate,
            **_clock(),
        )
        self.expect_latency(0.0)

    def set(self, **fields: float) -> None:
        for name, value in fields.items():
            self.state[name] = value

    def count(self, name: str) -> int:
        return int(self.state[name])

    def expect_latency(self, seconds: float) -> None:
        """Before the start: a host that buffers more also calls less regularly."""
        self._pace["window_frames"] = round(max(0.25, 4 * seconds) * self.sample_rate)
        self._pace["window_end"] = self._pace["window_frames"]
        self._pace["tolerance"] = max(0.002, seconds / 2)
        self._pace["least_lag"] = math.inf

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
