"""A user's function is an ordinary effect."""

import dataclasses
import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from scipy import signal

import audiofx as fx
from audiofx.effects import EFFECT_TYPES, parameters
from audiofx.effects.custom import USER_TYPES
from audiofx.errors import UsageError
from audiofx.native import generated
from tests.engine.clicks import SETTLED, across, click_db
from tests.signals import RATE, error_db, impulse, in_blocks, noise, peak_db


@fx.effect(state={"y": 0.0})
def one_pole(x, s, *, cutoff_hz=800.0):
    alpha = s.sample_rate / (2 * math.pi * cutoff_hz + s.sample_rate)
    s.y = alpha * s.y + (1 - alpha) * x
    return s.y


@fx.effect(state={"line": fx.DelayLine(ms=500)}, tail_ms=lambda time_ms: 10 * time_ms)
def repeats(x, s, *, time_ms=fx.Param(100, 1, 500), feedback=0.5, flip=False):  # noqa: B008
    late = s.line[time_ms * s.sample_rate / 1000]
    s.line[0] = x + feedback * (-late if flip else late)
    return 0.5 * (x + late)


@fx.effect
def stepped(x, *, mode=0.0, power: int = 1):
    return power * x if mode < 0.5 else -0.5 * x


def test_it_is_scipys_filter():
    x, alpha = noise(5000, 2), RATE / (2 * math.pi * 500 + RATE)
    expected = signal.lfilter([1 - alpha], [1, -alpha], x, axis=0)
    assert error_db(fx.Chain([one_pole(cutoff_hz=500)]).apply(x, RATE), expected) < -280
    assert error_db(one_pole(500).apply(x.astype(np.float32), RATE), expected) < -130
    picked = one_pole(500, channels=[2]).apply(x, RATE)
    assert error_db(picked, np.c_[x[:, 0], expected[:, 1]]) < -280


def test_parameters_have_units_and_ranges():
    (cutoff,), (time, feedback, flip) = parameters(one_pole), parameters(repeats)
    assert (cutoff.unit, cutoff.usual, cutoff.log) == ("Hz", (20, 20_000), True)
    assert (time.allowed, feedback.usual, flip.kind) == ("1 to 500 ms", (0, 1), "boolean")
    assert repr(repeats(20)) == "repeats(time_ms=20.0, feedback=0.5, flip=False)"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: repeats(time_ms=501), "time_ms must be 1 to 500 ms, not 501"),
        (lambda: one_pole(cutof_hz=1), 'did you mean "cutoff_hz"'),
        (lambda: one_pole(1, 2), "too many values"),
        (lambda: stepped(power=1.5), "whole number"),
        (lambda: stepped(power=fx.Lfo(1, 1, 2)), "power cannot move"),
        (lambda: fx.Chain([one_pole]), "call one_pole to get an effect"),
        (lambda: fx.effect({"y": 0}), "above a function"),
        (lambda: fx.effect(lambda x, s, y: x), "the sample, the state"),
        (lambda: fx.effect(lambda x, *, channels=1: x), "uses the name channels"),
        (lambda: fx.effect(lambda x, *, shape="soft": x), "Literal"),
        (lambda: fx.effect(state={"y": math.inf})(lambda x: x), "must start finite"),
        (lambda: fx.effect(state={"y": "0"})(lambda x: x), "must be a number"),
        (lambda: fx.Param(2, 0, 1), "must lie in its range"),
        (lambda: fx.DelayLine(ms=1, frames=1), "one length"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(UsageError, match=message):
        mistake()


def test_latency_is_removed_and_the_tail_is_kept(tmp_path):
    @fx.effect(state={"line": fx.DelayLine(ms=20)}, latency_ms=lambda ahead_ms: ahead_ms)
    def late(x, s, *, ahead_ms=10.0):
        s.line[0] = x
        return s.line[round(ahead_ms * s.sample_rate / 1000)]

    assert fx.Processor([late()], RATE).latency_frames == 441
    assert np.array_equal(late(5, channels=[1]).apply(noise(900, 2), 48_000), noise(900, 2))
    with pytest.raises(UsageError, match="late: latency_ms must be 0 to"):
        late(-1).apply(noise(9), RATE)

    soundfile.write(tmp_path / "in.wav", impulse(100) / 2, RATE, "FLOAT")
    fx.process_file(tmp_path / "in.wav", tmp_path / "out.wav", fx.Chain([repeats(10)]))
    assert soundfile.read(tmp_path / "out.wav")[0][441 : 3 * 441 : 441] == pytest.approx(
        [1 / 4, 1 / 8]
    )


def test_a_reset_in_a_file_is_reported(tmp_path):
    soundfile.write(tmp_path / "in.wav", noise(9000), RATE, "FLOAT")
    with pytest.warns(fx.AudiofxWarning) as caught:
        fx.process_file(tmp_path / "in.wav", tmp_path / "out.wav", fx.Chain([one_pole(-4000)]))
    assert any("one_pole: the code gave NaN" in str(each.message) for each in caught)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([], [one_pole(300)]),
        ([one_pole(200)], [one_pole(3000)]),
        ([one_pole(200)], [repeats()]),
        ([repeats(100)], [repeats(171.3)]),
        ([repeats(feedback=0.1)], [repeats(feedback=0.7)]),
        ([repeats()], [repeats(flip=True)]),
        ([stepped(0)], [stepped(1)]),
        ([stepped(power=0)], [stepped(power=1)]),
        ([one_pole(200)], [one_pole(fx.Lfo(2, 1000, 3000))]),
    ],
    ids=str,
)
def test_a_change_makes_no_click(old, new):
    assert click_db(across(old, new)) < -90


