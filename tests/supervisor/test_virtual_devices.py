"""A virtual device that nobody uses, its mute, and the ports of a real one."""

import dataclasses

import pytest

import audiofx as fx
from audiofx.live.devices.virtual import FEED
from audiofx.live.status import State
from tests.supervisor.simulated import MIC, RATE, WEBCAM, SimulatedStream, SimulatedVirtualDevice


@pytest.fixture
def virtual(machine):
    machine.virtual = SimulatedVirtualDevice()
    return machine.virtual


def test_the_microphone_is_released_after_two_seconds_and_is_back_for_a_call(machine, virtual):
    with machine.stream(virtual_mic=True) as stream:
        assert machine.seconds_until(lambda: machine.streams[0].resting) == pytest.approx(
            2.1, abs=0.1
        )
        steps = machine._steps.count
        machine.sleep(10)
        assert (stream.status.state, stream.active) == (State.IDLE, True)
        assert machine._steps.count - steps <= 21
        virtual.in_use = True
        machine._steps.wake()  # as the server's event does
        assert machine.seconds_until_level(MIC, FEED) < 0.015
        machine.sleep(5)
        assert stream.status.state == State.PLAYING
    assert (stream.notices, stream.stats.dropouts) == ((), 0)


def test_a_later_call_hears_nothing_of_the_time_before_the_release(machine, virtual):
    with machine.stream([fx.Delay(time_ms=400, feedback=0, mix=1)], virtual_mic=True):
        machine.sleep(3)
        woken_s, virtual.in_use = machine.now(), True
        machine._steps.wake()
        assert machine.seconds_until_level(MIC, FEED) == pytest.approx(0.4, abs=0.02)
        assert not machine.heard(FEED, woken_s)[: round(0.39 * RATE)].any()


def test_a_mute_in_the_rest_holds_from_the_first_frame_of_a_stream_that_starts_by_itself(
    machine, virtual, monkeypatch
):
    monkeypatch.setattr(SimulatedStream, "rest", lambda self, on: setattr(self, "resting", on))
    with machine.stream(virtual_mic=True) as stream:
        machine.sleep(3)
        for muted in (True, False):
            stream.mute(muted)
            started_s, machine.streams[0].resting = machine.now(), False
            machine.sleep(0.6)
            machine.streams[0].resting = True
            machine.sleep(1)
            assert set(machine.heard(FEED, started_s).flat) == {0 if muted else MIC}
    assert stream.stats.dropouts == 0


def test_a_hold_or_headphones_keep_the_microphone(machine, virtual):
    with machine.stream(virtual_mic=True) as stream:
        machine.sleep(3)
        with stream.hold():
            assert machine.seconds_until_level(MIC, FEED) < 0.07
            machine.sleep(3)
            assert stream.status.state == State.PLAYING
        machine.sleep(3)
        assert stream.status.state == State.IDLE
        stream.select_device("output", "speaker")
        machine.sleep(3)
        assert stream.status.state == State.PLAYING


def test_while_idle_it_still_follows_the_microphone_and_keeps_its_duration(machine, virtual):
    with machine.stream(virtual_mic=True, duration_s=12) as stream:
        started_s = machine.now()
        machine.sleep(3)
        machine.unplug()
        machine.sleep(1)
        assert stream.waiting
        machine.plug("webcam", "Webcam")
        machine.seconds_until_level(WEBCAM, FEED)
        assert stream.wait(20)
        assert machine.now() - started_s == pytest.approx(12, abs=1.1)
    assert stream.stats.frames >= 12 * RATE


def test_the_desktops_switch_and_ours_are_one_mute(machine, virtual):
    virtual.in_use, told = True, []
    with machine.stream(virtual_mic=True) as stream:
        stream.on_mute = told.append
        stream.mute(True)
        machine.sleep(0.2)
        assert (virtual.muted, machine.heard(FEED)[-1, 0]) == (True, 0)
        virtual.muted = False
        machine.seconds_until_level(MIC, FEED)
    assert told == [False]


def test_a_change_of_port_is_told_and_breaks_nothing(machine):
    routes, stream = [], machine.stream()
    stream.on_route = routes.append
    with stream:
        jack = "analog-output-headphones", "Headphones"
        machine._devices["speaker"] = dataclasses.replace(machine._devices["speaker"], port=jack)
        machine._publish()
        machine.sleep(0.2)
    assert [route.output.device.port for route in routes] == [(), jack]
    assert machine.opened == 1
