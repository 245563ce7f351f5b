"""The back ends for a desktop's devices, on real PipeWire and PulseAudio servers."""

import json

import numpy as np
import pytest

import audiofx as fx
from tests.live.desktops import MICROPHONE, MONO, SPEAKER, PipeWireDesktop, PulseDesktop, every_way
from tests.live.servers import JackServer
from tests.live.tone import RATE, level_db, tone

in_the_graph = pytest.mark.parametrize("desktop", ["pipewire-jack"], indirect=True)


def test_the_servers_devices_are_listed_after_portaudios(desktop):
    listed = json.loads(desktop.run("devices", "--json").stdout)
    hosted = [d["name"] for d in listed if d["host_api"] == "ALSA"]
    assert hosted[0] == "pulse"
    assert [d["index"] for d in listed] == list(range(len(listed)))
    rows = [(d["name"], d["default_input"], d["default_output"]) for d in listed[len(hosted) :]]
    assert rows == [(MICROPHONE, True, False), (SPEAKER, False, True), ("mic_room", False, False)]


@every_way
def test_the_readmes_first_command_plays_follows_the_default_and_ends_with_the_server(desktop):
    expected_db = level_db(fx.load_preset("voice").apply(tone(1), RATE)[RATE // 2 :, None])
    assert abs(expected_db) > 0.1
    desktop.plug_speaker("hdmi", "HDMI Audio")
    with desktop.talk(tone(30)), desktop.playing("-p", "voice") as live:
        for sink in ("speaker", "hdmi"):
            desktop.make_default("sink", sink)
            with desktop.listen(f"{sink}.monitor") as heard:
                heard.wait_for_level(expected_db)
        desktop.kill()
        result = live.finish(timeout_s=3)
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith("error: the audio device")
    assert all(words in result.stderr for words in ("-p pa", MICROPHONE, "to HDMI Audio"))


@every_way
def test_named_devices_play_and_no_other_is_heard_even_when_one_is_unplugged(desktop):
    desktop.plug("headset", "Headset (Mono) Microphone", MONO)
    desktop.plug_speaker("hdmi", "HDMI Audio")
    with (
        desktop.talk(tone(30), "headset"),
        desktop.talk(tone(30, 3000)),
        desktop.listen("hdmi.monitor") as named,
        desktop.listen() as default,
        desktop.playing("--input", "headset (mono)", "--output", "hdmi") as live,
    ):
        named.wait_for_tone()
        heard = named.record(0.2)
        np.testing.assert_allclose(heard[:, 0], heard[:, 1], atol=1e-4)
        desktop.unplug("headset")
        result = live.finish(timeout_s=3)
        assert level_db(named.since(0), 3000) < -35
        assert not default.since(0).any()
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].startswith("error: the audio device Headset (Mono)")


@in_the_graph
def test_alsas_names_and_numbers_for_the_server_mean_its_defaults(desktop):
    with desktop.playing("--input", "pulse", "--output", 1) as live:
        assert f"playing {MICROPHONE} (PipeWire) to {SPEAKER} (PipeWire)" in live.stop().stderr


@in_the_graph
def test_alsas_plugin_plays_where_the_servers_protocol_is_out_of_reach(desktop):
    with desktop.talk(tone(30)), desktop.listen() as speaker:
        desktop.env = desktop.env | {"PULSE_SERVER": "unix:/nonexistent"}
        with desktop.playing("--input", "pipewire", "--output", "pipewire") as live:
            speaker.wait_for_tone()
            assert "pipewire (ALSA) at" in live.stop().stderr


@every_way
def test_one_input_reaches_both_speakers_at_another_rate_which_the_server_never_sees(desktop):
    if isinstance(desktop, PipeWireDesktop):
        desktop.tool("pw-metadata", "-n", "settings", 0, "clock.allowed-rates", "[ 44100 48000 ]")
    args = "--input", "mic", "--input-channels", 2, "--rate", 44100, "--json"
    with desktop.playing(*args) as live:
        assert set(desktop.rates()) == {RATE}
        sound = np.stack([tone(30, 3000), tone(30)], axis=1)
        with desktop.talk(sound), desktop.listen() as speaker:
            speaker.wait_for_tone()
            heard = speaker.record(0.2)
        assert json.loads(live.stop().stdout)["sample_rate"] == 44100
    np.testing.assert_array_equal(heard[:, 0], heard[:, 1])


@in_the_graph
def test_the_round_trip_in_the_graph_is_one_block_and_under_12_ms_at_44100_hz(desktop):
    def measured(*options):
        args = "--input", "monitor of built-in", "--json", *options
        return json.loads(desktop.run("latency", *args).stdout)

    found = measured("--block", 512)
    assert (found["round_trip_frames"], found["block_frames"]) == (512, 512)
    assert measured("--rate", 44100)["round_trip_ms"] < 12


@in_the_graph
def test_links_are_made_in_long_cycles_and_the_sound_plays_in_short_ones(desktop):
    script = """
        import audiofx as fx
        from audiofx.live.backends.pipewire.clients import Player
        link = Player.link
        Player.link = lambda self, *args: print(self.period_frames) or link(self, *args)
        with fx.LiveStream([], block_frames=256, duration_s=0.5) as live:
            live.wait()
        print(round(live.stats.frames / live.stats.callbacks))
    """
    with desktop.python(script) as program:
        *linking, playing = map(int, program.finish().stdout.split())
    assert len(linking) == 4
    assert min(linking) >= 1024
    assert playing == 256


def test_a_loop_through_the_servers_own_modules_is_refused_or_muted(desktop):
    for args in (["--input", "monitor of built-in"], ["--output", "mic_room"]):
        refused = desktop.run("live", "-e", "low_shelf:120,3", *args)
        assert refused.returncode == 2
        assert "hears what is played on" in refused.stderr
    with desktop.talk(tone(30)), desktop.listen() as speaker, desktop.playing() as live:
        speaker.wait_for_tone()
        ends = "source=speaker.monitor", "sink=mic_room"
        module = desktop.pactl("load-module", "module-loopback", *ends)
        live.wait_for("warning: the input is muted")
        speaker.record(0.3)  # what was on its way
        assert not speaker.record(0.2).any()
        desktop.pactl("unload-module", module)
        live.wait_for("the loop is gone")
        speaker.wait_for_tone()


@in_the_graph
def test_a_bluetooth_microphone_is_recorded_by_a_stream_as_wireplumber_needs(desktop):
    """A stand-in with the properties of WirePlumber 0.5's loopback. No real headset was tried."""
    desktop.plug("headset", "Headset", MONO, "bluez5.loopback=true priority.session=2010")
    with (
        desktop.talk(tone(30), "headset"),
        desktop.listen() as speaker,
        desktop.playing("--input", "headset"),
    ):
        speaker.wait_for_tone()
        (headset,) = (each for each in desktop.listed("sources") if each["name"] == "headset")
        linked = [
            each for each in desktop.listed("source-outputs") if each["source"] == headset["index"]
        ]
    assert [each["properties"]["media.class"] for each in linked] == ["Stream/Input/Audio"]


@in_the_graph
def test_an_unplug_under_pw_jack_is_an_error_and_no_crash(desktop):
    desktop.under_pw_jack()
    desktop.plug_speaker("plain", "Plain Speaker")
    names = (f"{name} (JACK Audio Connection Kit)" for name in (MICROPHONE, "Plain Speaker"))
    with (
        desktop.talk(tone(30)),
        desktop.listen("plain.monitor") as speaker,
        desktop.playing("--input", next(names), "--output", next(names)) as live,
    ):
        speaker.wait_for_tone()
        desktop.unplug()
        result = live.finish(timeout_s=3)
    assert result.returncode == 1
    assert "went away" in result.stderr.splitlines()[-1]


def test_a_microphone_on_jack_plays_on_a_speaker_of_pulseaudio():
    with PulseDesktop() as desktop, JackServer(44100, 512) as jack, jack.rig() as rig:
        desktop.env["JACK_DEFAULT_SERVER"] = jack.name
        rig.play(0.5 * np.sin(2 * np.pi * 440 * np.arange(44100) / 44100), loop=True)
        args = "--input", "rig", "--output", "built-in", "--json"
        with desktop.listen() as speaker, desktop.playing(*args) as live:
            speaker.wait_for_tone()
            result = live.stop()
    assert result.returncode == 0
    assert json.loads(result.stdout)["sample_rate"] == RATE
