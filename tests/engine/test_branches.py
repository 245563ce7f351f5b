"""Parallel branches and bands, against sums made by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import audiofx as fx
from audiofx import Lfo, Multiband, Parallel
from audiofx.engine.engine import Engine
from audiofx.errors import UsageError
from tests.signals import RATE, apply, db, error_db, impulse, noise, peak_db
from tests.strategies import RECURSIVE, effects, only_if_accepted

LATE = fx.Cos2Lowpass(300)
FREQS = np.fft.rfftfreq(2**15, 1 / RATE)


def spectrum(chain, channels=1):
    x = np.roll(impulse(2**15, channels), 1000, axis=0)
    return np.fft.rfft(np.roll(apply(chain, x), -1000, axis=0), axis=0)


def by_hand(chain, x):
    """Whole signals, each with its latency removed. The zeros around them keep the edges."""
    for effect in chain:
        x = (
            sum(by_hand(b, x) for b in effect.branches)
            if isinstance(effect, Parallel)
            else apply(effect, x)
        )
    return x


def chains(depth):
    leaf = effects([*RECURSIVE, fx.Gain, fx.Compressor, fx.Delay], channels=3) | st.just(LATE)
    if depth:
        leaf |= st.lists(chains(depth - 1), min_size=1, max_size=4).map(Parallel)
    return st.lists(leaf, max_size=3)


@settings(max_examples=40)
@given(st.lists(chains(2), min_size=1, max_size=4))
def test_nested_branches_are_their_aligned_sum(branches):
    x = np.pad(noise(600, 3), [(1000, 1000), (0, 0)])
    with only_if_accepted():
        got, expected = apply(Parallel(branches), x), by_hand([Parallel(branches)], x)
    assert np.abs(got - expected)[:-1000].max() <= 1e-9 * max(np.abs(expected).max(), 1)


def test_an_empty_branch_is_the_dry_signal_in_step_with_the_others():
    x, cancelling = noise(3000, 2), Parallel([[], [fx.Limiter(0), fx.Mixer([[-1]])]])
    assert peak_db(apply(cancelling, x)) < -200
    assert (
        fx.Processor([LATE, cancelling]).latency_frames
        == fx.Processor([LATE, fx.Limiter(0)]).latency_frames
    )


@pytest.mark.parametrize("splits", [[1000], [120, 2500], [40, 80, 400, 401, 9000, 21_000]], ids=str)
def test_bands_add_up_flat(splits):
    assert np.abs(db(spectrum(Multiband(splits, [[]] * (len(splits) + 1))))).max() < 1e-6


def test_a_band_is_6_db_down_at_its_splits_and_falls_by_24_db_an_octave():
    mute = fx.Gain(-np.inf)
    levels = db(Multiband([100, 3000], [mute, [], mute]).response([12.5, 25, 100, 550, 3000], RATE))
    assert levels[1] - levels[0] == pytest.approx(24.05, abs=0.05)
    assert levels[2:] == pytest.approx([-6.02, 0, -6.02], abs=0.03)


def test_a_split_at_nyquist_leaves_out_the_bands_above():
    x, chains = noise(2000), [[fx.Gain(-3)], [], [fx.Gain(9)]]
    with pytest.warns(fx.AudiofxWarning, match="bands above it are empty"):
        y = apply(Multiband([300, 9000], chains), x, 16_000)
    assert np.array_equal(y, apply(Multiband([300], chains[:2]), x, 16_000))


def test_the_response_is_what_it_does_to_an_impulse_on_each_channel():
    bands = Multiband([500], [[fx.Peak(200, 6, channels=[3])], [fx.Align(1)]])
    chain = fx.Chain([Parallel([[], [LATE, bands], [fx.Gain(-9, channels=[2])]], channels=[2, 3])])
    expected = np.array([chain.response(FREQS, RATE, channel=c) for c in (1, 2, 3)]).T
    assert error_db(spectrum(chain, 3), expected) < -160


def test_the_response_of_a_moving_branch_is_that_of_the_first_frame():
    moving, still = (Parallel([[], [fx.Allpass(hz)]]) for hz in (Lfo(1, 200, 3200), 800))
    assert np.allclose(moving.response(FREQS, RATE), still.response(FREQS, RATE))


def test_the_tail_is_that_of_the_longest_branch():
    echo = fx.Delay(100, 0.5)
    processor = fx.Processor([Parallel([[fx.Delay(10)], [echo], []])], RATE, 1)
    assert processor.tail_frames == fx.Processor([echo]).tail_frames
    y = processor.process(impulse(2 * processor.tail_frames))
    assert peak_db(y[processor.tail_frames :]) < -90
    assert fx.Processor([Multiband([100], [[], []])]).tail_frames == 0


def test_readings_come_by_their_path():
    squeeze = fx.Compressor(-20, 4, knee_db=0)
    engine = Engine(
        [squeeze, Parallel([[], [fx.Gain(0), Multiband([100], [squeeze, []])]])], RATE, 1
    )
    x = np.ones(RATE)
    engine.workspace.run(x, x)
    found = {path: reading.value for path, (reading,) in engine.readings_by_path().items()}
    assert found == pytest.approx({(0,): 15, (1, 1, 1, 0, 0): 3.75}, abs=0.01)
    assert list(engine.readings()) == [0]


def nested(depth):
    return Parallel([[], nested(depth - 1)]) if depth else []


def test_they_nest_four_deep():
    assert apply(nested(4), np.ones(9)).tolist() == [5] * 9


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: nested(5), "nest at most 4 deep"),
        (lambda: Parallel([]), "branches must be a list of chains"),
        (lambda: Parallel([[]] * 17), "17 branches; the most is 16"),
        (lambda: Parallel([[], ["hall"]]), "branch 2: a chain holds effects"),
        (
            lambda: Parallel([[], [fx.Gain(0, channels=[1])]], channels=[3]),
            "branch 2, effect 1 works on channel 1",
        ),
        (
            lambda: Multiband([200], [[], [], []]),
            "makes 2 bands, so it needs as many chains, not 3",
        ),
        (lambda: Multiband([900, 200], [[], [], []]), "must rise, but 200 follows 900"),
        (lambda: Multiband([Lfo(1, 200, 300)], [[], []]), "split_hz cannot move"),
        (
            lambda: apply(Multiband([90], [[], [LATE, fx.Highpass(30_000)]]), noise(9)),
            "multiband, branch 2, effect 2: highpass at 30000 Hz",
        ),
    ],
)
def test_a_mistake_is_named_by_its_place(make, message):
    with pytest.raises(UsageError, match=message):
        make()
