"""Moving filters against Faust's, and bands and ducking against ffmpeg's."""

import numpy as np
import pytest

import audiofx as fx
from tests import faust
from tests.engine.peers import ffmpeg
from tests.signals import RATE, apply, db, error_db, gain, noise

SPEAKERS = ["FL", "FR", "FC", "BL", "BR"]
SWEEP, WIDTH, BOOST = fx.Lfo(300, 100, 12_000), fx.Lfo(37, 0.5, 8), fx.Lfo(211, -12, 12)
SWEPT = {
    "lp(f, q)": fx.Lowpass(SWEEP, q=WIDTH),
    "hp(f, q)": fx.Highpass(SWEEP, q=WIDTH),
    "bp(f, q) / q": fx.Resonator(SWEEP, WIDTH),
    "notch(f, q)": fx.Notch(SWEEP, WIDTH),
    "ap(f, q)": fx.Allpass(SWEEP, WIDTH),
    "bell(f, q, g)": fx.Peak(SWEEP, BOOST, WIDTH),
    "ls(f, q, g)": fx.LowShelf(SWEEP, BOOST, WIDTH),
    "hs(f, q, g)": fx.HighShelf(SWEEP, BOOST, WIDTH),
}


def test_filters_swept_at_audio_rates_are_fausts_within_minus_120_db():
    source = f"""
        wave(hz) = 0.5 + 0.5 * sin(2 * ma.PI * hz * ba.time / ma.SR);
        f = 100 * 120 ^ wave(300); q = 0.5 * 16 ^ wave(37); g = 24 * wave(211) - 12;
        process = _ <: {", ".join(f"fi.svf.{name}" for name in SWEPT)};"""
    x, expected = noise(1, 20_000), np.empty((len(SWEPT), 20_000))
    faust.compiled(source, RATE)(x, expected)()
    for effect, theirs in zip(SWEPT.values(), expected, strict=True):
        assert error_db(apply(effect, x[0]), theirs) < -120, effect


@pytest.mark.parametrize("splits", [[1000], [200, 3000], [80, 400, 2000, 9000]], ids=str)
def test_each_band_is_that_of_acrossover_within_minus_180_db(splits):
    count, x = len(splits) + 1, noise(20_000)
    names = "".join(f"[b{i}]" for i in range(count))
    split = f"acrossover=split={' '.join(map(str, splits))}:precision=double"
    order = "|".join(f"{i}.0-{name}" for i, name in enumerate(SPEAKERS[:count]))
    expected = ffmpeg(
        f"{split}{names};{names}join={count}:{'+'.join(SPEAKERS[:count])}:{order}", count, x
    )
    for band in range(count):
        chains = [[] if i == band else [fx.Gain(-np.inf)] for i in range(count)]
        assert error_db(apply(fx.Multiband(splits, chains), x), expected[:, band]) < -180


@pytest.mark.parametrize(("threshold_db", "ratio"), [(-30, 4), (-45, 10), (-20, 1.5)])
def test_ducking_settles_where_sidechaincompress_does_within_a_thousandth_of_the_reduction(
    threshold_db, ratio
):
    """The two define their times differently, so the sidechain is a square wave in long steps."""
    levels = np.repeat(gain(np.array([-60.0, -35, -25, -12, 0, -18, -70, -70])), RATE // 2)
    key, x = levels * (-1) ** (np.arange(len(levels)) // 50), np.full(len(levels), 0.25)
    options = f"threshold={gain(threshold_db)}:ratio={ratio}:knee=1:attack=5:release=40"
    theirs = ffmpeg(f"[0][1]sidechaincompress={options}:detection=peak", 1, x, key)[:, 0]
    ours = fx.Compressor(threshold_db, ratio, 5, 40, 0, sidechain=True).apply(
        x, RATE, sidechain=key
    )
    settled = np.arange(1, 8) * (RATE // 2) - 1
    # A release ends that far from its goal, since the compressor holds a peak within 0.1% of it.
    assert db(ours[settled] / x[0]) == pytest.approx(
        db(theirs[settled] / x[0]), rel=1.01e-3, abs=1e-3
    )
    assert db(ours.min() / 0.25) == pytest.approx(threshold_db * (1 - 1 / ratio), abs=0.01)
