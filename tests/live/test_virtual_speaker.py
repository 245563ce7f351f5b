"""`--virtual-speaker`, heard at the real speakers, on real servers."""

import signal
import subprocess
import time

import numpy as np
import pytest

from tests.live.desktops import CLICK, ON_CARDS, PulseDesktop, every_way
from tests.live.servers import Command, need, wait_until
from tests.live.tone import RATE, tone

OURS, HALVE = "audiofx_speaker", ("--virtual-speaker", "-e", "y[n] = 0.5*x[n]")
FIVE_ONE = "front-left,front-right,rear-left,rear-right,front-center,lfe"
PAUSED = """
    import sys, sounddevice
    with sounddevice.OutputStream(48000, device="pulse", callback=lambda out, *_: out.fill(0)) as s:
        s.stop()
        print("paused")
        sys.stdin.read()
"""


@every_way
def test_it_filters_what_plays_follows_the_default_and_never_leaves_silence(desktop):
    desktop.plug_speaker("phones", "Headphones")
    with (
        desktop.play(tone(40)),
        desktop.listen() as speaker,
        desktop.listen("phones.monitor") as phones,
    ):
        speaker.wait_for_tone()
        with desktop.playing("--virtual-speaker", "-e", "gain:-6") as live:
            speaker.wait_for_level(-6)
            desktop.make_default("sink", "phones")
            phones.wait_for_level(-6)
            desktop.unplug("phones")
            desktop.make_default("sink", "speaker")
            speaker.wait_for_level(-6)
            result = live.stop()
        speaker.wait_for_tone()
    assert result.returncode == 0
    assert "warning" not in result.stderr


@pytest.mark.parametrize(
    ("desktop", "on_cards"),
    [
        ("pipewire-jack", False),
        *(
            (way, on_cards)
            for way in ("pipewire-pulse", "pulseaudio")
            for on_cards in (False, True)
        ),
    ],
    indirect=["desktop"],
)
def test_it_rests_beside_a_paused_program_and_a_click_then_comes_whole(desktop, on_cards):
    with (
        desktop.python(PAUSED, stdin=subprocess.PIPE) as paused,
        desktop.python(ON_CARDS, "live", *HALVE) if on_cards else desktop.live(*HALVE) as live,
    ):
        paused.wait_for("paused")
        live.wait_for("playing")
        wait_until(lambda: desktop.state_of("sink", "speaker") != "RUNNING", "the rest", 4)
        time.sleep(0.1)
        assert live.usage(1)[1] < 20  # the benchmark has the share of a core
        heard = desktop.click(OURS)  # where a server puts a program that it remembers
    missed = CLICK - heard.sum() / 0.25
    allowed = RATE // 1000 if isinstance(desktop, PulseDesktop) else 0
    assert -3 < missed <= allowed + 3 * on_cards  # a bridge's pace bends by up to 0.2%


def test_suspending_it_in_its_rest_silences_neither_speakers_nor_microphone(desktop):
    with (
        desktop.playing(*HALVE) as speaker,
        desktop.playing("--virtual-mic") as microphone,
    ):
        time.sleep(2.5)
        for live in (speaker, microphone):
            live.process.send_signal(signal.SIGSTOP)
        with desktop.play(tone(30)), desktop.talk(tone(30)), desktop.listen() as heard:
            heard.wait_for_tone(3)
            with desktop.listen("mic") as other_program:
                other_program.wait_for_tone(3)
            for live in (speaker, microphone):
                live.process.send_signal(signal.SIGCONT)
            heard.wait_for_level(20 * np.log10(0.5))
            with desktop.listen("audiofx_mic") as call:
                call.wait_for_tone(3)


@pytest.mark.parametrize("positions", [FIVE_ONE, f"{FIVE_ONE},side-left,side-right"])
def test_on_a_surround_device_each_channel_is_its_speaker(desktop, tmp_path, positions):
    channels = positions.count(",") + 1
    numbers = np.array([1, 2, 5, 6, 3, 4, 7, 8][:channels])  # L R C LFE RL RR SL SR count from 1
    levels = np.arange(1, channels + 1, dtype=np.float32) / 10
    np.tile(levels, 20 * RATE).tofile(tmp_path / "levels.raw")
    names = "L", "R", "C", "LFE", "RL", "RR", "SL", "SR"
    (preset := tmp_path / "speakers.txt").write_text(
        "".join(f"Channel: {name}\nPreamp: {-n} dB\n" for n, name in enumerate(names, 1))
    )
    desktop.plug_speaker("tv", "TV", f"channels={channels} channel_map={positions}")
    desktop.make_default("sink", "tv")
    layout = f"--channel-map={positions}"
    raw = "--raw", "--format=float32le", f"--rate={RATE}", f"--channels={channels}", layout
    with (
        Command([need("pacat"), *raw, "--latency-msec=100", tmp_path / "levels.raw"], desktop.env),
        desktop.playing("--virtual-speaker", "-p", preset),
        desktop.listen("tv.monitor", channels, layout) as tv,
    ):
        expected = levels * 10 ** (-numbers / 20)
        wait_until(lambda: np.allclose(tv.record(0.05), expected, atol=1e-4), "the levels", 3)
