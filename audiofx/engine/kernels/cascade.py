"""Sections in series, on any number of channels: eight abreast, and the rest in runs."""

import math
from typing import Any

from audiofx.dsp.maths import settle
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, splat, store
from audiofx.engine.kernels.interleaved import fetch_four, further, gather, sample_at
from audiofx.engine.kernels.runs import in_runs
from audiofx.engine.kernels.sections import (
    folded,
    keep,
    lane_coefficients,
    section_at,
    step,
)
from audiofx.engine.layout import B0, C1, C2, F1, F2, LONGEST_RUN
from audiofx.native.toolkit import advance, f32, f64, inline, kernel

_SHORTEST_RUN = 4  # runs are read and written four frames at a time


@inline
def group_width(channels: int) -> int:
    """How many of the channels that are left make the next group."""
    return LANES if channels >= LANES else 2 if channels >= 2 else 1


@inline
def _filter(section: Any, lanes: Any, target: Any, stride: int, frames: int, ahead: int) -> None:
    p, state = section
    coefficients = load(p, B0), load(p, C1), load(p, C2), load(p, F1), load(p, F2)
    past, n = (load(state, 0), splat(0.0), load(state, LANES)), 0
    while n < frames - 3:
        if ahead:
            fetch_four(advance(target, ahead + n * LANES))
        for i in range(4):
            y, past = step(coefficients, load(lanes, (n + i) * LANES), past)
            store(target, (n + i) * stride, y)
        n += 4
    while n < frames:
        y, past = step(coefficients, load(lanes, n * LANES), past)
        store(target, n * stride, y)
        n += 1
    keep(state, folded(coefficients, past))


@kernel
def _abreast(job: Any, source: Any, target: Any, frames: int, lanes: Any, ahead: int) -> int:
    """Eight channels fill the lanes by themselves, so they need no runs and no rehearsal."""
    steps, count, group, _, channels = job
    bad = gather(source, channels, frames, lanes, ahead)
    for index in range(count - 1):
        _filter(section_at(steps, index, group), lanes, lanes, LANES, frames, 0)
    last = section_at(steps, count - 1, group)
    if target[1] == 4:
        _filter(last, lanes, f32(target[0]), channels, frames, ahead)
    else:
        _filter(last, lanes, f64(target[0]), channels, frames, ahead)
    return bad


@kernel
def _one_frame(job: Any, source: Any, target: Any) -> int:
    """The plain per-sample loop. A channel's state lives in its lane of the last run."""
    steps, count, group, width, _ = job
    target_at, target_size = target
    bad = 0
    for channel in range(width):
        lane = LANES - width + channel
        x = sample_at(source, channel)
        if not math.isfinite(x):
            x, bad = 0.0, bad + 1
        for index in range(count):
            p, state = section_at(steps, index, group)
            coefficients = lane_coefficients(p, lane)
            x, past = step(coefficients, x, (state[lane], 0.0, state[LANES + lane]))
            s1, s2 = folded(coefficients, past)
            alive = settle(abs(s1) + abs(s2)) != 0
            state[lane], state[LANES + lane] = (s1, s2) if alive else (0.0, 0.0)
        if target_size == 4:
            f32(target_at)[channel] = x
        else:
            f64(target_at)[channel] = x
    return bad


@kernel
def cascade(
    steps: int, count: int, source: Any, target: Any, frames: int, channels: int, scratch: int
) -> int:
    """Filter through `count` sections. Returns how many input samples were not finite."""
    bad = group = first = frames - frames  # a literal 0 would have numba compile each callee twice
    while first < channels:
        width = group_width(channels - first)
        runs = LANES // width
        job = steps, count, group, width, channels
        done = 0
        while done < frames:
            at = done * channels + first
            reading, writing = further(source, at), further(target, at)
            longest = min((frames - done) // runs, LONGEST_RUN)
            if width == LANES:
                ahead = longest * (channels + first)  # this group's share of the next tile
                bad += _abreast(job, reading, writing, longest, f64(scratch), ahead)
                done += longest
            elif longest < _SHORTEST_RUN:
                bad += _one_frame(job, reading, writing)
                done += 1
            else:
                run_log2 = 0
                while 2 << run_log2 <= longest:
                    run_log2 += 1
                length = runs << run_log2
                ahead = length * (channels + first)
                bad += in_runs(job, reading, writing, run_log2, f64(scratch), ahead)
                done += length
        group, first = group + 1, first + width
    return bad
