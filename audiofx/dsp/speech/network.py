"""A dense layer, a gated recurrent unit, and two outputs."""

from typing import Any

from audiofx.dsp.maths import larger
from audiofx.dsp.speech.records import AT_FEATURES, AT_HIDDEN, AT_WORK, FEATURES, HIDDEN, PANEL
from audiofx.dsp.vector32 import FLOATS, floats, load, sigmoid, store
from audiofx.native.toolkit import advance, f32, kernel

load_panel, store_panel = floats(PANEL).load(), floats(PANEL).store()
_LANES = FLOATS.lanes


@kernel
def multiply(source: Any, inputs: int, matrix: int, target: Any, outputs: int) -> None:
    """It writes whole panels."""
    weights = f32(matrix)
    for column in range(0, outputs, PANEL):
        sums = load_panel(weights, 0)
        for i in range(inputs):
            sums += source[i] * load_panel(weights, (1 + i) * PANEL)
        store_panel(target, column, sums)
        weights = advance(weights, (1 + inputs) * PANEL)


@kernel
def judge(d: Any, address: int) -> None:
    """Set the odds, from this step's features and all before."""
    encoded, hidden = f32(address + AT_WORK), f32(address + AT_HIDDEN)
    outer, inner = advance(encoded, HIDDEN), advance(encoded, 4 * HIDDEN)
    multiply(f32(address + AT_FEATURES), FEATURES, d.encoder, encoded, HIDDEN)
    for i in range(HIDDEN):
        encoded[i] = larger(encoded[i], 0.0)
    multiply(encoded, HIDDEN, d.outer, outer, 3 * HIDDEN)
    multiply(hidden, HIDDEN, d.inner, inner, 3 * HIDDEN)
    for i in range(0, HIDDEN, _LANES):
        keep = sigmoid(load(outer, i) + load(inner, i))
        reset = sigmoid(load(outer, HIDDEN + i) + load(inner, HIDDEN + i))
        drive = load(outer, 2 * HIDDEN + i) + reset * load(inner, 2 * HIDDEN + i)
        fresh = 2.0 * sigmoid(2.0 * drive) - 1.0  # tanh
        store(hidden, i, fresh + keep * (load(hidden, i) - fresh))
    multiply(hidden, HIDDEN, d.verdict, outer, 2)
    d.speech, d.whisper = outer[0], outer[1]
