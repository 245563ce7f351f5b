"""The desktop's own devices, on real PipeWire and PulseAudio servers."""

import json

import numpy as np
import pytest

import audiofx as fx
from tests.live.desktops import MICROPHONE, MONO, SPEAKER, WAYS, PipeWireDesktop, PulseDesktop
from tests.live.servers import JackServer
from tests.live.tone import RATE, broken_windows, level_db, tone

every_way = pytest.mark.parametrize("desktop", WAYS, indirect=True)


def test_the_servers_devices_are_listed_after_portaudios(desktop):
    listed = json.loads(desktop.run("devices", "--json").stdout)
    hosted = [d["name"] for d in listed if d["host_api"] == "ALSA"]
    assert hosted[0] == "pulse"
    assert [d["index"] for d in listed] == list(range(len(listed)))
    rows = [(d["name"], d["default_input"], d["default_output"]) for d in listed[len(hosted) :]]
    assert rows == [(MICROPHONE, True, False), (SPEAKER, False, True), ("mic_room", False, False)]


def test_the_first_command_of_the_readme_plays(desktop):
    expected_db = level_db(fx.load_preset("voice").apply(tone(1), RATE)[RATE // 2 :, None])
    with desktop.talk(tone(30)), desktop.playing("-p", "voice") as live, desktop.listen() as heard:
        heard.wait_for_level(expected_db)
        result = live.stop()
    assert abs(expected_db) > 0.1
    assert result.returncode == 0
    assert "-p pa" in result.stderr
    assert MICROPHONE in result.stderr


@every_way
def test_named_devices_play_and_the_defaults_do_not(desktop):
    desktop.plug("headset", "Headset (Mono) Microphone", MONO)
    desktop.plug_speaker("hdmi", "HDMI Audio")
    with (
        desktop.talk(tone(30), "headset"),
        desktop.talk(tone(30, 1000)),
        desktop.listen("hdmi.monitor") as named,
        desktop.listen() as default,
        desktop.playing("--input", "headset (mono)", "--output", "hdmi") as live,
    ):
        named.wait_for_tone()
        heard = named.record(0.3)
        np.testing.assert_allclose(heard[:, 0], heard[:, 1], atol=1e-4)
        assert level_db(named.since(0), 1000) < -25
        assert not default.since(0).any()
        assert live.stop().returncode == 0


@pytest.mark.parametrize(
    ("name", "host"), [("pulse", "ALSA"), ("default", "PipeWire"), ("1", "PipeWire")]
)
@pytest.mark.parametrize("desktop", ["pipewire-jack"], indirect=True)
def test_portaudios_own_names_and_numbers_still_play(desktop, name, host):
    with (
        desktop.talk(tone(30)),
        desktop.listen() as speaker,
        desktop.playing("--input", name, "--output", name) as live,
    ):
        speaker.wait_for_tone()
        assert f"({host}) at" in live.stop().stderr


def test_one_input_of_a_microphone_reaches_both_speakers_at_another_rate(desktop):
    sound = np.stack([tone(30, 3000), tone(30)], axis=1)
    args = "--input", "mic", "--input-channels", 2, "--rate", 44100, "--json"
    with desktop.talk(sound), desktop.listen() as speaker, desktop.playing(*args) as live:
        speaker.wait_for_tone()
        heard = speaker.record(0.2)
        assert json.loads(live.stop().stdout)["sample_rate"] == 44100
    np.testing.assert_array_equal(heard[:, 0], heard[:, 1])


def test_the_round_trip_through_a_speakers_monitor_is_one_block_in_the_graph():
    with PipeWireDesktop() as desktop:
        args = "--input", "monitor of built-in", "--block", 512, "--json"
        found = json.loads(desktop.run("latency", *args).stdout)
    assert (found["round_trip_frames"], found["block_frames"]) == (512, 512)


def test_links_are_made_in_long_cycles_and_the_sound_plays_in_short_ones():
    script = """
        import audiofx as fx
        from audiofx.live.pipewire import Anchor
        link = Anchor.link
        Anchor.link = lambda self, *args: print(self.period_frames) or link(self, *args)
        with fx.LiveStream([], block_frames=256, duration_s=0.5) as live:
            live.wait()
        print(round(live.stats.frames / live.stats.callbacks))
    """
    with PipeWireDesktop() as desktop, desktop.python(script) as program:
        *linking, playing = map(int, program.finish().stdout.split())
    assert len(linking) == 2
    assert min(linking) >= 1024
    assert playing < 300


def test_a_session_moves_to_the_device_that_is_picked(desktop):
    script = """
        import time
        from audiofx.session.session import Session
        from audiofx.live.settings import Settings
        with Session(None, [], Settings()) as session:
            for kind, name in (("input", "Webcam"), ("output", "HDMI Audio")):
                (choice,) = [c for c in session.device_choices(kind) if c.name == name]
                session.select_device(kind, choice.id)
                print([c.name for c in session.device_choices(kind) if c.selected])
            time.sleep(60)
    """
    desktop.plug("webcam", "Webcam")
    desktop.plug_speaker("hdmi", "HDMI Audio")
    with desktop.talk(tone(30), "webcam"), desktop.python(script) as program:
        program.wait_for("['Webcam']\n['HDMI Audio']")
        with desktop.listen("hdmi.monitor") as hdmi:
            hdmi.wait_for_tone()


def test_without_a_name_it_follows_the_default(desktop):
    desktop.plug_speaker("hdmi", "HDMI Audio")
    with desktop.talk(tone(30)), desktop.listen("hdmi.monitor") as hdmi, desktop.playing() as live:
        desktop.make_default("sink", "hdmi")
        hdmi.wait_for_tone()
        live.wait_for("to HDMI Audio")


@every_way
def test_an_unplugged_microphone_ends_the_command_and_no_other_is_heard(desktop):
    desktop.plug("webcam", "Webcam")
    desktop.make_default("source", "webcam")
    with (
        desktop.talk(tone(30)),
        desktop.talk(tone(30, 3000), "webcam"),
        desktop.listen() as speaker,
        desktop.playing("--input", "usb") as live,
    ):
        speaker.wait_for_tone()
        desktop.unplug()
        result = live.finish(timeout_s=3)
        assert level_db(speaker.since(0), 3000) < -35
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith(f"error: the audio device {MICROPHONE}")


def test_a_killed_server_ends_the_command(desktop):
    with desktop.playing() as live:
        desktop.kill()
        result = live.finish(timeout_s=3)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith("error: the audio device")


@pytest.mark.parametrize("name", [MICROPHONE, f"{MICROPHONE} (JACK Audio Connection Kit)"])
def test_an_unplug_under_pw_jack_is_an_error_and_no_crash(name):
    with PipeWireDesktop() as desktop:
        desktop.under_pw_jack()
        desktop.plug_speaker("plain", "Plain Speaker")
        output = name.replace(MICROPHONE, "Plain Speaker")
        with (
            desktop.talk(tone(30)),
            desktop.listen("plain.monitor") as speaker,
            desktop.playing("--input", name, "--output", output) as live,
        ):
            speaker.wait_for_tone()
            desktop.unplug()
            result = live.finish(timeout_s=3)
    assert result.returncode == 1
    assert "went away" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize("rate", [44100, 48000])
def test_a_microphone_on_jack_plays_on_a_speaker_of_pulseaudio(rate):
    with PulseDesktop() as desktop, JackServer(rate, 512) as jack, jack.rig() as rig:
        desktop.env["JACK_DEFAULT_SERVER"] = jack.name
        rig.play(0.5 * np.sin(2 * np.pi * 440 * np.arange(rate) / rate), loop=True)
        args = "--input", "rig", "--output", "built-in", "--json"
        with desktop.listen() as speaker, desktop.playing(*args) as live:
            speaker.wait_for_tone()
            # The dummy driver's clock slips whenever the machine does, so there are more tries.
            assert any(broken_windows(speaker.record(2)).mean() < 0.1 for _ in range(15))
            result = live.stop()
    assert result.returncode == 0
    assert json.loads(result.stdout)["sample_rate"] == RATE
