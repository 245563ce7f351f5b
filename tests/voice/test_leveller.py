"""The leveller on recorded speech, by libebur128."""

import numpy as np
import pytest
import scipy.signal

import audiofx as fx
from tests.signals import apply, db, error_db, gain, in_blocks, noise, sine
from tests.speech import TALKS, background, level_db, with_noise
from tests.voice.oracles import at_lufs, last_lufs, lufs
from tests.voice.places import RATE, TARGET, gains_db, talk


def levelled(x, rate=RATE, **settings):
    return apply([fx.Leveller(**settings)], x, rate)


def assert_settled(y, rate=RATE, target=TARGET):
    """From 5 s on: in all, and in every stretch of 5 s. Those of the input are up to 4 LU off."""
    assert lufs(y[5 * rate :], rate) == pytest.approx(target, abs=1)
    for start in range(5 * rate, len(y) - 5 * rate + 1, rate):
        assert lufs(y[start : start + 5 * rate], rate) == pytest.approx(target, abs=2)


@pytest.mark.parametrize("name", TALKS)
@pytest.mark.parametrize("level", [-45, -30, -18, -10])
def test_speech_settles_in_5_s(name, level):
    assert_settled(levelled(talk(name, level)))


@pytest.mark.parametrize("name", TALKS)
@pytest.mark.parametrize(("first", "second"), [(-10, -45), (-45, -10), (-30, -24), (-24, -30)])
def test_it_follows_a_new_talker_in_5_s(name, first, second):
    y = levelled(np.r_[talk("novel", first, 8), talk(name, second)])
    assert_settled(y[8 * RATE :])


@pytest.mark.parametrize(("rate", "target"), [(8000, -23), (44100, -14), (96000, -30)])
def test_other_rates_and_targets(rate, target):
    assert_settled(levelled(talk("novel", -36, 10, rate), rate, target_lufs=target), rate, target)


@pytest.mark.parametrize("sides", [(1, 1), (1, -1), (0, 1)])
def test_both_channels_count_and_get_one_gain(sides):
    y = levelled(np.outer(talk("sentences", -40), sides))
    assert_settled(y)
    assert np.array_equal(y[:, 0], sides[0] * sides[1] * y[:, 1])


def test_speech_in_loud_noise():
    assert_settled(levelled(with_noise(talk("novel", -40), "rush", RATE, snr_db=6)))


@pytest.mark.parametrize("most", [0, 12])
def test_the_gain_stops_at_its_limit(most):
    x = talk("novel", -50, 8)
    assert gains_db(x, levelled(x, max_gain_db=most)).max() == pytest.approx(most, abs=1e-6)


def hum(seconds):
    return sum(sine(50 * n, seconds, -6 * n, RATE) for n in range(1, 8))


NO_SPEECH = {
    "fan": lambda seconds: background("rush", RATE, seconds),
    "typing": lambda seconds: background("keyboard", RATE, seconds),
    "hiss": lambda seconds: noise(seconds * RATE),
    "rumble": lambda seconds: scipy.signal.lfilter([1], [1, -0.995], noise(seconds * RATE)),
    "hum": hum,
}


@pytest.mark.parametrize("kind", NO_SPEECH)
def test_noise_alone_is_not_turned_up(kind):
    x = np.r_[np.zeros(RATE), at_lufs(NO_SPEECH[kind](20), RATE, -50), np.zeros(RATE)]
    assert error_db(levelled(x), x) < -200


@pytest.mark.parametrize("kind", NO_SPEECH)
@pytest.mark.parametrize("name", TALKS)
def test_the_gain_holds_through_a_pause(name, kind):
    words = talk(name, -35, None)
    x = at_lufs(NO_SPEECH[kind](45), RATE, -60)
    x[: len(words)] += words
    y = levelled(x)
    pause = gains_db(x[len(words) :], y[len(words) :])
    assert np.ptp(pause) < 0.2
    assert pause[0] == pytest.approx(TARGET + 35, abs=6.5)


