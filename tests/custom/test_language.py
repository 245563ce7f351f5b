"""Compiled code gives what Python gives. This file needs only numpy, so any Python can run it."""

import math
import random
from typing import Literal

import numpy as np
import pytest

import audiofx as fx
from tests.signals import RATE, in_blocks, noise

TABLE = np.sin(np.linspace(0, 6, 100))
GRID = np.arange(12.0).reshape(3, 4)
GAINS = {"soft": 0.5, "hard": 2.0}
WEIGHTS = [0.5, 0.25, -0.125]


def soft(x, drive=2.0, *, floor=-0.8):
    if x * drive < floor:
        return floor
    return x * drive / (1 + abs(x * drive))


def both(*values):
    return min(values), max(values)


class Settings:
    gain = 0.75


@fx.effect
def branches(x, s):
    if x > 0.3 and s.frame % 3:
        y = 1
    elif -0.2 < x <= 0.1 or not s.frame % 5:
        y = -x if s.channel == 2 else x
    else:
        return (x and 2 * x) or 7
    return y + (x > 0) - (s.frame % 7 in (1, 2)) + (s.frame % 7 not in {3, 4}) + s.time


@fx.effect(state={"seed": 1, "count": 0, "on": False, "y": 0})
def whole_numbers(x, s):
    s.seed = (s.seed * 1103515245 + 12345) % 2**31
    s.count -= 3
    s.on = not s.on
    s.y = s.y / 2 + x
    k = int(100 * x)
    bits = (s.seed >> 7 & 255 | 3) ^ ~k << 2
    return bits + s.count // 7 + s.count % 5 + k // -3 + k % -4 + abs(k) ** 2 + s.on + s.y


@fx.effect(state={"ring": [0] * 100, "at": 0, "pair": (0.0, 1.0), "rows": np.ones((2, 3))})
def arrays(x, s, *, delay=37):
    s.ring[s.at] = x
    s.at = (s.at + 1) % len(s.ring)
    s.pair = s.pair[1], x
    s.rows[s.frame % 2, 1] += x
    s.rows[1][-1] *= 0.5
    k = s.frame % 3
    looked_up = TABLE[int(90 * abs(x))] + GRID[k, -1] + WEIGHTS[k] + (x, 1, -x)[k] + TABLE[-2]
    return s.ring[s.at - delay] + s.pair[0] + sum(s.rows[1]) + looked_up + max(s.ring)


@fx.effect(state={"z": np.zeros(80)})
def loops(x, s, *, stages: int = fx.Param(5, 0, 80)):
    total, pair = 0, (1, x)
    for i in range(stages):
        s.z[i] += 0.3 * (x - s.z[i])
        x = s.z[i]
    for i in range(99, 0, -7):
        if TABLE[i] < x:
            continue
        for j in range(i):
            total += TABLE[j]
            if total > 9:
                break
        else:
            total -= 1
    for k, (w, t) in enumerate(zip(WEIGHTS, reversed(TABLE)), 1):  # noqa: B905
        total += k * w * t
    for t in TABLE:
        pair = pair[1], pair[0] * t + x
        last = t
        if pair[1] > 0.6:
            return last
    return total + pair[0] + last


@fx.effect
def helpers(x, *, shape: Literal["soft", "hard"] = "hard", flip=True):
    def scaled(value: float, by=3.0) -> float:
        return value * by + x

    low, high = both(x, 0.1, soft(x, floor=-0.3))
    x = low * Settings.gain
    squared = lambda v: v * v  # noqa: E731
    y = scaled(high) + squared(scaled(low, by=2)) + GAINS[shape] + (shape != "soft")
    return -y if flip else +y


@fx.effect(state={"lines": [fx.DelayLine(ms=3), fx.DelayLine(frames=700)]}, latency_frames=7)
def taps(x, s, *, depth=30.0):
    first, second = s.lines
    first[0] = x + 0.5 * first[100.25]
    if x > 0:
        second[0] = first[0]
    return first[7] + second[600 + depth * math.sin(50 * s.time)] + second[0]


