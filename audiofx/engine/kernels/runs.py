"""How the difference equation runs in eight lanes at once, for one or two channels.

A recursion cannot be vectorised from one sample to the next, so a tile is cut into *runs* of
consecutive frames, and each lane filters one run of one channel: 8 runs of one channel, or 4 of
two. A run must start from the state that the run before it ends in. The filter is
linear, so those states can be had first, and cheaply:

1. *Rehearse* every run from silence through the poles alone. That gives what its input adds
   to the state.
2. *Carry* the state across the runs, with powers of the matrix that steps it over one frame.
3. *Filter* every run from its true state, with `step`, while rehearsing the next section.

That is exact but for rounding, and takes seven multiply-adds for eight samples of a section. Most
take fewer: four at the first order, and within a cascade five or six (see `_divided_pass`).
"""

import math
from typing import Any

from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import (
    load,
    load_twice,
    magnitude,
    multiply_add,
    shuffle,
    splat,
    store,
    total,
    where_below,
)
from audiofx.engine.kernels.interleaved import further, read_four, write_four
from audiofx.engine.kernels.sections import keep, section_at, step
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
    MONIC,
    PER_B0,
    POWERS,
    SIGMA,
    SYMMETRIC,
    K,
)
from audiofx.native.toolkit import advance, f32, f64, inline, kernel, prefetch

_SHORTEST_DIVIDED = 32  # a shorter run saves less than its scaling costs
_MOST_DIVIDED = 16  # sections in a row, so that their gains cannot overflow


@inline
def _rehearse(f1: Any, f2: Any, x: Any, w1: Any, w2: Any) -> Any:
    """w[n] = x[n] − a1·w[n−1] − a2·w[n−2]"""
    return x + f2 * w2 + f1 * w1, w1


@inline
def _rehearse_first_order(f1: Any, _f2: Any, x: Any, w1: Any, _w2: Any) -> Any:
    return x + f1 * w1, w1


@inline
def _step_first_order(coefficients: Any, x: Any, past: Any) -> Any:
    b0, c1, _, f1, _ = coefficients
    return b0 * x + past[0], (multiply_add(f1, past[0], c1 * x), splat(0.0), splat(0.0))


@inline
def _coefficients(p: Any, gain: Any) -> Any:
    """For an input that is still to be multiplied by `gain`."""
    b0, c1, c2 = load_twice(p, B0), load_twice(p, C1), load_twice(p, C2)
    return (
        _twice(b0 * gain),
        _twice(c1 * gain),
        _twice(c2 * gain),
        load_twice(p, F1),
        load_twice(p, F2),
    )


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
def _carry(p: Any, state: Any, w1: Any, w2: Any, width: int, run_log2: int) -> Any:
    """The state at the start of each run, from the last tile's state and the rehearsal.

    With σ = −a1/2, Δ = σ² − a2 and u = s2 + σ·s1, a frame without input multiplies (s1, u) by
    [[σ, 1], [Δ, σ]], whose powers all have the form [[p, q], [qΔ, p]]. In these terms nothing
    cancels when the poles lie near 1 or −1.
    """
    s1, s2 = load(state, 0), load(state, LANES)
    sigma, k = load_twice(p, SIGMA), load_twice(p, K)
    v = w1 - sigma * w2
    u = _shift(s2 + sigma * s1, k * v + load_twice(p, DELTA_C1) * w2, width)
    s1 = _shift(s1, load_twice(p, C1) * v + k * w2, width)

    # A prefix sum: each run takes in the run before it, then the two before those, then four.
    power = advance(p, POWERS + 3 * LANES * run_log2)
    while width < LANES:
        far_s1, far_u = _shift(splat(0.0), s1, width), _shift(splat(0.0), u, width)
        s1 = s1 + load_twice(power, 0) * far_s1 + load_twice(power, LANES) * far_u
        u = u + load_twice(power, 2 * LANES) * far_s1 + load_twice(power, 0) * far_u
        power = advance(power, 3 * LANES)
        width *= 2
    return s1, splat(0.0), u - sigma * s1


