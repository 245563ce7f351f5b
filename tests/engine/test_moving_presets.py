"""The presets that move or branch, each measured against its description."""

import numpy as np
import pytest
from scipy import signal

import audiofx as fx
from tests.signals import RATE, db, gain, noise, peak_db, sine


def played(name, x, **second):
    return fx.load_preset(name).apply(x, RATE, **second)


def level_db(y, freq_hz):
    """Of one tone in a whole number of its periods."""
    return db(2 * np.mean(y * np.exp(-2j * np.pi * freq_hz * np.arange(len(y)) / RATE)))


def spectra_at(name, times_s):
    """The preset's gain for a faint click at each time, with one bin for each 10 Hz."""
    starts = [round(t * RATE) for t in times_s]
    x = np.zeros(starts[-1] + RATE // 10)
    x[starts] = 1e-3
    y = played(name, x)
    return [db(np.fft.rfft(y[start:][: RATE // 10]) / 1e-3) for start in starts]


def test_tremolo_dips_by_12_db_five_times_a_second():
    levels = db(played("tremolo", np.ones(2 * RATE)))
    assert (levels.min(), levels.max()) == pytest.approx((-12, 0), abs=1e-6)
    assert len(signal.find_peaks(-levels)[0]) == 10


def test_wah_sweeps_its_resonance_from_400_to_2200_hz_twice_a_second():
    spectra = spectra_at("wah", [0.125, 0.375, 0.625, 0.875])
    assert [10 * s.argmax() for s in spectra] == pytest.approx([2200, 400] * 2, rel=0.03)
    assert [s.max() - s[1] for s in spectra] == pytest.approx([14] * 4, abs=0.5)


def test_phaser_sweeps_two_notches_over_two_octaves_every_2_s():
    spectra = spectra_at("phaser", [0.5, 1.5, 2.5])
    high, low, again = (10 * signal.find_peaks(-s, height=25)[0] for s in spectra)
    assert low == pytest.approx([166, 966], rel=0.03)
    assert high == pytest.approx(4 * low, rel=0.04)
    assert np.array_equal(again, high)
    assert max(s.max() for s in spectra) < 0.01


def test_auto_pan_swings_by_15_db_every_2_s_at_a_steady_power():
    y = played("auto-pan", np.ones((3 * RATE, 2)))
    balance = db(y[:, 0] / y[:, 1])
    assert balance[RATE // 2 :: RATE] == pytest.approx([15, -15, 15], abs=1e-3)
    assert np.ptp(db(np.hypot(*y.T))) < 0.5
    assert peak_db(y) < 0.01


def test_multiband_compresses_each_band_by_itself():
    freqs = [40, 800, 12_000]
    quiet = sum(sine(hz, level_db=-50) for hz in freqs)
    for loud_hz in freqs:
        ys = [
            played("multiband", quiet + sine(loud_hz, level_db=level))[RATE // 2 :]
            for level in (-18, -6)
        ]
        assert level_db(ys[1], loud_hz) - level_db(ys[0], loud_hz) == pytest.approx(4, abs=0.3)
        others = [level_db(ys[1], hz) for hz in freqs if hz != loud_hz]
        assert others == pytest.approx([-46, -46], abs=0.2)


def test_crossfeed_shares_the_bass_and_leaves_the_centre_alone():
    def sides(hz):
        y = played("crossfeed", np.c_[sine(hz), np.zeros(RATE)])[RATE // 2 :]
        return level_db(y[:, 0], hz), level_db(y[:, 1], hz)

    assert sides(20)[1] - sides(20)[0] == pytest.approx(-4.6, abs=0.05)
    assert sides(10_000)[0] > -0.1
    assert sides(10_000)[1] < -30
    for centre in (noise(3000), noise(3000)[:, None] * [1, 1]):
        assert np.abs(played("crossfeed", centre) - centre).max() < 1e-15


@pytest.mark.parametrize("talk_db", [-26, -6])
def test_duck_dips_by_15_db_through_short_pauses_and_adds_the_talk(talk_db):
    word, pause = sine(1000, 0.5, talk_db), np.zeros(RATE // 10)
    talk = np.r_[np.zeros(RATE), word, pause, word, np.zeros(3 * RATE)]
    talk += gain(-50) * noise(len(talk))
    music = np.full((len(talk), 2), 0.25)
    levels = db((played("duck", music, sidechain=talk) - talk[:, None]) / music)[:, 0]
    assert np.abs(levels[:RATE]).max() < 1e-9
    assert levels[round(1.1 * RATE) : round(2.1 * RATE)] == pytest.approx(-15, abs=1e-6)
    assert np.abs(levels[round(3.6 * RATE) :]).max() < 0.01


@pytest.mark.parametrize("name", ["wah", "multiband", "duck"])
def test_those_that_can_boost_never_clip(name):
    x = np.sign(noise(RATE, 2))
    assert peak_db(played(name, x, sidechain=x if name == "duck" else None)) <= -1
