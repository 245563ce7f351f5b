"""The bridge when a device stands still, is late, or sends rubbish."""

import numpy as np
import pytest
from scipy import signal

from audiofx.engine.engine import Engine
from audiofx.live.audio.bridge import Bridge
from audiofx.live.audio.callback import Callback
from tests.bridge.clocks import LEVEL, NO_SLIP, Card, Desk, set_clocks, slip, take_over_clocks
from tests.live.host import SIGNATURE

RATE = 44100


def desk_with(seconds, microphone=None, speaker=None, **options):
    cards = Card(48000, 300, **microphone or {}), Card(RATE, -300, **speaker or {})
    return Desk(*cards, seconds, **options)


def click_db(samples):
    """The peak of all above 4 kHz, in dBFS."""
    highpass = signal.butter(12, 4000, "high", fs=RATE, output="sos")
    return 20 * np.log10(abs(signal.sosfilt(highpass, samples)[2000:]).max())


@pytest.mark.parametrize("length_s", [0.003, 0.01, 0.04, 0.15, 0.5, 5])
@pytest.mark.parametrize("sides", ["microphone", "speaker", "microphone speaker"])
def test_after_a_stall_the_sound_and_the_delay_come_back(sides, length_s):
    stall = {side: {"stalls": ((10, length_s),)} for side in sides.split()}
    desk = desk_with(25, **stall, tone_hz=440)
    desk.run(9)
    around = desk.run(10 + length_s + 0.02)[:, 0]
    back = desk.run(10 + length_s + 0.5)[:, 0]
    assert back.std() > 0.98 * LEVEL / np.sqrt(2)
    assert click_db(np.concatenate([around, back])) < -90

    assert desk.delays_s(desk.run(10 + length_s + 4)).max() < desk.most_delay_s + 0.003
    desk.run(20)
    assert desk.delays_s(desk.run(25)).max() <= desk.most_delay_s
    assert desk.bridge.gaps <= 1
    assert desk.bridge.drift_ppm == pytest.approx(desk.drift_ppm, abs=10)


def test_a_dead_microphone_is_silence_and_one_dropout():
    desk = desk_with(6, {"stalls": ((3, 100),)})
    desk.run(3.02)
    captured = desk.bridge.input_frames
    assert not desk.run(6).any()
    assert not desk.bridge.playing
    assert desk.bridge.input_frames == captured
    assert desk.callback.state.dropouts == 1


@pytest.mark.parametrize("side", ["microphone", "speaker"])
def test_either_side_may_start_first(side):
    desk = desk_with(12, **{side: {"stalls": ((0, 7),)}}, tone_hz=440)
    assert click_db(desk.run(7.5)[:, 0]) < -90
    assert desk.bridge.playing
    assert desk.delays_s(desk.run(12)).max() <= desk.most_delay_s
    assert desk.bridge.gaps == 0


@pytest.mark.parametrize("length_s", [0.005, 0.05, 0.2])
def test_a_late_output_that_catches_up_loses_nothing(length_s):
    desk = desk_with(12, speaker={"late": ((5, length_s), (7, length_s))})
    desk.run(1)
    assert slip(desk.run(12)[:, 0], RATE) < NO_SLIP
    assert desk.bridge.latency_s <= desk.most_delay_s


def test_an_input_that_is_often_late_gets_more_delay_until_it_mends():
    desk = desk_with(140, {"late": tuple((s, 0.02) for s in range(5, 60, 3))}, tone_hz=440)
    assert click_db(desk.run(25)[:, 0]) < -90
    gaps = desk.bridge.gaps
    assert 1 <= gaps <= 3
    desk.run(60)
    assert 0.02 < desk.bridge.latency_s < 0.035
    desk.run(140)
    assert desk.bridge.latency_s <= desk.most_delay_s
    assert desk.bridge.gaps == gaps


@pytest.mark.parametrize("seed", range(4))
def test_a_storm_of_stalls_on_noise_stays_in_bounds_and_passes(seed):
    random = np.random.default_rng(seed)

    def troubles():
        starts = np.sort(random.uniform(1, 20, (2, 40)))
        lengths = 10 ** random.uniform(-3, -0.7, starts.shape)
        stalls, late = np.dstack([starts, lengths])
        return {"stalls": stalls, "late": late, "varying": True}

    desk = desk_with(30, troubles(), troubles())
    desk.source[:, 0] = random.uniform(-0.25, 0.25, len(desk.source))
    assert abs(desk.run(21)[:, 0]).max() < 0.6
    gaps = desk.bridge.gaps
    assert desk.run(30)[:, 0].std() > 0.13
    assert desk.bridge.gaps == gaps


def test_samples_that_are_not_numbers_are_silence():
    desk = desk_with(2)
    desk.source[48000:48010, 0] = [np.nan, np.inf, -np.inf, 0, 0] * 2
    desk.run(0.5)
    tone = desk.run(2)[:, 0]
    assert abs(tone).max() < 1.3 * LEVEL
    assert (tone == 0).sum() < 3


def test_picked_inputs_reach_their_channels_and_an_overflow_is_a_dropout():
    callback = Callback(Engine((), RATE, 2), RATE, 2, picks=(4, 1))
    bridge = Bridge(callback, RATE, (4, 1))
    capture, play = SIGNATURE(bridge.input_function), SIGNATURE(bridge.output_function)
    given = np.tile(np.float32([0.1, 0.2, 0.3, 0.4, 0.5]), (128, 1))
    heard = np.zeros((128, 2), np.float32)
    clocks = take_over_clocks(callback, bridge)
    for block in range(400):
        set_clocks(clocks, block * 128 / RATE)
        capture(given.ctypes.data, None, 128, None, 2 * (block == 300), bridge.address)
        play(None, heard.ctypes.data, 128, None, 0, bridge.address)
    np.testing.assert_allclose(heard, np.tile([0.5, 0.2], (128, 1)), atol=1e-6)
    assert callback.state.dropouts == 1
