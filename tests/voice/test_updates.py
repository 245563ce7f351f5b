"""The voice effects change while they run, as the others do."""

import pytest

import audiofx as fx
from tests.engine.test_updates import SETTLED, across, click_db

CHANGES = [
    ([], [fx.Leveller()]),
    ([fx.Leveller(-36)], [fx.Leveller(-30, 3)]),
    ([fx.Leveller(-10)], [fx.Leveller(-40)]),  # turns the sound into a shout
    ([fx.Leveller(0)], [fx.Leveller(-60)]),
    ([fx.Leveller()], [fx.Leveller(pause_db=24)]),
    ([], [fx.DeEsser()]),
    ([fx.DeEsser(0, 2000)], [fx.DeEsser(24, 12_000)]),
    ([], [fx.PitchShift(5)]),
    ([fx.PitchShift(-12)], [fx.PitchShift(12, 0.5)]),
    ([fx.PitchShift(0)], [fx.PitchShift(3)]),
    ([fx.Limiter(0)], [fx.Limiter(0, true_peak=True)]),
]


@pytest.mark.parametrize(("a", "b"), CHANGES, ids=str)
def test_a_change_leaves_nothing_above_minus_90_dbfs_beyond_4_khz(a, b):
    assert click_db(across(a, b, at=SETTLED)) < -90
    assert click_db(across(b, a, at=SETTLED)) < -90
