"""AntiFeedback between a simulated microphone and loudspeaker.

Volumes are in dB past the howling point.
"""

import numpy as np
import pytest

import audiofx as fx
from tests.feedback.loop import RATE, Gate, Loop, rising, talker, with_pauses
from tests.feedback.music import pieces
from tests.feedback.rooms import room

SCENES = [
    ("office", "cards", 6, True),
    ("classroom", "sentences", 40, False),
    ("hall", "novel", 200, False),
    (21, "directions", 120, True),
]
scenes = pytest.mark.parametrize(("name", "talk", "round_trip_ms", "amplifier"), SCENES)


def settled(effects=(), **options):
    """A loop that has come to 12 dB."""
    loop = Loop([fx.AntiFeedback(), *effects], room("classroom"), round_trip_ms=25, **options)
    loop.play(talker("sentences", 10), rising(12, 8))
    return loop


def assert_clear(take, start=0):
    assert abs(take.excess_db(start)) < 2
    assert take.stoi(start) > 0.9


def test_the_rig_howls_just_past_the_howling_point():
    quiet, loud = (Loop([], room("office")).play(talker("cards", 6), v) for v in (-1, 2))
    assert quiet.excess_db(3) < 3
    assert loud.excess_db(3) > 15 and loud.howl_ends() > 5


@scenes
def test_it_holds_12_db_and_a_moved_microphone(name, talk, round_trip_ms, amplifier):
    loop = Loop([fx.AntiFeedback()], room(name), round_trip_ms=round_trip_ms, amplifier=amplifier)
    assert_clear(loop.play(talker(talk, 28), rising(12)), 20)
    loop.move(room(name, moved=True))
    assert loop.play(talker(talk, 4), 12).howl_ends() <= 1


@scenes
@pytest.mark.parametrize("level", [-30, -200], ids=["speech", "silence"])
def test_a_cold_start_howls_for_at_most_a_second(name, talk, round_trip_ms, amplifier, level):
    loop = Loop([fx.AntiFeedback()], room(name), round_trip_ms=round_trip_ms, amplifier=amplifier)
    assert loop.play(talker(talk, 3, level=level), 6).howl_ends() <= 1


@pytest.mark.parametrize("round_trip_ms", [6, 25, 200])
def test_so_does_a_loop_that_is_past_the_point_at_every_frequency(round_trip_ms):
    loop = Loop([fx.AntiFeedback()], [1.0], round_trip_ms=round_trip_ms)
    assert loop.play(talker("novel", 3), 6).howl_ends() <= 1


@pytest.mark.parametrize("rate", [16000, 44100, 96000])
def test_other_rates(rate):
    loop = Loop([fx.AntiFeedback()], room("office", rate), round_trip_ms=25, rate=rate)
    assert_clear(loop.play(talker("sentences", 11, rate), rising(12, 8)), 8)


@pytest.mark.parametrize(("name", "round_trip_ms"), [("office", 8), ("classroom", 25)])
def test_it_works_without_the_shift(name, round_trip_ms):
    loop = Loop([fx.AntiFeedback(shift_hz=0)], room(name), round_trip_ms=round_trip_ms)
    assert_clear(loop.play(talker("sentences", 26), rising(6)), 20)


@pytest.mark.parametrize(
    ("name", "talk", "round_trip_ms", "gated"),
    [("office", "cards", 12, False), (22, "novel", 60, False), ("hall", "sentences", 40, True)],
)
def test_a_microphone_that_is_digitally_silent_in_pauses(name, talk, round_trip_ms, gated):
    microphone = Gate() if gated else np.asarray
    loop = Loop([fx.AntiFeedback()], room(name), round_trip_ms=round_trip_ms, microphone=microphone)
    take = loop.play(with_pauses(talker(talk, 20)), rising(12, 12), noise_db=-65 if gated else -300)
    assert_clear(take, 12)
    assert take.values("reduction_db", 12).max() < 3


def test_a_loud_talker_is_no_howl():
    loop = Loop([fx.AntiFeedback()], room("office"), round_trip_ms=25, amplifier=True)
    assert_clear(loop.play(talker("novel", 12, level=-22), rising(12, 8)), 8)


def test_a_room_that_booms():
    taps = room("office", band=(60, 300)) + 0.4 * room("office")
    loop = Loop([fx.AntiFeedback()], taps / np.abs(np.fft.rfft(taps, 2**18)).max())
    assert_clear(loop.play(talker("novel", 26), rising(12)), 20)


