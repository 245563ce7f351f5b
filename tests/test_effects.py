import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest

import audiofx as fx
from audiofx.effects import EFFECT_TYPES, parameters
from tests.native.probes import python

# Released interface: parameters may follow these, and none may change.
POSITIONAL = {
    "lowpass": "cutoff_hz order method q",
    "highpass": "cutoff_hz order method q",
    "bandpass": "low_hz high_hz order method",
    "three_band": "low_hz high_hz low_db mid_db high_db method",
    "cos2_lowpass": "cutoff_hz",
    "cos2_bandpass": "center_hz normalize",
    "peak": "freq_hz gain_db q",
    "low_shelf": "freq_hz gain_db q",
    "high_shelf": "freq_hz gain_db q",
    "notch": "freq_hz q",
    "resonator": "freq_hz q",
    "allpass": "freq_hz q",
    "graphic_eq": "points",
    "gain": "gain_db",
    "compressor": "threshold_db ratio attack_ms release_ms knee_db makeup_db",
    "gate": "threshold_db attack_ms hold_ms release_ms range_db",
    "limiter": "ceiling_db release_ms lookahead_ms",
    "delay": "time_ms feedback mix damping_hz",
    "chorus": "rate_hz depth_ms delay_ms feedback mix",
    "saturation": "drive_db mix",
    "reverb": "decay_s damping_hz predelay_ms mix",
    "convolution": "path mix",
}


def test_every_effect_is_public_with_its_positional_parameters():
    for cls in EFFECT_TYPES.values():
        assert getattr(fx, cls.__name__) is cls
        assert cls.__name__ in fx.__all__
    for name, released in POSITIONAL.items():
        now = [p.name for p in parameters(EFFECT_TYPES[name]) if p.positional]
        assert now[: len(released.split())] == released.split()


def test_order_is_one_unless_q_is_given():
    assert (fx.Lowpass(800).order, fx.Lowpass(800, q=2).order) == (1, 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: fx.Lowpass(0), "cutoff_hz must be 1 to 384000 Hz, not 0"),
        (lambda: fx.Lowpass(np.nan), "cutoff_hz must be .* not nan"),
        (lambda: fx.Lowpass("800"), "cutoff_hz must be .* not '800'"),
        (lambda: fx.Lowpass(None), "cutoff_hz must be .* not None"),
        (lambda: fx.Lowpass(True), "cutoff_hz must be .* not True"),
        (lambda: fx.Lowpass(10**5000), "not a number that large"),
        (lambda: fx.Lowpass(800, 9), "order must be 1 to 8, not 9"),
        (lambda: fx.Lowpass(800, 2.5), "order must be a whole number"),
        (lambda: fx.Lowpass(800, 4, q=1), "q needs order 2"),
        (lambda: fx.Lowpass(800, method="euller"), 'did you mean "euler"'),
        (lambda: fx.Bandpass(900, 300), r"low_hz \(900\) must be below high_hz"),
        (lambda: fx.Peak(900, 3, 2, bandwidth_oct=1), "give only one"),
        (lambda: fx.Peak(900, -np.inf), "gain_db must be -60 to 60 dB"),
        (lambda: fx.Gain(0, channels=[0]), "channels must be a list of numbers from 1"),
        (lambda: fx.Gain(0, channels=[]), "channels must be a list"),
        (lambda: fx.GraphicEq([(0, 3)]), "frequencies above 0"),
        (lambda: fx.GraphicEq([1, 2]), r"\[Hz, dB\] pairs"),
        (lambda: fx.Chain(["telephone"]), "load_preset"),
        (lambda: fx.Chain(fx.Gain(1), fx.Gain(2)), "in one list"),
        (lambda: fx.Chain([fx.Lowpass]), "a chain holds effects"),
    ],
)
def test_a_bad_value_names_the_cause(make, message):
    with pytest.raises(fx.AudiofxError, match=message):
        make()


def test_a_chain_is_an_immutable_value():
    chain = fx.Chain([fx.Lowpass(np.float32(800), channels=[2, 1]), fx.Chain([fx.Gain(1)])])
    assert list(chain) == [fx.Lowpass(800, channels=(1, 2)), fx.Gain(1)]
    assert pickle.loads(pickle.dumps(chain)) == chain
    assert len({chain, fx.Chain(chain)}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        chain[0].cutoff_hz = 1


def test_a_convolution_keeps_its_file_when_the_folder_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert fx.Convolution(Path("room.wav")).path == str(tmp_path / "room.wav")


def test_a_subclass_never_takes_the_name_of_an_effect_that_is_not_imported_yet():
    code = """
import audiofx as fx
from audiofx.effects import EFFECT_TYPES
class Reverb(fx.Gain): pass
class Parallel(fx.Gain): pass
class Mine(fx.Gain): pass
print(fx.Reverb.__module__, fx.Parallel.__module__, EFFECT_TYPES["mine"] is Mine, *EFFECT_TYPES)
"""
    reverb, parallel, is_mine, *names = python(code).stdout.split()
    assert (reverb, parallel) == ("audiofx.effects.reverb", "audiofx.effects.branches")
    assert is_mine == "True"
    built_in = [name for name, cls in EFFECT_TYPES.items() if cls.__module__.startswith("audiofx")]
    assert names == [*built_in, "mine"] and names[0] == "lowpass"