def test_after_a_long_silence_the_first_words_are_right():
    words = talk("sentences", -40, None)
    y = levelled(np.r_[words, np.zeros(60 * RATE), words[: 2 * RATE]])
    assert lufs(y[-2 * RATE :], RATE) == pytest.approx(TARGET, abs=2)


@pytest.mark.parametrize("name", [*TALKS, "held note"])
def test_a_shout_is_caught_at_once_and_the_voice_comes_back(name):
    calm = talk("novel", -40, 10)
    shout = at_lufs(hum(2), RATE, -10) if name == "held note" else talk(name, -10, 2)
    y = levelled(np.r_[calm, shout, calm])[len(calm) :]
    moments = [last_lufs(y[: n * RATE // 10], RATE, 0.4) - TARGET for n in range(1, 21)]
    assert max(moments) < 8  # of the 30 LU that came in
    assert max(moments[9:]) < 5  # as in any speech
    assert lufs(y[5 * RATE : 8 * RATE], RATE) == pytest.approx(TARGET, abs=2)


def test_a_bang_in_a_pause_is_held_down_and_forgotten():
    words = talk("sentences", -40, None)
    x = np.r_[words, at_lufs(noise(5 * RATE), RATE, -65)]
    x[-3 * RATE : -2 * RATE] += noise(RATE) * np.exp(-np.arange(RATE) / (0.1 * RATE))
    y = levelled(x)
    assert last_lufs(y[: -3 * RATE + 6400], RATE, 0.4) < TARGET + 6
    before, *_, after = gains_db(x[-4 * RATE :], y[-4 * RATE :])
    assert after == pytest.approx(before, abs=0.1) and before > 15


def test_no_latency_and_no_steps_in_the_gain():
    assert fx.Processor([fx.Leveller()]).latency_frames == 0
    x = talk("novel", -45, 5) + 1e-7
    assert np.abs(np.diff(db(levelled(x) / x))).max() < 0.1


def test_blocks_do_not_matter():
    x = np.outer(talk("cards", -40, 6), [1, 0.5])
    whole = fx.Processor([fx.Leveller()], RATE).process(x)
    assert level_db(whole) > level_db(x) + 10
    assert error_db(in_blocks(fx.Processor([fx.Leveller()], RATE), x, [1, 160, 77]), whole) < -250


def test_an_update_keeps_what_it_has_learnt():
    x, processor = talk("novel", -35, 9), fx.Processor([fx.Leveller()], RATE, 1)
    processor.process(x[: 6 * RATE])
    processor.update([fx.Leveller(TARGET - 6), fx.Limiter(0, lookahead_ms=0)])
    expected = gain(-6) * levelled(x)[6 * RATE :]
    assert error_db(processor.process(x[6 * RATE :])[RATE // 5 :], expected[RATE // 5 :]) < -20


def test_a_new_target_in_a_pause_moves_the_gain():
    x, processor = background("rush", RATE, 12, -55), fx.Processor([fx.Leveller()], RATE, 1)
    x[: 6 * RATE] += talk("novel", -35, 6)
    processor.process(x[: 10 * RATE])
    processor.update([fx.Leveller(TARGET + 6)])
    after = gains_db(x[10 * RATE :], processor.process(x[10 * RATE :]))
    assert after[-1] == pytest.approx(gains_db(x, levelled(x))[-1] + 6, abs=0.01)


def test_pause_db_turns_down_a_noisy_pause_and_not_the_words_after_it():
    x, words = background("rush", RATE, 16, -55), talk("sentences", -35, 6)
    x[: 6 * RATE] += words
    x[10 * RATE :] += words
    held, lowered = levelled(x), levelled(x, pause_db=9)
    assert gains_db(x, lowered)[70:100] == pytest.approx(TARGET + 35 - 9, abs=1)
    onset = 10 * RATE + np.argmax(np.abs(words) > gain(-35))
    for part in slice(6 * RATE), slice(onset, onset + RATE // 5):
        assert level_db(lowered[part]) == pytest.approx(level_db(held[part]), abs=1)
