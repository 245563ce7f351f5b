"""How the difference equation runs in eight lanes at once, for one or two channels.

A recursion cannot be vectorised from one sample to the next, so a tile is cut into *runs* of
consecutive frames, and each lane filters one run of one channel: 8 runs of one channel, or 4 of
two. A run must start from the state that the run before it ends in. The filter is
linear, so those states can be had first, and cheaply:

1. *Rehearse* every run from silence through the poles alone. That gives what its input adds
   to the state.
2. *Carry* the state across the runs, with powers of the matrix that steps it over one frame.
3. *Filter* every run from its true state, while rehearsing the next section.

That is exact but for rounding. The rehearsal takes two multiply-adds for eight samples, and the
filter three to five (see `direct`). The loops are in `passes`.
"""

import math
from typing import Any

from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, load_twice, magnitude, shuffle, splat, store, total
from audiofx.engine.kernels import direct, passes
from audiofx.engine.kernels.interleaved import mend
from audiofx.engine.kernels.sections import keep, section_at
from audiofx.engine.layout import (
    B0,
    C1,
    C2,
    D1,
    D2,
    DELTA_C1,
    F1,
    F2,
    FIRST_ORDER,
    FORM,
    GENERAL,
    PEAK,
    PER_SCALE,
    POWERS,
    SIGMA,
    SYMMETRIC,
    K,
)
from audiofx.native.toolkit import advance, f32, f64, inline, kernel

_MOST_DIVIDED = 16  # sections in a row, so that their gains cannot overflow


