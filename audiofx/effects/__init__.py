"""The effects, a folder each. Its `__init__` is the effect as data, and imports nothing heavy."""

import importlib
import pkgutil

# The filters come first, so that they lead EFFECT_TYPES.
from audiofx.effects import filters  # noqa: F401
from audiofx.effects.base import EFFECT_TYPES, Effect, Parameter, parameters, settings

__all__ = ["EFFECT_TYPES", "Effect", "Parameter", "parameters", "settings"]

for _folder in sorted(found.name for found in pkgutil.iter_modules(__path__) if found.ispkg):
    importlib.import_module(f"{__name__}.{_folder}")
