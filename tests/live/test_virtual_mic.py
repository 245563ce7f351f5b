"""`--virtual-mic`, heard as a call would hear it, on real servers."""

import signal as signals
import subprocess
import time

import numpy as np
import pytest
import soundfile as sf
from scipy.signal import fftconvolve

from tests.live.desktops import every_way
from tests.live.servers import wait_until
from tests.live.tone import RATE, tone
from tests.speech import speech

MIC = "audiofx_mic"


def ours(desktop):
    return [name for name in desktop.names("sources") + desktop.names("sinks") if "audiofx" in name]


@every_way
def test_a_call_hears_it_at_unity_gain_even_as_the_default_and_through_a_replug(desktop):
    with (
        desktop.talk(tone(60)),
        desktop.listen() as speaker,
        desktop.playing("--virtual-mic") as live,
        desktop.listen(MIC) as call,
    ):
        (source,) = [each for each in desktop.listed("sources") if each["name"] == MIC]
        assert source["description"] == "audiofx microphone"
        call.wait_for_tone()
        desktop.make_default("source", MIC)
        call.record(0.5)
        call.wait_for_tone()

        desktop.unplug()
        live.wait_for("waiting for the device")
        call.record(0.4)
        assert not call.record(0.2).any()  # nothing goes round
        desktop.plug()
        call.wait_for_level(0)
        assert source["index"] in [each["index"] for each in desktop.listed("sources")]

        assert not speaker.since(0).any()
        result = live.stop()
    assert result.returncode == 0
    assert "feedback" not in result.stderr
    wait_until(lambda: not ours(desktop), "the microphone to go", 5)


def test_other_programs_sound_never_reaches_the_call_whatever_devices_remain(desktop, tmp_path):
    def plays_on(name):
        (sink,) = (each["index"] for each in desktop.listed("sinks") if each["name"] == name)
        return [each["sink"] for each in desktop.listed("sink-inputs") if is_music(each)] == [sink]

    def is_music(stream):
        return stream["properties"].get("application.name") == "pacat"

    sf.write(tmp_path / "silence.wav", np.zeros(RATE), RATE)
    desktop.unplug()
    desktop.unplug("mic_room")
    args = "--virtual-mic", "--source", tmp_path / "silence.wav", "--loop"
    with desktop.playing(*args), desktop.listen(MIC) as call, desktop.play(tone(30)):
        wait_until(lambda: plays_on("speaker"), "the music")
        desktop.unplug("speaker")
        wait_until(lambda: plays_on("audiofx_no_speaker"), "the music to move")
        call.record(0.3)
        assert not call.since(0).any()

        desktop.plug_speaker()
        desktop.pactl("set-default-sink", "audiofx_feed")  # by a slip in the desktop's menu
        call.record(0.5)
        assert desktop.pactl("get-default-sink") == "speaker"
        with desktop.play(tone(30), "audiofx_feed"):
            call.record(0.7)
            assert not call.record(0.3).any()


@every_way
def test_the_readmes_line_for_calls_gives_a_mono_microphone_under_its_ceiling(desktop):
    with (
        desktop.playing(
            "-p", "call", "--virtual-mic", "--channels", 1, "-e", "gain:30", "-e", "limiter:-1"
        ),
        desktop.listen(MIC, 1) as call,
        desktop.talk(speech("directions", level=-20)),
    ):
        wait_until(lambda: abs(call.since(0)).max(initial=0) > 0.8, "the voice")
        call.record(0.3)
        (source,) = [each for each in desktop.listed("sources") if each["name"] == MIC]
        assert abs(call.since(0)).max() <= 10 ** (-1 / 20)
    assert source["channel_map"] == "mono"


def test_an_output_monitors_it(desktop):
    with (
        desktop.talk(tone(30) * 10 ** (6 / 20)),
        desktop.playing("--virtual-mic", "--output", "built-in", "-e", "gain:-6") as live,
        desktop.listen() as speaker,
        desktop.listen(MIC) as call,
    ):
        speaker.wait_for_tone()
        call.wait_for_tone()
        desktop.unplug("speaker")
        live.wait_for("no monitoring")
        call.wait_for_tone()
        assert live.stop().returncode == 0


