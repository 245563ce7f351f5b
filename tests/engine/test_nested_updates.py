"""Updates of chains that move and branch: no click, and what stays keeps its state."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import audiofx as fx
from audiofx import Follow, Lfo, Multiband, Parallel, Ramp, Sidechain
from tests.engine.clicks import SETTLED, TONE, across, click_db
from tests.signals import RATE, apply, error_db, noise, peak_db

LATE, HALF = fx.Limiter(6), fx.Gain(-6)
ECHO, WAH = fx.Delay(100, 0.7, 0.5), fx.Lowpass(Lfo(2, 300, 3000), q=4)
SQUEEZE = fx.Compressor(-20, 2, 20, 500)
FADED = SETTLED + RATE // 20
CHANGES = [
    ([fx.Lowpass(800, q=4)], [WAH]),
    ([WAH], [fx.Lowpass(Lfo(7, 100, 900, phase=0.4), q=1)]),
    ([WAH], [fx.Lowpass(Follow(100, 2000, 30, 500), q=Ramp([(0, 1), (1, 3)]))]),
    ([WAH], [fx.Lowpass(Lfo(2, 300, 3000), 5)]),
    ([WAH], [LATE, WAH]),
    ([fx.Gain(Lfo(5, -12, 0))], [fx.Gain(Lfo(3, 0, -30, spread=0.5))]),
    ([fx.ThreeBand(Lfo(1, 100, 300), 900)], [fx.ThreeBand(Lfo(1, 100, 300), 900, mid_db=-np.inf)]),
    ([ECHO], [fx.Delay(100, 0.7, Lfo(3, 0, 1))]),
    ([fx.Saturation(-6, 0.2)], [fx.Saturation(-6, Lfo(3, 0, 0.3))]),
    ([], [Parallel([[], [fx.Allpass(440)]])]),
    ([ECHO], [Parallel([[HALF], [ECHO]])]),
    ([Parallel([[], [ECHO]])], [Parallel([[LATE], [ECHO]])]),
    ([Parallel([[], [ECHO]])], [Parallel([[WAH, LATE], [ECHO], []])]),
    ([Parallel([[HALF], [ECHO]])], [Parallel([[fx.Delay(70)], [fx.Gain(-20)]])]),
    ([Multiband([400], [SQUEEZE, []])], [Multiband([500], [SQUEEZE, HALF])]),
    ([Multiband([400], [SQUEEZE, []])], [Multiband([150, 3000], [[], SQUEEZE, LATE])]),
    ([Multiband([900], [Parallel([[], ECHO]), []])], [Multiband([900], [[HALF, ECHO], WAH])]),
]


@pytest.mark.parametrize(("a", "b"), CHANGES, ids=range(len(CHANGES)))
@pytest.mark.parametrize("offset", [0, 25])
def test_a_change_leaves_nothing_above_minus_90_dbfs_beyond_4_khz(a, b, offset):
    assert click_db(across(a, b, at=SETTLED + offset)) < -90
    assert click_db(across(b, a, at=SETTLED + offset)) < -90


@pytest.mark.parametrize(
    "new",
    [[], [LATE, Parallel([[], Sidechain()])], [fx.Compressor(-20, 2, 20, 500, sidechain=True)]],
    ids=["gone", "later", "ducked"],
)
def test_nor_does_a_change_in_who_hears_the_sidechain(new):
    old, key = [Parallel([[], Sidechain()])], np.roll(TONE, 30)
    for first, second in ((old, new), (new, old)):
        processor = fx.Processor(first, RATE, 1)
        head = processor.process(TONE[:SETTLED], sidechain=key[:SETTLED] if first else None)
        processor.update(second)
        assert (
            click_db(np.r_[head, processor.process(TONE[SETTLED:], sidechain=key[SETTLED:])]) < -90
        )


@pytest.mark.parametrize(
    "around", [lambda e: [e], lambda e: [Parallel([fx.Gain(-np.inf), e])]], ids=["plain", "branch"]
)
def test_an_lfo_keeps_its_phase_when_its_rate_changes(around):
    old, new = fx.Gain(Lfo(3.3, -12, 0)), fx.Gain(Lfo(5, -20, 0))
    y = across([old], around(new), np.ones(RATE))
    phase = 3.3 * SETTLED / RATE + 5 * np.arange(RATE - SETTLED) / RATE
    expected = 10 ** ((np.sin(2 * np.pi * phase) - 1) / 2)
    assert np.abs(y[SETTLED:] - expected)[FADED - SETTLED :].max() < 1e-6


def test_a_new_lfo_or_ramp_is_where_it_would_be_had_it_run_from_the_start():
    x, new = noise(RATE), [fx.Gain(Lfo(3.3, -12, 0)), fx.Gain(Ramp([(0, -20), (1, 0)]))]
    assert error_db(across([], new, x)[FADED:], apply(new, x)[FADED:]) < -200


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ([Parallel([[], [ECHO]])], [Parallel([[ECHO], [fx.Lowpass(900)], [HALF]])]),
        ([Parallel([[], [ECHO]])], [fx.Gate(-120), Parallel([[fx.Saturation(3)], [ECHO]])]),
        ([ECHO], [Parallel([[], [HALF, ECHO]])]),
        ([Parallel([[fx.Highpass(900)], Parallel([[], ECHO])])], [ECHO]),
        ([ECHO], [fx.Delay(100, 0.7, Ramp([(0, 0.5)]))]),
        ([fx.Delay(100, 0.7, Ramp([(0, 0.5)]))], [ECHO]),
    ],
    ids=["more branches", "more latency", "into a branch", "out of one", "moving", "still"],
)
def test_echoes_ring_on(old, new):
    x = np.r_[noise(2000), np.zeros(RATE)]
    late = fx.Processor(new).latency_frames
    y = across(old, new, x)[FADED + late :]
    assert peak_db(y) > -30
    assert error_db(y, apply(ECHO, x)[FADED : len(x) - late]) < -200


def test_a_band_that_stays_is_untouched_by_a_change_in_another():
    x, mute = noise(RATE), fx.Gain(-np.inf)
    old, new = (Multiband([900], [[SQUEEZE, WAH], [e, mute]]) for e in (HALF, ECHO))
    assert error_db(across([old], [new], x), apply(old, x)) < -200


def chains(depth):
    leaf = st.sampled_from(
        [
            LATE,
            HALF,
            fx.Delay(2, 0.1),
            fx.Peak(3000, 3, channels=[2]),
            fx.Highpass(Lfo(9, 2000, 4000), 2),
            fx.Saturation(-20, Lfo(4, 0, 1, spread=0.5)),
        ]
    )
    if depth:
        inner = chains(depth - 1)
        leaf |= st.builds(
            Parallel, st.lists(inner, min_size=1, max_size=3), channels=st.sampled_from([None, [2]])
        )
        leaf |= st.builds(Multiband, st.sampled_from([[2000], [2100]]), st.tuples(inner, inner))
    return st.lists(leaf, max_size=3)


@settings(max_examples=60)
@given(st.lists(chains(2), min_size=2, max_size=4))
def test_after_any_updates_it_sounds_like_the_last_chain(series):
    x, processor = noise(14_000, 2) / 1000, fx.Processor(series[0])
    for index, chain in enumerate(series[1:]):
        processor.process(x[700 * index : 700 * (index + 1)])
        processor.update(chain)
    y = processor.process(x[700 * (len(series) - 1) :])
    assert np.abs(y[-500:] - fx.Processor(series[-1]).process(x)[-500:]).max() < 1e-9
