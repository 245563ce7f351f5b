"""Equations and the user's own effects in presets, after -e, and with --load."""

import numpy as np
import pytest
import soundfile

import audiofx as fx
from audiofx.presets import parse_effect, to_toml
from tests.command import audiofx
from tests.signals import noise

SMOOTH = "y[n] = α*y[n-1] + (1-α)*x[n]"
SCRIPT = """
import pathlib
import audiofx as fx

pathlib.Path("it ran").touch()

@fx.effect
def halve(x, s, *, gain_db=0.0):
    "Half as much."
    return 0.5 * x * 10 ** (gain_db / 20)
"""


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "my effects.py").write_text(SCRIPT)
    return tmp_path / "my effects.py"


@pytest.mark.parametrize("start", ["", "equation:"])
def test_an_equation_after_e(start):
    text = "y[n] = max(x[n], 0.5*y[n-1])"
    assert parse_effect(start + text) == fx.Equation(text)
    assert parse_effect(f"{start}{text},channels=1,3") == fx.Equation(text, channels=[1, 3])


def test_an_equation_in_a_preset_has_its_own_keys(load):
    chain = load(f'[[effect]]\nType = "equation"\nText = "{SMOOTH}"\n"α" = "90%"\nchannels = [2]')
    assert list(chain) == [fx.Equation(SMOOTH, alpha=0.9, channels=[2])]
    moving = fx.Equation("y[n] = K*x[n] +\n  k*x[n-1]", K=1, k=fx.Lfo(1, 0, 0.5))
    assert list(load(to_toml(fx.Chain([chain, moving])))) == [*chain, moving]


@pytest.mark.parametrize(
    ("keys", "message"), [("", "alpha has no value"), ("alpha = 0.5\nbeta = 1", "beta")]
)
def test_a_missing_or_unknown_key_of_an_equation_is_named(refusal, keys, message):
    found = refusal(f'[[effect]]\ntype = "equation"\ntext = "{SMOOTH}"\n{keys}')
    assert "effect 1 (equation): " in found and message in found


def test_load_brings_an_effect_to_the_commands(script):
    x = noise(1000)
    soundfile.write("in.wav", x, 44100, "DOUBLE")
    audiofx("process", "in.wav", "-o", "out.wav", "--load", script, "-e", "halve:-20dB", check=True)
    assert np.allclose(soundfile.read("out.wav")[0].ravel(), x.ravel() / 20, atol=1e-12)
    assert audiofx("effects", "halve", "--load", script).stdout.startswith("halve  Half as much.")


def test_a_preset_alone_never_runs_python_and_says_what_to_load(script):
    preset = script.with_name("mine.toml")
    preset.write_text(audiofx("show", "--toml", "--load", script, "-e", "halve:-3").stdout)
    script.with_name("it ran").unlink()
    refused = audiofx("show", "-p", preset)
    assert refused.returncode == 2 and f"add --load '{script}'" in refused.stderr
    assert not script.with_name("it ran").exists()
    assert "1. halve  gain_db=-3" in audiofx("show", "-p", preset, "--load", script).stdout


def test_a_preset_that_names_no_file_still_points_to_load(refusal):
    assert "add --load FILE.py" in refusal('[[effect]]\ntype = "my_ladder"')
