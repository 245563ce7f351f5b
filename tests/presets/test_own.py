"""The user's own presets, effects that are switched off, and several presets in one chain."""

import json
from pathlib import Path

import numpy as np
import pytest

import audiofx as fx
from audiofx.effects import EFFECT_TYPES
from audiofx.presets import catalog, parse_effect, read_preset, to_toml
from audiofx.presets.names import COMMON_NAMES
from tests.command import audiofx
from tests.signals import noise

GAIN = 'description = "{0} dB"\n[[effect]]\ntype = "gain"\ngain_db = {0}\n'
WITH_ONE_OFF = """
[[effect]]
type = "convolution"
path = "missing.wav"
enabled = false

[[effect]]
type = "lowpass"
cutoff_hz = 800
enabled = true
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.chdir(tmp_path)
    folder = tmp_path / "config" / "audiofx" / "presets"
    folder.mkdir(parents=True)
    return folder


def types(*options):
    result = audiofx("show", "--json", *options)
    return [effect["type"] for effect in json.loads(result.stdout)["effects"]], result.stderr


@pytest.mark.parametrize("name", ["My Desk", "my-desk", "MY_DESK", "My Desk.toml"])
def test_an_own_preset_loads_by_name(own, name):
    (own / "My Desk.toml").write_text(GAIN.format(-3))
    assert list(fx.load_preset(name)) == [fx.Gain(-3)]


def test_an_autoeq_file_is_an_own_preset_too(own):
    (own / "hd650.txt").write_text("Preamp: -6 dB\n")
    assert types("-p", "hd650") == (["gain"], "")


def test_names_keep_their_meaning(own):
    voice = fx.load_preset("voice")
    for name in ("voice", "desk"):
        (own / f"{name}.toml").write_text(GAIN.format(-3))
        Path(name).write_text(GAIN.format(-9))
    assert fx.load_preset("voice") == voice
    assert list(fx.load_preset("desk")) == [fx.Gain(-9)]
    assert f'"voice" means another preset; rename {own / "voice.toml"}' in audiofx("presets").stderr


def test_a_newer_built_in_preset_gives_way_to_the_users_files(own):
    builtin = fx.load_preset("interview")
    Path("interview").mkdir()
    assert fx.load_preset("interview") == builtin
    (own / "interview.toml").write_text(GAIN.format(-3))
    assert list(fx.load_preset("interview")) == [fx.Gain(-3)]
    Path("interview").rmdir()
    Path("interview").write_text(GAIN.format(-9))
    assert list(fx.load_preset("interview")) == [fx.Gain(-9)]


def test_the_listing_shows_them_and_names_a_damaged_one(own):
    (own / "desk.toml").write_text(GAIN.format(-3))
    (own / "broken.toml").write_text("[[effect]\n")
    result = audiofx("presets")
    listed = result.stdout.partition(f"Your own  {own}\n")[2].splitlines()
    assert result.returncode == 0
    assert listed[0].startswith(f"broken  does not load: {own / 'broken.toml'}, line 1")
    assert listed[1:] == ["desk    -3 dB"]
    assert (own / "broken.toml").read_text() == "[[effect]\n"


def test_a_mistyped_name_finds_an_own_preset(own):
    (own / "kitchen.toml").write_text(GAIN.format(-3))
    with pytest.raises(fx.AudiofxError, match='did you mean "kitchen"'):
        fx.load_preset("kitchn")


@pytest.mark.parametrize("name", ["", "../x", "a/b", ".hidden", "a\\b", "NUL", "x" * 65, "Voice"])
def test_a_new_name_stays_in_the_folder_and_hides_nothing(own, name):
    with pytest.raises(fx.AudiofxError, match=r"cannot name a preset|is a built-in preset"):
        catalog.own_path(name)


def test_saving_under_another_spelling_means_the_same_file(own):
    (own / "My Desk.toml").write_text(GAIN.format(-3))
    assert catalog.own_path("my-desk") == own / "My Desk.toml"
    assert catalog.own_path("Küche 2") == own / "Küche 2.toml"


def test_an_effect_that_is_switched_off_is_kept_but_not_heard(own):
    Path("off.toml").write_text(WITH_ONE_OFF)
    assert list(fx.load_preset("off.toml")) == [fx.Lowpass(800)]
    whole, x = read_preset("off.toml"), noise(2000)
    assert np.array_equal(whole.apply(x, 44100), fx.Chain([fx.Lowpass(800)]).apply(x, 44100))
    converted = audiofx("show", "-p", "off.toml", "--toml").stdout
    assert converted == to_toml(whole) and converted.count("enabled = false") == 1
    Path("again.toml").write_text(converted)
    assert read_preset("again.toml") == whole


def test_enabled_is_a_switch(refusal):
    message = refusal('[[effect]]\ntype = "gain"\ngain_db = 0\nenabled = "maybe"')
    assert "enabled must be true or false" in message


def test_presets_repeat_and_go_anywhere():
    rumble, hiss = ([effect.type for effect in fx.load_preset(name)] for name in ("rumble", "hiss"))
    assert types("-p", "hiss", "-p", "rumble", "-e", "gain:1") == ([*hiss, *rumble, "gain"], "")
    assert types("-e", "gain:1", "-e", "preset:hiss") == (["gain", *hiss], "")


@pytest.mark.parametrize("typed", ["-e gain:1 -p hiss", "-egain:1 --preset=hiss"])
def test_an_effect_before_a_preset_runs_last_with_a_warning(typed):
    found, said = types(*typed.split())
    assert found[-1] == "gain"
    assert said.startswith("warning:") and said.endswith("write -e gain:1 -e preset:hiss\n")


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        *(("echo", "delay"), ("noise gate", "gate"), ("equalizer", "graphic_eq")),
        *(("leveler", "leveller"), ("volume", "gain"), ("low cut", "highpass")),
        *(("Low-Cut", "highpass"), ("distorsion", "saturation")),
    ],
)
def test_a_common_name_finds_the_effect(name, kind):
    with pytest.raises(fx.AudiofxError, match=f'did you mean .*"{kind}"'):
        parse_effect(name)


def test_the_list_of_effects_takes_a_common_name():
    assert audiofx("effects", "noise gate").stdout.startswith("gate  ")


def test_every_common_name_belongs_to_an_effect():
    assert set(COMMON_NAMES) <= set(EFFECT_TYPES)
