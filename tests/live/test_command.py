"""`audiofx live` between the microphones and speakers of a real JACK device."""

import json
import os
import signal as signals

import numpy as np
import pytest
import soundfile as sf
from scipy.signal import butter, sosfilt

import audiofx as fx
from tests.live.servers import JackServer
from tests.live.signals import RATE, click_db, noise, offset_in, peak_db, sine


def test_what_comes_back_is_the_offline_result_with_no_added_delay(jack, rig):
    signal = noise(RATE // 2)
    with jack.live(*rig.devices, "-p", "rumble", "-e", "lowpass:800,4", "--json") as live:
        rig.wait_connected()
        output = rig.through(signal)
        result = live.stop()
    rumble = fx.load_preset("rumble").apply(signal.astype(np.float64), RATE)
    expected = sosfilt(butter(4, 800, fs=RATE, output="sos"), rumble, axis=0)
    assert peak_db(output - expected) < peak_db(expected) - 140
    assert result.returncode == 0
    assert "feedback" in result.stderr
    assert "\x1b" not in result.stderr
    totals = json.loads(result.stdout)
    assert totals["frames"] == totals["callbacks"] * jack.period > len(signal)
    assert totals["input_peak_db"] == pytest.approx(peak_db(signal))
    assert totals["output_peak_db"] == pytest.approx(peak_db(expected), abs=1e-4)
    assert 0 < totals["load"] < 1


@pytest.mark.parametrize(
    ("inputs", "options", "weights"),
    [(1, [], [[1, 1]]), (4, ["--input-channels", "2"], [[0, 0], [1, 1], [0, 0], [0, 0]])],
)
def test_one_microphone_reaches_both_speakers(jack, inputs, options, weights):
    signal = noise(4096, inputs)
    with jack.rig(inputs=inputs) as rig, jack.live(*rig.devices, *options):
        rig.wait_connected()
        np.testing.assert_array_equal(rig.through(signal), signal @ weights)


def test_loud_output_is_clipped_and_reported(jack, rig):
    with jack.live(*rig.devices, "-e", "gain:20", "--block", jack.period) as live:
        rig.wait_connected()
        output = rig.through(sine(4096))
        result = live.stop()
    np.testing.assert_allclose(output[:, 0], np.clip(10 * sine(4096), -1, 1), rtol=1e-6)
    assert "samples were clipped" in result.stderr


@pytest.mark.parametrize("stop", [signals.SIGINT, signals.SIGTERM, signals.SIGHUP])
def test_it_starts_and_stops_without_a_click_and_records_what_was_heard(jack, rig, tmp_path, stop):
    start = rig.play(sine(), loop=True)
    with jack.live(*rig.devices, "--record", tmp_path / "take.wav") as live:
        rig.wait_connected()
        result = live.stop(stop)
    heard = rig.record(rig.position - start, start)
    assert (result.returncode, result.stdout) == (0, "")
    assert "recorded" in result.stderr
    assert peak_db(heard) > -6.1
    assert click_db(heard) < -120
    saved, rate = sf.read(tmp_path / "take.wav", dtype="float32")
    assert rate == RATE
    np.testing.assert_array_equal(np.trim_zeros(saved[:, 0]), np.trim_zeros(heard[:, 0]))


def test_duration_is_exact_and_silence_is_valid_json(jack, tmp_path):
    result = jack.run("live", "--duration", 0.3, "--record", tmp_path / "take.flac", "--json")
    assert result.returncode == 0
    assert sf.info(tmp_path / "take.flac").frames == round(0.3 * RATE)
    assert json.loads(result.stdout)["output_peak_db"] is None


def test_a_saved_preset_is_reloaded_and_a_broken_one_changes_nothing(jack, rig, tmp_path):
    preset, draft = tmp_path / "mine.toml", tmp_path / "mine.toml~"
    text = '[[effect]]\ntype = "gain"\ngain_db = {}\n'.format

    def level_db():
        return peak_db(rig.record(4096 + 2205)[2205:]) - peak_db(sine())

    preset.write_text(text(-3))
    rig.play(sine(), loop=True)
    with jack.live(*rig.devices, "-p", preset, "-e", "gain:-1") as live:
        rig.wait_connected()
        start = rig.position
        preset.write_text(text(-6))
        live.wait_for("reloaded")
        assert level_db() == pytest.approx(-7, abs=0.01)

        preset.write_text(text('"loud"'))
        live.wait_for("the last good chain plays on")
        assert "mine.toml, effect 1 (gain)" in live.stderr
        assert level_db() == pytest.approx(-7, abs=0.01)

        draft.write_text(text(-9))
        preset.unlink()
        live.wait_for("the last good chain plays on", count=2)
        os.replace(draft, preset)  # noqa: PTH105
        live.wait_for("reloaded", count=2)
        assert level_db() == pytest.approx(-10, abs=0.01)
        assert click_db(rig.record(rig.position - start, start)) < -90
        live.wait_for("dropouts")


def test_a_source_plays_to_the_end_of_its_tail_without_an_input_device(jack, tmp_path):
    signal = noise(RATE // 4, 1)
    signal[:4096] = 0
    sf.write(tmp_path / "in.wav", signal, RATE, "FLOAT")
    with jack.rig(inputs=0) as rig:
        start = rig.position
        args = "--output", "rig", "--source", tmp_path / "in.wav", "-e", "delay:300,0,0.5"
        result = jack.run("live", *args)
        heard = rig.record(rig.position - start, start)
    assert result.returncode == 0
    assert "feedback" not in result.stderr
    padded = np.pad(signal[:, 0], (0, RATE))
    expected = np.trim_zeros(fx.Chain([fx.Delay(300, 0, 0.5)]).apply(padded, RATE))
    for channel in heard.T:
        np.testing.assert_allclose(np.trim_zeros(channel), expected, rtol=0, atol=1e-7)


@pytest.mark.parametrize("frames", [100, 9001])
def test_a_loop_has_no_seam(jack, rig, tmp_path, frames):
    signal = noise(frames)
    sf.write(tmp_path / "in.wav", signal, RATE, "FLOAT")
    with jack.live("--output", "rig", "--source", tmp_path / "in.wav", "--loop"):
        rig.wait_connected()
        heard = rig.record(20000)
    start = offset_in(np.concatenate([signal, signal[:8]]), heard)
    np.testing.assert_array_equal(heard, signal[(start + np.arange(len(heard))) % frames])


def test_a_looped_source_at_another_rate_keeps_its_pitch(jack, rig, tmp_path):
    sf.write(tmp_path / "in.wav", sine(12000, rate=48000), 48000, "FLOAT")
    with jack.live("--output", "rig", "--source", tmp_path / "in.wav", "--loop"):
        rig.wait_connected()
        heard = rig.record(RATE // 2)[:, 0]
    phase = 2 * np.pi * 440 * np.arange(len(heard)) / RATE
    basis = np.stack([np.sin(phase), np.cos(phase)], axis=1)
    weights = np.linalg.lstsq(basis, heard)[0]
    assert np.hypot(*weights) == pytest.approx(0.5, abs=1e-4)
    assert peak_db(heard - basis @ weights) < -110


def test_a_device_that_refuses_the_usual_rate_gets_its_own():
    with JackServer(sample_rate=48000) as jack:
        result = jack.run("live", "--duration", 0.1, "--json")
        refused = jack.run("live", "--rate", 44100)
    assert json.loads(result.stdout)["sample_rate"] == 48000
    assert "refuses 44100 Hz; using its own 48000 Hz" in result.stderr
    assert refused.returncode == 2
    assert "refuses 44100 Hz; its own rate is 48000 Hz" in refused.stderr
