"""What an instance keeps from one start to the next, and presets that follow the device."""

import json
import shutil
import signal
import time
import urllib.request
from pathlib import Path

import pytest

import audiofx as fx
from audiofx.autostart.memory import Memory
from audiofx.live.devices.device import PIPEWIRE, Device
from audiofx.session.by_device import best_rule
from tests.live.servers import wait_until

FROZEN = Path(__file__).with_name("frozen")


def pick_device(home, **choice):
    address = home.control("panel")["panel"].replace("/?", "/api/devices?")
    request = urllib.request.Request(address, json.dumps(choice).encode(), method="PATCH")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).close()


def make_default(live, device):
    live.process.stdin.write(f"machine.make_default({device!r})\n".encode())


def test_a_service_keeps_the_device_and_preset_last_picked_and_logs_only_changes(home):
    live = home.live("-p", "voice", "--service")
    home.control("preset", "hiss")
    pick_device(home, input="webcam")
    time.sleep(2)  # a plain run has printed its levels by now
    assert "preset hiss" in live.stderr and " dB " not in live.stderr
    live.stop(signal.SIGKILL)

    live = home.live("-p", "voice", "--service")
    status = home.control("status")
    assert (status["preset"], status["input"]) == ("hiss", "Webcam")
    live.stop()
    home.live("-p", "voice")
    status = home.control("status")
    assert (status["preset"], status["input"]) == ("voice", "USB Microphone")


def test_only_quitting_lifts_a_virtual_microphones_mute(home):
    live = home.live("--virtual-mic")
    home.control("mute", "on")
    for ending in (signal.SIGKILL, signal.SIGTERM):
        live.stop(ending)
        live = home.live("--virtual-mic")
        assert home.control("status")["mute"] and "still muted" in live.stderr
    home.control("quit")
    live.finish()
    home.live("--virtual-mic")
    assert not home.control("status")["mute"]


def test_settings_of_format_1_open_whole(home):
    (home.config / "audiofx").mkdir(parents=True)
    shutil.copy(FROZEN / "version-1.json", home.config / "audiofx" / "virtual-mic.json")
    options = "--virtual-mic", "--service", "--output", "speaker", "--preset-for", "headset=rumble"
    home.live(*options)
    status = home.control("status")
    expected = {"input": "Webcam", "output": "audiofx microphone", "preset": "telephone"}
    assert status.items() >= (expected | {"mute": True}).items()
    pick_device(home, input="headset")
    assert home.control("status")["preset"] == "hiss"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b'{"version": 1, "preset": ', "Expecting value"),
        (b"\xff\xfe\0", "cannot be read"),
        (b"[]", 'no "version"'),
        (b'{"version": 2}', "needs a later audiofx"),
        (b'{"version": 1, "mute": "no"}', '"mute" must be true or false'),
        (b'{"version": 1, "preset_for": {"a": 1}}', '"preset_for" must be an object of texts'),
    ],
)
def test_a_damaged_file_is_named_and_left_alone(tmp_path, monkeypatch, content, cause):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    (tmp_path / "audiofx").mkdir()
    (path := tmp_path / "audiofx" / "live.json").write_bytes(content)
    with pytest.warns(fx.AudiofxWarning, match=cause) as caught:
        memory = Memory("live")
    memory.keep(preset="voice")
    assert str(path) in str(caught[0].message) and path.read_bytes() == content


def test_the_preset_follows_the_device_and_any_other_gets_the_first(home):
    live = home.live("-p", "voice", "-e", "gain:-1", "--preset-for", "WEBcam=hiss")
    for device, preset in (("webcam", "hiss"), ("headset", "voice"), ("webcam", "hiss")):
        make_default(live, device)
        wait_until(lambda: device in home.control("status")["input"].lower(), device)  # noqa: B023
        status = home.control("status")
        assert (status["preset"], status["effects"][-1]) == (preset, "gain")


@pytest.mark.parametrize(
    ("port", "rule"), [("Headphones", "headphone"), ("Speakers", "built-in"), ("", "built-in")]
)
def test_a_port_goes_before_its_device(port, rule):
    ports = (f"analog-output-{port.lower()}", port) if port else ()
    card = Device(-1, "Built-in Audio", PIPEWIRE, 0, 2, 48000, "alsa_output.pci", port=ports)
    assert best_rule(["hdmi", "built-in", "headphone"], [card]) == rule
    assert best_rule(["hdmi"], [card]) is None


@pytest.mark.parametrize(
    ("rule", "message"), [("hiss", "takes DEVICE=PRESET"), ("usb=nothing", 'named "nothing"')]
)
def test_a_mistake_in_a_rule_is_refused_at_once(home, rule, message):
    result = home.run("autostart", "--preset-for", rule)
    assert (result.returncode, message in result.stderr) == (2, True)


def test_listening_on_the_default_output_is_kept_too(home):
    (home.config / "audiofx").mkdir(parents=True)
    (path := home.config / "audiofx" / "virtual-mic.json").write_text(
        '{"version": 1, "output": "*"}'
    )
    home.live("--virtual-mic", "--service")
    wait_until(lambda: "Speakers" in home.control("status")["output"], "the speakers", 5)
    pick_device(home, output="")
    assert json.loads(path.read_text())["output"] == ""
