"""`--virtual-speaker`, heard at the real speakers, on real servers."""

import time

import numpy as np

from tests.live.desktops import every_way
from tests.live.servers import Command, need, wait_until
from tests.live.tone import RATE, level_db, tone

SURROUND = "front-left,front-right,rear-left,rear-right,front-center,lfe"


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


def test_it_rests_while_nothing_plays_and_misses_at_most_one_cycle_of_a_sound(desktop):
    with desktop.playing("--virtual-speaker", "-e", "gain:-6") as live:
        time.sleep(2.7)
        assert live.share_of_a_core(1.5) < 0.015  # the benchmark has the figure itself
        with desktop.listen() as speaker:
            speaker.record(0.1)
            with desktop.play(np.concatenate([tone(0.5), np.zeros(RATE // 4)])) as player:
                player.finish()
            speaker.record(0.2)
            heard = speaker.since(0)
    assert level_db(heard[np.flatnonzero(heard[:, 0])[0] + RATE // 10 :]) < -5.9
    assert np.count_nonzero(heard[:, 0]) > 0.499 * RATE - 2048


def test_on_a_surround_device_channel_three_is_the_centre(desktop, tmp_path):
    levels = np.arange(1, 7, dtype=np.float32) / 10
    np.tile(levels, 20 * RATE).tofile(tmp_path / "levels.raw")
    (preset := tmp_path / "centre.toml").write_text(
        'version = 1\n[[effect]]\ntype = "gain"\ngain_db = -20\nchannels = [3]\n'
    )
    desktop.plug_speaker("tv", "TV", f"channels=6 channel_map={SURROUND}")
    desktop.make_default("sink", "tv")
    raw = (
        "--raw",
        "--format=float32le",
        f"--rate={RATE}",
        "--channels=6",
        f"--channel-map={SURROUND}",
    )
    with (
        Command([need("pacat"), *raw, "--latency-msec=100", tmp_path / "levels.raw"], desktop.env),
        desktop.playing("--virtual-speaker", "-p", preset),
        desktop.listen("tv.monitor", 6, f"--channel-map={SURROUND}") as tv,
    ):
        expected = levels * [1, 1, 1, 1, 0.1, 1]
        wait_until(lambda: np.allclose(tv.record(0.05), expected, atol=1e-4), "the levels", 3)
