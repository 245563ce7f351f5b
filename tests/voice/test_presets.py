"""The presets `broadcast`, `interview`, `deep` and `chipmunk` on recorded speech."""

import numpy as np
import pytest

import audiofx as fx
from tests.recordings import TUNING
from tests.signals import noise, peak_db
from tests.speech import background, level_db, speech
from tests.voice.oracles import TRUE_PEAK_DB, at_lufs, cents_off, lufs, true_peak_db

RATE = 24000


@pytest.mark.parametrize("name", TUNING.talkers)
@pytest.mark.parametrize("level", [-50, -10])
def test_broadcast_is_finished_at_any_input_level(name, level):
    y = fx.load_preset("broadcast").apply(at_lufs(speech(name, RATE, 15), RATE, level), RATE)
    assert lufs(y[5 * RATE :], RATE) == pytest.approx(-16, abs=1)
    assert true_peak_db(y) < -1.5 + TRUE_PEAK_DB


def test_interview_is_denoise_and_then_broadcast():
    assert list(fx.load_preset("interview")) == [fx.Denoise(24), *fx.load_preset("broadcast")]


@pytest.mark.parametrize(("name", "noise_name"), [("italian", "animals"), ("french", "babble")])
def test_interview_gives_a_finished_voice_and_quiet_pauses(name, noise_name):
    x = background(noise_name, RATE, 20, -50)
    x[: 15 * RATE] += speech(name, RATE, 15, -38)
    y = fx.load_preset("interview").apply(x, RATE)
    assert lufs(y[5 * RATE : 15 * RATE], RATE) == pytest.approx(-16, abs=1)
    assert level_db(y[16 * RATE :]) < level_db(y[5 * RATE : 15 * RATE]) - 20
    assert true_peak_db(y) < -1.5 + TRUE_PEAK_DB


@pytest.mark.parametrize(("name", "semitones"), [("deep", -4), ("chipmunk", 8)])
def test_the_pitch_presets_shift_and_never_clip(name, semitones):
    preset, x = fx.load_preset(name), speech("sentences", RATE, 5)
    y = preset.apply(x, RATE)
    assert abs(np.median(cents_off(x, y, RATE, semitones))) < 5
    assert level_db(y) == pytest.approx(level_db(x), abs=1)
    assert peak_db(preset.apply(np.sign(noise(RATE)), RATE)) <= -1
