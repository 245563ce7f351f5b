"""The preset `pa` in a loop through the live callback, and through real JACK."""

import numpy as np

import audiofx as fx
from tests.feedback.air import Air
from tests.feedback.loop import NOISE_DB, RATE, Take, talker
from tests.feedback.rooms import room
from tests.live import signals
from tests.live.host import Host
from tests.live.servers import JackServer
from tests.signals import gain
from tests.speech import background, level_db

ROOM = "import sys; from tests.feedback.jack_room import play; play(sys.argv[1])"


def test_through_jack_it_holds_12_db_and_says_when_it_turns_down(tmp_path):
    talk = talker("sentences", 19)
    sound = talk + background("rush", RATE, 19, NOISE_DB)
    knob = gain(np.interp(np.arange(len(talk)) / RATE, [0, 10, 15, 15.5], [-6, 12, 12, 36]))
    np.savez(tmp_path / "scene.npz", sound, knob, room("classroom"))
    late = fx.Processor(fx.load_preset("pa"), RATE).latency_frames
    with JackServer(RATE, 512) as jack, jack.python(ROOM, tmp_path) as scene:
        scene.wait_for("ready")
        options = "--input", "room", "--output", "room", "--block", jack.period
        with jack.live(*options, "-p", "pa") as live:
            scene.wait_for("finished")
            result = live.stop()
    played = np.load(tmp_path / "played.npy")[jack.period + late :]
    take = Take(talk[: len(played)], played, sound, played, [], RATE)
    assert abs(take.excess_db(10, 15)) < 2
    assert take.stoi(10, 15) > 0.9
    # A sustained howl would drive the loudspeaker past full scale throughout.
    assert np.median(take.played_db()[31:]) + 36 < -6
    assert "anti_feedback: turned the microphone down" in result.stderr
    assert result.returncode == 0


def test_it_remembers_the_room_while_the_stream_is_muted():
    rate, block = signals.RATE, 441
    host = Host(fx.load_preset("pa"), channels=1, picks=(0,))
    air, echo = Air(room("office", rate), block, 0), 0.0
    talk = talker("sentences", 14, rate)
    sound, played = talk + background("rush", rate, 14, NOISE_DB), np.zeros(len(talk))
    for start in range(0, len(talk), block):
        now, seconds = slice(start, start + block), start / rate
        host.state.muted = 8 <= seconds < 12
        output = host.call(sound[now, None] + echo)
        echo = air.carry(np.tanh(gain(min(2 * seconds, 12)) * output))
        played[now] = output[:, 0]
    assert not played[9 * rate : 12 * rate].any()
    for after, before in zip(*(np.split(x[12 * rate :], 2) for x in (played, talk)), strict=True):
        assert abs(level_db(after) - level_db(before)) < 2
