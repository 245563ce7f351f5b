"""What every effect promises. A new one is taken up with the examples that its fields declare."""

import ast
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import audiofx as fx
from audiofx.effects import EFFECT_TYPES, parameters
from tests.signals import RATE, apply, in_blocks, noise

SOURCE = Path(fx.__file__).parent
GIVEN = {
    "sos": {"sections": [[0.2, 0.4, 0.2, 1, -0.4, 0.2]], "sample_rate": RATE},
    "fir": {"taps": noise(700) / 10, "sample_rate": RATE},
    "mixer": {"matrix": [[0.5, 0.25], [-1, 0]]},
    "peak": {"gain_db": 6},
    "parallel": {"branches": [[fx.Lowpass(500)], [], [fx.Cos2Lowpass(300), fx.Delay(3)]]},
    "multiband": {"split_hz": [300, 3000], "branches": [fx.Compressor(-30), [], fx.Limiter(-20)]},
    "delay": {"time_ms": 5, "damping_hz": 2000},
}


# Those that cannot run without a sidechain have tests of their own.
@pytest.fixture(params=[name for name, cls in EFFECT_TYPES.items() if cls.listens is not True])
def effect(request, tmp_path):
    cls = EFFECT_TYPES[request.param]
    values = {p.name: p.example for p in parameters(cls) if p.required}
    if "path" in values:
        values["path"] = tmp_path / "room.wav"
        soundfile.write(values["path"], noise(3000, 2) / 10, RATE, "FLOAT")
    return cls(**values | GIVEN.get(request.param, {}))


def test_it_is_a_value(effect):
    assert {pickle.loads(pickle.dumps(effect)), replace(effect)} == {effect}


def test_the_split_into_blocks_changes_nothing(effect):
    x = noise(9000, 2)
    split = in_blocks(fx.Processor([effect]), x, [0, 1, 7, 64, 1000])
    assert np.abs(split - fx.Processor([effect]).process(x)).max() < 1e-9


def test_a_whole_signal_equals_the_stream_less_its_latency(effect):
    x, processor = noise(9000, 2), fx.Processor([effect])
    latency = processor.latency_frames
    streamed = processor.process(np.r_[x, np.zeros((latency, 2))])[latency:]
    assert np.abs(apply(effect, x) - streamed).max() < 1e-6


def test_on_some_channels_it_leaves_the_others_aligned_and_untouched(effect):
    x = noise(4000, 4)
    y = apply(replace(effect, channels=[2, 4]), x)
    assert np.array_equal(y[:, ::2], x[:, ::2])
    assert np.abs(y[:, 1::2] - apply(effect, x[:, 1::2])).max() < 1e-12


@pytest.mark.parametrize("sizes", [[1], [5000]])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_nan_and_infinity_count_as_silence(effect, sizes, dtype):
    clean = noise(5000, 2).astype(dtype)
    places = [0, 700, 701, 4999], [0, 1, 1, 0]
    clean[places] = 0
    dirty = clean.copy()
    dirty[places] = [np.nan, np.inf, -np.inf, np.nan]
    first, second = fx.Processor([effect]), fx.Processor([effect])
    assert np.array_equal(in_blocks(first, dirty, sizes), in_blocks(second, clean, sizes))
    assert (first.nonfinite_samples, second.nonfinite_samples) == (4, 0)


def test_an_overflow_does_not_stay_in_the_state(effect):
    processor = fx.Processor([fx.Gain(60), effect])
    processor.process(np.full((300, 2), 1e308))
    assert np.isfinite(processor.process(noise(RATE, 2))[-1000:]).all()


def test_an_update_to_the_same_chain_changes_nothing(effect):
    x, processor = noise(6000, 2), fx.Processor([effect])
    head = processor.process(x[:3000])
    processor.update([replace(effect)])
    y = np.r_[head, processor.process(x[3000:])]
    assert np.abs(y - fx.Processor([effect]).process(x)).max() < 1e-9


def test_the_engine_names_no_effect():
    names = {*EFFECT_TYPES, *(cls.__name__ for cls in EFFECT_TYPES.values())}
    names -= {"peak", "sidechain"}  # also the words for the largest sample and the second input
    for path in (SOURCE / "engine").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert set(re.findall(r"audiofx\.effects\.(\w+)", text)) <= {"base", "moving"}, path
        for node in ast.walk(ast.parse(text)):
            word = node.attr if isinstance(node, ast.Attribute) else getattr(node, "value", None)
            assert not (isinstance(word, str) and word in names), f"{path} names {word}"
