"""An output that feeds its own input digitally."""

import numpy as np
import pytest

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.live.status import Reason, State, Topic
from tests.supervisor.simulated import MIC
from tests.supervisor.test_faults import told

LOUDER = [fx.Gain(3)]


@pytest.mark.parametrize(
    "settings",
    [
        {"input_device": "monitor of speakers"},
        {"input_device": "monitor of speakers", "reconnect": True},
        {"input_device": "monitor of speakers", "output_device": "speakers", "virtual_mic": True},
        {"input_device": "remapped"},
    ],
)
def test_a_loop_is_refused_with_the_fix_before_any_sound(machine, settings):
    machine.plug("remapped", "Remapped")
    machine.loop_back("speaker.monitor", "remapped")
    with pytest.raises(UsageError, match=r"hears what is played on Speakers.*choose another"):
        machine.stream(LOUDER, **settings).start()
    assert machine.opened == 0


def test_without_a_microphone_the_default_input_is_such_a_loop(machine):
    machine.unplug()
    with pytest.raises(UsageError, match="Monitor of Speakers hears"):
        machine.stream()


def test_a_loop_that_was_waited_for_is_refused_too(machine):
    machine.kill()
    with machine.stream(input_device="monitor of speakers", reconnect=True) as stream:
        machine.restart()
        with pytest.raises(UsageError, match="hears what is played"):
            stream.wait(1)


def to_the_monitored_speaker(machine, looping):
    machine.make_default("other" if looping else "speaker")


def by_a_loopback(machine, looping):
    machine.loop_back("speaker.monitor", "other", linked=looping)


@pytest.mark.parametrize("turn", [to_the_monitored_speaker, by_a_loopback])
def test_a_route_that_turns_into_a_loop_is_muted_until_it_is_none(machine, turn):
    machine.plug_speaker("other", "Other")
    machine.levels["other.monitor"] = 0.01
    with machine.stream([fx.Gain(0.5)], input_device="monitor of other") as stream:
        machine.sleep(0.5)
        turn(machine, True)
        assert machine.seconds_until(lambda: stream.status.state == State.MUTED) <= 0.1
        muted_s = machine.now()
        machine.sleep(1)
        heard = np.concatenate([machine.heard(id, muted_s) for id in ("speaker", "other")])
        assert len(heard) > 40_000
        assert not heard.any()
        assert (stream.status.reason, stream.active) == (Reason.LOOP, True)
        assert "the input is muted: Monitor of Other hears" in stream.conditions[Topic.LOOP]
        turn(machine, False)
        machine.sleep(0.3)
        assert (stream.status.state, stream.conditions) == (State.PLAYING, {})
        assert machine.heard()[-1].all()
    assert [notice.warning for notice in stream.notices if notice.topic == Topic.LOOP] == [
        True,
        False,
    ]


def test_a_muted_loop_is_not_blamed_on_the_microphone(machine):
    with machine.stream() as stream:
        machine.loop_back("speaker.monitor", "mic")
        machine.sleep(3)
        assert stream.status.state == State.MUTED
    assert not told(stream, Topic.INPUT)


def test_a_pick_that_would_close_a_loop_is_refused_and_the_sound_plays_on(machine):
    machine.plug_speaker("room", "Room")
    machine.loop_back("room.monitor", "mic")
    with machine.stream() as stream:
        with pytest.raises(UsageError, match="hears what is played on Room"):
            stream.select_device("output", "room")
        machine.seconds_until_level(MIC)
    assert machine.opened == 1


def test_the_monitor_of_another_speaker_is_no_loop(machine):
    machine.plug_speaker("hdmi", "HDMI")
    with machine.stream(input_device="monitor of hdmi") as stream:
        machine.sleep(0.2)
        assert stream.status.state == State.PLAYING
