"""The limiter's gain, estimated from an outline of the audio and checked on what is written."""

import io

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

import audiofx as fx
from audiofx.files import outline, passes, scratch
from audiofx.files.loudness import Level
from audiofx.loudness.meter import Meter
from tests.command import audiofx
from tests.files.making import NOTHING, RATE, noise
from tests.speech import TALKS, speech
from tests.voice.oracles import lufs


def cells_of(x, rate, block):
    cells = []
    meter = Meter(rate, x.shape[1], outline=lambda some: cells.append(some.copy()))
    for start in range(0, len(x), block):
        meter.add(x[start : start + block])
    return np.concatenate(cells)


@pytest.mark.parametrize("rate", [44100, 48000, 1000])
def test_the_cells_hold_all_the_energy_whatever_the_blocks(rate):
    x = noise(3 * rate).astype(float)
    whole, hop = cells_of(x, rate, len(x)), -(-rate // 10 // 32)
    assert len(whole) == 30 * hop
    assert_allclose(cells_of(x, rate, 77)[:, 1], whole[:, 1], rtol=1e-12)
    meter = Meter(rate, 2)
    meter.add(x)
    assert 10 * np.log10(whole[:, 1].sum() / len(x)) - 0.691 == pytest.approx(meter.short_term_lufs)


@pytest.mark.parametrize("name", TALKS)
@pytest.mark.parametrize("limited_db", [2, 9])
def test_the_estimate_is_near_the_real_limiters_loudness(name, limited_db):
    x, drawn = speech(name, RATE, 6), outline.Outline(None, RATE)
    meter = Meter(RATE, 1, outline=drawn.add)
    meter.add(x)
    peak_db = meter.summary().true_peak_db
    level = Level(limited_db - 1 - peak_db, peak_db).under(-1)
    estimate = drawn.loudness_lufs(level.gain_db, level.ceiling_db, level.limiter_ms)
    drawn.close()
    assert estimate == pytest.approx(lufs(level.chain.apply(x, RATE), RATE), abs=0.04)


@pytest.fixture
def limited(monkeypatch):
    """For each pass through the limiter, whether it is only a trial."""
    found, usual = [], passes.Passes.run

    def run(self, last, take, *, more):
        found.extend([more] * bool(last))
        usual(self, last, take, more=more)

    monkeypatch.setattr(passes.Passes, "run", run)
    return found


def delivered(x, loudness):
    soundfile.write("in.wav", x, RATE, "DOUBLE")
    assert fx.process_file("in.wav", "out.wav", NOTHING, loudness=loudness).limited_db > 0
    y = soundfile.read("out.wav")[0]
    assert y.shape == x.shape
    assert lufs(y, RATE) == pytest.approx(loudness, abs=0.05)


def test_speech_goes_through_the_limiter_once(limited):
    delivered(speech(rate=RATE, seconds=6), -14)
    assert limited == [False]


def test_a_file_is_made_again_if_the_estimate_was_off(limited, monkeypatch):
    usual = outline.Outline.loudness_lufs
    monkeypatch.setattr(outline.Outline, "loudness_lufs", lambda *a: usual(*a) + 0.3)
    delivered(speech(rate=RATE, seconds=6), -14)
    assert limited[:2] == [False, True] and limited.count(False) == 2


def test_without_a_temporary_file_the_gain_is_found_by_trial(limited, monkeypatch):
    def refuse(_folder):
        raise OSError

    monkeypatch.setattr(scratch, "temporary_file", refuse)
    delivered(speech(rate=RATE, seconds=6), -14)
    assert limited[0] and limited.count(False) == 1


def test_noise_misleads_the_estimate_and_still_gets_its_loudness_in_a_pipe_too(limited):
    delivered(x := np.random.default_rng(0).normal(0, 0.1, (2 * RATE, 2)), -7.42)
    assert limited.count(False) == 2
    result = audiofx("process", "in.wav", "-o", "-", "--loudness", -7.42, text=False)
    y = soundfile.read(io.BytesIO(result.stdout))[0]
    assert y.shape == x.shape
    assert lufs(y, RATE) == pytest.approx(-7.42, abs=0.05)
