import math
import shutil
import tomllib
from pathlib import Path

import pytest

import audiofx as fx
from audiofx.effects import EFFECT_TYPES, parameters
from audiofx.effects.moving import MOVING_TYPES
from audiofx.effects.off import Off
from audiofx.errors import UsageError
from audiofx.presets import builtin_names, preset_path, read_preset, to_toml

FROZEN = Path(__file__).parent / "frozen"


def effect(*lines):
    return "\n".join(["[[effect]]", *lines, ""])


def test_the_frozen_preset_keeps_its_meaning():
    assert fx.load_preset(FROZEN / "version-1.toml") == fx.Chain(
        [
            fx.Lowpass(9000, 2, "bilinear", 0.9, channels=[1, 2]),
            fx.Lowpass(12500, 2, "prewarp", bandwidth_oct=1.5),
            fx.Highpass(40, 2, "euler", 0.6),
            fx.Highpass(25.5, 2, "prewarp", bandwidth_oct=2, channels=[2]),
            fx.Bandpass(30, 15000, 3, "prewarp"),
            fx.ThreeBand(200, 5000, 2, -1, -math.inf, "bilinear"),
            fx.Cos2Lowpass(4000),
            fx.Cos2Bandpass(1500, "area"),
            fx.Peak(700, 3, 2),
            fx.Peak(900, -3, bandwidth_oct=0.5),
            fx.LowShelf(110, 4, 0.8),
            fx.HighShelf(7000, -4, 0.5),
            fx.Notch(50, 12),
            fx.Notch(60, bandwidth_oct=0.1),
            fx.Resonator(1000, 0.3),
            fx.Resonator(1100, bandwidth_oct=4),
            fx.Allpass(400, 1.1),
            fx.Allpass(450, bandwidth_oct=1),
            fx.GraphicEq([(100, -3), (1000, 0), (10000, 2.5)]),
            fx.Gain(-6),
            fx.Compressor(-20, 3, 7, 200, 4, 5),
            fx.Gate(-50, 2, 80, 150, -40),
            fx.Limiter(-2, 70, 3),
            fx.Delay(250, 0.4, 0.2, 3000),
            fx.Chorus(0.5, 3, 12, -0.2, 0.4),
            fx.Saturation(9, 0.6),
            fx.Reverb(1.4, 6000, 20, 0.15),
            fx.Convolution(FROZEN / "responses" / "cabinet.wav", 0.9),
        ],
        "Every type and key",
    )


def test_keys_that_are_left_out_keep_their_defaults():
    q = 1 / math.sqrt(2)
    assert fx.load_preset(FROZEN / "version-1-defaults.toml").effects == (
        fx.Lowpass(900, 1, "prewarp"),
        fx.Highpass(90, 1, "prewarp"),
        fx.Bandpass(90, 900, 1, "prewarp"),
        fx.ThreeBand(90, 900, 0, 0, 0, "prewarp"),
        fx.Cos2Bandpass(900, "peak"),
        fx.Peak(900, 3, q),
        fx.LowShelf(900, 3, q),
        fx.HighShelf(900, 3, q),
        fx.Notch(900, 30),
        fx.Resonator(900, q),
        fx.Allpass(900, q),
        fx.Compressor(-20, 4, 5, 100, 6, 0),
        fx.Gate(-50, 1, 50, 100, -80),
        fx.Limiter(-2, 50, 5),
        fx.Delay(250, 0.3, 0.3, None),
        fx.Chorus(0.5, 4, 15, 0, 0.5),
        fx.Saturation(9, 1),
        fx.Reverb(1.4, 8000, 10, 0.25),
        fx.Convolution(FROZEN / "a.wav", 1),
    )


def test_the_frozen_preset_of_voice_and_routing_keeps_its_meaning():
    assert fx.load_preset(FROZEN / "version-1-voice-and-routing.toml").effects == (
        fx.AntiFeedback(300, 2.5),
        fx.Denoise(18),
        fx.Leveller(-23, 12),
        fx.DeEsser(5, 7000),
        fx.PitchShift(-3.5, 0.8),
        fx.Sos([[0.25, 0.5, 0.25, 1, -0.2, 0.1], [1, -1, 0, 1, -0.99, 0]], 48000),
        fx.Fir([0.5, -0.25, 0.001], 44100),
        fx.Mixer([[0.75, 0.25], [-1, 0]], channels=[1, 3]),
        fx.Align(2.5, frames=7, channels=[2]),
        fx.Limiter(-1.5, true_peak=True),
    )


