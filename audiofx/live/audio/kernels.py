"""The audio callback. `native.load` compiles this module; nothing imports it."""

import ctypes
import math
import sys
from typing import Any

from numba import types

from audiofx.engine.layout import ENGINE
from audiofx.live.audio.records import (
    CONSUMED,
    ENDED,
    IN_USE,
    OPEN,
    WRITTEN,
    Pace,
    Ring,
    Socket,
    State,
)
from audiofx.native.toolkit import (
    advance,
    call,
    compare_exchange,
    export,
    export_as,
    f32,
    i64,
    inline,
    kernel,
    load_acquire,
    store_release,
    view_as,
)

as_engine = view_as(ENGINE)
as_state = view_as(State.dtype)
as_ring = view_as(Ring.dtype)
as_pace = view_as(Pace.dtype)
as_plug = view_as(Socket.dtype)

XRUN_FLAGS = 0b1111  # PortAudio's underflow and overflow, of input and of output
ULONG = types.uint32 if ctypes.sizeof(ctypes.c_ulong) == 4 else types.uint64
ADDRESS = types.int64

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


@export
def load(address: int) -> Any:
    return load_acquire(address)


@export
def store(address: int, value: int) -> int:
    store_release(address, value)
    return 0


@export
def replace_if(address: int, expected: int, value: int) -> Any:
    return compare_exchange(address, expected, value)


@inline
def slot(ring: Any, frame: int) -> Any:
    return advance(f32(ring.data), (frame & (ring.capacity - 1)) * ring.channels)


@inline
def run_length(ring: Any, frame: int, frames: int) -> Any:
    """How many of `frames`, from `frame` on, come before the ring wraps."""
    return min(frames, ring.capacity - (frame & (ring.capacity - 1)))


@inline
def tap(address: int, block: Any, frames: int) -> None:
    """Append to a ring, over its oldest frames."""
    ring = as_ring(address)
    position, end = ring.written, ring.written + frames
    while position < end:
        run = run_length(ring, position, end - position)
        target, samples = slot(ring, position), run * ring.channels
        for i in range(samples):
            target[i] = block[i]
        block = advance(block, samples)
        position += run
    store_release(address + WRITTEN, end)


@inline
def finite(sample: Any) -> Any:
    return sample if abs(sample) < math.inf else types.float32(0)


@inline
def gather(state: Any, device: Any, block: Any, frames: int) -> None:
    """One picked input for each channel, or else the mean of the picked ones on every channel."""
    picks, count = i64(state.picks), state.pick_count
    channels, stride = state.channels, state.input_channels
    if count == channels:
        for c in range(channels):
            pick = picks[c]
            for n in range(frames):
                block[n * channels + c] = finite(device[n * stride + pick])
        return
    weight = 1 / count
    for n in range(frames):
        total = 0.0
        for p in range(count):
            total += finite(device[n * stride + picks[p]])
        for c in range(channels):
            block[n * channels + c] = total * weight


@inline
def play_source(state: Any, block: Any, frames: int) -> None:
    """Take the source's next frames, and silence for those that it does not have."""
    ring = as_ring(state.source)
    ended = load_acquire(state.source + ENDED)  # first, so that `written` is final if it is set
    position = ring.consumed
    end = min(position + frames, load_acquire(state.source + WRITTEN))
    missing = position + frames - end
    while position < end:
        run = run_length(ring, position, end - position)
        origin, samples = slot(ring, position), run * ring.channels
        for i in range(samples):
            block[i] = finite(origin[i])
        block = advance(block, samples)
        position += run
    store_release(state.source + CONSUMED, end)
    for i in range(missing * ring.channels):
        block[i] = 0
    if missing and ended:
        state.drained_at = min(state.drained_at, state.frames + frames - missing)
    elif missing and not state.starved:
        state.source_gaps += 1
    state.starved = missing


@kernel
def meter(ring: int, block: Any, frames: int) -> Any:
    """Append a block to a tap, and return its peak."""
    tap(ring, block, frames)
    peak = types.float32(0)
    for i in range(frames * as_ring(ring).channels):
        peak = max(peak, abs(block[i]))
    return peak


@inline
def ease(x: float) -> float:
    """From 0 to 1 with no step in slope or curvature at either end."""
    return x * x * x * (10 + x * (6 * x - 15))


