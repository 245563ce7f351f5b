"""The second input: who hears it, when, and what is said when it is missing or unheard."""

import numpy as np
import pytest

import audiofx as fx
from audiofx import Parallel, Sidechain
from audiofx.engine.engine import Engine
from audiofx.errors import UsageError
from tests.signals import RATE, db, noise, sine

LISTENERS = [fx.Compressor(-20, sidechain=True), fx.Gate(-10, sidechain=True)]
LATE = fx.Cos2Lowpass(100)


def streamed(processor, x, key, size):
    starts = range(0, len(x), size)
    return np.concatenate(
        [processor.process(x[i : i + size], sidechain=key[i : i + size]) for i in starts]
    )


@pytest.mark.parametrize("effect", LISTENERS, ids=lambda effect: effect.type)
def test_a_listener_applies_the_gain_that_the_sidechain_would_get(effect):
    x, key = noise(9000, 2), noise(9000, seed=1) * np.sin(np.arange(9000) / 900) ** 8 + 1e-9
    gains = type(effect)(effect.threshold_db).apply(key, RATE) / key
    assert gains.min() < 0.5 * gains.max()
    assert np.abs(effect.apply(x, RATE, sidechain=key) - x * gains[:, None]).max() < 1e-12


@pytest.mark.parametrize("before", [[], [LATE], [fx.Fir(noise(900), RATE), fx.Limiter(-1)]])
def test_it_is_aligned_with_the_latency_before_the_listener(before):
    key = noise(5000, 2, seed=1)
    heard = fx.Chain([*before, Sidechain()]).apply(noise(5000, 2), RATE, sidechain=key)
    assert np.array_equal(heard, key)


@pytest.mark.parametrize("size", [1, 77, 3000])
def test_blocks_give_the_same_as_a_whole_signal(size):
    chain = fx.Chain([LATE, Parallel([LISTENERS[0], [LATE, Sidechain()]])])
    processor = fx.Processor(chain, RATE, 2)
    x, key, late = noise(3000, 2), noise(2000, seed=1).astype("f4"), processor.latency_frames
    y = streamed(processor, np.r_[x, np.zeros((late, 2))], key, size)[late:]
    assert np.abs(y - chain.apply(x, RATE, sidechain=key)).max() < 1e-12


def test_silence_follows_a_short_one():
    key = noise(300)
    assert np.array_equal(
        Sidechain().apply(noise(5000), RATE, sidechain=key), np.r_[key, np.zeros(4700)]
    )


def test_the_end_of_a_long_one_is_not_lost_in_silence():
    with pytest.warns(fx.AudiofxWarning, match="the last 200 frames of the sidechain"):
        Sidechain().apply(noise(100), RATE, sidechain=noise(300))
    with pytest.raises(UsageError, match="has 300 frames and the block only 100"):
        fx.Processor(LISTENERS, RATE, 1).process(noise(100), sidechain=noise(300))


def test_its_channels_need_not_be_the_signals():
    key = noise(500, 2, seed=1)
    assert np.allclose(Sidechain().apply(noise(500), RATE, sidechain=key), key.mean(axis=1))
    assert np.array_equal(
        Sidechain().apply(noise(500, 3), RATE, sidechain=key[:, 0]), key[:, [0, 0, 0]]
    )
    assert np.array_equal(
        Sidechain().apply(noise(500, 3), RATE, sidechain=key), np.c_[key, np.zeros(500)]
    )
    with pytest.warns(fx.AudiofxWarning, match="only the first 2 of its 3 channels"):
        Sidechain().apply(key, RATE, sidechain=noise(500, 3))


def test_a_stereo_sidechain_is_not_averaged_for_a_mono_signal():
    x, key = noise(3000), np.c_[sine(500), -sine(500)][:3000]
    y = streamed(fx.Processor(LISTENERS[:1], RATE, 1), x, key, 500)
    assert np.abs(y - LISTENERS[0].apply(x, RATE, sidechain=key[:, 0])).max() < 1e-12


def test_nan_in_it_counts_once_and_as_silence():
    key = noise(900, 2)
    key[[3, 700], [0, 1]] = np.nan, np.inf
    processor = fx.Processor([*LISTENERS, Sidechain()])
    assert np.array_equal(
        processor.process(noise(900, 2), sidechain=key), np.nan_to_num(key, posinf=0)
    )
    assert processor.nonfinite_samples == 2


def test_one_that_is_missing_or_unheard_is_named():
    nested, x = [fx.Gain(0), Parallel([[], LISTENERS])], noise(100, 2)
    for run in (
        lambda c, **k: fx.Chain(c).apply(x, RATE, **k),
        lambda c, **k: fx.Processor(c).process(x, **k),
    ):
        with pytest.raises(
            UsageError, match=r"effect 2, branch 2, effect 1 \(compressor\) listens"
        ):
            run(nested)
        with pytest.raises(UsageError, match="no effect in this chain listens"):
            run([fx.Gain(0)], sidechain=x)
        with pytest.raises(UsageError, match="sidechain: audio must be float32 or float64"):
            run(nested, sidechain=x.astype("int16"))


def test_an_update_may_bring_in_a_listener_and_take_it_away():
    processor, x = fx.Processor([], RATE, 1), np.full(RATE // 4, 0.1)
    processor.process(x)
    processor.update(LISTENERS[:1])
    assert db(processor.process(x, sidechain=x * 10)[-1] / 0.1) == pytest.approx(-15, abs=0.01)
    processor.update([])
    assert processor.process(x, sidechain=x)[-1] == processor.process(x)[-1] == 0.1


def test_an_engine_that_is_given_none_hears_silence():
    engine, x = Engine([Sidechain()], RATE, 1), noise(600)
    assert engine.listens
    engine.workspace.run(x, x)
    assert not x.any()