def test_a_new_value_compiles_nothing_and_keeps_the_echoes(monkeypatch):
    fx.Processor([repeats()], RATE, 1)
    monkeypatch.setattr(generated, "link", None)
    y = across([repeats(300)], [repeats(300, 0.6)], np.r_[impulse(SETTLED), np.zeros(RATE)])
    assert y[13230::13230][:3] == pytest.approx([0.5, 0.25, 0.15])


@pytest.mark.parametrize("channels", [1, 2])
def test_a_moving_parameter_has_a_value_for_every_sample(channels):
    @fx.effect(state={"y": 0.0})
    def smooth(x, s, *, skip: int = 0, level=2.0, share=0.5):
        s.y += share * (level * x - s.y)
        return s.y + skip

    x, y, expected = noise(3000, channels), 0.0, []
    for n, frame in enumerate(x):
        expected.append(y := y + (0.1 + 0.8 * min(n / (0.05 * RATE), 1)) * (2 * frame - y))
    processor = fx.Processor([smooth(share=fx.Ramp([(0, 0.1), (0.05, 0.9)]))], RATE, channels)
    assert error_db(in_blocks(processor, x, [1, 700, 64]), np.array(expected)) < -200


def test_an_lfo_spreads_over_the_channels():
    y = stepped(fx.Lfo(10, 0, 1, "square", spread=0.5)).apply(np.ones((RATE // 10, 2)), RATE)
    assert sorted(y[RATE // 40]) == sorted(y[3 * RATE // 40]) == [-0.5, 1]


def test_an_edited_helper_constant_or_table_never_runs_stale():
    cell = {"fx": fx, "np": np}
    exec("K, TABLE = 2, np.ones(100)\ndef helper(x): return K * x * TABLE[int(x)]", cell)
    exec("@fx.effect\ndef edited(x): return helper(x)", cell)
    effect, x = cell["edited"](), np.ones(1)
    for edit, expected in [
        ("", 2),
        ("K = 3", 3),
        ("TABLE[1] = 2", 6),
        ("def helper(x): return math.copysign(1, K)", None),
        ("import math; K = 0.0", 1),
        ("K = -0.0", -1),
    ]:
        exec(edit, cell)
        if expected:
            assert effect.apply(x, RATE)[0] == expected
    exec("@fx.effect\ndef edited(x): return 9", cell)
    assert cell["edited"]() != effect
    assert cell["edited"]().apply(x, RATE)[0] == 9


def test_closures_of_one_function_differ():
    def scaled(by):
        return fx.effect(name="scaled")(lambda x: by * x)()

    assert fx.Chain([scaled(2), scaled(3)]).apply(np.ones(1), RATE)[0] == 6
    assert scaled(2) == scaled(2) != scaled(3)


def test_it_is_a_value():
    effect = repeats(fx.Lfo(1, 5, 9), channels=[1])
    assert {pickle.loads(pickle.dumps(effect)), dataclasses.replace(effect)} == {effect}
    USER_TYPES["repeats"] = repeats
    assert isinstance(pickle.loads(pickle.dumps(effect)), repeats)
    with pytest.raises(dataclasses.FrozenInstanceError):
        effect.feedback = 0


def test_its_pickle_needs_none_of_the_users_code_and_no_numba(tmp_path):
    effect, x = repeats(2), noise(500)
    (tmp_path / "job").write_bytes(pickle.dumps((effect, x)))
    program = """if True:
        import dataclasses, pickle, sys
        effect, x = pickle.load(open("job", "rb"))
        y = dataclasses.replace(effect, feedback=0.2).apply(x, 44100)
        assert not {"tests", "numba"} & set(sys.modules)
        pickle.dump((effect, y), open("result", "wb"))"""
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, check=True)
    back, y = pickle.loads((tmp_path / "result").read_bytes())
    assert back == effect
    assert np.array_equal(y, repeats(2, 0.2).apply(x, RATE)) and peak_db(y) > -20


def test_a_clash_of_names_is_never_silent():
    with pytest.warns(fx.AudiofxWarning, match="presets and -e call yours user_gain"):
        gain = fx.effect(name="gain")(lambda x: 2 * x)
    assert (EFFECT_TYPES["gain"], USER_TYPES["user_gain"]) == (fx.Gain, gain)

    def twin(x):
        return x

    fx.effect(name="twin")(lambda x: x)
    with pytest.warns(fx.AudiofxWarning, match="two effects are called twin"):
        fx.effect(twin)
