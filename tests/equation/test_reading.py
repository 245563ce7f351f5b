"""Equations as people write them, each against a plain loop."""

import dataclasses
import math
import pickle

import numpy as np
import pytest
from scipy import signal

import audiofx as fx
from audiofx.effects import parameters
from audiofx.errors import UsageError
from audiofx.native import generated
from audiofx.presets.shorthand import is_equation
from tests.engine.clicks import across, click_db
from tests.signals import RATE, error_db, in_blocks, noise

X = noise(1500)

ONE_POLES = [
    "y[n] = 0.9*y[n-1] + 0.1*x[n]",
    "y(n)=.9y(n-1)+1e-1x(n)",
    "y[n] = 0.9·y[n−1] + 0.1 × x[n]",
    "y[n] = αy[n−1] + (1−α)x[n], α = 0.9",
    "y[n] = alpha y[n-1] + (1 - α) x[n] where α=0.9",
    "a = 0.9\nb = 1 - a  # the rest\ny[n] = ay[n-1]\n     + bx[n]",
    "y[n] = b₀x[n] +\n a_1 y[n-1]; b0 = 0.1; a_1 = 0.9",
    "yₙ = 0.9yₙ₋₁ + ⅒xₙ",
    "y_n = 0.9 y_{n-1} + 0.1 x_n",
    "y = y[n-1] + k(x - y[n-1]); k = 0.1",
    "y[n] = k[x[n] + 9y[n-1]]; k = 0.1",
    "y[n] = 9/10 y[n-1] + x[n]/10",
    "y[n] - 0.9 y[n-1] = 0.1 x[n]",
    "-9 y[n-1] + 10 y[n] = x[n]",
    "y[n+1] = 0.9 y[n] + 0.1 x[n+1]",
    "y[n] = w[n]/10; w[n] = x[n] + 0.9w[n-1]",
    "e[n] = x[n] - y[n-1]; y[n] = y[n-1] + 0.1e[n]",
    "y = ax + aby[n-1]; a = 0.1; b = 9",
    r"y[n] = \alpha \cdot y[n-1] + math.sqrt(0.01) min(3, 2, int(1.5)) x[n]; \alpha = 0.9 .",
    "y[n] = 3²/10 y[n-1] + 10^-1 x[n]",
    "y[n] = e^(-1/(τ fs)) y[n-1] + sin(π/6)/5*x[n]; τ = -T/ln(0.9)",
    "y[n] = λ y[n-D] + √0.01 |−1| x[n-0]; λ = 0.9; D = 1",
]


@pytest.mark.parametrize("text", ONE_POLES)
def test_one_filter_in_many_notations(text):
    assert is_equation(text)
    assert error_db(fx.Equation(text).apply(X, RATE), signal.lfilter([0.1], [1, -0.9], X)) < -280


def past(sequence, n, delay):
    whole, part = int(delay), delay % 1
    newer, older = (sequence[k] if k >= 0 else 0 for k in (n - whole, n - whole - 1))
    return (1 - part) * newer + part * older


NONLINEAR = {
    "y[n] = tanh(3x[n] - 0.5y[n-1]) + 0.2y[n-3]": lambda x, y, n: (
        math.tanh(3 * x[n] - 0.5 * past(y, n, 1)) + 0.2 * past(y, n, 3)
    ),
    "y = x sin(2π f t) + cos(n); f = 1.2 kHz": lambda x, y, n: (
        x[n] * math.sin(2 * math.pi * 1200 * n / RATE) + math.cos(n)
    ),
    "y = x(1 - x²) - -x^3 + 2^-x + 0.5": lambda x, y, n: (
        x[n] * (1 - x[n] ** 2) + x[n] ** 3 + 2 ** -x[n] + 0.5
    ),
    "y = if(x ≥ 0, √x, sgn(x)|x[n-1]|) + (x < 0.1) + clip(x, -0.1, 0.2) + mod(n, 7)": (
        lambda x, y, n: (
            (math.sqrt(x[n]) if x[n] >= 0 else -abs(past(x, n, 1)))
            + (x[n] < 0.1)
            + min(max(x[n], -0.1), 0.2)
            + n % 7
        )
    ),
    "y[n] = x[n - 50 - 40sin(60t)] + 0.5y[n - 0.01fs] + y[n-100]^2/9": lambda x, y, n: (
        past(x, n, 50 + 40 * math.sin(60 * n / RATE))
        + 0.5 * past(y, n, 441)
        + past(y, n, 100) ** 2 / 9
    ),
    "u = max(x, 0); y[n] = atan(Σ h[k]·u[n−2k]); h = [1, -2, 3, 4]": lambda x, y, n: math.atan(
        sum(h * max(past(x, n, 2 * k), 0) for k, h in enumerate([1, -2, 3, 4]))
    ),
}


@pytest.mark.parametrize(("text", "rule"), NONLINEAR.items(), ids=range(len(NONLINEAR)))
def test_any_other_equation(text, rule):
    expected = np.zeros(len(X))
    for n in range(len(X)):
        expected[n] = rule(X, expected, n)
    processor = fx.Processor([fx.Equation(text)], RATE, 1)
    assert error_db(in_blocks(processor, X, [1, 700, 64]), expected) < -250


