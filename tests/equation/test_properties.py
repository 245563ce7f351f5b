"""The parser on generated text."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import audiofx as fx
from audiofx.design import design
from audiofx.errors import UsageError
from audiofx.presets.shorthand import is_equation
from tests.signals import RATE, noise

WORDS = "y[n] y[n-1] x[n] x(n-2) x y u u[n] a α n k t fs π e h[k] h sin if max where Hz to b0"
PIECES = [*WORDS.split(), *"Σ√|==+-−*·/%^²<≥()[]{},;#01½_ₙ\\:'", "2.5", "1e308", "1e-320", "1."]
STARTS = ["", "y[n] = ", "a = 2; h = [1, 2]; u[n] = x[n-1]; y = ", "y[n] = x[n-", "1. gain\ny = "]


@settings(max_examples=400)
@given(
    st.sampled_from(STARTS),
    st.lists(st.sampled_from([*PIECES, " ", "\n"]), max_size=9).map("".join) | st.text(max_size=20),
    st.sampled_from(["", "]", " x", ")"]),
)
def test_any_text_is_an_equation_or_a_plain_refusal(start, middle, end):
    text = start + middle + end
    is_equation(text)
    with contextlib.suppress(UsageError):
        effect = fx.Equation(text)
        design(effect, RATE)
        assert fx.Equation(effect.text) == effect


# Each is the text, its binding (sum 0, product 1, power 2, atom 3), and its value for an x.
LEAVES = st.sampled_from(
    [
        *((text, 3, lambda x: x) for text in ("x", "x[n]", "x(n)")),
        *((text, 3, lambda x: np.r_[0, x[:-1]]) for text in ("x[n−1]", "x( n - 1 )")),
        *((text, 3, lambda x: 0.5 + 0 * x) for text in ("0.5", ".5", "5e-1", "α")),
        ("π", 3, lambda x: math.pi + 0 * x),
    ]
)


def bracketed(part, binding):
    return part[0] if part[1] >= binding else f"({part[0]})"


def combined(sign, p, q):
    f, g = p[2], q[2]
    return {
        "+": (f"{p[0]} + {bracketed(q, 1)}", 0, lambda x: f(x) + g(x)),
        "−": (f"{p[0]}−{bracketed(q, 1)}", 0, lambda x: f(x) - g(x)),
        "neg": (f"-{bracketed(p, 1)}", 0, lambda x: -f(x)),
        "·": (f"{bracketed(p, 1)}·{bracketed(q, 2)}", 1, lambda x: f(x) * g(x)),
        "implied": (f"({p[0]})({q[0]})", 1, lambda x: f(x) * g(x)),
        "number": (f"3α {bracketed(p, 4)}^2", 1, lambda x: 1.5 * f(x) ** 2),
        "/": (f"{bracketed(p, 1)}/(1 + ({q[0]})²)", 1, lambda x: f(x) / (1 + g(x) ** 2)),
        "^": (f"2^-{bracketed(p, 3)}^2", 2, lambda x: 2 ** -(f(x) ** 2)),
        "bars": (f"|({p[0]})|", 3, lambda x: abs(f(x))),
        "max": (f"max({p[0]}, tanh({q[0]}))", 3, lambda x: np.maximum(f(x), np.tanh(g(x)))),
    }[sign]


SIGNS = st.sampled_from(["+", "−", "neg", "·", "implied", "number", "/", "^", "bars", "max"])
TREES = st.recursive(LEAVES, lambda parts: st.builds(combined, SIGNS, parts, parts), max_leaves=8)


@settings(max_examples=40)
@given(TREES)
def test_a_printed_tree_is_read_back_with_its_value(tree):
    text, _, value = tree
    x = noise(20)
    got = fx.Equation(f"y[n] = {text}; α = 0.5").apply(x, RATE)
    assert got == pytest.approx(value(x), rel=1e-11, abs=1e-12)