_first_half = shuffle([*range(LANES // 2)] * 2)


@inline
def _twice(lanes: Any) -> Any:
    """For lanes whose halves are equal, so that with AVX2 they take one register."""
    return _first_half(lanes, lanes)


_shift_1, _shift_2, _shift_4 = (shuffle(range(LANES - n, 2 * LANES - n)) for n in (1, 2, 4))


@inline
def _shift(before: Any, lanes: Any, count: int) -> Any:
    """`lanes` moved up by `count`, with the last lanes of `before` moving in."""
    if count == 1:
        return _shift_1(before, lanes)
    return _shift_2(before, lanes) if count == 2 else _shift_4(before, lanes)


@inline
def _carry(p: Any, state: Any, w: Any, width: int, run_log2: int) -> Any:
    """The state at the start of each run, from the last tile's state and the rehearsal.

    With σ = −a1/2, Δ = σ² − a2 and u = s2 + σ·s1, a frame without input multiplies (s1, u) by
    [[σ, 1], [Δ, σ]], whose powers all have the form [[p, q], [qΔ, p]]. In these terms nothing
    cancels when the poles lie near 1 or −1.
    """
    s1, s2, (w1, w2) = load(state, 0), load(state, LANES), w
    sigma, k = load_twice(p, SIGMA), load_twice(p, K)
    v = w1 - sigma * w2
    u = _shift(s2 + sigma * s1, k * v + load_twice(p, DELTA_C1) * w2, width)
    s1 = _shift(s1, load_twice(p, C1) * v + k * w2, width)

    # A prefix sum: each run takes in the run before it, then the two before those, then four.
    power = advance(p, POWERS + 3 * LANES * run_log2)
    for far in (1, 2, 4):
        if far >= width:
            far_s1, far_u = _shift(splat(0.0), s1, far), _shift(splat(0.0), u, far)
            s1 = s1 + load_twice(power, 0) * far_s1 + load_twice(power, LANES) * far_u
            u = u + load_twice(power, 2 * LANES) * far_s1 + load_twice(power, 0) * far_u
            power = advance(power, 3 * LANES)
    return s1, u - sigma * s1


@inline
def _feedback(p: Any) -> Any:
    return load_twice(p, F1), load_twice(p, F2)


@inline
def _scaled(pair: Any, factor: Any) -> Any:
    return pair[0] * factor, pair[1] * factor


@inline
def _begin(p: Any, source: Any, shape: Any, lanes: Any) -> tuple[Any, int]:
    """The first pass. Returns its rehearsal, and how many samples were not finite."""
    f, run = _feedback(p), shape[2]
    if source[1] == 8:
        w = passes.first_pass(passes.rehearse_four, f, f64(source[0]), shape, lanes)
    elif p[FORM] == FIRST_ORDER:
        w = passes.first_pass(passes.rehearse_four_first_order, f, f32(source[0]), shape, lanes)
    else:
        w = passes.first_pass(passes.rehearse_four, f, f32(source[0]), shape, lanes)
    if math.isfinite(total(w[0])):  # one bad sample spoils the rehearsal, so one test finds it
        return w, 0
    bad, w = mend(lanes, run), (splat(0.0), splat(0.0))
    for n in range(run):
        w = passes.rehearse(f, load(lanes, n * LANES), w)
    return w, bad


@inline
def _general(p: Any, gain: Any, start: Any, f: Any, run: int, lanes: Any) -> Any:
    """A section that also applies the gain that is owed. Returns its state and a rehearsal."""
    b0, c1, c2 = load_twice(p, B0) * gain, load_twice(p, C1) * gain, load_twice(p, C2) * gain
    f1, f2 = _feedback(p)
    return passes.general_pass((_twice(b0), _twice(c1), _twice(c2), f1, f2), start, f, run, lanes)


@inline
def _divided(p: Any, owed: Any, start: Any, f: Any, run: int, lanes: Any) -> Any:
    """A section that leaves out a factor. Returns its state, a rehearsal and what is owed then."""
    gain, per_gain = owed
    b0, per_scale, (f1, f2) = load_twice(p, B0), per_gain * load_twice(p, PER_SCALE), _feedback(p)
    c = _twice(1.0 - b0), load_twice(p, D1), load_twice(p, D2), f1, f2
    start = _scaled(start, per_scale)
    if p[FORM] == PEAK:
        end, w = passes.direct_pass(direct.band, direct.on_input, c, start, f, run, lanes)
        return _scaled(end, gain * c[0]), _scaled(w, gain), owed
    if p[FORM] == SYMMETRIC:
        end, w = passes.direct_pass(direct.symmetric, direct.alone, c, start, f, run, lanes)
    else:
        end, w = passes.direct_pass(direct.monic, direct.alone, c, start, f, run, lanes)
    return _scaled(end, gain * b0), _scaled(w, gain * b0), (gain * b0, per_scale)


@inline
def _undivided(p: Any, gain: Any) -> Any:
    """The coefficients of a direct form that applies the gain that is owed."""
    b0, (f1, f2) = load_twice(p, B0) * gain, _feedback(p)
    return b0, b0 * load_twice(p, D1), b0 * load_twice(p, D2), f1, f2


@kernel
def _finish(c: Any, start: Any, target: Any, shape: Any, lanes: Any) -> Any:
    """The last pass. Returns the state at the end."""
    c = _twice(c[0]), _twice(c[1]), _twice(c[2]), _twice(c[3]), _twice(c[4])
    if target[1] == 8:
        return passes.last_pass(direct.second_order, c, start, f64(target[0]), shape, lanes)
    if total(magnitude(c[2]) + magnitude(c[4])) == 0:
        return passes.last_pass(direct.first_order, c, start, f32(target[0]), shape, lanes)
    return passes.last_pass(direct.second_order, c, start, f32(target[0]), shape, lanes)


@kernel
def in_runs(job: Any, source: Any, target: Any, run_log2: int, lanes: Any, ahead: int) -> int:
    """One tile of one or two channels through all the sections."""
    steps, count, group, width, channels = job
    run, zero, one = 1 << run_log2, splat(0.0), splat(1.0)
    shape = channels, width, run, ahead
    store(lanes, run * LANES, zero)  # two silent frames, in which a direct form rings out
    store(lanes, (run + 1) * LANES, zero)

    p, state = section_at(steps, 0, group)
    w, bad = _begin(p, source, shape, lanes)
    owed = one, one  # the gain by which `lanes` is still to be multiplied, and its inverse
    for index in range(1, count + 1):
        start = _carry(p, state, w, width, run_log2)
        if index == count and p[FORM] != GENERAL:
            keep(state, _finish(_undivided(p, owed[0]), start, target, shape, lanes))
            return bad
        following = section_at(steps, min(index, count - 1), group)
        f = _feedback(following[0])
        if p[FORM] == GENERAL or index % _MOST_DIVIDED == 0:
            end, w = _general(p, owed[0], start, f, run, lanes)
            owed = one, one
        else:
            end, w, owed = _divided(p, owed, start, f, run, lanes)
        keep(state, end)
        p, state = following
    # The general form has no last pass of its own, so one that changes nothing follows it.
    _finish((one, zero, zero, zero, zero), (zero, zero), target, shape, lanes)
    return bad
