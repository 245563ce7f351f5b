"""What the terminal view shows of loudness, readings and every kind of parameter."""

import re

import pytest

from tests.live.signals import sine
from tests.live.test_terminal import terminal  # noqa: F401


@pytest.fixture
def rig(jack):
    with jack.rig() as device:
        yield device


def test_loudness_readings_and_settings(jack, rig, terminal):  # noqa: F811
    rig.play(sine(freq_hz=1000), loop=True)
    effects = (
        "mixer:0:1,1:0",
        "limiter:-23,true_peak=on",
        "fir:1,sample_rate=44100",
        "pitch_shift:3,0",
    )
    with jack.live(*rig.devices, *(f"-e{e}" for e in effects), **terminal.streams):
        terminal.wait_for("loudness -23.0 LUFS")
        rack = [re.sub(" +", " ", line).strip() for line in terminal.screen().splitlines()]
    assert "mixer 0 1; 1 0" in rack
    assert "limiter -17.0 dB ceiling -23 dB, true_peak on" in rack
    assert "fir 1 tap, sample_rate 44100 Hz" in rack
    assert "pitch_shift 3 semitones, mix 0" in rack


def test_a_missing_device_is_named(jack, terminal):  # noqa: F811
    with jack.live("--reconnect", "--input", "Headset", **terminal.streams):
        terminal.wait_for("waiting for the device")
        assert "Headset" in terminal.screen().splitlines()[1]