MISTAKES = {
    "y[n] = x[n+1]": "not causal.*x from 1 ahead",
    "y[n] = x[n-D]; D = -2": "not causal",
    "y[n] = tanh(x[n - sin(n)])": "not causal",
    "y[n] = y[n]/2 + x[n]": r"y\[n\] depends on itself, so",
    "y = u + x; u = tanh(y)": "depends on itself through",
    "y[n] = tanh(y[n-D]) + x; D = 0.5": "depends on itself",
    "y[n] = x[n - 100x]": "no bound",
    "y[n] = x[n - 1e9]": "too long",
    "y[n] = x[2n]": "an index is n less a delay",
    "y[n] = z[n-1]": r"no line defines z\[n\]",
    "y[n] = a x[n]": 'a has no value; add "; a = 0.5"',
    "y[n] = tanhh(x[n])": 'did you mean "tanh"',
    "y[n] = sin(2πft)": r"f\*t",
    "y[n] = sin x[n]": "argument in brackets",
    "y[n] = max(x)": "takes 2 arguments",
    "y[n] = (x[n]": 'closing "\\)" is missing',
    "y[n] = x[n])": "not expected",
    "y[n] = x[n] +": "missing at the end",
    "y[n] = x[n] 2": "a sign is missing",
    "y[n] = 0,5 x[n]": "decimals with a point",
    "y[n] = x/2π": "two ways",
    "y[n] = x/0": "comes to inf",
    "y[n] = sqrt(-1) x": "comes to nan",
    "y[n] = 1e999 x": "too large",
    "y = x\ny = 2x": "line 2.*defined twice",
    "x[n] = y[n]": "the left side",
    "w[n] = x[n]": r"must give y\[n\]",
    "y = text x; text = 1": "uses the name text",
    "y = Σ x[n-k]": "lists of one length",
    "y = __import__('os').getpid()": "has no meaning",
    f"y = {'(' * 33}x{')' * 33}": "nested over 32 deep",
    f"y = {'-' * 5000}x": "nested over 32 deep",
    f"y = {'x+' * 10_000}x": "the most is 20000",
    "y = x" + "".join(f";a{k}=1" for k in range(256)): "more than 256",
}


@pytest.mark.parametrize(("text", "message"), MISTAKES.items(), ids=[t[:30] for t in MISTAKES])
def test_a_mistake_is_refused_with_its_reason(text, message):
    with pytest.raises(UsageError, match=message):
        fx.Equation(text)


def test_a_text_at_the_limits_runs():
    deep = fx.Equation(f"y = {'tanh(1 + 2*' * 31}x[n-1]{')' * 31}")
    long = fx.Equation(f"y = {'x+' * 9990}|x|")
    steps = fx.Equation("y = u254; u0 = x" + "".join(f";u{k + 1}=u{k}" for k in range(254)))
    assert np.isfinite(deep.apply(X, RATE)).all()
    assert error_db(long.apply(X, RATE), 9990 * X + abs(X)) < -230
    assert np.array_equal(steps.apply(X, RATE), X)


@pytest.mark.parametrize("text", ["lowpass:800", "delay:time_ms=3", "convolution:y[n]=1.wav", "y"])
def test_other_effects_are_no_equations(text):
    assert not is_equation(text)


def test_its_names_are_parameters():
    text = "y[n] = α·y[n-1] + tanh(g x)/fc; g = 2; fc = 0.8 kHz (0.02 to 20)"
    effect = fx.Equation(text, α=fx.Param(0.5, 0, 0.99), g=3)
    found = [(p.name, p.allowed) for p in parameters(type(effect))[1:] if p.name != "g"]
    assert found == [("alpha", "0 to 0.99"), ("fc", "20 to 20000 Hz")]
    assert (effect.alpha, effect.g, effect.fc) == (0.5, 3, 800)
    assert {pickle.loads(pickle.dumps(effect)), dataclasses.replace(effect)} == {effect}
    with pytest.raises(UsageError, match=r"alpha must be 0 to 0\.99"):
        dataclasses.replace(effect, alpha=1)
    with pytest.raises(UsageError, match="no parameter gg"):
        fx.Equation(text, alpha=0.5, gg=1)


def test_a_given_parameter_tells_where_a_product_parts():
    got = fx.Equation("y = x sin(2πft)", f=440).apply(X, RATE)
    assert error_db(got, X * np.sin(2 * np.pi * 440 * np.arange(len(X)) / RATE)) < -250


def test_a_parameter_may_take_a_known_name():
    effect = fx.Equation("y = T e x", T=2, e=3)
    assert np.array_equal(dataclasses.replace(effect, T=4).apply(X, RATE), 12 * X)


@pytest.mark.parametrize(
    ("text", "old", "new"),
    [
        ("y[n] = a y[n-1] + (1-a) x[n]", 0.5, 0.95),
        ("y[n] = x[n]/2 + a y[n-300]", 0.1, 0.6),
        ("y[n] = x[n]/2 + y[n-a]/2", 300, 411),
        ("y[n] = x[n] + a x[n]²", 0.1, 0.5),
        ("y[n] = x[n] + y[n-a]²/4", 300, 4411),
    ],
)
def test_a_new_value_makes_no_click_and_compiles_nothing(text, old, new, monkeypatch):
    fx.Processor([fx.Equation(text, a=old)], RATE, 1)
    monkeypatch.setattr(generated, "link", None)
    assert click_db(across([fx.Equation(text, a=old)], [fx.Equation(text, a=new)])) < -90


def test_a_parameter_can_move_also_in_a_delay():
    rising = fx.Ramp([(0, 0), (0.02, 882)])
    effect = fx.Equation("y[n] = x[n - D/2] + D/1000 y[n-1]", D=rising)
    expected = np.zeros(len(X))
    for n in range(len(X)):
        expected[n] = past(X, n, min(n, 882) / 2) + min(n, 882) / 1000 * past(expected, n, 1)
    assert error_db(effect.apply(X, RATE), expected) < -200


def test_one_that_blows_up_is_reset_and_reported():
    with pytest.warns(fx.AudiofxWarning, match="equation: the code gave NaN or infinity"):
        y = fx.Equation("y[n] = 2y[n-1] + tanh(x[n])").apply(X, RATE)
    assert np.isfinite(y).all()
