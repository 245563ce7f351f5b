"""A desktop's day, on real servers: a start at login, a hotkey, and a preset for each device."""

import re
import shlex
import signal

import pytest

from tests.live.desktops import WAYS
from tests.live.servers import Command, wait_until
from tests.live.tone import tone


@pytest.fixture(params=["pipewire-jack", "pulseaudio"])
def desktop(request):
    with WAYS[request.param]() as started:
        yield started


def test_both_virtual_devices_start_from_their_units_and_obey_a_hotkey(desktop, tmp_path):
    desktop.env["XDG_CONFIG_HOME"] = str(tmp_path)
    (own := tmp_path / "audiofx" / "presets").mkdir(parents=True)
    (own / "quiet.txt").write_text("Preamp: -12 dB\n")
    desktop.plug_speaker("phones", "Headphones")

    def at_login(role, *options):
        # The private desktop has no manager, so the unit is only written.
        assert desktop.run("autostart", f"--{role}", *options).returncode == 0
        unit = (tmp_path / "systemd" / "user" / f"audiofx-{role}.service").read_text()
        return Command(shlex.split(re.search("ExecStart=(.*)", unit)[1]), desktop.env)

    def control(role, *words):
        return desktop.run("control", *words, "--instance", role).stdout

    with (
        desktop.play(tone(60)),
        desktop.talk(tone(60)),
        desktop.listen() as speaker,
        desktop.listen("phones.monitor") as phones,
        at_login("virtual-speaker", "-e", "gain:-3", "--preset-for", "headphones=quiet") as eq,
        at_login("virtual-mic", "-e", "gain:-6") as microphone,
    ):
        speaker.wait_for_level(-3)
        desktop.make_default("sink", "phones")
        phones.wait_for_level(-15)
        assert control("virtual-speaker", "bypass") == "bypass on\n"
        phones.wait_for_level(0)

        wait_until(lambda: "audiofx_mic" in desktop.names("sources"), "the virtual microphone")
        with desktop.listen("audiofx_mic") as call:
            call.wait_for_level(-6)
            assert control("virtual-mic", "mute") == "mute on\n"
            wait_until(lambda: not call.record(0.1).any(), "the mute", 2)
            assert desktop.pactl("get-source-mute", "audiofx_mic") == "Mute: yes"
            desktop.pactl("set-source-mute", "audiofx_mic", "0")
            call.wait_for_level(-6)
            assert "mute     off" in control("virtual-mic", "status")

        eq.stop(signal.SIGKILL)
        phones.record(0.3)
        phones.wait_for_tone(2)
        control("virtual-mic", "quit")
        assert microphone.finish().returncode == 0