def test_babble_in_the_room():
    loop = Loop([fx.AntiFeedback()], room("classroom"), round_trip_ms=25)
    assert_clear(loop.play(talker("sentences", 16), rising(12, 12), "babble", -50), 12)


def test_held_notes_go_through_a_loop():
    loop = Loop([fx.AntiFeedback()], room("office"), round_trip_ms=25)
    assert abs(loop.play(pieces(RATE, 5, -30)["organ"], 6).excess_db(2)) < 2


def test_two_loudspeakers_that_play_different_things():
    taps = np.array([[room("office"), room("office", moved=True)]])
    taps /= np.abs(np.fft.rfft(taps.sum(axis=1), 2**18)).max()
    effects = [fx.AntiFeedback(), fx.Allpass(1000, 1, channels=[2])]
    loop = Loop(effects, taps, round_trip_ms=25, channels=2)
    assert_clear(loop.play(talker("sentences", 14), rising(12, 10)), 10)


def test_eq_dynamics_and_mute_after_it():
    after = [fx.Peak(2000, 3, 1), fx.Gate(-55), fx.Compressor(-25, 3), fx.Limiter(-12)]
    loop, talk = settled(after), talker("sentences", 4)
    loop.effects.append(fx.Gain(-np.inf))
    loop.play(talk, 12)
    loop.effects.pop()
    take = loop.play(talk, 12)
    take.talk = fx.Chain(after).apply(take.talk, RATE)
    assert_clear(take)


@pytest.mark.parametrize("amplifier", [False, True])
def test_far_past_its_reach_it_turns_down_says_so_and_comes_back(amplifier):
    loop = settled(amplifier=amplifier)
    take = loop.play(talker("sentences", 5), 40)
    assert take.played_db()[3:].max() + 40 * amplifier < -6
    assert take.values("margin_db", 1).max() < -10
    assert all("turned the microphone down" in r["reduction_db"].notice for r in take.readings[10:])
    take = loop.play(talker("sentences", 16), 6)
    assert_clear(take, 12)
    assert not take.readings[-1]["reduction_db"].notice


def test_the_margin_is_the_volume_that_can_be_added():
    loop, talk = settled(), talker("sentences", 3)
    margin = loop.play(talk, 12).values("margin_db", 2).mean()
    assert 3 < margin < 20
    assert loop.play(talk, 12 + margin - 4).values("reduction_db").mean() < 1
    assert loop.play(talk, 12 + margin + 8).values("reduction_db", 0.5, 1.5).mean() > 1


def test_a_round_trip_that_creeps_by_40_ppm():
    loop, frames = settled(), 12288
    spectrum, talk = np.fft.rfft(room("classroom"), 2**16), talker("sentences", 5)
    for step in range(1, 17):
        later = np.exp(-2j * np.pi * np.fft.rfftfreq(2**16) * step / 2)
        loop.move(np.fft.irfft(spectrum * later)[: len(room("classroom"))], frames / RATE)
        take = loop.play(talk[step * frames :][:frames], 12)
        assert take.howl_ends() == 0 and take.values("reduction_db").max() < 1


def test_a_dropout_that_lengthens_the_round_trip():
    loop = settled()
    loop.move(np.pad(room("classroom"), (256, 0))[:-256], 0)
    take = loop.play(talker("sentences", 14), 12)
    assert take.howl_ends() <= 1
    assert_clear(take, 10)


def test_ten_minutes_of_silence_dropouts_and_updates():
    rate = 8000
    loop = Loop([fx.AntiFeedback()], room("office", rate), round_trip_ms=130, rate=rate)
    talk, silence = talker("sentences", 10, rate), np.zeros(14 * rate)
    loop.play(talk, rising(12, 8))
    for n in range(40):
        loop.effects = [fx.AntiFeedback(shift_hz=4 + n % 2), fx.Peak(500 + 50 * n, n % 3 - 1, 1)]
        quiet = loop.play(silence, 12, noise_db=-300 if n % 4 == 3 else -65)
        assert quiet.howl_ends(0.3 * (n == 0)) == 0
        loop.play(talk[:rate], 12, connected=False)
    take = loop.play(talk, 12)
    assert take.howl_ends() == 0
    assert_clear(take)
