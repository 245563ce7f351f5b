"""What denoise does to recorded speech, beside its peers and away from the usual level and rate."""

import numpy as np
import pytest
from scipy import signal

from tests.denoise.mixtures import (
    LEVEL,
    RATE,
    after_noise,
    at_rate,
    denoised,
    intelligibility,
    mixtures,
    quality,
)
from tests.denoise.peers import Reference, RNNoise
from tests.signals import gain
from tests.speech import TALKS, background, level_db, speech, with_noise


@pytest.fixture(scope="module")
def clips():
    return list(mixtures(4))


def mean(score, method, clips):
    return np.mean([score(talk, method(x)) for talk, x in clips])


def test_pesq_is_the_reference_runtimes_and_far_above_rnnoises(clips):
    ours = mean(quality, denoised, clips)
    assert ours > mean(quality, Reference.apply, clips) - 0.05
    assert ours > mean(quality, RNNoise.apply, clips) + 0.4


def test_intelligibility_is_the_same_at_any_level(clips):
    gains = [gain(level - LEVEL) for level in (-50, -38, -26, -15)]
    scores = [mean(intelligibility, lambda x, g=g: denoised(g * x), clips) for g in gains]
    assert np.ptp(scores) < 0.02
    assert min(scores) > mean(intelligibility, lambda x: x, clips) + 0.04


def test_intelligibility_is_the_same_at_any_rate(clips):
    rates = 16000, 44100, 48000, 96000
    scores = [mean(intelligibility, lambda x, r=r: at_rate(denoised, x, r), clips) for r in rates]
    assert np.ptp(scores) < 0.02


@pytest.mark.parametrize("level", [-50, -26, -15])
@pytest.mark.parametrize("name", TALKS)
def test_clean_speech_keeps_its_level_its_first_word_and_its_sibilants(name, level):
    talk = speech(name, RATE, 5, level)
    both = np.stack([talk, denoised(talk)])
    onset = np.argmax(np.abs(talk) > 2 * gain(level))
    # "novel" begins with a jump in its offset, which is no part of the word.
    audible = signal.sosfilt(signal.butter(2, 20, "high", fs=RATE, output="sos"), both)
    first_word = audible[:, onset : onset + RATE // 4]
    sibilants = signal.sosfilt(signal.butter(6, 4000, "high", fs=RATE, output="sos"), both)
    for (before, after), most_db in (both, 0.5), (first_word, 1), (sibilants, 1):
        assert abs(level_db(after) - level_db(before)) < most_db


def test_minutes_of_noise_before_speech_change_nothing():
    talk = speech("sentences", RATE, 5)
    x = with_noise(talk, "rush", RATE, 10)
    soon, late = after_noise(x, 0.1), after_noise(x, 3)
    assert quality(talk, late) == pytest.approx(quality(talk, soon), abs=0.05)
    assert intelligibility(talk, late) == pytest.approx(intelligibility(talk, soon), abs=0.005)
    assert level_db(late) == pytest.approx(level_db(soon), abs=0.2)


def test_a_knock_on_the_microphone_does_not_drown_a_quiet_talker():
    talk, n = speech("sentences", RATE, 5, -46), np.arange(RATE // 5)
    x = np.concatenate([background("rush", RATE, 2, -51), with_noise(talk, "rush", RATE, 5)])
    calm = intelligibility(talk, denoised(x)[-len(talk) :])
    x[RATE // 2 + n] += 0.9 * np.sin(0.03 * n) * np.exp(-n / 1500)
    assert intelligibility(talk, denoised(x)[-len(talk) :]) > calm - 0.02
