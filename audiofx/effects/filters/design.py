"""Importing these registers the filters' design functions."""

from audiofx.design.base import Design, moving_design
from audiofx.effects import filters
from audiofx.effects.base import Effect
from audiofx.effects.filters import cookbook, cos2, graphic, passes, sos

__all__ = ["cookbook", "cos2", "graphic", "passes", "sos"]


def _moving(effect: Effect, sample_rate: float) -> Design:
    from audiofx.effects.filters.swept.design import swept  # most filters stand still

    return swept(effect, sample_rate)


for _kind in Effect.__subclasses__():
    if _kind.__module__ == filters.__name__:
        moving_design.register(_kind, _moving)
