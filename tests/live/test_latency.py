"""The round trip, against loops of known length."""

import json

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from audiofx.live.roundtrip import find
from tests.live.signals import RATE, noise, sine

BURST = 0.1 * np.sign(noise(8192, 1, seed=5)[:, 0].astype(np.float64))


@pytest.mark.parametrize(("delay", "gain"), [(0, 1), (1237, -0.01), (30001, 1)])
def test_a_known_delay_is_measured_to_the_frame(jack, rig, delay, gain):
    rig.echo(delay, gain)
    result = json.loads(jack.run("latency", *rig.devices, "--json").stdout)
    assert result["round_trip_frames"] == jack.period + delay
    assert result["round_trip_ms"] == pytest.approx(1000 * (jack.period + delay) / RATE)
    assert (result["spread_frames"], result["repeats"]) == (0, 9)
    assert 0 <= result["portaudio_estimate_ms"] < 100


def test_the_delay_of_blocks_that_differ_from_the_period_is_measured(jack, rig):
    rig.echo(0)
    result = json.loads(jack.run("latency", *rig.devices, "--block", 64, "--json").stdout)
    assert (result["block_frames"], result["round_trip_frames"]) == (64, jack.period + 64)


def test_a_loop_under_louder_noise_is_found_and_shown_beside_the_estimate(jack, rig):
    rig.echo(100, 0.3)
    rig.play(noise(RATE), loop=True)
    trip, spread, estimate, _ = jack.run("latency", *rig.devices).stdout.splitlines()
    assert f"{jack.period + 100} frames, median of 9" in trip
    assert "0 frames" in spread
    assert estimate.startswith("PortAudio")


def test_no_loopback_gives_no_number(jack, rig):
    rig.play(noise(RATE), loop=True)
    result = jack.run("latency", *rig.devices, "--json")
    assert (result.returncode, result.stdout) == (1, "")
    assert "error: no loopback from rig" in result.stderr


def test_a_coloured_room_on_either_channel_gives_its_direct_sound():
    heard = np.zeros((20000, 2))
    heard[700:, 1][:8192] += BURST
    heard[1500:, 1][:8192] += 0.6 * BURST
    heard = sosfilt(butter(1, [200, 12000], "bandpass", fs=RATE, output="sos"), heard, axis=0)
    assert find(BURST, heard + 0.1 * sine(20000, 50)[:, None] + 0.3) == 700


@pytest.mark.parametrize(
    "heard", [np.zeros(20000), np.ones(20000), sine(20000), np.arange(20000) == 9000]
)
def test_other_sounds_are_never_taken_for_the_burst(heard):
    assert find(BURST, heard.astype(np.float32)[:, None]) is None
