"""The interpreter: takes over new programs, and runs their steps a tile at a time."""

import math
from typing import Any

from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, store
from audiofx.engine.kernels.cascade import cascade
from audiofx.engine.kernels.glide import settings_at
from audiofx.engine.kernels.interleaved import fetch_four, further, gather, sample_at
from audiofx.engine.layout import (
    BUSY,
    COPY,
    ENGINE,
    FEED,
    FORK,
    HEAR,
    JOIN,
    KERNEL,
    MAILBOX,
    PLAYING,
    PROGRAM,
    SECTION,
    STEP,
)
from audiofx.native.toolkit import (
    advance,
    call,
    exchange,
    export,
    f32,
    f64,
    i64,
    inline,
    kernel,
    load_acquire,
    store_release,
    view_as,
)

_engine_at, _program_at, _step_at, _copy_at = map(view_as, (ENGINE, PROGRAM, STEP, COPY))
_feed_at = view_as(FEED)
_STEP_SIZE, _COPY_SIZE = STEP.itemsize, COPY.itemsize


@inline
def _copy(source: Any, target: Any, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@inline
def _read(source: Any, work: Any, samples: int) -> int:
    """Returns how many samples were not finite, and so became silence."""
    bad = gather(source, LANES, samples // LANES, work, samples)
    for i in range(samples - samples % LANES, samples):
        x = sample_at(source, i)
        work[i] = x if math.isfinite(x) else 0.0
        bad += not math.isfinite(x)
    return bad


@inline
def _write(work: Any, target: Any, samples: int) -> None:
    done = 0
    while done + 4 * LANES <= samples:
        fetch_four(advance(target, samples + done))
        for i in range(4):
            store(target, done + i * LANES, load(work, done + i * LANES))
        done += 4 * LANES
    _copy(advance(work, done), advance(target, done), samples - done)


@kernel
def _call_effect(address: int, row: int, audio: int, frames: int, channels: int) -> None:
    engine, step = _engine_at(address), _step_at(row)
    if step.feed:
        call(_feed_at(step.feed).kernel, (address, row, audio, frames, channels))
        return
    calls, length = (frames, 1) if step.glide_from else (1, frames)
    for n in range(calls):
        settings, at = settings_at(engine, step, n), audio + 8 * n * channels
        call(step.kernel, (settings, step.state, at, length, channels, engine.scratch, 0, 0, 0, 0))


@inline
def _join(step: Any, audio: Any, other: Any, frames: int, channels: int) -> None:
    if step.pick_count == channels:
        for i in range(frames * channels):
            audio[i] += other[i]
        return
    for c in range(step.pick_count):
        pick = i64(step.picks)[c]
        for n in range(frames):
            audio[n * channels + pick] += other[n * channels + pick]


@kernel
def _effect(address: int, row: int, audio: int, frames: int) -> None:
    """Run a kernel on all channels, or on a packed copy of those that it picks."""
    engine, step = _engine_at(address), _step_at(row)
    channels, count = engine.channels, step.pick_count
    whole, part, picks = f64(audio), f64(engine.picked), i64(step.picks)
    if count < channels:
        for c in range(count):
            for n in range(frames):
                part[n * count + c] = whole[n * channels + picks[c]]
    _call_effect(address, row, engine.picked if count < channels else audio, frames, count)
    if count < channels:
        for c in range(count):
            for n in range(frames):
                whole[n * channels + picks[c]] = part[n * count + c]


@inline
def _goes_on(first: Any, step: Any) -> bool:
    """Whether a step belongs to the cascade that starts with `first`."""
    return bool(step.op == SECTION and step.audio == first.audio)


@inline
def _is_direct(step: Any, audio: Any, channels: int) -> bool:
    """Whether a kernel can read or write this audio of the caller's itself."""
    is_plain = not (step.feed or step.glide_from or step.audio) and step.pick_count == channels
    return bool(step.direct and audio[1] == 8 and is_plain)


@kernel
def _tile(address: int, steps: int, count: int, source: Any, target: Any, frames: int) -> None:
    """A cascade at either end reads or writes the caller's audio itself, which saves a pass."""
    engine = _engine_at(address)
    samples = frames * engine.channels
    work = engine.work
    first = _step_at(steps)
    if count == 0 or not (first.op == SECTION or _is_direct(first, source, engine.channels)):
        engine.nonfinite += _read(source, f64(work), samples)
    end = 0
    while end < count:
        start, end = end, end + 1
        row = steps + start * _STEP_SIZE
        step = _step_at(row)
        audio, other = step.audio or work, step.other or work
        if step.op == SECTION:
            while end < count and _goes_on(step, _step_at(steps + end * _STEP_SIZE)):
                end += 1
            reading = source if start == 0 else (audio, 8)
            writing = target if end == count else (audio, 8)
            bad = cascade(
                row, end - start, reading, writing, frames, engine.channels, engine.scratch
            )
            engine.nonfinite += bad if start == 0 else 0
            if end == count:
                return
        elif step.op == KERNEL:
            reads = start == 0 and _is_direct(step, source, engine.channels)
            writes = end == count and _is_direct(step, target, engine.channels)
            if not (reads or writes):
                _effect(address, row, audio, frames)
                continue
            ends = source[0] if reads else work, target[0] if writes else work
            bad = call(step.direct, (step.settings, step.state, ends[0], ends[1], frames))
            engine.nonfinite += bad if reads else 0
            if writes:
                return
        elif step.op == FORK:
            _copy(f64(other), f64(audio), samples)
        elif step.op == JOIN:
            _join(step, f64(audio), f64(other), frames, engine.channels)
        elif step.op == HEAR:
            for i in range(samples if engine.unheard else 0):
                f64(engine.picked)[i] = 0.0
            played = engine.picked if engine.unheard else work
            call(step.kernel, (step.state, played, frames, engine.channels))
        else:
            call(step.kernel, (address, row, audio, other, frames))
    if target[1] == 4:
        _write(f64(work), f32(target[0]), samples)
    else:
        _write(f64(work), f64(target[0]), samples)


@inline
def _take_over(address: int) -> None:
    """Start on the program in the mailbox. Publishing it lets Python free the ones before it."""
    engine = _engine_at(address)
    taken = exchange(address + MAILBOX, 0)
    program = _program_at(taken)
    for i in range(program.copy_count):
        copy = _copy_at(program.copies + i * _COPY_SIZE)
        _copy(f64(copy.source), f64(copy.target), copy.size)
    engine.faded, engine.fade_frames = 0, program.fade_frames
    engine.weights = program.weights
    store_release(address + PLAYING, taken)


@export
def run(address: int, source: int, target: int, frames: int, sample_size: int) -> int:
    """Process interleaved float32 or float64. Returns 1, untouched, if another thread is in it."""
    if exchange(address + BUSY, 1):
        return 1
    engine = _engine_at(address)
    done = 0
    while done < frames:
        if engine.faded == engine.fade_frames and load_acquire(address + MAILBOX):
            _take_over(address)
        program = _program_at(engine.playing)
        steps, count, longest = program.steps, program.step_count, program.longest_tile
        fading = engine.faded < engine.fade_frames
        if fading:
            steps, count = program.fade_steps, program.fade_step_count
            longest = min(program.fade_longest_tile, engine.fade_frames - engine.faded)
        length = min(frames - done, engine.tile_frames, longest)
        at = done * engine.channels
        reading, writing = further((source, sample_size), at), further((target, sample_size), at)
        _tile(address, steps, count, reading, writing, length)
        engine.faded += length if fading else 0
        engine.clock += length
        heard = min(length, engine.sidechain_frames)
        engine.sidechain += heard * engine.sidechain_channels * engine.sidechain_size
        engine.sidechain_frames -= heard
        done += length
    store_release(address + BUSY, 0)
    return 0
