"""What is refused, and what cannot go wrong while it runs. Any Python with numpy can run this."""

import math
import random
import re

import numpy as np
import pytest

import audiofx as fx
from audiofx.errors import UsageError
from tests.signals import RATE, in_blocks, noise

STATE = {"y": 0.0, "ring": np.zeros(8), "line": fx.DelayLine(frames=10)}
START = """\
import math, random
import numpy as np
TABLE, HEARD = np.ones(4), []
def endless(x): return endless(x)
def noisy(x):
    return x + random.random()
def made(x, s, *, count=3):
"""
FIRST_LINE = START.count("\n") + 1

# The body, with a mark on the line that is to blame, and words of the reason.
REFUSED = {
    "y = 0\nwhile x > 1: #!\n    x /= 2\nreturn x": "while loop may never end",
    "y = 0\nwhile True: #!\n    y += x": "while loop may never end",
    "for _ in range(int(1e9 * x)): #!\n    x /= 2\nreturn x": "no bound",
    "for _ in range(count): #!\n    x /= 2\nreturn x": "give the parameter a range",
    "for _ in range(2000):\n    for _ in range(2000): #!\n        x /= 2": "1,000,000 operations",
    "return [x, x][0] #!": "makes a list",
    "return sum([x * k for k in range(3)]) #!": "comprehension|makes a list",
    "return sum(x * k for k in range(3)) #!": "comprehension",
    "return {1: x}[1] #!": "dictionary",
    "return np.zeros(4)[0] #!": "zeros would call Python or allocate",
    "s.ring[1:] = s.ring[:-1] #!": "slice",
    "return (s.ring * 2)[0] #!": "whole array",
    "s.ring = TABLE #!": "cannot be replaced",
    "print(x) #!\nreturn x": "print would call Python",
    "y = f'{x}' #!": "string",
    "HEARD.append(x) #!": "HEARD.append would call Python",
    "TABLE[0] = x #!": "constant",
    "global G\nG = x #!": "keep it in state=",
    "import os #!": "top of the file",
    "if x > 1:\n    raise ValueError #!\nreturn x": "raise",
    "try:\n    return 1 / x\nexcept ZeroDivisionError: #!\n    return 0": "try",
    "return int(x) & 2**64 - 1 #!": "whole numbers end at",
    "return x * 1j #!": "complex",
    "return x * missing #!": "missing is not defined",
    "return math.sine(x) #!": "math.sine is not defined",
    "return math.sin(x, x) #!": "cannot take these arguments",
    "return s.yy #!": 'did you mean "y"',
    "s.sample_rate = 1 #!": "only be read",
    "return s.ring[8] #!": "outside the 8 elements",
    "return s.line[11] #!": "0 to 10 frames",
    "s.line[1] = x #!": "only the present",
    "s.line.push(x) #!": r"line\[0\] = value",
    "if x > 0:\n    y = x\nreturn y #!": "y may have no value",
    "s.y = x #!": "must return a number",
    "return x, x #!": "not a tuple",
}


def made_of(body, tmp_path, state=STATE):
    source = START + "".join(f"    {line}\n" for line in body.splitlines())
    (path := tmp_path / "mine.py").write_text(source)
    exec(compile(source, path, "exec"), names := {})
    return fx.effect(state=state)(names["made"])()


@pytest.mark.parametrize(("body", "reason"), REFUSED.items())
def test_it_is_refused_by_its_own_line(body, reason, tmp_path):
    number, line = next((i, s) for i, s in enumerate(body.splitlines(), FIRST_LINE) if "#!" in s)
    message = rf"mine.py, line {number}: .*({reason}).*\n    {re.escape(line.strip())}"
    with pytest.raises(UsageError, match=message):
        made_of(body, tmp_path).apply(noise(10), RATE)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return noisy(x)", r"line 6 \(called from mine.py, line 8\): random.random would call"),
        ("return endless(x)", r"line 4 \(called from mine.py, line 8\): endless calls itself"),
        ("def f(v): return f(v)\nreturn f(x)", "f calls itself"),
        ("if x > 0:\n    return x", "is a return missing"),
    ],
)
def test_a_fault_in_a_helper_names_both_lines(body, message, tmp_path):
    with pytest.raises(UsageError, match=message):
        made_of(body, tmp_path).apply(noise(10), RATE)


def test_code_that_is_never_reached_may_need_python(tmp_path):
    effect = made_of("if len(HEARD):\n    print([x])\nreturn x", tmp_path)
    assert np.array_equal(effect.apply(noise(10), RATE), noise(10))


def test_a_function_of_frames_names_the_channels_that_it_needs():
    @fx.effect(per_frame=True)
    def swapped(x):
        left, right = x
        return right, left

    with pytest.raises(UsageError, match="takes 2 channels, and the signal has 3"):
        swapped().apply(noise(10, 3), RATE)
    x = noise(10, 3)
    assert np.array_equal(swapped(channels=[1, 3]).apply(x, RATE), x[:, ::-1])


def test_an_index_stays_inside_and_is_reported(tmp_path):
    state = {"before": np.ones(4), "ring": np.arange(8.0), "after": np.ones(4)}
    body = "s.ring[int(x)] += 0\nreturn s.ring[int(x)] + sum(s.before) + sum(s.after) - 8"
    x = np.array([0, -1, -8, 8, -9, 1e6 + 3, -1e18, 9e18])
    effect = made_of(body, tmp_path, state)
    assert list(effect.apply(x[:3], RATE)) == [0, 7, 0]
    with pytest.warns(fx.AudiofxWarning, match="made: an index was out of range.*mine.py, line 9"):
        assert list(effect.apply(x, RATE)) == [int(each) % 8 for each in x]


