"""What reaches a stream while it plays: files, new kinds of effect, and effects' notices."""

import shutil
import subprocess

import numpy as np
import pytest
import soundfile as sf

import audiofx as fx
from audiofx.native import cache
from tests.live.signals import RATE, click_db, noise, peak_db, sine


def test_a_reload_follows_included_files_and_impulse_responses(jack, rig, tmp_path):
    def respond(name, gain):
        sf.write(tmp_path / name, np.pad([gain], (0, 99)), RATE, "FLOAT")

    def after_reload(count):
        live.wait_for("reloaded", count)
        return peak_db(rig.record(4096 + 4410)[4410:]) - peak_db(sine())

    respond("room.wav", 1.0)
    (tmp_path / "main.txt").write_text("Include: part.txt\nConvolution: room.wav\n")
    (tmp_path / "part.txt").write_text("Preamp: -3 dB\n")
    (tmp_path / "later.txt").write_text("Preamp: -1 dB\n")
    rig.play(sine(), loop=True)
    with jack.live(*rig.devices, "-p", tmp_path / "main.txt") as live:
        rig.wait_connected()
        start = rig.position
        (tmp_path / "part.txt").write_text("Preamp: -5 dB\nInclude: later.txt\n")
        assert after_reload(1) == pytest.approx(-6, abs=0.01)
        (tmp_path / "later.txt").write_text("Preamp: -2 dB\n")
        assert after_reload(2) == pytest.approx(-7, abs=0.01)
        respond("room.wav", 0.1)
        assert after_reload(3) == pytest.approx(-27, abs=0.01)

        (tmp_path / "room.wav").write_text("not sound")
        live.wait_for("the last good chain plays on")
        respond("room.wav", 1.0)
        assert after_reload(4) == pytest.approx(-7, abs=0.01)
        assert click_db(rig.record(rig.position - start, start)) < -90


def test_a_kind_of_effect_that_must_first_be_compiled_disturbs_no_sample(
    jack, rig, tmp_path, monkeypatch
):
    script = """
        import sys, threading, time, audiofx as fx
        with fx.LiveStream([], "rig", "rig") as live:
            sys.stdin.readline()
            before = live.stats.frames
            live.update([fx.Delay(10, 0, 1)])
            print("updated", live.stats.frames - before, "numba" in sys.modules)
            sys.stdin.readline()
    """
    fx.Processor([fx.Gain(0)])
    jack.run("live", "--duration", 0.01)
    skipped = shutil.ignore_patterns("*.delay.*", "*.part")
    shutil.copytree(cache.folder(), tmp_path / "audiofx", ignore=skipped)
    monkeypatch.setitem(jack.env, "NUMBA_CACHE_DIR", str(tmp_path))
    signal = sine()
    played = rig.play(signal, loop=True) + rig.period
    with jack.python(script, stdin=subprocess.PIPE) as program:
        rig.wait_connected()
        start = rig.position
        program.process.stdin.write(b"\n")
        program.process.stdin.flush()
        program.wait_for("updated")
        heard = rig.record(rig.position - start + RATE // 5, start)[:, 0]
        program.process.stdin.close()
        result = program.finish()
    _, frames, imported = result.stdout.split()
    assert "compiling delay" in result.stderr
    assert int(frames) > RATE // 10
    assert imported == "False"
    places = start - played + np.arange(len(heard))
    meanwhile = slice(int(frames) - RATE // 20)
    np.testing.assert_array_equal(heard[meanwhile], signal[places % RATE][meanwhile])
    assert peak_db((heard - signal[(places - 441) % RATE])[-2000:]) < -120
    assert click_db(heard) < -90


def test_a_howl_that_is_turned_down_is_told_in_the_terminal_and_to_a_program(jack, rig):
    script = """
        import audiofx as fx
        with fx.LiveStream(fx.load_preset("pa"), "rig", "rig") as live:
            live.wait()
    """
    rig.play(noise(RATE) / 100, loop=True)
    rig.echo(500, 100.0)
    with jack.live(*rig.devices, "-p", "pa") as live:
        live.wait_for("anti_feedback: turned")
        assert "can cause loud feedback" not in live.stop().stderr
    with jack.python(script) as program:
        program.wait_for("AudiofxWarning: anti_feedback: turned")
        program.stop()  # in order, or the server would wait long for a dead client