def test_keys_of_voice_and_routing_that_are_left_out_keep_their_defaults():
    assert fx.load_preset(FROZEN / "version-1-voice-and-routing-defaults.toml").effects == (
        fx.AntiFeedback(200, 4),
        fx.Denoise(40),
        fx.Leveller(-18, 30),
        fx.DeEsser(8, 6500),
        fx.PitchShift(2, 1),
        fx.Align(4, frames=None),
        fx.Limiter(-2, 50, 5, False),
    )


def test_moving_values_branches_and_their_defaults_keep_their_meaning():
    bands = [[fx.Compressor(-30, sidechain=True)], [Off(fx.Gate(-50, sidechain=True))]]
    assert read_preset(FROZEN / "version-1-moving-and-branches.toml").effects == (
        fx.EchoCancel(30),
        fx.EchoCancel(60),
        fx.Lowpass(fx.Lfo(2, 300, 3000, "sine", 0, 0), q=fx.Ramp([(0, 1), (0.5, 4)])),
        fx.Peak(fx.Lfo(1, 500, 900, "saw", 0.5, 0.25), fx.Follow(0, -6, 10, 100, -60, 0)),
        fx.Gain(fx.Follow(0, -9, 1, 50, -50, -5, sidechain=True)),
        fx.Parallel([[], [fx.Sidechain(), fx.Multiband([1200], bands)]]),
        fx.Equation("y[n] = a*y[n-1] + (1-a)*x[n]", a=fx.Ramp([(0, 0.5), (1, 0.9)])),
        Off(fx.Gain(-3)),
        fx.Leveller(pause_db=6),
    )


def keys_in(value):
    """Each type and key of the tables in it, at any depth."""
    items = value if isinstance(value, list) else []
    if isinstance(value, dict):
        items = value.values()
        for key in value:
            yield value.get("type"), "branches" if key in ("branch", "band") else key
    for item in items:
        yield from keys_in(item)


def test_the_frozen_presets_use_every_type_and_key():
    used = set(keys_in([tomllib.loads(path.read_text("utf-8")) for path in FROZEN.glob("*.toml")]))
    kinds = {**EFFECT_TYPES, **MOVING_TYPES}.items()
    assert {(name, p.name) for name, cls in kinds for p in parameters(cls)} <= used


@pytest.mark.parametrize("path", sorted(FROZEN.glob("*.toml")), ids=lambda path: path.stem)
def test_to_toml_writes_back_every_type_and_key(load, path):
    chain = fx.load_preset(path)
    assert load(to_toml(chain)) == chain
    assert load(to_toml(fx.Chain())) == fx.Chain()


def test_a_later_version_is_refused_before_its_unknown_keys(refusal):
    message = refusal("version = 2\nrouting = 1\n" + effect('type = "phaser"'))
    assert "format version 2" in message and "upgrade audiofx" in message


@pytest.mark.parametrize("version", ["0", "1.5", '"new"', "true", "nan", "inf", "[1]"])
def test_a_version_that_never_existed_is_refused(refusal, version):
    assert "write 1" in refusal(f"version = {version}")