@inline
def deafen(state: Any, block: Any, frames: int) -> None:
    """Cut the input at once while it may be the wrong one, and fade it back in afterwards."""
    deaf, channels = state.deaf, state.channels
    if not (deaf or state.deaf_left):
        return
    for n in range(frames):
        state.deaf_left = state.ramp_frames if deaf else max(state.deaf_left - 1, 0)
        gain = 1 - ease(state.deaf_left / state.ramp_frames)
        for i in range(n * channels, (n + 1) * channels):
            block[i] *= gain


@inline
def fade(state: Any, block: Any, frames: int) -> None:
    """Ramp towards muted or audible, and down to silence at the stream's end.

    A ramp always completes before the next one begins: turning round halfway would click.
    """
    wanted, channels = 1 - (state.muted | state.leaving), state.channels
    steady = state.ramp_left == 0 and state.audible == wanted
    if steady and wanted and state.frames + frames + state.ramp_frames <= state.end:
        return
    for n in range(frames):
        frame = state.frames + n
        if state.ramp_left == 0 and state.audible != wanted:
            state.audible = wanted
            state.ramp_length = state.fade_in_frames if state.fresh else state.ramp_frames
            state.ramp_left = state.ramp_length
        state.fresh = 0
        to_go = ease(state.ramp_left / state.ramp_length)
        gain = 1 - to_go if state.audible else to_go
        gain *= ease(min(max(state.end - 1 - frame, 0) / state.ramp_frames, 1.0))
        state.ramp_left = max(state.ramp_left - 1, 0)
        for i in range(n * channels, (n + 1) * channels):
            block[i] *= gain


@inline
def clip(state: Any, block: Any, frames: int) -> None:
    """PortAudio passes floats on as they are, so this is the last guard before the speakers."""
    one, clipped = types.float32(1), 0
    for i in range(frames * state.channels):
        sample = block[i] if block[i] == block[i] else types.float32(0)
        clipped += abs(sample) > one
        block[i] = min(max(sample, -one), one)
    state.clipped_samples += clipped * state.audible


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
def log_time(address: int, seconds: float, frames: int) -> None:
    ring = as_ring(address)
    entry = slot(ring, ring.written)
    entry[0], entry[1] = seconds, frames
    store_release(address + WRITTEN, ring.written + 1)


@inline
def render(state: Any, device: int, output: int, frames: int) -> None:
    """With both a device and a source, the source is played and the device is only metered."""
    block = f32(output)
    if device:
        gather(state, f32(device), block, frames)
        deafen(state, block, frames)
        peak = meter(state.input_tap, block, frames)
        state.input_peak = max(state.input_peak, peak)
        state.zero_frames = 0 if peak else state.zero_frames + frames
    if state.source and not state.idle:
        play_source(state, block, frames)
    elif not device:
        for i in range(frames * state.channels):
            block[i] = 0
    if not device:
        state.input_peak = max(state.input_peak, meter(state.input_tap, block, frames))

    as_engine(state.engine).unheard = 1 - state.audible
    call(state.run, (state.engine, output, output, frames, 4))

    last = state.frames if state.stop else state.drained_at + state.tail_frames
    if last < state.frames + frames:
        state.end = min(state.end, max(last, state.frames) + state.ramp_frames)
    clip(state, block, frames)
    fade(state, block, frames)
    state.output_peak = max(state.output_peak, meter(state.output_tap, block, frames))
    state.frames += frames


@export_as(types.intc(ADDRESS, ADDRESS, ULONG, ADDRESS, ULONG, ADDRESS))
def callback(device: int, output: int, count: int, times: int, flags: int, user: int) -> int:
    """PortAudio's callback: no lock, allocation, I/O, exception or Python, and no waiting."""
    plug, frames = as_plug(user), types.int64(count)
    if compare_exchange(user, OPEN, IN_USE) == OPEN:
        state = as_state(plug.state)
        started = now(state)
        render(state, device, output, frames)
        if not state.idle:
            state.callbacks += 1
            count_dropouts(state, (flags & XRUN_FLAGS) != 0, started)
            log_time(state.timing, now(state) - started, frames)
        store_release(user, OPEN)
    else:
        for i in range(frames * plug.channels):
            f32(output)[i] = 0
    if plug.monitor:
        call(plug.monitor_function, (output, 0, frames, times, 0, plug.monitor))
    return 0