@fx.effect(state={"line": fx.DelayLine(frames=1500)})
def fixed_taps(x, s, *, delay=333.5):
    s.line[0] = y = math.tanh(x + 0.5 * s.line[delay] - 0.25 * s.line[1500])
    return y if x > 0 else 0.5 * y


@fx.effect(state={"level": 0.0}, per_frame=True)
def linked(x, s, *, width=1.5):
    left, right = x
    s.level = max(abs(left), abs(right), 0.99 * s.level)
    middle, side = (left + right) / 2, width * (left - right) / 2
    return middle + side * s.level, middle - side


@fx.effect(per_frame=True)
def in_place(x):
    middle = sum(x) / len(x)
    for c in range(len(x)):
        x[c] -= middle


EFFECTS = [branches(), whole_numbers(), arrays(), loops(), loops(0), helpers(), taps(), linked()]
EFFECTS += [helpers("soft", False), in_place(), fixed_taps(), fixed_taps(16), fixed_taps(0)]


@pytest.mark.parametrize("effect", EFFECTS, ids=repr)
def test_it_equals_plain_python(effect):
    x = noise(300 if isinstance(effect, loops) else 4000, 2)
    assert np.abs(effect.apply(x, RATE) - effect.apply_in_python(x, RATE)).max() < 1e-12


@pytest.mark.parametrize("effect", [arrays(), taps(), fixed_taps(), in_place()], ids=repr)
@pytest.mark.parametrize("channels", [1, 3])
def test_blocks_and_working_in_place_change_no_bit(effect, channels):
    x = noise(5000, channels)
    whole = fx.Processor([effect], RATE, channels).process(x)
    split = in_blocks(fx.Processor([effect], RATE, channels), x, [0, 1, 7, 64, 1000])
    assert np.array_equal(split, whole)
    assert np.array_equal(fx.Processor([effect], RATE, channels).process(x, x), whole)


ONE = "x + 0.6"
ARGUMENTS = {
    **dict.fromkeys(["acosh", "gamma", "lgamma"], "x + 2"),
    **dict.fromkeys(["log2", "log10", "sqrt"], ONE),
    **dict.fromkeys(["ceil", "floor", "trunc", "modf", "frexp", "ulp"], "40 * x"),
    **dict.fromkeys(["atan2", "copysign", "fmod", "remainder", "nextafter"], "9 * x, x - 0.1"),
    **dict.fromkeys(["comb", "perm", "gcd", "lcm"], "k, k * k % 13"),
    **dict.fromkeys(["factorial", "isqrt"], "k"),
    **dict.fromkeys(["fsum", "prod"], "(x, 1e17, 0.3, -1e17)"),
    **dict.fromkeys(["dist", "sumprod"], "(x, 2), (0.5, k)"),
    **dict.fromkeys(["isinf", "isnan", "isfinite"], "(x, math.inf, math.nan)[k % 3]"),
    "log": f"{ONE}, k + 2",
    "pow": f"{ONE}, x",
    "hypot": "x, 2, k",
    "ldexp": "x, k - 9",
    "isclose": "x, 0.2, abs_tol=0.1",
    "fma": "x, 3, k",
}
CALLS = [f"math.{name}({ARGUMENTS.get(name, 'x')})" for name in dir(math) if name[0] != "_"]
CALLS = [call for call in CALLS if callable(getattr(math, call[5:].partition("(")[0]))]
CALLS += ["round(9 * x)", "round(9 * x, 2)", "divmod(9 * x, -0.7)", "pow(2, k)", f"({ONE}) ** x"]
CALLS += ["float(k) / 3", "bool(k % 2)", "any((k > 9, x > 0))", "all((k, x > 0))", "x**3"]
CALLS += [
    f"np.{name}(x)"
    for name in ["tanh", "arctan", "abs", "sign", "sinc", "floor", "round", "float32", "exp"]
]
CALLS += ["np.clip(x, -0.1, 0.2)", "np.where(x > 0, k, x)", "np.maximum(x, 0)", "np.mod(x, 0.3)"]
CALLS += ["np.interp(3 * x, (-1, -0.2, 0, 0.3, 1.1), (5, 1, 2, k, 3))"]
CALLS += ["np.dot((x, k), (2, x))", "np.mean((x, k))", f"np.log({ONE})"]