def test_a_second_one_is_refused_and_one_after_a_kill_leaves_no_duplicate(desktop):
    with desktop.playing("--virtual-mic") as first:
        once = ours(desktop)
        second = desktop.run("live", "--virtual-mic")
        assert ours(desktop) == once
        first.stop(signals.SIGKILL)
    assert second.returncode == 1
    assert f"another audiofx (process {first.process.pid})" in second.stderr
    desktop.make_default("source", MIC)
    with desktop.talk(tone(30)), desktop.playing("--virtual-mic"), desktop.listen(MIC) as call:
        call.wait_for_tone()
        assert ours(desktop) == once
    wait_until(lambda: not ours(desktop), "the microphone to go", 5)


def is_muted(desktop):
    return desktop.pactl("get-source-mute", MIC) == "Mute: yes"


def test_the_desktops_mute_is_ours_and_outlasts_a_kill_and_a_restart_of_the_server(desktop):
    script = """
        import sys
        from audiofx.live.settings import Settings
        from audiofx.live.stream import Stream
        stream = Stream([], Settings(virtual_mic=True))
        stream.on_mute, stream.tell = lambda muted: print(f"muted {muted}"), print
        with stream:
            print("started")
            for line in sys.stdin:
                stream.mute(False)
    """
    with desktop.python(script, stdin=subprocess.PIPE) as first:
        first.wait_for("started")
        desktop.pactl("set-source-mute", MIC, 1)
        first.wait_for("muted True", timeout_s=2)
        first.stop(signals.SIGKILL)
    with desktop.python(script, stdin=subprocess.PIPE, bufsize=0) as second:
        second.wait_for("muted True")
        desktop.kill()
        second.wait_for("waiting")
        desktop.restart()
        second.wait_for("playing")
        wait_until(lambda: is_muted(desktop), "the mute", 2)
        assert "muted False" not in second.stdout
        second.process.stdin.write(b"lift it\n")
        wait_until(lambda: not is_muted(desktop), "the mute to be lifted", 2)


def is_on(desktop):
    """Desktops also show a light for a recording stream that is paused."""
    streams = desktop.listed("source-outputs")
    recorded = any("audiofx.owner" in each["properties"] for each in streams)
    return recorded or desktop.state_of("source", "mic") == "RUNNING"


@every_way
@pytest.mark.parametrize("preset", ["call", "speakerphone"])
def test_the_real_microphone_is_released_and_a_call_has_its_first_word(desktop, preset):
    """Music runs the speakers meanwhile, which the second preset listens to."""
    vowel = speech("directions", level=-20)
    start = np.argmax(fftconvolve(vowel**2, np.ones(RATE // 4), "valid"))
    vowels = np.tile(vowel[start : start + RATE // 4], 40)
    with desktop.playing("--virtual-mic", "-p", preset), desktop.play(np.zeros(30 * RATE)):
        assert is_on(desktop)
        wait_until(lambda: not is_on(desktop), "the microphone to be released", 4)
        with desktop.talk(vowels):
            wait_until(lambda: desktop.state_of("sink", "mic_room") == "RUNNING", "the voice")
            time.sleep(0.1)
            with desktop.listen(MIC) as call:
                call.record(0.5)
                heard = call.since(0)[:, 0]
    silent_s = np.flatnonzero(abs(heard) > 0.05)[0] / RATE
    assert silent_s < 0.4


@pytest.mark.parametrize("desktop", ["pipewire-jack"], indirect=True)
def test_in_the_graph_each_call_has_the_chain_from_its_first_block(desktop):
    """A voice in the room would run the graph by itself, so the chain adds the sound here."""
    hasty = """
        from audiofx.live import demand
        demand.LINGER_S = 0.1
        from audiofx.cli.app import main
        main()
    """
    chain = "-e", "echo_cancel", "-e", "y[n] = x[n] + 0.25"
    with (
        desktop.playing("--virtual-speaker"),
        desktop.python(hasty, "live", "--virtual-mic", *chain) as live,
    ):
        live.wait_for("playing")
        for _ in range(6):
            wait_until(lambda: not is_on(desktop), "the microphone to be released", 4)
            desktop.click()
            with desktop.listen(MIC) as call:
                call.record(0.1)
                assert is_on(desktop)
                assert call.since(0)[256, 0] == 0.25  # the source may hold one older block
                wait_until(
                    lambda: "|<- speaker:monitor" in desktop.tool("pw-link", "-l"), "echo", 2
                )
