"""The callback against the clock: dropouts, and a chain that is too heavy."""

import ctypes
import math
import sys
from typing import Any

from numba import types

from audiofx.live.audio.kernels.rings import as_ring, slot
from audiofx.live.audio.records import WRITTEN, Pace
from audiofx.native.toolkit import call, i64, inline, store_release, view_as

as_pace = view_as(Pace.dtype)

_ULONG = types.uint32 if ctypes.sizeof(ctypes.c_ulong) == 4 else types.uint64
CALLBACK = types.intc(types.int64, types.int64, _ULONG, types.int64, _ULONG, types.int64)
"""PortAudio's signature, which all back ends use: input, output, frames, times, flags, user."""
XRUN_FLAGS = 0b1111  # underflow and overflow, of input and of output

# Linux kills a program whose real-time thread works for 0.2 s without a sleep, under the limit
# that RTKit and PipeWire set.
LONGEST_BUSY_S = 0.1
USABLE_SHARE = 0.95  # of a period; the host needs the rest

if sys.platform == "win32":

    @inline
    def now(state: Any) -> Any:
        call(state.clock, (state.clock_value,))
        return i64(state.clock_value)[0] * state.tick_seconds

else:

    @inline
    def now(state: Any) -> Any:
        call(state.clock, (state.clock_id, state.clock_value))
        value = i64(state.clock_value)
        return value[0] + value[1] * state.tick_seconds


@inline
def count_dropouts(state: Any, flagged: bool, time: float) -> None:
    """Count what the host flags, and gaps that it keeps quiet about.

    The lag is the time passed less the audio served. A late callback raises it for a moment,
    and the host's buffer may hide that. Audio that was lost raises it for good, so the least
    lag of a window is higher than that of the window before.
    """
    pace = as_pace(state.pace)
    if flagged:
        # Hosts repeat a flag for each part of a block, and raise it while they start up.
        if not pace.was_flagged and state.frames - pace.began > state.fade_in_frames:
            state.dropouts += 1
        pace.flagged_in = pace.windows
    if state.resting:
        pace.flagged_in = pace.windows
    pace.was_flagged = flagged
    pace.least_lag = min(pace.least_lag, time - state.frames * state.frame_seconds)
    if state.frames >= pace.window_end:
        # Lags settle in window 0, and a gap shows in the window after its own.
        unexplained = pace.windows - pace.flagged_in > 1
        if unexplained and pace.least_lag - pace.earlier_lag > pace.tolerance:
            state.dropouts += 1
        pace.earlier_lag, pace.least_lag = pace.least_lag, math.inf
        pace.windows += 1
        pace.window_end = state.frames + pace.window_frames


@inline
def time_to_work(pace: Any, started: float, period: float) -> Any:
    """Until when a callback may run the chain. One that keeps its own time is never cut short."""
    if started < pace.rest_until:
        return -math.inf
    return started + max(LONGEST_BUSY_S - pace.busy, period)


@inline
def watch_load(state: Any, started: float, ended: float, period: float) -> None:
    """A thread that is behind is called again at once. After too long, let it catch up and sleep.

    It rests for as long as it is behind, so a heavier chain gets longer gaps, and the host goes
    on getting most of its frames.
    """
    pace = as_pace(state.pace)
    pace.behind = max(pace.behind + ended - started - USABLE_SHARE * period, 0.0)
    pace.busy = pace.busy + ended - started if pace.behind else 0.0
    if pace.busy >= LONGEST_BUSY_S:
        pace.rest_until = ended + min(pace.behind, LONGEST_BUSY_S) + 2 * period
        pace.behind = pace.busy = 0.0
        state.overloads += 1
        state.dropouts += 1
        pace.flagged_in = pace.windows  # so that the lost time is not counted again


@inline
def log_time(address: int, seconds: float, frames: int) -> None:
    ring = as_ring(address)
    entry = slot(ring, ring.written)
    entry[0], entry[1] = seconds, frames
    store_release(address + WRITTEN, ring.written + 1)
