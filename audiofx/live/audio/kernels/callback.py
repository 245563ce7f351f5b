"""The audio callback, and the few functions that Python calls beside it.

    input or source -> input tap -> chain -> clip, fade -> output tap -> virtual microphone
                                      ^                        |
                                  sidechain                    | with passthrough
                                      ^                        v
    file, device, or else: - - - - - -+- - - - - - - - - -  speakers <- clips

A host's block goes through in pieces of at most `CHUNK` frames.
"""

from typing import Any

from numba import types

from audiofx.engine.layout import ENGINE
from audiofx.live.audio.kernels import timing
from audiofx.live.audio.kernels.levels import clip, deafen, fade, gather, peak_of, route, silence
from audiofx.live.audio.kernels.player import add_clips
from audiofx.live.audio.kernels.resampler import as_filter, interpolate
from audiofx.live.audio.kernels.rings import as_ring, take, tap
from audiofx.live.audio.kernels.sidechain import (
    hears_itself,
    hold_back,
    remember_speakers,
    take_sidechain,
)
from audiofx.live.audio.records import CHUNK, IN_USE, NEVER, OPEN, OWN_DELAY, Socket, State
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
as_plug = view_as(Socket.dtype)

INAUDIBLE = 1e-7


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


@export
def resample(filter_address: int, source: int, phase: int, target: int, frames: int) -> int:
    """One channel. The first frame lies `phase / output_rate` past `source[taps/2 − 1]`."""
    filter = as_filter(filter_address)
    for n in range(frames):
        index, rest = divmod(phase + n * filter.input_rate, filter.output_rate)
        f32(target)[n] = interpolate(filter, advance(f32(source), index), rest / filter.output_rate)
    return 0


@kernel
def meter(state: Any, ring: int, frames: int) -> Any:
    """Append the block to a tap, and return its peak."""
    block = shown = f32(state.block)
    if state.to_taps:
        shown = f32(state.tap_block)
        route(state.to_taps, block, state.channels, shown, as_ring(ring).channels, frames)
    tap(ring, shown, frames)
    return peak_of(block, frames * state.channels)


@inline
def meter_input(state: Any, frames: int) -> Any:
    peak = meter(state, state.input_tap, frames)
    state.input_peak = max(state.input_peak, peak)
    return peak


@inline
def take_input(state: Any, device: int, frames: int) -> None:
    """With both a device and a source, the source is played and the device is only metered."""
    block, channels = f32(state.block), state.channels
    heard = device != 0 and state.pick_count > 0
    if heard:
        picks, count = i64(state.picks), state.pick_count
        gather(f32(device), state.input_channels, picks, count, block, channels, frames)
        deafen(state, block, frames)
        state.zero_frames = 0 if meter_input(state, frames) else state.zero_frames + frames
    if state.source and not state.idle:
        state.source_gaps += take(state.source, block, frames, state.frames)
    elif not heard:
        silence(block, frames * channels)
    if not heard:
        meter_input(state, frames)


@inline
def run_chain(state: Any, plug: Any, sidechain_channels: int, frames: int) -> None:
    engine = as_engine(state.engine)
    engine.unheard = not (state.audible and (state.passthrough or plug.microphone_channels))
    engine.sidechain, engine.sidechain_size = state.sidechain_block, 4
    engine.sidechain_channels = max(sidechain_channels, 1)
    engine.sidechain_frames = frames if sidechain_channels else 0
    call(state.run, (state.engine, state.block, state.block, frames, 4))


@inline
def find_end(state: Any, frames: int) -> None:
    """When it is told to stop, or when the source and the chain's tail are over."""
    drained_at = as_ring(state.source).drained_at if state.source else NEVER
    if state.plays_sidechain and state.sidechain_file:
        drained_at = max(drained_at, as_ring(state.sidechain_file).drained_at)
    last = state.frames if state.stop else drained_at + state.tail_frames
    if last < state.frames + frames:
        state.end = min(state.end, max(last, state.frames) + state.ramp_frames)


