"""`@fx.effect` beside a hand-written numba loop and Faust's C++, all in float64.

    python -m benchmarks.equations

Each contestant gets the layout that suits it, and its result is checked against plain Python
first. Faust is built in its scalar and its vector mode, and the faster counts.
"""

import math
import time
from functools import partial
from pathlib import Path

import numba
import numpy as np

import audiofx as fx
from benchmarks import pages
from benchmarks.throughput import RATE, checked_error_db, race
from tests.faust import compiled

PAGE = Path(__file__).parents[1] / "docs" / "measurements" / "equations.md"
SIZES = {"a block of 256 frames": 256, "one second": RATE, "30 seconds": 30 * RATE}
CHECKED_FRAMES = 3000
ERROR_DB = -240
FLAGS = ("-O3", "-march=native", "-ffast-math")


@fx.effect(state={"y": 0.0})
def one_pole(x, s, *, cutoff_hz=800.0):
    alpha = s.sample_rate / (2 * math.pi * cutoff_hz + s.sample_rate)
    s.y = alpha * s.y + (1 - alpha) * x
    return s.y


@fx.effect(state={"a": 0.0, "b": 0.0, "c": 0.0, "d": 0.0})
def ladder(x, s, *, cutoff_hz=1000.0, resonance=3.0):
    g = 1 - math.exp(-2 * math.pi * cutoff_hz / s.sample_rate)
    s.a += g * (math.tanh(x - resonance * s.d) - math.tanh(s.a))
    s.b += g * (math.tanh(s.a) - math.tanh(s.b))
    s.c += g * (math.tanh(s.b) - math.tanh(s.c))
    s.d += g * (math.tanh(s.c) - math.tanh(s.d))
    return s.d


@fx.effect(state={"line": fx.DelayLine(frames=2000)})
def comb(x, s, *, delay: int = 1103, feedback=0.7):
    s.line[0] = y = x + feedback * s.line[delay]
    return y


@numba.njit(fastmath=True)
def one_pole_loop(audio, out, state, cutoff_hz):
    alpha = RATE / (2 * math.pi * cutoff_hz + RATE)
    for c in range(len(audio)):
        y = state[c, 0]
        for n in range(audio.shape[1]):
            y = alpha * y + (1 - alpha) * audio[c, n]
            out[c, n] = y
        state[c, 0] = y


@numba.njit(fastmath=True)
def ladder_loop(audio, out, state, cutoff_hz, resonance):
    g = 1 - math.exp(-2 * math.pi * cutoff_hz / RATE)
    for k in range(len(audio)):
        a, b, c, d = state[k, 0], state[k, 1], state[k, 2], state[k, 3]
        ta, tb, tc, td = math.tanh(a), math.tanh(b), math.tanh(c), math.tanh(d)
        for n in range(audio.shape[1]):
            a += g * (math.tanh(audio[k, n] - resonance * d) - ta)
            ta = math.tanh(a)
            b += g * (ta - tb)
            tb = math.tanh(b)
            c += g * (tb - tc)
            tc = math.tanh(c)
            d += g * (tc - td)
            td = math.tanh(d)
            out[k, n] = d
        state[k, 0], state[k, 1], state[k, 2], state[k, 3] = a, b, c, d


@numba.njit(fastmath=True)
def comb_loop(audio, out, state, delay, feedback):
    for c in range(len(audio)):
        at = int(state[c, 2048])
        for n in range(audio.shape[1]):
            y = audio[c, n] + feedback * state[c, (at + n - delay) & 2047]
            state[c, (at + n) & 2047] = out[c, n] = y
        state[c, 2048] = (at + audio.shape[1]) & 2047


