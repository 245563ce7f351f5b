"""`--reconnect` on real servers. tests/supervisor has the rules, and the times to the step."""

import os
import signal as signals
import time
from pathlib import Path

import numpy as np
import pytest

from tests.live.desktops import MICROPHONE, every_way
from tests.live.servers import JackServer, Silence, wait_until
from tests.live.tone import RATE, tone

WAITING = "waiting for the device"


def usage(command):
    """Resident MiB, descriptors and threads."""
    process = Path(f"/proc/{command.process.pid}")
    pages = int((process / "statm").read_text().split()[1])
    counts = (len(list((process / part).iterdir())) for part in ("fd", "task"))
    return pages * os.sysconf("SC_PAGE_SIZE") / 2**20, *counts


def assert_flat(seen, spare=(0, 0)):
    """The least of several, since a thread that opens or closes a stream may still be ending."""
    fifth = len(seen) // 5
    mib, *counts = np.min(seen[-fifth:], axis=0) - np.min(seen[fifth : 2 * fifth], axis=0)
    assert np.all(np.array(counts) <= spare), seen
    return mib


@every_way
def test_after_two_hundred_fast_replugs_the_call_is_back_within_two_seconds(desktop):
    pauses_s, seen = np.random.default_rng(0).exponential(0.01, (200, 2)), []
    with desktop.talk(tone(60)), desktop.playing("--virtual-mic", "--input", "usb") as live:
        with desktop.replugging() as replug, desktop.listen("audiofx_mic") as call:
            for count, (away_s, there_s) in enumerate(pauses_s, 1):
                replug(away_s)
                time.sleep(there_s)
                if count % 20 == 0:
                    call.record(0.1)  # what was on its way
                    assert call.wait_for_sound() < 1.9 * RATE
                    call.wait_for_tone()
                    seen.append(usage(live))
        assert live.stop().returncode == 0
    # The pool may keep one spare client of PipeWire, and never a second.
    assert assert_flat(seen, spare=(20, 2)) < 8


@pytest.mark.parametrize(
    ("desktop", "restarts"),
    [("pipewire-jack", 50), ("pipewire-pulse", 10), ("pulseaudio", 10)],
    indirect=["desktop"],
)
def test_restarts_of_the_server_cost_no_descriptor_or_thread(desktop, restarts):
    desktop.kill()
    seen = []
    with desktop.live("--reconnect", "--input", "usb", "--output", "built-in") as live:
        for count in range(1, restarts + 1):
            wait_until(lambda: WAITING in live.stderr.rsplit("playing", 1)[-1], "it to notice")
            desktop.restart()
            live.wait_for(f"playing {MICROPHONE}", count, timeout_s=2)
            seen.append(usage(live))
            if count < restarts:
                desktop.kill()
        with desktop.talk(tone(30)), desktop.listen() as speaker:
            speaker.wait_for_tone()
        assert live.stop().returncode == 0
    assert_flat(seen)


def test_a_wait_ends_at_ctrl_c_or_when_the_duration_is_over():
    with Silence() as machine, machine.live("--reconnect") as live:
        timed = machine.run("live", "--reconnect", "--duration", 0.2)
        live.wait_for(WAITING)
        assert live.stop().returncode == 0
    assert timed.returncode == 1
    assert f"error: the time ran out while {WAITING}" in timed.stderr


def test_a_portaudio_that_cannot_start_without_its_server_is_waited_for(jack, tmp_path):
    """A stand-in for PortAudio 19.8, whose PulseAudio host fails the import of sounddevice."""
    script = """
        import os, sys
        class Failing:
            def find_spec(name, *_, flag=sys.argv.pop(1)):
                if name == "sounddevice" and not os.path.exists(flag):
                    raise Exception("Error initializing PortAudio: Unanticipated host error")
        sys.meta_path.insert(0, Failing)
        from audiofx.cli.app import main
        main()
    """
    with jack.python(script, tmp_path / "started", "live", "--reconnect") as live:
        live.wait_for(WAITING)
        (tmp_path / "started").touch()
        live.wait_for("playing", timeout_s=2)
        assert live.stop().returncode == 0


def test_on_jack_the_sound_comes_back_with_a_fade():
    with (
        JackServer() as jack,
        jack.live("--input", "rig", "--output", "rig", "--reconnect") as live,
    ):
        for count in (1, 2):
            wait_until(lambda: WAITING in live.stderr.rsplit("playing", 1)[-1], "it to notice")
            if count == 2:
                jack.server.stop(signals.SIGKILL)
                jack.restart()
            with jack.rig() as rig:
                start = rig.play(np.full(100, 0.5), loop=True)
                rig.wait_connected()
                heard = rig.record(rig.position - start, start)[:, 0]
            assert (heard[0], heard[-1]) == (0, 0.5)
            assert np.flatnonzero(heard)[0] < 2 * jack.sample_rate
            assert abs(np.diff(heard)).max() < 0.001
        assert live.stop().returncode == 0


def test_on_jack_two_hundred_fast_replugs_cost_nothing(jack, rig):
    rig.play(np.full(100, 0.5), loop=True)
    pauses_s, seen = np.random.default_rng(0).exponential(0.01, (200, 2)), []
    with jack.playing(*rig.devices, "--reconnect") as live:
        for count, (away_s, there_s) in enumerate(pauses_s, 1):
            rig.replug(away_s)
            time.sleep(there_s)
            if count % 40 == 0:
                wait_until(lambda: rig.record(256)[-1, 0] == 0.5, "the sound", 2)
                seen.append(usage(live))
        assert live.stop().returncode == 0
    assert_flat(seen)
