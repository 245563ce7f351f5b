"""Cuts the signal into hops, and runs the plan's steps on them as they fall due.

A hop's result is needed half a hop after its last frame arrives. Its steps are shared out over
that time, one channel after the other, so that small blocks each take a small part. Where a block
brings several hops, they run as one batch. The result is the same either way, to the bit.
"""

from typing import Any

from audiofx.dsp.maths import larger, settle
from audiofx.dsp.speech import records as speech
from audiofx.effects.denoise import records
from audiofx.effects.denoise.layers import blend, gather, recur, squash
from audiofx.effects.denoise.memory import (
    CARRY_SIZE,
    PAUSE_HOPS,
    carry_at,
    follow_change,
    follow_level,
    start_afresh,
    stop_drift,
)
from audiofx.effects.denoise.offset import centre, offset_after
from audiofx.effects.denoise.products import dense, packed
from audiofx.effects.denoise.records import BATCH, CHANNEL, LOOKAHEAD, MODEL_HOPS, STEP, TAPS
from audiofx.effects.denoise.spectra import enhance, observe
from audiofx.effects.denoise.watch import spared_share, watch_at
from audiofx.native.toolkit import advance, export, f32, f64, i64, inline, kernel, view_as

_settings_at, _state_at = view_as(records.SETTINGS), view_as(records.STATE)
_step_at, _channel_at, _level_at = view_as(STEP), view_as(CHANNEL), view_as(records.LEVEL)
_STEP_SIZE, _CHANNEL_SIZE, _LEVEL_SIZE = STEP.itemsize, CHANNEL.itemsize, records.LEVEL.itemsize

_OFFSETS_SIZE, _WATCH_SIZE = (
    records.OFFSET_HOPS * records.OFFSET.itemsize,
    records.WATCH.itemsize,
)
_DETECTOR_SIZE = speech.STATE.itemsize

# After this many hops of digital silence nothing rings on, and a channel rests. So a muted
# microphone costs nothing, and comes back the same after any time.
_RINGING_HOPS = TAPS + 1

# A hop is part of a pause if less than this share of its power is let through. Digital
# silence neither is nor ends one.
_PAUSE_SHARE = 0.1

_METER_HOPS = 10