# The parameters are sliders, so that Faust knows their values no sooner than the others do.
FAUST = {
    "one-pole": f"""
        alpha = {RATE} / (2 * {math.pi} * hslider("f", 800, 1, 20000, 1) + {RATE});
        one = *(1 - alpha) : + ~ *(alpha);""",
    "ladder": f"""
        tanh = ffunction(float tanhf|tanh|tanhl(float), <math.h>, "");
        g = 1 - exp(-2 * {math.pi} * hslider("f", 1000, 1, 20000, 1) / {RATE});
        stage(u) = step ~ _ with {{ step(y) = y + g * (tanh(u) - tanh(y)); }};
        one = (+ : stage : stage : stage : stage) ~ *(0 - hslider("r", 3, 0, 4, 0.01));""",
    "comb": """
        one = + ~ (@(int(hslider("d", 1103, 1, 2000, 1)) - 1) : *(hslider("g", 0.7, 0, 1, 0.01)));
        """,
}
CASES = {
    "one-pole": (one_pole, one_pole_loop, (800.0,)),
    "ladder": (ladder, ladder_loop, (1000.0, 3.0)),
    "comb": (comb, comb_loop, (1103, 0.7)),
}


def contestants(name, channels):
    """By name: a function from audio and room for the result to a call that goes on with it."""
    effect, loop, values = CASES[name]
    processor, state = fx.Processor([effect()], RATE, channels), np.zeros((channels, 2049))
    source = f"{FAUST[name]} process = par(i, {channels}, one);"
    return {
        "audiofx": lambda audio, out: partial(processor.process, audio, out),
        "numba": lambda audio, out: partial(loop, audio, out, state, *values),
        **{mode: compiled(source, RATE, [mode], FLAGS) for mode in ("-scal", "-vec")},
    }


def calls_on(makers, frames, channels):
    """Each call and its result as (frames, channels). The peers work on planar arrays."""
    audio = np.random.default_rng(0).uniform(-0.5, 0.5, (frames, channels))
    calls, results = {}, {}
    for who, make in makers.items():
        given = audio if who == "audiofx" else np.ascontiguousarray(audio.T)
        calls[who] = make(given, out := np.empty_like(given))
        results[who] = (out if who == "audiofx" else out.T), given
    return audio, calls, results


def measure(name, channels):
    makers = contestants(name, channels)
    audio, calls, results = calls_on(makers, CHECKED_FRAMES, channels)
    expected = CASES[name][0]().apply_in_python(audio, RATE)
    for who, call in calls.items():
        call()
        checked_error_db(who, results[who][0], expected, ERROR_DB)
    for size, frames in SIZES.items():
        if name == "ladder" and frames > RATE:
            continue  # its time is all arithmetic
        audio, calls, results = calls_on(makers, frames, channels)
        times = race(calls, 31, 1 + 20_000 // frames)
        ns = {who: 1e9 * seconds / audio.size for who, seconds in times.items()}
        own, by_hand, faust = ns["audiofx"], ns["numba"], min(ns["-scal"], ns["-vec"])
        cells = (f"{value:.2f}" for value in (own, by_hand, faust, min(by_hand, faust) / own))
        yield name, "mono" if channels == 1 else "stereo", size, *cells


def compile_ms():
    """In one process, so the first also pays for importing the compiler."""
    fx.Gain(0).apply(np.zeros(1), RATE)
    for name, (effect, _, _) in CASES.items():
        start = time.perf_counter()
        fx.Processor([effect()], RATE, 2)
        yield name, f"{1000 * (time.perf_counter() - start):.0f}"


def main():
    compiles = pages.table(["effect", "first compile, ms"], compile_ms())
    heads = ["effect", "signal", "length", "audiofx", "numba", "Faust", "speed against the faster"]
    speeds = pages.table(heads, (row for name in CASES for n in (1, 2) for row in measure(name, n)))
    parts = {"speed": f"On {pages.machine()}, in ns a sample:\n\n{speeds}", "compile": compiles}
    print(*parts.values(), sep="\n\n")
    pages.fill(PAGE, parts)


if __name__ == "__main__":
    main()
