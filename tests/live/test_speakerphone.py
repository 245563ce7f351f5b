"""`speakerphone` and the manual's assistant, where the microphone hears the speakers."""

import re

import numpy as np
import pytest

from tests.live.desktops import STEREO
from tests.live.servers import ROOT
from tests.live.signals import peak_db
from tests.live.tone import RATE
from tests.speech import level_db, speech
from tests.streams.room import Room

CALL = "-p", "speakerphone", "--virtual-mic", "--channels", 1
FAR = speech("novel", RATE, 12, -20)
NEAR = speech("sentences", RATE, 2.5, -20)


def test_the_far_end_hears_the_talker_and_not_itself(desktop):
    with (
        Room(desktop) as room,
        desktop.playing(*CALL) as live,
        desktop.listen("audiofx_mic", 1) as call,
    ):
        call.record(0.5)
        with desktop.play(FAR):
            call.record(2)
            start = room.position
            left = call.record(1.5)
            echo = room.since(start)
            room.say(NEAR)
            both = call.record(1.5)
        (microphone,) = (s for s in desktop.listed("sources") if s["name"] == "audiofx_mic")
        said = live.stop().stderr
    assert microphone["channel_map"] == "mono"
    assert peak_db(both) < -0.999  # the preset's ceiling
    assert level_db(echo) > -26
    assert level_db(left) < level_db(echo) - 45
    assert level_db(both) > -26
    assert "no monitor" not in said


@pytest.mark.parametrize("desktop", ["pipewire-pulse"], indirect=True)
def test_an_echo_with_no_delay_at_all_is_cancelled_on_a_new_default_speaker(desktop):
    desktop.plug_speaker("hdmi", "HDMI")
    desktop.pactl(
        "load-module", "module-remap-source", "source_name=near", "master=hdmi.monitor", STEREO
    )
    arguments = "-e", "echo_cancel", "--virtual-mic", "--input", "near"
    with desktop.playing(*arguments) as live, desktop.listen("audiofx_mic") as call:
        desktop.make_default("sink", "hdmi")
        call.record(1)
        with desktop.play(FAR):
            call.record(2)
            left = call.record(1.5)
        said = live.stop().stderr
    assert float(re.search(r"peak in (\S+) dBFS", said)[1]) > -12
    assert level_db(left) < level_db(FAR) - 25


ANSWER = """
import sys, numpy as np
reply = np.load(sys.argv[1])

def answer(question):
    print("asked", len(question) / 16000)
    return reply

assist(answer)
"""


@pytest.mark.parametrize("desktop", ["pipewire-jack"], indirect=True)
def test_the_manuals_assistant_is_interrupted_by_the_user_and_not_by_itself(desktop, tmp_path):
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs/streams.md").read_text(), re.DOTALL)
    (example,) = (text for text in examples if "def assist(" in text)
    np.save(tmp_path / "reply.npy", (32768 * speech("novel", 24000, 20, -22)).astype(np.int16))
    with (
        Room(desktop) as room,
        desktop.listen() as speaker,
        desktop.python(example + ANSWER, tmp_path / "reply.npy") as assistant,
    ):
        assistant.wait_for("listening")
        speaker.record(0.5)
        room.say(NEAR[: 2 * RATE])
        assistant.wait_for("asked")
        assert level_db(speaker.record(3)) > -26
        assert "interrupted" not in assistant.stdout
        room.say(NEAR[: 2 * RATE])
        assistant.wait_for("interrupted")
        assert not speaker.record(0.3)[-RATE // 10 :].any()
        heard_s = float(re.search(r"interrupted after (\S+) s", assistant.stdout)[1])
    assert 3 < heard_s < 4.5
