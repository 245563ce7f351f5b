"""The effects, a folder each. Its `__init__` is the effect as data, and imports nothing heavy."""

from audiofx.effects.base import Effect, Parameter, parameters, settings
from audiofx.effects.catalog import EFFECT_TYPES

__all__ = ["EFFECT_TYPES", "Effect", "Parameter", "parameters", "settings"]
