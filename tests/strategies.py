"""Hypothesis strategies that draw effects from their declared parameters."""

import contextlib
import math

from hypothesis import reject
from hypothesis import strategies as st

import audiofx as fx
from audiofx.effects import parameters
from audiofx.errors import UsageError, collect_warnings

RECURSIVE = [
    *(fx.Lowpass, fx.Highpass, fx.Bandpass, fx.ThreeBand),
    *(fx.Peak, fx.LowShelf, fx.HighShelf, fx.Notch, fx.Resonator, fx.Allpass),
]
RACK = [fx.Compressor, fx.Gate, fx.Limiter, fx.Delay, fx.Chorus, fx.Saturation, fx.Reverb]
VOICE = [fx.Leveller, fx.DeEsser, fx.PitchShift]
EVERY = [*RECURSIVE, *RACK, *VOICE, fx.Align, fx.Gain, fx.Cos2Lowpass, fx.Cos2Bandpass]


def _values(parameter, usual):
    low, high = parameter.usual if usual and parameter.usual else (parameter.low, parameter.high)
    if parameter.kind == "choice":
        return st.sampled_from(parameter.choices)
    if parameter.kind == "boolean":
        return st.booleans()
    if parameter.kind == "integer":
        return st.integers(int(low), int(high))
    inside = st.floats(low, high)
    if parameter.log and low > 0:
        exponents = st.floats(math.log(low), math.log(high))
        inside = exponents.map(lambda e: min(max(math.exp(e), low), high))
    return st.one_of(inside, inside, st.sampled_from([low, high]))


@contextlib.contextmanager
def only_if_accepted():
    """Skip an example that audiofx refuses with a message, and ignore its warnings."""
    try:
        with collect_warnings():
            yield
    except UsageError:
        reject()


@st.composite
def effects(draw, types=EVERY, usual=True, channels=0):
    cls = draw(st.sampled_from(types))
    values = {
        p.name: draw(_values(p, usual))
        for p in parameters(cls)
        if p.name != "sidechain"
        if p.required or draw(st.integers(0, 2 if p.default is not None else 5)) == 1
    }
    if "low_hz" in values:
        values["low_hz"], values["high_hz"] = sorted([values["low_hz"], values["high_hz"]])
    if channels and draw(st.booleans()):
        values["channels"] = draw(st.sets(st.integers(1, channels), min_size=1))
    with only_if_accepted():
        return cls(**values)


block_sizes = st.lists(
    st.one_of(st.sampled_from([0, 1, 7, 64]), st.integers(0, 3000)), min_size=1, max_size=6
).filter(any)