@inline
def _fetch(audio: Any, n: int) -> None:
    """Ask for four vectors of the next tile, so that memory works while this one is filtered."""
    prefetch(further(audio, n * LANES)[0])
    prefetch(further(audio, (n + 2) * LANES)[0])


@inline
def _first_pass(rehearse: Any, p: Any, audio: Any, shape: Any, lanes: Any, ahead: Any) -> Any:
    """Read the runs into `lanes`, and rehearse the first section."""
    channels, width, run = shape
    f1, f2 = load_twice(p, F1), load_twice(p, F2)
    w1 = w2 = splat(0.0)
    for n in range(0, run, 4):
        _fetch(ahead, n)
        for i, x in enumerate(read_four(advance(audio, n * channels), channels, width, run)):
            store(lanes, (n + i) * LANES, x)
            w1, w2 = rehearse(f1, f2, x, w1, w2)
    return w1, w2


@kernel
def mend(lanes: Any, count: int) -> int:
    """Silence and count the samples that are not finite."""
    bad = splat(0.0)
    for n in range(count):
        x = load(lanes, n * LANES)
        bad += where_below(magnitude(x), math.inf, 0.0, 1.0)
        store(lanes, n * LANES, where_below(magnitude(x), math.inf, x, 0.0))
    return int(total(bad))


@inline
def _middle_pass(
    coefficients: Any, state: Any, past: Any, following: Any, run: int, lanes: Any
) -> Any:
    f1, f2 = load_twice(following, F1), load_twice(following, F2)
    w1 = w2 = splat(0.0)
    for n in range(run):
        y, past = step(coefficients, load(lanes, n * LANES), past)
        store(lanes, n * LANES, y)
        w1, w2 = _rehearse(f1, f2, y, w1, w2)
    keep(state, coefficients, past)
    return w1, w2


@inline
def _monic(d1: Any, d2: Any, x: Any, x1: Any, x2: Any) -> Any:
    return multiply_add(d2, x2, multiply_add(d1, x1, x))


@inline
def _symmetric(d1: Any, _d2: Any, x: Any, x1: Any, x2: Any) -> Any:
    return multiply_add(d1, x1, x + x2)


@inline
def _divided_pass(zeros: Any, p: Any, start: Any, following: Any, run: int, lanes: Any) -> Any:
    """A section in the middle, without its b0, which a later one applies:

        y[n] = x[n] + d1·x[n−1] + d2·x[n−2] + f2·y[n−2] + f1·y[n−1]

    An output replaces its input only two frames later, so that the inputs need no registers.
    Returns the state at the end, and the rehearsal of the following section.
    """
    d1, d2, f1, f2 = load_twice(p, D1), load_twice(p, D2), load_twice(p, F1), load_twice(p, F2)
    g1, g2 = load_twice(following, F1), load_twice(following, F2)
    y2 = load(lanes, 0) + start[0]
    y1 = load(lanes, LANES) + d1 * load(lanes, 0) + start[1] + f1 * y2
    w1, w2 = y1 + g1 * y2, y2
    for n in range(0, (run - 2) * LANES, 2 * LANES):
        x = zeros(d1, d2, load(lanes, n + 2 * LANES), load(lanes, n + LANES), load(lanes, n))
        store(lanes, n, y2)
        y2 = multiply_add(f1, y1, multiply_add(f2, y2, x))
        w2, _ = _rehearse(g1, g2, y2, w1, w2)
        n += LANES
        x = zeros(d1, d2, load(lanes, n + 2 * LANES), load(lanes, n + LANES), load(lanes, n))
        store(lanes, n, y1)
        y1 = multiply_add(f1, y2, multiply_add(f2, y1, x))
        w1, _ = _rehearse(g1, g2, y1, w2, w1)
    x1, x2 = load(lanes, (run - 1) * LANES), load(lanes, (run - 2) * LANES)
    store(lanes, (run - 1) * LANES, y1)
    store(lanes, (run - 2) * LANES, y2)
    return d1 * x1 + d2 * x2 + f2 * y2 + f1 * y1, d2 * x1 + f2 * y1, w1, w2


