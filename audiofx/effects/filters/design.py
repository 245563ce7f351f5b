"""Importing these registers the filters' design functions."""

from audiofx.effects.filters import cookbook, cos2, graphic, passes, sos
from audiofx.effects.filters.swept import design as swept

__all__ = ["cookbook", "cos2", "graphic", "passes", "sos", "swept"]
