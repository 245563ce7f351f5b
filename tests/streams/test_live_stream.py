"""`LiveStream`'s sidechain, blocks and playback, on a simulated system."""

import numpy as np
import pytest
import soundfile as sf

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.live.audio.records import OWN_DELAY
from audiofx.live.audio.speakers import ALSA_ORDER
from audiofx.live.devices import virtual
from audiofx.live.devices.device import ALSA
from tests.live.signals import noise
from tests.supervisor.simulated import MIC, RATE, WEBCAM, SimulatedSystem

FADED_IN = RATE // 10


@pytest.fixture
def machine():
    return SimulatedSystem()


def live_on(machine, effects=(), **settings):
    live = fx.LiveStream.__new__(fx.LiveStream)
    live._stream = machine.stream(effects, **settings)
    return live


def said(live):
    return [notice.text for notice in live._stream.notices]


def to_the_end(machine, live, frames=480, **options):
    with live:
        blocks = live.blocks(frames, **options)
        machine.seconds_until(lambda: not live.active)
        return np.concatenate(list(blocks))


def test_an_array_is_a_source_at_the_streams_rate_or_at_its_own(machine):
    signal = noise(RATE // 2)
    heard = to_the_end(machine, live_on(machine, [fx.Gain(-6)], source=signal))
    expected = fx.Chain([fx.Gain(-6)]).apply(signal, RATE)
    np.testing.assert_allclose(heard[FADED_IN : len(signal)], expected[FADED_IN:], atol=1e-7)
    heard = to_the_end(machine, live_on(machine, source=(np.full(4000, 8192, np.int16), 8000)))
    assert np.flatnonzero(heard[:, 1] > 0.125)[-1] == pytest.approx(RATE // 2, abs=4)
    np.testing.assert_allclose(heard[FADED_IN : RATE // 3], 0.25, atol=1e-5)


@pytest.mark.parametrize("as_file", [True, False])
def test_a_short_sidechain_gives_what_it_gives_offline(machine, tmp_path, as_file):
    chain = fx.Chain([fx.Limiter(-1), fx.Compressor(-30, 8, sidechain=True)])
    music, talk = noise(RATE // 2), noise(RATE // 4, 1, seed=2)
    sf.write(tmp_path / "talk.wav", talk, RATE, "FLOAT")
    sidechain = str(tmp_path / "talk.wav") if as_file else talk
    heard = to_the_end(machine, live_on(machine, chain, source=music, sidechain=sidechain))
    late = fx.Processor(chain, RATE, 2).latency_frames
    expected = chain.apply(music, RATE, sidechain=talk)
    np.testing.assert_allclose(heard[late:][FADED_IN : len(music)], expected[FADED_IN:], atol=1e-6)


def test_a_sidechain_that_is_heard_outlasts_the_source(machine):
    talk = noise(RATE // 2)
    heard = to_the_end(
        machine, live_on(machine, [fx.Sidechain()], source=noise(99), sidechain=talk)
    )
    np.testing.assert_array_equal(heard[FADED_IN : len(talk)], talk[FADED_IN:])


def test_a_device_is_a_sidechain(machine):
    machine.plug("webcam", "Webcam")
    with live_on(machine, [fx.Sidechain(channels=[2])], sidechain="webcam"):
        machine.sleep(0.2)
        assert machine.heard()[-1].tolist() == [MIC, WEBCAM]


@pytest.mark.parametrize(
    ("effects", "settings", "message"),
    [
        ([fx.Gain(1), fx.Sidechain()], {}, "effect 2 .* there is none; give one with --sidechain"),
        ([fx.Gain(1)], {"sidechain": "mic"}, "no effect in this chain listens"),
        ([fx.Sidechain()], {"sidechain": "talk.wav"}, "talk.wav: there is no such file"),
        ([fx.Sidechain()], {"sidechain": "webcam"}, 'no input device matches "webcam"'),
        ([fx.Sidechain()], {"sidechain": "monitor of speakers"}, "would go round"),
        ([fx.Sidechain()], {"sidechain": [0.0]}, "sidechain must be the path of an audio file, an"),
        ([], {"channels": 3}, "channels must be a whole number, 1 to 2"),
        ([], {"source": np.zeros(9, int)}, "the source must be floats"),
    ],
)
def test_what_is_missing_or_wrong_is_named(machine, effects, settings, message):
    with pytest.raises(UsageError, match=message):
        live_on(machine, effects, **settings)


def test_an_update_that_lacks_a_sidechain_or_closes_a_loop_changes_nothing(machine):
    with live_on(machine) as live, pytest.raises(UsageError, match="there is none"):
        live.update([fx.Sidechain()])
    with live_on(machine, [fx.Gate(-40, sidechain=True)], sidechain="monitor of speakers") as live:
        live.update([])
        with pytest.raises(UsageError, match="would go round"):
            live.update([fx.Sidechain()])
        machine.seconds_until_level(MIC)


def sidechain_of(live):
    return live._stream.route.sidechain and live._stream.route.sidechain.device.id


def test_echo_cancel_hears_the_default_speakers_wherever_they_are(machine):
    with live_on(machine, virtual_mic=True) as live:
        assert sidechain_of(live) is None
        live.update([fx.EchoCancel()])
        assert machine.seconds_until(lambda: sidechain_of(live) == "speaker.monitor") < 0.2
        machine.plug_speaker("hdmi", "HDMI")
        machine.make_default("hdmi")
        assert machine.seconds_until(lambda: sidechain_of(live) == "hdmi.monitor") < 0.2
        opened = machine.opened
        live.update([])
        machine.sleep(0.2)
        assert machine.opened == opened
        assert said(live) == []


def test_without_a_monitor_it_hears_what_we_play_and_says_so():
    machine = SimulatedSystem([("card (hw:0,0)", ALSA, 2, 2, RATE)])
    with live_on(machine, [fx.EchoCancel()], passthrough=False, sample_rate=RATE) as live:
        machine.sleep(0.2)
        (note,) = said(live)
        assert "only what audiofx plays itself is cancelled" in note
        live._stream.engine.update([fx.Sidechain()])  # which shows it
        machine.sleep(0.2)
        start, signal = live.stats.frames, noise(4000)
        live.play(signal, RATE)
        machine.sleep(0.2)
        shown = live._stream.output_tap.read(start + OWN_DELAY, start + OWN_DELAY + 4000)
        np.testing.assert_array_equal(shown, signal)


def test_one_channel_is_the_mean_before_the_chain_on_both_speakers(machine):
    signal = noise(RATE // 4)
    heard = to_the_end(machine, live_on(machine, source=signal, channels=1))
    np.testing.assert_allclose(heard[FADED_IN:12000], signal[FADED_IN:].mean(axis=1), atol=1e-7)
    np.testing.assert_array_equal(machine.heard()[:12000], heard[:12000, None] * [1, 1])


@pytest.mark.parametrize(("speakers", "levels"), [(6, [0, 0, 0, 0, 1, 0]), (2, [0.293, 0.293])])
def test_a_films_dialogue_comes_from_the_centre(machine, tmp_path, speakers, levels, recwarn):
    film = np.zeros((RATE // 4, 6)) + np.eye(6)[2]
    sf.write(tmp_path / "film.wav", film, RATE, "FLOAT", format="WAVEX")
    machine.plug_speaker(positions=ALSA_ORDER[:speakers], priority=1000)
    to_the_end(machine, live_on(machine, source=tmp_path / "film.wav"))
    assert machine.heard()[FADED_IN] == pytest.approx(levels, abs=0.001)


def test_without_passthrough_no_speaker_is_needed_until_something_is_played(machine):
    machine.unplug("speaker")
    with live_on(machine, passthrough=False) as live:
        blocks = live.blocks(RATE // 5)
        machine.sleep(0.3)
        assert next(blocks)[-1].tolist() == [MIC, MIC]
        with pytest.raises(fx.AudiofxError, match="no speaker to play on: the default output"):
            live.play(noise(99), RATE)
        machine.plug_speaker()
        machine.sleep(0.3)
        assert len(machine.heard()) and not machine.heard().any()
        reply = live.play(np.full(RATE, 0.125), RATE)
        machine.seconds_until_level(0.125)
        machine.unplug("speaker")
        machine.sleep(0.3)
        assert live.active
        with pytest.raises(fx.AudiofxError, match="no speaker"):
            reply.wait(0)
        live.stop_playing()
        assert reply.wait(0)


def test_blocks_keep_time_through_a_reconnect_and_end_with_a_lost_device(machine):
    with live_on(machine, passthrough=False, reconnect=True, duration_s=1) as live:
        blocks = live.blocks(160, sample_rate=16000, channels=1, dtype="int16")
        machine.after(0.3, machine.unplug)
        machine.after(0.7, machine.plug)
        assert machine.seconds_until(lambda: not live.active) == pytest.approx(1, abs=0.08)
        heard = np.concatenate(list(blocks))
    assert (len(heard), blocks.lost_frames) == (16000, 0)
    assert heard[[3200, 8000, 14400]].tolist() == [16384, 0, 16384]

    with live_on(machine, passthrough=False) as live:
        blocks, count = live.blocks(480), 0
        machine.after(0.3, machine.unplug)
        machine.sleep(1)
        with pytest.raises(fx.AudiofxError, match="went away"):
            for _ in blocks:
                count += 1
    assert count >= 30


def test_beside_a_virtual_microphone_a_reply_goes_to_the_speakers_alone(machine):
    with live_on(machine.keep_pace(), virtual_mic=True) as live:
        assert live.play(np.full(RATE // 10, 0.125), RATE).wait(20)
    assert set(machine.heard().ravel().tolist()) == {0, 0.125}
    assert machine.heard(virtual.FEED).max() == MIC


def test_sound_that_is_cut_off_by_the_end_is_told_of(machine):
    with (
        pytest.warns(fx.AudiofxWarning, match=r"0\.[78]\d s of play\(\) unheard"),
        live_on(machine) as live,
    ):
        reply = live.play(noise(RATE), RATE)
        machine.sleep(0.2)
    assert reply.done
    assert reply.heard_s == pytest.approx(0.22, abs=0.02)
    with pytest.warns(fx.AudiofxWarning, match="the stream is over"):
        assert live.play(noise(99), RATE).wait()


def test_blocks_outside_the_with_block_do_not_hang(machine):
    with pytest.raises(UsageError, match="has not started"):
        next(live_on(machine).blocks(320))


@pytest.mark.parametrize("clash", [{"source": noise(9)}, {"channels": 1}, {"virtual_mic": True}])
def test_a_virtual_speaker_takes_no_other_input(clash):
    with pytest.raises(UsageError, match="the virtual speaker"):
        fx.LiveStream([], virtual_speaker=True, **clash)