@inline
def _last_pass(equation: Any, section: Any, audio: Any, shape: Any, lanes: Any, ahead: Any) -> None:
    (coefficients, state, past), (channels, width, run) = section, shape
    for n in range(0, run, 4):
        _fetch(ahead, n)
        y0, past = equation(coefficients, load(lanes, n * LANES), past)
        y1, past = equation(coefficients, load(lanes, (n + 1) * LANES), past)
        y2, past = equation(coefficients, load(lanes, (n + 2) * LANES), past)
        y3, past = equation(coefficients, load(lanes, (n + 3) * LANES), past)
        write_four(advance(audio, n * channels), channels, width, run, (y0, y1, y2, y3))
    keep(state, coefficients, past)


@kernel
def in_runs(job: Any, source: Any, target: Any, run_log2: int, lanes: Any, ahead: int) -> int:
    """One tile of one or two channels through all the sections."""
    steps, count, group, width, channels = job
    (source_at, source_size), (target_at, target_size) = source, target
    run = 1 << run_log2
    shape = channels, width, run
    next_source, next_target = further(source, ahead), further(target, ahead)
    p, state = section_at(steps, 0, group)
    if source_size == 8:
        w1, w2 = _first_pass(_rehearse, p, f64(source_at), shape, lanes, next_target)
    elif p[FORM] == FIRST_ORDER:
        w1, w2 = _first_pass(_rehearse_first_order, p, f32(source_at), shape, lanes, next_target)
    else:
        w1, w2 = _first_pass(_rehearse, p, f32(source_at), shape, lanes, next_target)
    bad = 0
    if not math.isfinite(total(w1)):  # one bad sample spoils the rehearsal, so one test finds it
        bad = mend(lanes, run)
        w1 = w2 = splat(0.0)
        for n in range(run):
            w1, w2 = _rehearse(load_twice(p, F1), load_twice(p, F2), load(lanes, n * LANES), w1, w2)
    gain = per_gain = splat(1.0)  # the signal is `lanes` times `gain`
    for index in range(1, count):
        start = _carry(p, state, w1, w2, width, run_log2)
        following, following_state = section_at(steps, index, group)
        if p[FORM] >= MONIC and run >= _SHORTEST_DIVIDED and index % _MOST_DIVIDED:
            gain, per_gain = gain * load_twice(p, B0), per_gain * load_twice(p, PER_B0)
            scaled = start[0] * per_gain, start[2] * per_gain
            if p[FORM] == SYMMETRIC:
                s1, s2, w1, w2 = _divided_pass(_symmetric, p, scaled, following, run, lanes)
            else:
                s1, s2, w1, w2 = _divided_pass(_monic, p, scaled, following, run, lanes)
            keep(state, _coefficients(p, gain), (s1 * gain, splat(0.0), s2 * gain))
            w1, w2 = w1 * gain, w2 * gain
        else:
            w1, w2 = _middle_pass(_coefficients(p, gain), state, start, following, run, lanes)
            gain = per_gain = splat(1.0)
        p, state = following, following_state
    last = _coefficients(p, gain), state, _carry(p, state, w1, w2, width, run_log2)
    if target_size == 8:
        _last_pass(step, last, f64(target_at), shape, lanes, next_source)
    elif p[FORM] == FIRST_ORDER:
        _last_pass(_step_first_order, last, f32(target_at), shape, lanes, next_source)
    else:
        _last_pass(step, last, f32(target_at), shape, lanes, next_source)
    return bad
