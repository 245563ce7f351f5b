"""The Python side of the audio callback: it owns the memory that `kernels.callback` works on."""

import ctypes
import math
import sys
import time
from collections.abc import Sequence

import numpy as np

from audiofx import native
from audiofx.dsp.memory import Memory
from audiofx.engine.engine import Engine
from audiofx.limits import MAX_CHANNELS
from audiofx.live.audio.playlist import Clips
from audiofx.live.audio.plug import Plug, links
from audiofx.live.audio.records import CHUNK, NEVER, OWN_DELAY, Pace, State
from audiofx.live.audio.rings import KERNELS, Queue, Tap
from audiofx.live.audio.speakers import WAV_ORDER, Layout

FADE_IN_S = 0.05
RAMP_S = 0.02
TAP_FRAMES = 49152
_TIMED_CALLBACKS = 16384
_LOAD_CALLBACKS = 128
_BLOCK_CALLBACKS = 64
_POINTER, _ULONG = ctypes.c_void_p, ctypes.c_ulong
_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int, *[_POINTER] * 2, _ULONG, _POINTER, _ULONG, _POINTER)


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
        sidechain: Queue | None = None,
        mask: int | None = None,
        history_frames: int = 0,
        end: int = NEVER,
    ) -> None:
        """`picks` are the device's inputs to use, from 0. The output is silent from `end` on.

        `mask` gives the speakers of the chain's channels, as a WAV file does.
        """
        self.input_tap = Tap(max(TAP_FRAMES, history_frames if picks and source else 0), channels)
        self.output_tap = Tap(max(TAP_FRAMES, history_frames), channels)
        self.timing = Tap(_TIMED_CALLBACKS, 2)
        """For each callback, the seconds that it took and its frames."""
        self.output_latency_s = 0.0
        self.function = native.load(KERNELS).address("callback")
        self.clips = Clips(sample_rate)
        self.mask, self._played, self._memory = mask, Tap(OWN_DELAY, 2), Memory()
        self.state = state = State()
        state.ramp_length, state.end, state.passthrough = 1, end, True
        state.input_tap, state.output_tap = self.input_tap.address, self.output_tap.address
        state.timing, state.played = self.timing.address, self._played.address
        state.playlist = self.clips.playlist.address
        state.sidechain_block = self._memory.copy(np.zeros(CHUNK * MAX_CHANNELS), np.float32)
        state.clock_value = self._memory.words([0, 0])
        for name, value in system_clock().items():
            state[name] = value
        self.tune(sample_rate, source, sidechain)
        self.use(engine, Layout(channels, mask))
        self.plug = Plug(state, self.layout, 0, channels)
        self.attach(picks, max(picks, default=-1) + 1, 0.0)

    @property
    def address(self) -> int:
        """The user data that goes with `function`, for the latest plug."""
        return self.plug.address

    def tune(self, sample_rate: int, source: Queue | None, sidechain: Queue | None) -> None:
        """Set the rate, before the first sound. No host may be calling."""
        self.sample_rate, self._queues = sample_rate, (source, sidechain)
        self.clips.tune(sample_rate)
        state = self.state
        state.source = source.address if source else 0
        state.sidechain_file = sidechain.address if sidechain else 0
        state.fade_in_frames = round(FADE_IN_S * sample_rate)
        state.ramp_frames = round(RAMP_S * sample_rate)
        state.frame_seconds = 1 / sample_rate

    def use(self, engine: Engine, layout: Layout) -> None:
        """Run another engine from the next plug on. No host may be calling.

        The taps keep their channels. If the layout has others, they get a mix.
        """
        state, tapped = self.state, self.output_tap.channels
        self.engine, self.layout, self._buffers = engine, layout, (memory := Memory())
        state.run, state.engine = engine.run_address, engine.address
        state.channels = layout.channels
        state.block = memory.copy(np.zeros(CHUNK * layout.channels), np.float32)
        state.tap_block = memory.copy(np.zeros(CHUNK * tapped), np.float32)
        state.to_taps = 0 if layout.channels == tapped else links(memory, layout, tapped, WAV_ORDER)

    def outputs_for(self, positions: Sequence[str], available: int) -> int:
        """How many outputs to open, from the first on, of a device that has these speakers."""
        return self.layout.outputs_for(positions, available)

    def replug(
        self,
        outputs: int | None = None,
        positions: Sequence[str] = (),
        *,
        virtual_mic: bool = False,
        speakers_inline: bool = False,
    ) -> Plug:
        """Shut the present host out for good, and make a plug for the next.

        Its stream has `outputs` channels: by default the chain's, and 0 if it is only an input.
        They are the speakers at `positions`, or the `virtual_mic`, after which two more channels
        may carry the `speakers_inline`.
        """
        self.plug.shut()
        outputs = self.state.channels if outputs is None else outputs
        if virtual_mic:
            self.plug = Plug(self.state, self.layout, outputs, 2 * speakers_inline)
        else:
            self.plug = Plug(self.state, self.layout, 0, outputs, positions)
        return self.plug

    def attach(
        self,
        picks: Sequence[int],
        input_channels: int,
        latency_s: float,
        sidechain_picks: Sequence[int] = (),
    ) -> None:
        """Let the latest plug's host in, with a fade. One that buffers more is less regular.

        A pick of -1 is a silent channel.
        """
        self._picks, self._pace = memory, pace = Memory(), Pace()
        self.output_latency_s, self.clips.playlist.presence = latency_s, 0.0
        state = self.state
        state.picks, state.pick_count = memory.words(picks), len(picks)
        state.sidechain_picks = memory.words(sidechain_picks)
        state.sidechain_pick_count = len(sidechain_picks)
        state.input_channels, state.pace = input_channels, pace.address
        state.idle = state.leaving = state.audible = state.resting = False
        state.fresh, state.ramp_left, state.held_frames, state.hold_left = True, 0, 0, 0
        pace.began = state.frames
        pace.window_frames = round(max(0.25, 4 * latency_s) * self.sample_rate)
        pace.window_end = state.frames + pace.window_frames
        pace.tolerance, pace.least_lag = max(0.002, latency_s / 2), math.inf
        self.plug.open()

    def rest(self) -> None:
        """From now on the host may pause, and go on with the first frame of a sound."""
        self.state.resting = True

    def wake(self) -> None:
        """That sound is on its way, so there is no fade."""
        state = self.state
        state.audible, state.fresh, state.ramp_left = not state.muted, False, 0
        self._pace.flagged_in, state.resting = self._pace.windows + 1, False

    def pass_time(self, frames: int) -> None:
        """Run on silence while no host is attached, so that the recording and the end keep time.

        Echoes die away and updates arrive as usual. Files and clips wait.
        """
        state = self.state
        state.idle, state.leaving, state.audible, state.ramp_left = True, True, False, 0
        plug = Plug(state, self.layout, 0, 0)
        plug.open()
        call_without_devices(self.function, plug.address, frames)

    @property
    def ended(self) -> bool:
        return self.state.frames >= self.state.end

    @property
    def silent(self) -> bool:
        """Whether the output has faded out, as it does once `state.leaving` is set."""
        playlist = self.clips.playlist
        clip_sounds = playlist.filter and playlist.presence
        return not (self.state.audible or self.state.ramp_left or clip_sounds)

    @property
    def block_frames(self) -> int:
        """The largest of the latest blocks; some hosts vary them. 0 before the first."""
        return int(self.timing.latest(_BLOCK_CALLBACKS)[:, 1].max())

    @property
    def load(self) -> float:
        """The share of real time that the latest callbacks took."""
        seconds, frames = self.timing.latest(_LOAD_CALLBACKS).sum(axis=0)
        return float(seconds * self.sample_rate / frames) if frames else 0.0


def call_without_devices(function: int, user_data: int, frames: int) -> None:
    """Call an audio callback from this thread, with neither input nor output."""
    _SIGNATURE(function)(None, None, frames, None, 0, user_data)


def system_clock() -> dict[str, float]:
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
