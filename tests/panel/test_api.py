"""The JSON API."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile

import audiofx as fx
from audiofx.presets import to_toml
from tests.live.servers import wait_until
from tests.panel.client import PRESET

MANUAL = Path(__file__).parents[2] / "docs" / "panel-api.md"


def types(state):
    return [effect["type"] for effect in state["effects"]]


def test_the_state_has_the_keys_that_the_manual_shows(panel, preset):
    documented = json.loads(re.search(r"```json\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1])
    state = panel.state
    assert list(state) == list(documented)
    assert state["effects"][1] | {"id": 0} == documented["effects"][0] | {"id": 0}
    assert (state["preset"], state["presets"][0]) == (str(preset), str(preset))
    assert "telephone" in state["presets"]


def test_the_released_keys_and_routes_stay(panel, preset):
    """Written as a script for the release d480f91 would be. Never change it."""
    state = panel.state
    assert set(state) >= {
        *("revision", "effects", "bypass", "mute", "preset", "presets", "description", "edited"),
        *("can_undo", "reload_error"),
    }
    peak = {"bypass": False, "type": "peak", "freq_hz": 500, "gain_db": -3, "q": 1}
    assert state["effects"][1].items() >= (peak | {"bandwidth_oct": None, "channels": None}).items()
    added = panel.call("POST", "effects", type="gain", gain_db="-6 dB", bypass=True)["effects"][-1]
    assert (added["gain_db"], added["bypass"]) == (-6, True)
    assert panel.call("GET", "toml") == to_toml(fx.load_preset(preset))  # only what is switched on
    path = f"effects/{added['id']}"
    assert panel.call("PATCH", path, bypass=False, position=0)["effects"][0]["id"] == added["id"]
    assert types(panel.call("DELETE", path)) == ["highpass", "peak"]
    assert types(panel.call("POST", "undo")) == ["gain", "highpass", "peak"]
    assert not panel.call("POST", "save")["edited"]
    assert fx.load_preset(preset)[0] == fx.Gain(-6)
    changed = panel.call("PATCH", "state", preset="telephone", bypass=True, mute=True)
    assert (changed["preset"], changed["bypass"], changed["mute"]) == ("telephone", True, True)
    assert panel.call("POST", "save")["preset"] == str(preset)
    assert set(panel.call("GET", "stats")) >= {"callbacks", "frames", "dropouts", "latency_ms"}
    devices = panel.call("PATCH", "devices", input="mic")
    assert devices == panel.call("GET", "devices") | {"waiting": None}
    assert {"id": "mic", "name": "USB Microphone", "selected": True} in devices["input"]
    assert devices["output"]


def test_one_request_toggles_mute_or_bypass(panel):
    for name in ("mute", "bypass"):
        toggled = [panel.call("PATCH", "state", **{name: "toggle"})[name] for _ in range(3)]
        assert toggled == [True, False, True]
    assert '"toggle"' in panel.refused("PATCH", "state", mute=None)


def test_redo_takes_back_an_undo_until_the_next_edit(panel):
    gain = panel.add("gain", gain_db=-1)
    panel.call("PATCH", gain, gain_db=-2)
    edited = panel.effects
    assert [panel.call("POST", "undo")["can_undo"] for _ in "12"] == [True, False]
    assert [panel.call("POST", "redo")["can_redo"] for _ in "12"] == [True, False]
    assert panel.call("POST", "redo")["effects"] == edited
    panel.call("POST", "undo")
    assert not panel.call("PATCH", gain, gain_db=-3)["can_redo"]


def test_add_move_bypass_remove_and_undo(panel):
    start = panel.effects
    gain = panel.add("gain", gain_db="-inf")
    assert panel.effects[2]["gain_db"] == "-inf"
    assert types(panel.call("PATCH", gain, position=0)) == ["gain", "highpass", "peak"]
    assert panel.call("PATCH", gain, bypass=True)["effects"][0]["bypass"]
    assert panel.call("DELETE", gain)["effects"] == start
    assert "removed" in panel.refused("PATCH", gain, 404, gain_db=0)
    assert types(panel.call("POST", "undo")) == ["gain", "highpass", "peak"]
    assert not panel.call("PATCH", gain, bypass=False)["effects"][0]["bypass"]


def test_a_gesture_is_one_step_to_undo(panel):
    peak = f"effects/{panel.effects[1]['id']}"
    for gesture, gain_db in [("a", 1), ("a", 2), ("b", 3), ("b", 4)]:
        panel.call("PATCH", f"{peak}?gesture={gesture}", gain_db=gain_db)
    assert [panel.call("POST", "undo")["effects"][1]["gain_db"] for _ in "ba"] == [2, -3]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ({"freq_hz": "loud"}, "freq_hz must be 1 to 384000 Hz"),
        ({"gain_db": 61, "position": 0}, "gain_db must be -60 to 60 dB"),
        ({"gain_db": float("nan")}, "gain_db must be"),
        ({"gain_db": None}, "gain_db is missing"),
        ({"gian_db": 1}, 'did you mean "gain_db"'),
        ({"\ud800": 1}, "unknown key"),
        ({"position": 2}, "position must be a whole number, 0 to 1"),
        ({"bypass": "yes"}, "bypass must be true or false"),
        ({"channels": [0]}, "channels must be"),
    ],
)
def test_a_bad_value_gets_its_reason_and_changes_nothing(panel, body, reason):
    assert reason in panel.refused("PATCH", f"effects/{panel.effects[1]['id']}", **body)


def test_what_only_the_sample_rate_rules_out_is_refused_too(panel):
    highpass = f"effects/{panel.effects[0]['id']}"
    assert "48000" in panel.refused("PATCH", highpass, cutoff_hz="30 kHz")


@pytest.mark.parametrize("body", [b"{", b"[]", b"\xff", b"[" * 50_000], ids=len)
def test_a_body_that_is_no_json_object_is_refused(panel, body):
    answer = panel.send("PATCH", "/api/state", body)
    assert (answer.status, "JSON object" in answer.body["error"]) == (400, True)


def test_a_bad_preset_does_not_apply_the_rest_of_its_request(panel):
    assert '"telephone"' in panel.refused("PATCH", "state", mute=True, preset="telefone")


def test_clients_that_edit_at_once_lose_nothing(panel):
    peak = f"effects/{panel.effects[1]['id']}"

    def work(name):
        for value in range(1, 11):
            panel.call("PATCH", peak, **{name: value})
            panel.call("POST", "effects", type="gain", gain_db=0, position=0)

    with ThreadPoolExecutor() as pool:
        list(pool.map(work, ["freq_hz", "gain_db", "q"]))
    *gains, _, edited = panel.effects
    assert (len(gains), edited["freq_hz"], edited["gain_db"], edited["q"]) == (30, 10, 10, 10)


def test_a_broken_file_is_reported_and_not_overwritten(panel, preset):
    preset.write_text(PRESET + "gain_db = \n")
    assert "line 16" in wait_until(lambda: panel.state["reload_error"], "the error")
    assert "not saved" in panel.refused("POST", "save")
    assert preset.read_text() == PRESET + "gain_db = \n"


def test_comments_stay_with_their_effects_through_a_reload_and_two_saves(panel, preset):
    preset.write_text(text := PRESET.replace("-3", "-4"))
    wait_until(lambda: panel.effects[1]["gain_db"] == -4, "the reload")
    peak = f"effects/{panel.effects[1]['id']}"
    panel.call("POST", "effects", type="peak", freq_hz=100, gain_db=1, position=0, bypass=True)
    for gain_db in (5, 6):
        panel.call("PATCH", peak, gain_db=gain_db)
        assert not panel.call("POST", "save")["edited"]
    assert text.replace("-4", "6").partition("# Traffic")[2] in preset.read_text()


def test_what_is_heard_survives_save_and_reload(start, tmp_path):
    """With an `-e` effect, a bypassed one, and a convolution whose path cannot be set."""
    soundfile.write(tmp_path / "room.wav", np.array([0.5, 0.25]), 48000, "FLOAT")
    path = tmp_path / "room.toml"
    path.write_text(PRESET + '\n[[effect]]\ntype = "convolution"\npath = "room.wav"\n')
    panel = start(path, "gain:-6")
    _, peak, room, _ = (f"effects/{effect['id']}" for effect in panel.effects)
    assert "never opens" in panel.refused("PATCH", room, Path=str(tmp_path / "other.wav"))
    panel.call("PATCH", room, mix=0.5, position=0)
    panel.call("PATCH", peak, bypass=True)
    saved = panel.call("POST", "save")
    assert types(saved) == ["convolution", "highpass", "peak", "gain"]
    assert 'path = "room.wav"' in path.read_text()
    expected = [fx.Convolution(tmp_path / "room.wav", 0.5), fx.Highpass(80, 2), fx.Gain(-6)]
    assert list(fx.load_preset(path)) == expected
    assert panel.call("PATCH", "state", preset=str(path))["effects"] == saved["effects"]

    panel.call("POST", "save", name="elsewhere")  # from another folder, the path must be whole
    assert list(fx.load_preset("elsewhere")) == expected
