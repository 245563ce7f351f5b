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
from audiofx.effects.denoise.offset import centre, offset_after
from audiofx.effects.denoise.products import dense, packed
from audiofx.effects.denoise.records import BATCH, CARRY, CHANNEL, LOOKAHEAD, MODEL_HOPS, STEP, TAPS
from audiofx.effects.denoise.spectra import enhance, observe
from audiofx.effects.denoise.watch import spared_share, watch_at
from audiofx.native.toolkit import advance, export, f32, f64, i64, inline, kernel, view_as

_settings_at, _state_at = view_as(records.SETTINGS), view_as(records.STATE)
_step_at, _carry_at, _channel_at = view_as(STEP), view_as(CARRY), view_as(CHANNEL)
_STEP_SIZE, _CARRY_SIZE, _CHANNEL_SIZE = STEP.itemsize, CARRY.itemsize, CHANNEL.itemsize

_OFFSETS_SIZE, _WATCH_SIZE = (
    records.OFFSET_HOPS * records.OFFSET.itemsize,
    records.WATCH.itemsize,
)
_DETECTOR_SIZE = speech.STATE.itemsize

# After this many hops of digital silence nothing rings on, and a channel rests. So a muted
# microphone costs nothing, and comes back with what was known about its noise.
_RINGING_HOPS = TAPS + 1

# In a minute of noise alone the recurrent layers drift to where they treat speech worse, by 0.2 of
# PESQ. So their state is saved this many hops into a pause, and put back as often while it lasts.
# A hop is part of a pause if less than this share of its power is let through.
_PAUSE_HOPS, _PAUSE_SHARE = 300, 0.1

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
        carry = _carry_at(state.carries + i * _CARRY_SIZE)
        work = advance(f32(carry.address), hops * carry.hop)
        _copy(work if hops else kept, kept if hops else work, carry.size)
        kept = advance(kept, carry.size)


@kernel
def _stop_drift(state: Any, channel: Any) -> None:
    kept, saving = f32(channel.kept), channel.pause == _PAUSE_HOPS
    for i in range(state.carry_count):
        carry, saved = _carry_at(state.carries + i * _CARRY_SIZE), advance(kept, state.kept_size)
        if carry.drifts:
            _copy(kept if saving else saved, saved if saving else kept, carry.size)
        kept = advance(kept, carry.size)


@kernel
def _restart(state: Any, channel: Any) -> None:
    """Give the recurrent layers the state with which they began."""
    kept = f32(channel.kept)
    for i in range(state.carry_count):
        carry = _carry_at(state.carries + i * _CARRY_SIZE)
        for k in range(carry.size if carry.drifts else 0):
            kept[k] = 0.0
        kept = advance(kept, carry.size)
    channel.pause = watch_at(channel.watch).restart = 0


@kernel
def _fetch(state: Any, channel: Any, hop: int) -> int:
    """The address of that hop of the input, in one piece."""
    room, dry, start, last = f64(state.room), f64(channel.dry), hop * state.hop, state.ring_size - 1
    for i in range(state.hop):
        room[i] = dry[start + i & last]
    return int(state.room)


@kernel
def _take_hop(state: Any, channel: Any, place: int) -> bool:
    """Put a hop at that place in the batch. Returns whether there is any sound in it."""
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
    channel.pause = channel.pause + 1 if after < _PAUSE_SHARE * before else 0
    if watch_at(channel.watch).restart and channel.done % BATCH == 0:
        _restart(state, channel)
    if channel.pause and channel.pause % _PAUSE_HOPS == 0:
        _stop_drift(state, channel)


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
    state.ringing = channel.ringing
    # A job ends wherever `_give_hop` may change the recurrent layers' state.
    most = min(arrived - least, BATCH - least % BATCH, _PAUSE_HOPS - channel.pause % _PAUSE_HOPS)
    while state.hops < most:
        if _take_hop(state, channel, state.hops):
            state.ringing = _RINGING_HOPS
        elif state.ringing:
            state.ringing -= 1
        else:
            break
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
        _carry(state, state.hops)
        for place in range(state.hops):
            _give_hop(state, _channel_at(state.channel), place, True)
        _channel_at(state.channel).ringing, state.hops = state.ringing, 0


@inline
def _part_ways(state: Any, twin: Any) -> None:
    """Go on from where the first channel is, as if this one had been worked on all along."""
    first = _channel_at(state.channels)
    _copy(f32(first.kept), f32(twin.kept), 2 * state.kept_size)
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