@kernel
def _copy(source: Any, target: Any, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def _run_step(step: Any, hops: int) -> None:
    if step.kind == records.DENSE:
        dense(step, hops)
    elif step.kind == records.PACKED:
        packed(step, 0, hops)
    elif step.kind == records.RECUR:
        recur(step, hops)
    else:
        for hop in range(hops):
            if step.kind == records.BLEND:
                blend(step, hop)
            elif step.kind == records.GATHER:
                gather(step, hop)
            elif step.kind == records.SQUASH:
                squash(step, hop)
            elif step.kind == records.OBSERVE:
                observe(step, hop)
            else:
                enhance(step, hop)


@kernel
def _carry(state: Any, hops: int) -> None:
    """Fetch the channel's history into the work area, or keep it as it is after `hops` hops."""
    kept = f32(_channel_at(state.channel).kept)
    for i in range(state.carry_count):
        carry = carry_at(state.carries + i * CARRY_SIZE)
        work = advance(f32(carry.address), hops * carry.hop)
        _copy(work if hops else kept, kept if hops else work, carry.size)
        kept = advance(kept, carry.size)


@kernel
def _fetch(state: Any, channel: Any, hop: int) -> int:
    """The address of that hop of the input, in one piece."""
    room, dry, start, last = f64(state.room), f64(channel.dry), hop * state.hop, state.ring_size - 1
    for i in range(state.hop):
        room[i] = dry[start + i & last]
    return int(state.room)


@kernel
def _take_hop(state: Any, channel: Any, place: int) -> float:
    """Put a hop at that place in the batch. Returns its power, or 0 if there is no sound in it."""
    samples, hop = advance(f32(state.input), place * state.stride), channel.done + place
    return centre(channel, hop, state.hop, _fetch(state, channel, hop), samples)


@kernel
def _give_hop(state: Any, channel: Any, place: int, sounding: bool) -> None:
    samples, wet = advance(f32(state.output), place * state.stride), f32(channel.wet)
    hop, last, dry = channel.done - LOOKAHEAD - 1, state.ring_size - 1, f64(channel.dry)
    start, offset, before, after = hop * state.hop, offset_after(channel, hop).value, 0.0, 0.0
    late = start + state.latency
    for i in range(state.hop):
        x, y = dry[start + i & last] - offset, samples[i] if sounding else 0.0
        wet[late + i & last] = y
        before += x * x
        after += y * y
    channel.done += 1
    if not sounding:
        return
    share, newest = watch_at(channel.watch).share, _fetch(state, channel, channel.done - 1)
    slope = (spared_share(channel, newest, state.hop, before, after) - share) / state.hop
    if share or slope:
        for i in range(state.hop):
            removed = dry[start + i & last] - offset - samples[i]
            wet[late + i & last] += (share + slope * i) * removed
    if before:
        channel.pause = channel.pause + 1 if after < _PAUSE_SHARE * before else 0


@inline
def _end(state: Any, channel: Any) -> None:
    _carry(state, state.hops)
    for place in range(state.hops):
        _give_hop(state, channel, place, True)
    _copy(i64(state.level), i64(channel.level), _LEVEL_SIZE // 8)
    channel.ringing, state.hops = state.ringing, 0
    level, watch = _level_at(channel.level), watch_at(channel.watch)
    follow_change(state, channel, level, state.change)
    if watch.restart and channel.done % BATCH == 0:
        start_afresh(state, channel, level)
        watch.restart = 0
    stop_drift(state, channel)


@kernel
def _begin(state: Any, channels: int) -> bool:
    """Make a job for the channel that is furthest behind. Returns False if none is."""
    arrived = state.clock // (state.batch * state.hop) * state.batch
    least, working, turn = arrived, 0, 0
    for address in range(state.channels, state.channels + channels * _CHANNEL_SIZE, _CHANNEL_SIZE):
        if not _channel_at(address).twin:
            if _channel_at(address).done < least:
                least, turn, state.channel = _channel_at(address).done, working, address
            working += 1
    if least == arrived:
        return False

    channel = _channel_at(state.channel)
    state.ringing, state.change = channel.ringing, records.STEADY
    _copy(i64(channel.level), i64(state.level), _LEVEL_SIZE // 8)
    # A job ends wherever `_end` may change what the network remembers.
    most = min(arrived - least, BATCH - least % BATCH, PAUSE_HOPS - channel.pause % PAUSE_HOPS)
    while state.hops < most and state.change == records.STEADY:
        power = _take_hop(state, channel, state.hops)
        if not power and not state.ringing:
            break
        state.ringing = _RINGING_HOPS if power else state.ringing - 1
        state.change = follow_level(_level_at(state.level), power, not state.ringing)
        state.hops += 1
    if state.hops:
        state.step, state.span = 0, (state.latency - MODEL_HOPS * state.hop) / working
        state.opens = (least + 1) * state.hop + turn * state.span
        _carry(state, 0)
    else:
        _give_hop(state, channel, 0, False)
    return True


@kernel
def _work(state: Any, channels: int) -> None:
    """Do all that is due."""
    while state.hops or _begin(state, channels):
        if not state.hops:
            continue
        while state.step < state.step_count:
            step = _step_at(state.steps + state.step * _STEP_SIZE)
            if state.opens + step.due * state.span > state.clock:
                return
            _run_step(step, state.hops)
            state.step += 1
        _end(state, _channel_at(state.channel))


@inline
def _part_ways(state: Any, twin: Any) -> None:
    """Go on from where the first channel is, as if this one had been worked on all along."""
    first = _channel_at(state.channels)
    _copy(f32(first.kept), f32(twin.kept), records.COPIES * state.kept_size)
    _copy(i64(first.level), i64(twin.level), _LEVEL_SIZE // 8)
    _copy(f32(first.wet), f32(twin.wet), state.ring_size)
    _copy(i64(first.offsets), i64(twin.offsets), _OFFSETS_SIZE // 8)
    _copy(i64(first.watch), i64(twin.watch), _WATCH_SIZE // 8)
    _copy(i64(first.detector), i64(twin.detector), _DETECTOR_SIZE // 8)
    twin.done, twin.ringing, twin.pause, twin.twin = first.done, first.ringing, first.pause, 0


@kernel
def _process(state: Any, share: float, audio: Any, frames: int, channels: int) -> None:
    start, last = state.clock, state.ring_size - 1
    for c in range(channels):
        channel = _channel_at(state.channels + c * _CHANNEL_SIZE)
        dry, differs = f64(channel.dry), False
        for n in range(frames):
            dry[start + n & last] = audio[n * channels + c]
            differs |= audio[n * channels + c] != audio[n * channels]
        if channel.twin and differs:
            _part_ways(state, channel)

    state.clock += frames
    _work(state, channels)

    fading = larger(1 - frames / (_METER_HOPS * state.hop), 0.0)
    power_in, power_out = fading * state.power_in, fading * state.power_out
    for c in range(channels):
        channel = _channel_at(state.channels + c * _CHANNEL_SIZE)
        dry, late = f64(channel.dry), start - state.latency
        worked = _channel_at(state.channels) if channel.twin else channel
        wet, offset = f32(worked.wet), offset_after(worked, worked.done - 1).value
        for n in range(frames):
            x = dry[late + n & last]
            y = share * x + (1 - share) * wet[start + n & last]
            audio[n * channels + c] = y
            power_in += (x - offset) ** 2
            power_out += (y - share * offset) ** 2
    state.power_in, state.power_out = settle(power_in), settle(power_out)


@export
def process(settings: int, state: int, audio: int, frames: int, channels: int, _: int) -> int:
    longest = BATCH * _state_at(state).hop
    for part in range((frames + longest - 1) // longest):
        done = part * longest
        tile, length = advance(f64(audio), done * channels), min(longest, frames - done)
        _process(_state_at(state), _settings_at(settings).dry, tile, length, channels)
    return 0