@pytest.mark.parametrize("index", ["count * 1000", "1000 * abs(x) + 11"])
def test_a_delay_is_held_at_the_end_of_its_line(index, tmp_path):
    x = noise(600)
    with pytest.warns(fx.AudiofxWarning, match="out of range"):
        y = made_of(f"s.line[0] = x\nreturn s.line[{index}]", tmp_path).apply(x, RATE)
    assert np.array_equal(y[10:], x[:-10])


@pytest.mark.parametrize(
    "fault",
    [
        "1 / (x - 1)",
        "math.log(1 - x)",
        "math.sqrt(0.9 - x)",
        "1e300 ** (2 * x)",
        "1 // int(x - 1)",
        "1 % int(x - 1)",
        "(-2**63 * int(x)) // -1",
        "int(x * 1e300 if x == 1 else 0)",
        "1 << -int(x)",
        "math.factorial(-int(x))",
    ],
)
def test_what_python_would_raise_resets_the_state(fault, tmp_path):
    effect = made_of(f"s.y += 1\nreturn s.y + 0 * ({fault})", tmp_path)
    with pytest.warns(fx.AudiofxWarning, match=r"made: the code gave NaN .* \(1 in all\)"):
        y = effect.apply(np.array([[0, 0, 1, 0, 0], [0] * 5], float).T, RATE)
    assert y.T.tolist() == [[1, 2, 0, 1, 2], [1, 2, 3, 4, 5]]


@pytest.mark.parametrize("hidden", ["s.y", "s.ring[3]", "s.line[0]"])
def test_a_nan_that_never_reaches_the_output_does_not_latch(hidden, tmp_path):
    effect = made_of(f"{hidden} += math.sqrt(0.9 - x)\nreturn 1 if {hidden} > 0 else 2", tmp_path)
    processor = fx.Processor([effect], RATE, 1)
    assert processor.process(np.array([0.0, 1, 0, 0])).tolist() == [1, 0, 1, 1]
    assert len(processor.faults) == 1


@pytest.mark.parametrize("sizes", [[3000], [1], [100, 7]])
@pytest.mark.parametrize(("frames", "silent"), [(300, 1), (20_000, 9)])
@pytest.mark.parametrize("is_in_place", [False, True])
def test_after_a_reset_it_is_as_new(sizes, frames, silent, is_in_place):
    @fx.effect(state={"line": fx.DelayLine(frames=frames), "table": [0.5, 2.0]})
    def echo(x, s):
        s.line[0] = y = math.sqrt(1 - x) + s.table[0] * s.line[200]
        return y

    x = noise(3000)
    x[1000] = 2
    processor = fx.Processor([echo()], RATE, 1)
    y = in_blocks(processor, x.astype(np.float32) if is_in_place else x, sizes)
    assert not y[1000 : 1000 + silent].any()
    for part in (slice(1000), slice(1000 + silent, None)):
        assert y[part] == pytest.approx(echo().apply_in_python(x[part], RATE), abs=1e-6)


@pytest.mark.parametrize("line", ["s.y = y = x + 0.5 * s.y", "s.line[0] = y = x + s.line[1] / 2"])
def test_nan_in_the_input_is_silence_and_no_fault(line, tmp_path):
    effect, clean = made_of(f"{line}\nreturn y", tmp_path), noise(600, 2)
    clean[[5, 550], 1] = 0
    dirty = clean.copy()
    dirty[[5, 550], 1] = np.nan, -np.inf
    processor = fx.Processor([effect])
    assert np.array_equal(processor.process(dirty), effect.apply(clean, RATE))
    assert (processor.nonfinite_samples, len(processor.faults)) == (2, 0)


def test_feedback_dies_away_to_zero_and_not_to_slow_subnormal_numbers(tmp_path):
    effect = made_of(
        "s.y = x + 0.6 * s.y\ns.ring[0] = x + 0.6 * s.ring[0]\nreturn s.y + s.ring[0]", tmp_path
    )
    assert not effect.apply(np.r_[1.0, np.zeros(6000)], RATE)[4500:].any()


@pytest.mark.parametrize("seed", range(8))
def test_any_arithmetic_on_any_input_stays_finite(seed, tmp_path):
    pick = random.Random(seed).choice

    def value(depth):
        if not depth:
            return pick(["x", "x", "s.y", "int(x)", "-1", "0", "2.5"])
        p, q = value(depth - 1), value(pick(range(depth)))
        signs = [f"({p} {sign} {q})" for sign in ("*", "/", "//", "%", "<<", ">>", "&", "-")]
        return pick([*signs, f"s.ring[x + {p}]", f"s.line[x * {p}]", f"math.ldexp({p}, {q})"])

    body = f"s.y = {value(2)}\ns.ring[x - {value(1)}] = s.line[0] = {value(2)}\nreturn {value(2)}"
    x = np.random.default_rng(seed).choice([0, 1, -1, 0.5, 64, -(2.0**63), 2.0**62, 1e308], 2000)
    y = fx.Processor([made_of(body, tmp_path)], RATE, 1).process(x)
    assert (np.abs(y) < 3.4e38).all()