def test_an_error_names_file_effect_key_and_a_likely_key(refusal, tmp_path):
    text = effect('type = "gain"', "gain_db = 0") + effect('type = "lowpass"', "cuttoff_hz = 800")
    assert refusal(text, "voice.toml") == (
        f'{tmp_path / "voice.toml"}, effect 2 (lowpass): unknown key "cuttoff_hz"; '
        'did you mean "cutoff_hz"?'
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (effect('type = "lowpas"'), 'effect 1: unknown effect "lowpas"; did you mean "lowpass"?'),
        (effect("cutoff_hz = 800"), "effect 1: type is missing; choose from lowpass"),
        (effect("type = 3"), "type must be a name in quotes"),
        (effect('type = "lowpass"'), "cutoff_hz is missing; give 1 to 384000 Hz"),
        (effect('type = "lowpass"', "cutoff_hz = -5"), "must be 1 to 384000 Hz, not -5"),
        (effect('type = "lowpass"', "cutoff_hz = nan"), "must be 1 to 384000 Hz, not nan"),
        (effect('type = "lowpass"', "cutoff_hz = true"), "must be 1 to 384000 Hz, not True"),
        (effect('type = "lowpass"', 'cutoff_hz = "3 dB"'), "must be 1 to 384000 Hz, not '3 dB'"),
        (effect('type = "lowpass"', 'cutoff_hz = "1,200"'), "ambiguous; write 1200 or 1.200"),
        (effect('type = "lowpass"', "cutoff_hz = 8", 'method = "eular"'), 'mean "euler"?'),
        (effect('type = "three_band"', "low = 3"), 'did you mean "low_hz" or "low_db"?'),
        (effect('type = "gain"', "gain_db = 0", "GAIN_DB = 1"), "gain_db is given twice"),
        (effect('type = "gain"', "gain_db = 0", "channels = [0]"), "from 1 to 1024"),
        (effect('type = "gain"', "gain_db = 0", "gain_db = 1"), "give each key once"),
        (effect('type = "gain"', "gain_db = -3 dB"), "line 3: not valid TOML"),
        (effect('type = "gain"', "gain_db = -3 dB"), "with units in quotes"),
        (effect('type = "gain"', "gain_db = -3,5"), "decimals with a point"),
        (effect("type = “gain”"), "straight quotes"),
        (effect('type = "convolution"', r'path = "C:\Users\a.wav"'), "'single quotes'"),
        (effect('type = "convolution"', r'path = "rooms\new.wav"'), "'single quotes'"),
        ('[effect]\ntype = "gain"', "[[effect]], in double brackets"),
        ('[[effects]]\ntype = "gain"', 'did you mean "effect"?'),
        ('type = "gain"\ngain_db = 0', "start each effect with a line [[effect]]"),
        ("effect = [3]", "effect 1: an effect must be a table"),
        ("```toml\n" + effect('type = "gain"'), "remove the lines with ```"),
        ("description = 3", "description must be text"),
        (" \n", "the file is empty"),
    ],
)
def test_each_mistake_gets_its_own_message(refusal, text, expected):
    assert expected in refusal(text, "bad.toml")


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (['Type = " Low-Pass "', 'CUTOFF_HZ = "1.1 kHz"'], fx.Lowpass(1100)),
        (
            ['type = "lowpass"', 'cutoff_hz = "1,2k"', 'method = "Euler"'],
            fx.Lowpass(1200, 1, "euler"),
        ),
        (['type = "lowpass"', 'cutoff_hz = "12\u202f000 Hz"', 'order = "4"'], fx.Lowpass(12000, 4)),
        (['type = "LowShelf"', "freq_hz = 90", 'gain_db = "−3 dB"'], fx.LowShelf(90, -3)),
        (['type = "ｇａｉｎ"', 'gain_db = "－３ ｄＢ"'], fx.Gain(-3)),
        (['type = "notch"', "freq_hz = 50", 'q = "0,707"'], fx.Notch(50, 0.707)),
        (
            ['type = "gain"', 'gain_db = "-Inf dB"', "channels = 2"],
            fx.Gain(-math.inf, channels=[2]),
        ),
        (['type = "gain"', 'gain_db = "+3dB"', 'channels = "all"'], fx.Gain(3)),
        (['\xa0type\xa0=\xa0"gain"\xa0', "gain_db = 3"], fx.Gain(3)),
        (['type = "compressor"', "threshold_db = -9", 'ratio = "4:1"'], fx.Compressor(-9, 4)),
        (['type = "reverb"', 'decay_s = "800 ms"', 'mix = "35 %"'], fx.Reverb(0.8, mix=0.35)),
    ],
)
def test_what_people_type(load, lines, expected):
    assert load(effect(*lines)).effects == (expected,)


def test_headers_in_mixed_case_keep_their_order(load):
    headers = ["[[effect]]", "[[Effect]]", "[[ effect ]]"]
    text = "".join(f'{h}\ntype = "gain"\ngain_db = {n}\n' for n, h in enumerate(headers))
    assert load(text).effects == (fx.Gain(0), fx.Gain(1), fx.Gain(2))


@pytest.mark.parametrize("written", ["rooms/Hall.wav", r"rooms\Hall.wav", r"Rooms\hall.WAV"])
def test_a_path_is_relative_to_the_preset(load, tmp_path, written):
    (tmp_path / "rooms").mkdir()
    (tmp_path / "rooms" / "Hall.wav").touch()
    chain = load(effect('type = "convolution"', f"path = '{written}'"))
    assert Path(chain[0].path).samefile(tmp_path / "rooms" / "Hall.wav")


def test_a_builtin_name_wins_over_a_file_but_a_path_does_not(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(preset_path("rumble"), "voice")
    assert fx.load_preset("Voice") != fx.load_preset("rumble")
    assert fx.load_preset("./voice") == fx.load_preset(Path("voice")) == fx.load_preset("rumble")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("telefone", 'did you mean "telephone"?'),
        ("voice.toml", 'did you mean "voice"?'),
        ("studio", 'did you mean "studio.toml"?'),
        ("xyzzy", f"the built-in presets are {builtin_names()[0]}"),
        ("", "no preset or file"),
        ("a\0b", "no preset or file"),
        (".", "this is a folder"),
        (None, "a name or a path"),
    ],
)
def test_a_preset_that_is_not_there(tmp_path, monkeypatch, name, expected):
    monkeypatch.chdir(tmp_path)
    Path("studio.toml").touch()
    with pytest.raises(UsageError) as caught:
        fx.load_preset(name)
    assert expected in str(caught.value)
