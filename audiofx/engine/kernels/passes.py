"""The loops over a tile that is held in `lanes`, one vector for each frame of its runs.

The first pass fills `lanes`, each pass in the middle filters it in place, and the last one filters
it into the target. All but the last also rehearse the section that follows (see `runs`), whose
feedback is `f`. A state is the pair (s1, s2) of `sections.folded`, and a rehearsal is (w1, w2).

These loops set the pace of every filter, and with AVX2 they need all sixteen registers. So the
direct forms hold only their outputs in registers, and read each input three times. Four frames to
a loop, with the statements in this order, LLVM seldom spills or copies one: look at the machine
code after a change.
"""

from typing import Any

from llvmlite import ir
from numba import types

from audiofx.dsp.simd import emit
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, multiply_add, splat, store
from audiofx.engine.kernels.direct import poles
from audiofx.engine.kernels.interleaved import fetch_four, read_four, write_four
from audiofx.engine.kernels.sections import folded, step
from audiofx.native.toolkit import advance, inline, intrinsic


@intrinsic
def _barrier(_typing: Any) -> Any:
    """No instruction, but after it LLVM reads memory again instead of keeping what it has read."""
    nothing = ir.FunctionType(ir.VoidType(), [])
    return emit(types.void(), lambda builder: builder.asm(nothing, "", "~{memory}", [], True))


@inline
def rehearse(f: Any, x: Any, w: Any) -> Any:
    """w[n] = x[n] + f1·w[n−1] + f2·w[n−2]"""
    return poles(f, x, w[0], w[1]), w[0]


@inline
def rehearse_four(f: Any, x: Any, w: Any) -> Any:
    return rehearse(f, x[3], rehearse(f, x[2], rehearse(f, x[1], rehearse(f, x[0], w))))


@inline
def rehearse_four_first_order(f: Any, x: Any, w: Any) -> Any:
    """By Horner's rule, so that four frames wait for only one multiply-add of those before."""
    f1, square = f[0], f[0] * f[0]
    added = multiply_add(f1, multiply_add(f1, multiply_add(f1, x[0], x[1]), x[2]), x[3])
    return multiply_add(square * square, w[0], added), w[1]


@inline
def _first_pass(rehearsal: Any, f: Any, audio: Any, shape: Any, lanes: Any) -> Any:
    channels, width, run, ahead = shape
    w, n = (splat(0.0), splat(0.0)), 0
    while n < run:  # numba's `range` would compile the body twice
        fetch_four(advance(audio, ahead + n * LANES))
        x = read_four(advance(audio, n * channels), channels, width, run)
        for i in range(4):
            store(lanes, (n + i) * LANES, x[i])
        w, n = rehearsal(f, x, w), n + 4
    return w


@inline
def first_pass(rehearsal: Any, f: Any, audio: Any, shape: Any, lanes: Any) -> Any:
    """Returns the rehearsal. With constant shapes, mono and stereo get loops of their own."""
    channels, _, run, ahead = shape
    if channels == 1:
        return _first_pass(rehearsal, f, audio, (channels, channels, run, ahead), lanes)
    if channels == 2:  # a literal 2 would have numba compile the pass once more
        return _first_pass(rehearsal, f, audio, (channels, channels, run, ahead), lanes)
    return _first_pass(rehearsal, f, audio, shape, lanes)


@inline
def general_pass(coefficients: Any, start: Any, f: Any, run: int, lanes: Any) -> Any:
    """Returns the state at the end, and the rehearsal."""
    past, w, n = (start[0], splat(0.0), start[1]), (splat(0.0), splat(0.0)), 0
    while n < run:
        for _ in range(4):
            y, past = step(coefficients, load(lanes, n * LANES), past)
            w = rehearse(f, y, w)
            store(lanes, n * LANES, y)
            _barrier()
            n += 1
    return folded(coefficients, past), w


@inline
def _first_two(equation: Any, c: Any, start: Any, lanes: Any) -> Any:
    x0, x1, zero = load(lanes, 0), load(lanes, LANES), splat(0.0)
    y0 = equation(c, x0, zero, zero, zero, zero) + start[0]
    return y0, equation(c, x1, x0, zero, y0, zero) + start[1]


@inline
def _two_on(equation: Any, c: Any, at: Any, y0: Any, y1: Any) -> Any:
    """The output two frames after the one at `at`, which is y0."""
    return equation(c, load(at, 2 * LANES), load(at, LANES), load(at, 0), y1, y0)


@inline
def _ringing(c: Any, y0: Any, y1: Any) -> Any:
    """The state that gives these outputs in the two silent frames after the run."""
    return y0, y1 - c[3] * y0


@inline
def direct_pass(
    equation: Any, output: Any, c: Any, start: Any, f: Any, run: int, lanes: Any
) -> Any:
    """Like `general_pass`. The equation is two frames ahead, so an output can replace its input."""
    y0, y1 = _first_two(equation, c, start, lanes)
    w, n = (splat(0.0), splat(0.0)), 0
    while n < run * LANES:
        for _ in range(4):
            at = advance(lanes, n)
            y = output(c, load(at, 0), y0)
            w = rehearse(f, y, w)
            y0, y1 = y1, _two_on(equation, c, at, y0, y1)
            store(at, 0, y)
            _barrier()
            n += LANES
    return _ringing(c, y0, y1), w


@inline
def _last_pass(equation: Any, c: Any, start: Any, audio: Any, shape: Any, lanes: Any) -> Any:
    channels, width, run, ahead = shape
    y0, y1 = _first_two(equation, c, start, lanes)
    n = 0
    while n < run:
        fetch_four(advance(audio, ahead + n * LANES))
        y2 = _two_on(equation, c, advance(lanes, n * LANES), y0, y1)
        _barrier()
        y3 = _two_on(equation, c, advance(lanes, (n + 1) * LANES), y1, y2)
        write_four(advance(audio, n * channels), channels, width, run, (y0, y1, y2, y3))
        _barrier()
        y0 = _two_on(equation, c, advance(lanes, (n + 2) * LANES), y2, y3)
        _barrier()
        y1 = _two_on(equation, c, advance(lanes, (n + 3) * LANES), y3, y0)
        _barrier()
        n += 4
    return _ringing(c, y0, y1)


@inline
def last_pass(equation: Any, c: Any, start: Any, audio: Any, shape: Any, lanes: Any) -> Any:
    """Returns the state at the end."""
    channels, _, run, ahead = shape
    if channels == 1:
        return _last_pass(equation, c, start, audio, (channels, channels, run, ahead), lanes)
    if channels == 2:
        return _last_pass(equation, c, start, audio, (channels, channels, run, ahead), lanes)
    return _last_pass(equation, c, start, audio, shape, lanes)
