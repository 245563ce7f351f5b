"""The server's side of the virtual speaker: which sink each program's stream is on."""

import contextlib
import os
import re
import signal

import pytest

from tests.live.desktops import RATE
from tests.live.servers import Command, need, wait_until

OURS = "audiofx_speaker"
SURROUND = "front-left,front-right,rear-left,rear-right,front-center,lfe"
GUEST = """
import sys, time
from audiofx.live.backends.pulse.server import Watcher
from audiofx.live.backends.pulse.speaker import VirtualSpeaker

guest = VirtualSpeaker()
guest.serve(lambda: None)
watcher = Watcher(guest)
watcher.start(lambda: None)
watcher.catch_up(5)
print("kept", guest.refusal, flush=True)
try:
    time.sleep(60)
finally:
    watcher.close(5)
"""


@contextlib.contextmanager
def program(desktop, *options):
    """Plays silence for good."""
    with open("/dev/zero", "rb") as zeros:  # noqa: PTH123
        command = [need("pacat"), "--raw", f"--rate={RATE}", "--latency-msec=50", *options]
        with Command(command, desktop.env, stdin=zeros) as player:
            yield player


def places(desktop):
    sinks = {sink["index"]: sink["name"] for sink in desktop.listed("sinks")}
    streams = desktop.listed("sink-inputs")
    return sorted(sinks.get(stream["sink"], "") for stream in streams)


def wait_for_places(desktop, *sinks):
    wait_until(lambda: places(desktop) == sorted(sinks), f"streams on {sinks}", 3)


@pytest.fixture
def guest(desktop):
    with program(desktop):
        wait_for_places(desktop, "speaker")
        with desktop.python(GUEST) as running:
            running.wait_for("kept None")
            wait_for_places(desktop, OURS)
            yield running


def test_it_takes_old_and_new_streams_of_the_default_and_gives_them_back(desktop, guest):
    with program(desktop), program(desktop, "-d", "mic_room"):
        wait_for_places(desktop, OURS, OURS, "mic_room")
        assert desktop.pactl("get-default-sink") == "speaker"
        desktop.pactl("set-default-sink", OURS)
        wait_until(lambda: desktop.pactl("get-default-sink") == "speaker", "the real default", 3)
        guest.process.send_signal(signal.SIGINT)
        guest.finish()
        assert OURS not in desktop.names("sinks")
        wait_for_places(desktop, "speaker", "speaker", "mic_room")


@pytest.mark.parametrize("desktop", ["pipewire-jack"], indirect=True)
def test_a_program_that_the_user_has_sent_elsewhere_goes_there_again(desktop):
    def saved():
        return "".join(path.read_text() for path in desktop.folder.glob("wireplumber/*stream*"))

    with program(desktop):
        wait_for_places(desktop, "speaker")
        desktop.pactl("move-sink-input", desktop.listed("sink-inputs")[0]["index"], "mic_room")
        wait_until(lambda: re.search("Output.*mic_room", saved()), "WirePlumber to save that", 5)
    with desktop.python(GUEST) as running:
        running.wait_for("kept None")
        with program(desktop), program(desktop, "--client-name=other"):
            wait_for_places(desktop, "mic_room", OURS)


def test_a_killed_or_suspended_owner_leaves_no_silence(desktop, guest):
    guest.process.send_signal(signal.SIGSTOP)
    wait_for_places(desktop, "speaker")
    guest.process.send_signal(signal.SIGCONT)
    wait_for_places(desktop, OURS)
    os.kill(guest.process.pid, signal.SIGKILL)
    wait_for_places(desktop, "speaker")
    wait_until(lambda: OURS not in desktop.names("sinks"), "the sink to go", 3)


def test_it_has_the_layout_of_the_default_and_a_loopback_of_it_stays_out(desktop, guest):
    desktop.pactl("load-module", "module-null-sink", "sink_name=tv", f"channel_map={SURROUND}")
    desktop.make_default("sink", "tv")

    def layout():
        return [sink["channel_map"] for sink in desktop.listed("sinks") if sink["name"] == OURS]

    wait_until(lambda: layout() == [SURROUND], "six channels", 3)
    wait_for_places(desktop, OURS)
    desktop.pactl("load-module", "module-loopback", f"source={OURS}.monitor", "sink=tv")
    with program(desktop):
        wait_for_places(desktop, OURS, OURS, "tv")