@inline
def give_output(state: Any, plug: Any, output: int, frames: int) -> None:
    """The host's output has the virtual microphone's channels, if any, and then the speakers'."""
    block, speakers, width = f32(state.block), f32(plug.speakers), plug.speaker_channels
    if state.passthrough:
        route(plug.to_speakers, block, state.channels, speakers, width, frames)
    else:
        silence(speakers, frames * width)
    if plug.has_speaker:
        add_clips(state, speakers, width, frames)
    route(plug.to_virtual_mic, block, state.channels, f32(output), plug.channels, frames)
    for c in range(plug.microphone_channels, plug.channels):
        for n in range(frames):
            f32(output)[n * plug.channels + c] = speakers[n * width + c - plug.microphone_channels]
    if plug.monitor:
        call(plug.monitor_function, (plug.speakers, 0, frames, 0, 0, plug.monitor))
    remember_speakers(state, plug, frames)


@kernel
def render(state: Any, plug: Any, device: int, output: int, frames: int, works: bool) -> None:
    """Unless it `works`, the chain is skipped, and all else keeps its time."""
    block = f32(state.block)
    take_input(state, device, frames)
    if plug.sidechain and not (state.source or state.to_taps):
        hold_back(state, plug, frames)
    sidechain_channels = 0 if state.idle else take_sidechain(state, plug, device, frames)
    if state.deaf and state.plays_sidechain and not state.sidechain_file:
        sidechain_channels = 0  # it may be what closes the loop
    rung_out = not state.rings and state.zero_frames > state.tail_frames + frames
    if works and not (state.dozes and rung_out and not state.listens):
        run_chain(state, plug, sidechain_channels, frames)
        state.rings = state.dozes != 0 and peak_of(block, frames * state.channels) > INAUDIBLE
    else:
        silence(block, frames * state.channels)
    find_end(state, frames)
    clip(state, block, frames)
    fade(state, block, frames)
    if not works:
        state.audible = state.ramp_left = 0  # so that it fades back in
    state.output_peak = max(state.output_peak, meter(state, state.output_tap, frames))
    give_output(state, plug, output, frames)
    state.frames += frames


@inline
def serve(state: Any, plug: Any, device: int, output: int, frames: int, flagged: bool) -> None:
    started = time = timing.now(state)
    period = frames * state.frame_seconds
    deadline = timing.time_to_work(timing.as_pace(state.pace), started, period)
    if plug.sidechain and call(plug.prepare_sidechain, (plug.sidechain, frames)):
        flagged = True
    chunk = OWN_DELAY if state.listens and hears_itself(state, plug) else CHUNK
    works = True
    for start in range(0, frames, chunk):
        works = state.idle != 0 or time <= deadline
        inputs = device + 4 * start * state.input_channels if device else 0
        outputs = output + 4 * start * plug.channels
        render(state, plug, inputs, outputs, min(chunk, frames - start), works)
        time = timing.now(state)
    if not state.idle:
        state.callbacks += 1
        timing.count_dropouts(state, flagged, started)
        timing.watch_load(state, started, time, period)
        if works or time - started > period:  # a rest would hide the load
            timing.log_time(state.timing, time - started, frames)


@export_as(timing.CALLBACK)
def callback(device: int, output: int, count: int, _times: int, flags: int, user: int) -> int:
    """No lock, allocation, I/O, exception or Python, and no waiting."""
    plug, frames = as_plug(user), types.int64(count)
    if compare_exchange(user, OPEN, IN_USE) == OPEN:
        serve(as_state(plug.state), plug, device, output, frames, (flags & timing.XRUN_FLAGS) != 0)
        store_release(user, OPEN)
        return 0
    silence(f32(output), frames * plug.channels)
    if plug.monitor:
        silence(f32(plug.speakers), CHUNK * plug.speaker_channels)
        for start in range(0, frames, CHUNK):
            part = min(CHUNK, frames - start)
            call(plug.monitor_function, (plug.speakers, 0, part, 0, 0, plug.monitor))
    return 0
