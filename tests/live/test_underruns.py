"""A machine that is too busy, on real servers."""

import json
import re
import time

from tests.live.desktops import every_way
from tests.live.servers import JackServer
from tests.live.test_desktop import in_the_graph
from tests.live.tone import RATE, tone


@every_way
def test_after_stalls_and_a_freeze_the_sound_is_back_and_nothing_spins(desktop):
    with (
        desktop.talk(tone(40)),
        desktop.listen() as speaker,
        desktop.playing("--block", 256, "--json") as live,
    ):
        for stall_s in (0.15, 0.15, 4):
            speaker.wait_for_tone()
            live.stall(stall_s)
            assert speaker.wait_for_sound() < 0.9 * RATE
        speaker.wait_for_tone()
        assert live.share_of_a_core(1) < 0.1
        result = live.stop()
    assert result.returncode == 0
    assert json.loads(result.stdout)["dropouts"] >= 1


def test_a_server_that_hesitates_causes_a_dropout_but_no_end(desktop):
    with desktop.talk(tone(30)), desktop.listen() as speaker, desktop.playing("--json") as live:
        speaker.wait_for_tone()
        speaker.record(0.6)
        desktop.servers[0].stall(0.3)
        speaker.record(0.8)
        speaker.wait_for_tone()
        result = live.stop()
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["dropouts"] >= 1


def test_a_jack_server_that_does_not_wait_leaves_a_dropout_that_is_counted():
    with JackServer(synchronous=False) as jack, jack.playing("--duration", 1.5, "--json") as live:
        time.sleep(0.6)
        live.stall()
        result = live.finish()
    assert result.returncode == 0
    assert json.loads(result.stdout)["dropouts"] >= 1


def stall_until_dropouts_go_on(live):
    for _ in range(4):
        time.sleep(0.7)
        if "dropouts go on" not in live.stderr:
            live.stall()
    live.wait_for("dropouts go on", timeout_s=2)


def test_dropouts_that_go_on_lead_to_a_larger_block(desktop):
    with desktop.talk(tone(40)), desktop.listen() as speaker, desktop.playing("--json") as live:
        stall_until_dropouts_go_on(live)
        speaker.wait_for_tone()
        result = live.stop()
    assert re.search(r"the block is now (\d+) frames", result.stderr)[1] == "512"
    assert json.loads(result.stdout)["latency_ms"] >= 1000 * 512 / RATE - 1e-9


@in_the_graph
def test_a_block_that_another_program_keeps_small_is_not_said_to_have_grown(desktop):
    with desktop.loopback("mic", "speaker", 256 / RATE), desktop.playing() as live:
        stall_until_dropouts_go_on(live)
        assert "but another program keeps PipeWire's block small" in live.stop().stderr
