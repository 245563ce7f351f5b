"""Which microphone is heard as devices come and go, and what is said about it."""

import types

import pytest

import audiofx as fx
from audiofx.design.kernel import Reading
from audiofx.live import alerts
from audiofx.live.devices.device import Role
from audiofx.live.devices.selection import Follow
from audiofx.live.devices.virtual import FEED, SOURCE
from audiofx.live.status import Notices, State, Topic
from tests.supervisor.simulated import MIC, WEBCAM
from tests.supervisor.test_faults import told

HEADSET_IN, HEADSET_OUT = "bluez_input.00:1B:66:AA:BB:CC", "bluez_output.00_1B_66_AA_BB_CC"


@pytest.mark.parametrize("default", ["mic", SOURCE])
def test_a_change_of_microphone_is_announced_and_the_replug_brings_it_back(machine, default):
    machine.plug("webcam", "Webcam")
    with machine.stream(virtual_mic=True) as stream:
        machine.make_default(default)
        machine.seconds_until_level(MIC, FEED)
        machine.unplug()
        assert machine.seconds_until_level(WEBCAM, FEED) <= 2
        machine.plug()
        assert machine.seconds_until_level(MIC, FEED) <= 2
    assert told(stream, Topic.MICROPHONE) == [
        "the microphone is now Webcam, in place of USB Microphone",
        "the microphone is now USB Microphone, in place of Webcam",
    ]
    assert not machine.heard().size


def test_no_microphone_is_replaced_by_the_monitor_of_a_speaker(machine):
    with machine.stream(virtual_mic=True) as stream:
        machine.unplug()
        machine.make_default("speaker.monitor")
        machine.sleep(2)
        assert stream.waiting


def test_a_new_default_speaker_is_followed_with_a_fade_and_no_word_on_the_microphone(machine):
    machine.plug_speaker("hdmi", "HDMI")
    with machine.stream() as stream:
        machine.sleep(0.2)
        machine.make_default("hdmi")
        assert machine.seconds_until_level(MIC, "hdmi") < 0.2
    assert machine.heard()[-1, 0] == 0
    assert [notice.topic for notice in stream.notices] == [Topic.DEVICES]
    assert stream.stats.dropouts == 0


def test_a_call_goes_on_while_its_headphones_come_and_go(machine):
    with machine.stream(virtual_mic=True, output_device="speakers") as stream:
        machine.seconds_until_level(MIC)
        machine.unplug("speaker")
        machine.sleep(0.1)
        assert machine.seconds_until_level(MIC, FEED) < 0.1
        assert 'no monitoring, as "Speakers" is not connected' in told(stream, Topic.DEVICES)[0]
        machine.plug_speaker()
        assert machine.seconds_until_level(MIC) < 0.2


def test_a_pick_moves_the_stream_and_one_that_fails_leaves_it_playing(machine):
    machine.plug("webcam", "Webcam")
    machine.plug_speaker("hdmi", "HDMI")
    machine.busy = {"hdmi"}
    with machine.stream() as stream:
        stream.select_device("input", "webcam")
        with pytest.raises(fx.AudiofxError, match=r"cannot open .*HDMI"):
            stream.select_device("output", "hdmi")
        machine.seconds_until_level(WEBCAM)
        picked = [c.id for k in ("input", "output") for c in stream.device_choices(k) if c.selected]
    assert picked == ["webcam", ""]
    assert len(told(stream, Topic.MICROPHONE)) == 1


def test_the_speakers_monitor_as_a_sidechain_follows_the_default(machine):
    machine.plug_speaker("hdmi", "HDMI")
    with machine.stream(virtual_mic=True) as stream:
        stream._supervisor.select(Role.SIDECHAIN, Follow.SPEAKERS)
        followed = [stream.route.key(Role.SIDECHAIN)]
        for change in (
            lambda: machine.make_default("hdmi"),
            lambda: (machine.unplug("hdmi"), machine.unplug("speaker")),
        ):
            change()
            machine.sleep(0.2)
            followed.append(stream.route.key(Role.SIDECHAIN))
        assert stream.status.state == State.PLAYING
    assert followed == ["speaker.monitor", "hdmi.monitor", None]


def plug_headset(machine):
    """As WirePlumber 0.5 shows one."""
    machine.plug(HEADSET_IN, "Headset", ["mono"], priority=2010, bluetooth=True)
    machine.plug_speaker(f"{HEADSET_OUT}.1", "Headset", priority=1010, bluetooth=True)


@pytest.mark.parametrize("named", [None, "headset"])
def test_a_headset_that_changes_its_profile_plays_on_and_the_loudspeakers_never_do(machine, named):
    plug_headset(machine)
    with machine.stream(input_device=named, output_device=named) as stream:
        machine.sleep(0.2)
        machine.unplug(f"{HEADSET_OUT}.1")
        machine.after(
            1,
            machine.plug_speaker,
            f"{HEADSET_OUT}.0",
            "Headset",
            ["mono"],
            16000,
            priority=1010,
            bluetooth=True,
        )
        assert machine.seconds_until_level(WEBCAM, f"{HEADSET_OUT}.0") < 1.2
        assert stream.status.state == State.PLAYING
    assert not machine.heard().size


def test_a_call_whose_default_is_the_virtual_microphone_never_takes_a_headset_unasked(machine):
    plug_headset(machine)
    stream = machine.stream(virtual_mic=True)
    machine.make_default(SOURCE)
    with stream:
        machine.seconds_until_level(MIC, FEED)


@pytest.mark.parametrize(
    ("platform", "cause"),
    [("darwin", "System Settings, Privacy"), ("win32", "desktop apps"), ("linux", "; check that")],
)
def test_two_seconds_of_zeros_give_one_warning_with_that_systems_cause(
    machine, monkeypatch, platform, cause
):
    monkeypatch.setattr(alerts, "sys", types.SimpleNamespace(platform=platform))
    with machine.stream() as stream:

        def after(seconds, level):
            machine.levels["mic"] = level
            machine.sleep(seconds)
            return len(told(stream, Topic.INPUT)), Topic.INPUT in stream.conditions

        assert after(1.9, 0) == after(0.3, 1e-6) == after(1.9, 0) == (0, False)
        assert (after(0.2, 0), after(0.1, 0.1), after(2.1, 0)) == ((1, True), (1, False), (1, True))
    assert cause in told(stream, Topic.INPUT)[0]


def test_zeros_count_on_across_a_change_of_speaker_but_not_of_microphone(machine):
    machine.plug("webcam", "Webcam")
    machine.plug_speaker("hdmi", "HDMI")
    machine.levels = {"mic": 0, "webcam": 0}
    with machine.stream() as stream:
        for default in ("webcam", "hdmi"):
            machine.sleep(1.5)
            machine.make_default(default)
        assert not told(stream, Topic.INPUT)
        machine.sleep(0.7)
    assert [text.split()[0] for text in told(stream, Topic.INPUT)] == ["Webcam"]


def test_an_effects_notice_is_given_once_for_as_long_as_it_comes_and_goes():
    lines = []
    watch = alerts.Alerts(Notices(lines.append))
    for notice, time_s in [("", 0), ("loud", 1), ("", 2), ("loud", 9), ("loud", 18), ("again", 29)]:
        watch.check_effects([(fx.Gate(-40), Reading("x", "x", "dB", 1.0, notice))], time_s)
    assert lines == ["gate: loud", "gate: again"]
