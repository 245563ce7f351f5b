"""Servers, devices, disks and processes that fail."""

import json
import resource
import signal as signals

import numpy as np
import pytest
import soundfile as sf

from tests.live.servers import JackServer, Silence, wait_until
from tests.live.signals import RATE, noise, offset_in


def assert_excerpt(path, signal, least_frames):
    """Apart from the fades, the recording is an unbroken part of `signal`."""
    saved = sf.read(path, dtype="float32")[0]
    assert len(saved) >= least_frames
    body = saved[np.flatnonzero(saved[:, 0])[0] + 2205 :]
    start = offset_in(signal, body)
    np.testing.assert_array_equal(body, signal[start : start + len(body)])


def on_24_bits(signal):
    return np.round(signal * 2**22) / 2**22


@pytest.mark.parametrize("how", [signals.SIGKILL, signals.SIGTERM, signals.SIGSTOP])
def test_a_lost_server_ends_the_command_with_the_recording_intact(tmp_path, how):
    signal = noise(10 * RATE)
    sf.write(tmp_path / "in.wav", signal, RATE, "FLOAT")
    args = "--source", tmp_path / "in.wav", "--record", tmp_path / "take.wav", "--json"
    with JackServer() as jack, jack.live(*args) as live:
        live.wait_for("playing")
        wait_until(lambda: sf.info(tmp_path / "take.wav").frames > RATE // 2, "it to have started")
        jack.server.process.send_signal(how)
        result = live.finish(timeout_s=3)
        jack.server.process.kill()
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith("error: the audio device system (JACK")
    assert_excerpt(tmp_path / "take.wav", signal, json.loads(result.stdout)["frames"])


def test_a_device_that_leaves_a_running_server_ends_the_command(jack):
    with jack.rig() as rig, jack.live(*rig.devices) as live:
        rig.wait_connected()
        rig.close()
        result = live.finish(timeout_s=3)
    assert result.returncode == 1
    assert "error: the audio device rig (JACK Audio Connection Kit) went away" in result.stderr


@pytest.mark.parametrize("noticing", ["live.wait()", "while live.active: time.sleep(0.01)"])
def test_a_program_hears_of_a_lost_server_once_and_goes_on(noticing):
    script = f"""
        import os, time, audiofx as fx
        vars(os).pop("memfd_create", None)  # as in conda's Python
        try:
            with fx.LiveStream([]) as live:
                print("playing")
                {noticing}
        except fx.AudiofxError as error:
            print(error, error.__context__, live.active, sep="|")
        try:
            with fx.LiveStream([]):
                pass
        except fx.AudiofxError as error:
            print(error)
    """
    with JackServer() as jack, jack.python(script) as program:
        program.wait_for("playing")
        jack.server.process.kill()
        result = program.finish()
    assert result.returncode == 0, result.stderr
    _, lost, again = result.stdout.splitlines()
    assert "went away" in lost
    assert lost.endswith("|None|False")
    assert again.startswith("no output device was found")


def test_a_program_that_outlives_its_server_exits_in_order(tmp_path):
    script = """
        import os, sys, time, audiofx as fx
        with fx.LiveStream([]):
            pass
        print("closed")
        while not os.path.exists(sys.argv[1]):
            time.sleep(0.01)
    """
    with JackServer() as jack, jack.python(script, tmp_path / "go") as program:
        program.wait_for("closed")
        jack.server.stop(signals.SIGKILL)
        (tmp_path / "go").touch()
        assert program.finish().returncode == 0


def test_a_stream_that_is_never_closed_still_finishes_its_recording(jack, tmp_path):
    script = """
        import sys, audiofx as fx
        fx.LiveStream([], record=sys.argv[1], duration_s=0.2).__enter__().wait()
    """
    with jack.python(script, tmp_path / "take.flac") as program:
        assert program.finish().returncode == 0
    assert sf.info(tmp_path / "take.flac").frames == RATE // 5


@pytest.mark.parametrize("name", ["take.wav", "take.flac"])
def test_a_killed_recording_has_all_but_its_last_fifth_of_a_second(tmp_path, name):
    signal = on_24_bits(noise(10 * RATE))
    with (
        JackServer() as jack,
        jack.rig() as rig,
        jack.live(*rig.devices, "--record", tmp_path / name) as live,
    ):
        rig.wait_connected()
        rig.record(round(1.2 * RATE), rig.play(signal))
        live.stop(signals.SIGKILL)
        for waiting in (rig, jack.server):  # they would wait long for the dead client
            waiting.process.kill()
    assert_excerpt(tmp_path / name, signal, least_frames=RATE - 2205)


@pytest.mark.parametrize("name", ["take.wav", "take.flac"])
def test_a_full_disk_is_reported_and_the_sound_goes_on(jack, rig, tmp_path, name):
    signal = on_24_bits(noise(10 * RATE))
    with jack.live(*rig.devices, "--record", tmp_path / name) as live:
        rig.wait_connected()
        limit = (tmp_path / name).stat().st_size + 150_001
        resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (limit, limit))
        start = rig.play(signal) + rig.period
        live.wait_for("warning: the recording stopped (File too large)")
        heard = rig.record(rig.position - start + 4096, start)
        result = live.stop()
    np.testing.assert_array_equal(heard, signal[: len(heard)])
    assert result.returncode == 1
    assert_excerpt(tmp_path / name, signal, least_frames=15000)


@pytest.mark.parametrize("command", ["live", "latency", "devices"])
def test_no_device_is_one_clear_message(command):
    with Silence() as machine:
        result = machine.run(command)
    assert result.returncode == 1
    (message,) = result.stderr.splitlines()
    assert message.startswith("error: no ")
    assert "start PipeWire, PulseAudio" in message


def test_without_portaudio_live_says_how_to_get_it_and_files_work(tmp_path):
    script = """
        import ctypes.util, sys
        find = ctypes.util.find_library
        ctypes.util.find_library = lambda name: None if "portaudio" in name else find(name)
        from audiofx.cli.app import main
        main()
    """
    sf.write(tmp_path / "in.wav", noise(100), RATE, "FLOAT")
    process = "process", tmp_path / "in.wav", "-o", tmp_path / "out.wav", "-e", "gain:-6"
    with Silence() as machine:
        with machine.python(script, "live") as program:
            result = program.finish()
        with machine.python(script, *process) as program:
            assert program.finish().returncode == 0
    assert result.returncode == 1
    (message,) = result.stderr.splitlines()
    assert "apt install libportaudio2" in message
