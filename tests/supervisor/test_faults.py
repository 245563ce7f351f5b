"""Devices and servers that fail, with the manual's times held exactly."""

import numpy as np
import pytest
import soundfile as sf

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.live.health import Dropouts, larger_block
from audiofx.live.status import Fault, Reason, State, Topic
from tests.supervisor.simulated import BLOCK, MIC, RATE, WEBCAM


def told(stream, topic):
    return [notice.text for notice in stream.notices if notice.topic == topic]


def freeze(machine):
    machine.frozen = True


def thaw(machine):
    machine.frozen = False


FAULTS = {
    "microphone": (lambda m: m.unplug(), lambda m: m.plug(), Reason.GONE),
    "speaker": (lambda m: m.unplug("speaker"), lambda m: m.plug_speaker(), Reason.GONE),
    "server": (lambda m: m.kill(), lambda m: m.restart(), Reason.GONE),
    "freeze": (freeze, thaw, Reason.STALLED),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_lost_device_ends_the_stream_within_three_seconds(machine, fault):
    fail, _, reason = FAULTS[fault]
    with machine.stream() as stream:
        machine.sleep(1)
        fail(machine)
        with pytest.raises(fx.AudiofxError, match=r"the audio device .* start again") as raised:
            stream.wait(3)
    assert not isinstance(raised.value, UsageError)
    assert (stream.status.state, stream.status.reason) == (State.FAILED, reason)
    assert (stream.stats.dropouts, machine.streams) == (0, [])


@pytest.mark.parametrize("away_s", [0, 0.03, 0.4, 1.3, 7.1])
@pytest.mark.parametrize("fault", FAULTS)
def test_with_reconnect_the_sound_is_back_within_two_seconds(machine, fault, away_s):
    fail, mend, _ = FAULTS[fault]
    with machine.stream(reconnect=True) as stream:
        machine.sleep(0.5)
        fail(machine)
        machine.sleep(away_s)
        assert (stream.waiting is not None) or away_s < 3
        mend(machine)
        assert machine.seconds_until_level(MIC) <= 2
        assert stream.status.state == State.PLAYING
        assert len(told(stream, Topic.WAITING)) <= 1


def test_replugs_at_any_moment_never_end_it_or_leave_a_stream_open(machine):
    with machine.stream(input_device="usb") as stream:
        for pause_s in np.random.default_rng(0).uniform(0, 0.08, 200):
            machine.unplug()
            machine.plug()
            machine.sleep(pause_s)
        assert machine.seconds_until_level(MIC) <= 2
        assert (stream.status.state, len(machine.streams)) == (State.PLAYING, 1)


def test_a_recording_and_a_duration_keep_time_through_a_gap(machine, tmp_path):
    take = tmp_path / "take.wav"
    with machine.stream(reconnect=True, duration_s=3, record=take) as stream:
        machine.sleep(1)
        machine.unplug()
        machine.sleep(1)
        machine.plug()
        assert machine.seconds_until(lambda: not stream.active) == pytest.approx(1, abs=0.12)
    saved = sf.read(take)[0][:, 0]
    assert len(saved) == 3 * RATE
    assert np.mean(saved == MIC) == pytest.approx(2 / 3, abs=0.06)
    assert not saved[round(1.01 * RATE) : round(1.99 * RATE)].any()
    assert stream.stats.dropouts == 1


def test_a_duration_that_runs_out_while_it_waits_is_an_error(machine):
    machine.kill()
    with machine.stream(reconnect=True, duration_s=1) as stream:
        assert not stream.wait(0.9)
        with pytest.raises(fx.AudiofxError, match="the time ran out while waiting for the device"):
            stream.wait()


def test_the_message_names_the_device_that_is_still_missing(machine):
    with machine.stream(input_device="usb", output_device="speakers", reconnect=True) as stream:
        machine.unplug()
        machine.unplug("speaker")
        machine.sleep(2)
        assert "Speakers" in stream.waiting
        machine.plug_speaker()
        machine.sleep(1.5)
        assert "USB Microphone" in stream.waiting
        assert "Speakers" not in stream.waiting + told(stream, Topic.WAITING)[-1]


def test_a_device_that_another_program_holds_is_waited_for(machine):
    machine.busy = {"speaker"}
    with machine.stream(reconnect=True) as stream:
        machine.sleep(3)
        assert stream.status.reason == Reason.UNUSABLE
        assert len(told(stream, Topic.WAITING)) == 1
        machine.busy = set()
        assert machine.seconds_until_level(MIC) <= 2


def test_where_waiting_cannot_help_it_ends_despite_reconnect(machine, monkeypatch):
    def hang(_spec):
        raise Fault("PortAudio hangs")

    with machine.stream(reconnect=True) as stream:
        monkeypatch.setattr(machine, "open", hang)
        machine.unplug()
        machine.plug()
        with pytest.raises(fx.AudiofxError, match="PortAudio hangs"):
            stream.wait(2)


def test_a_stream_that_crawls_is_opened_again_and_three_failed_cures_end_it(machine):
    with machine.stream(block_frames=BLOCK) as stream:
        machine.sleep(1)
        machine.speed = 0.05
        assert machine.seconds_until(lambda: machine.opened == 2) < 0.7
        with pytest.raises(fx.AudiofxError, match=r"runs at only \d+% of real time"):
            stream.wait(10)
    assert machine.opened == 4


def test_a_busy_machine_at_a_third_of_real_time_is_no_fault(machine):
    with machine.stream(block_frames=BLOCK) as stream:
        machine.speed = 0.33
        machine.sleep(6)
        assert (stream.status.state, machine.opened) == (State.PLAYING, 1)


def drop_out_thrice(machine):
    for _ in range(3):
        machine.sleep(0.8)
        machine.drop_out()
    machine.sleep(0.8)


def test_dropouts_that_go_on_double_the_block_up_to_2048_frames(machine):
    blocks = []
    with machine.stream() as stream:
        for _ in range(4):
            drop_out_thrice(machine)
            blocks.append(machine.streams[0].block_frames)
        assert machine.seconds_until_level(MIC) < 0.1
    assert blocks == [512, 1024, 2048, 2048]
    assert stream.stats.dropouts == 12
    assert "the block is now 2048 frames (43 ms)" in told(stream, Topic.BLOCK)[2]


def test_a_block_that_was_given_stays(machine):
    with machine.stream(block_frames=128) as stream:
        drop_out_thrice(machine)
    assert (machine.opened, stream.stats.dropouts) == (1, 3)


@pytest.mark.parametrize(
    ("times_s", "go_on"),
    [([0, 1, 2], True), ([0, 0.1, 0.2, 0.3], False), ([0, 6, 12], False), ([0, 11, 12, 13], True)],
)
def test_one_mishap_or_rare_ones_change_no_block(times_s, go_on):
    dropouts = Dropouts(7)
    assert not dropouts.go_on(7, -1)
    answers = [dropouts.go_on(8 + n, time_s) for n, time_s in enumerate(times_s)]
    assert answers == [False] * (len(times_s) - 1) + [go_on]


def test_blocks_grow_by_powers_of_two_up_to_a_limit():
    assert list(map(larger_block, [0, 256, 441, 1024, 2048])) == [256, 512, 1024, 2048, None]


def test_a_named_microphone_is_never_replaced_by_another(machine):
    machine.plug("webcam", "Webcam")
    with machine.stream(input_device="usb", reconnect=True) as stream:
        machine.sleep(0.5)
        machine.unplug()
        machine.sleep(3)
        assert stream.waiting
    assert machine.heard()[-1, 0] != WEBCAM