def from_source(source, **options):
    names = {"math": math, "np": np}
    exec(source, names)
    return fx.effect(**options)(names["made"])()


@pytest.mark.parametrize("calls", [CALLS[i::4] for i in range(4)], ids=range(4))
def test_all_of_math_and_the_usual_functions(calls):
    lines = [f"frame[{i}] = {call}" for i, call in enumerate(calls)]
    lines = [
        f"{line}[0] + {line[line.index('=') + 1 :]}[1]" if pair(line) else line for line in lines
    ]
    body = "\n    ".join(["x = frame[0]", "k = int(38 * abs(x))", *lines])
    effect = from_source(f"def made(frame):\n    {body}", per_frame=True)
    x = noise(300, len(calls))
    got, expected = effect.apply(x, RATE), effect.apply_in_python(x, RATE)
    for call, own, python in zip(calls, got.T, expected.T, strict=True):
        assert own == pytest.approx(python, rel=1e-14, abs=1e-14), call


def pair(line):
    return any(name in line for name in ("modf", "frexp", "divmod"))


def test_tanh_is_within_4_units_of_the_last_place():
    x = np.r_[40 * noise(50_000), 10.0 ** (300 * noise(5000) - 150), 0, 1e30, -1e30]
    expected = np.tanh(x.astype(np.longdouble)).astype(float)
    got = from_source("def made(x): return math.tanh(x)").apply(x, RATE)
    assert (np.abs(got - expected) <= 4 * np.spacing(np.abs(expected))).all()


def random_function(seed):
    """Nested branches and loops over whole numbers, so that no rounding can hide a mistake."""
    pick = random.Random(seed).choice

    def value(depth):
        if not depth:
            return pick(["a", "b", "s.c", "k", "3", "-2", "s.d[a % 4]"])
        p, q, r = (value(pick(range(depth))) for _ in range(3))
        forms = [f"({p} {sign} {q})" for sign in ("+", "-", "*", "^", "and", "or", "<", "==")]
        return pick([*forms, f"({p} if {q} > 0 else {r})", f"({p} < {q} <= {r})", f"max({p}, {q})"])

    def block(depth, in_loop):
        for _ in range(pick([1, 2, 3])):
            kind = pick(["set", "set", "if", "if", "for"][: 5 if depth else 2])
            if kind == "set":
                yield f"{pick(['a', 'b', 's.c', 's.d[b % 4]'])} = {value(2)} % 19 - 9"
                continue
            counts = ["3", "a % 5", "70", "5, b % 4, -2"]
            yield f"if {value(2)}:" if kind == "if" else f"for b in range({pick(counts)}):"
            yield from (f"  {line}" for line in block(depth - 1, in_loop or kind == "for"))
            if kind == "if":
                yield "  " + pick(["pass", "return a", *["break", "continue"] * in_loop])
            if pick([True, False]):
                yield "else:"
                yield from (f"  {line}" for line in block(depth - 1, in_loop))

    body = ["a = b = k = int(20 * x)", *block(3, False), "return a + 20 * b + 400 * s.c"]
    return "def made(x, s):\n  " + "\n  ".join(body)


@pytest.mark.parametrize("seed", range(25))
def test_random_control_flow(seed):
    effect = from_source(random_function(seed), state={"c": 0, "d": [1, 2, 3, 4]})
    x = noise(40)
    assert np.array_equal(effect.apply(x, RATE), effect.apply_in_python(x, RATE))
