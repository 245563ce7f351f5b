"""Text to chains and back: TOML presets, Equalizer APO text and `-e` effects. No DSP."""

from audiofx.presets.catalog import builtin_names, named_presets, preset_path
from audiofx.presets.loading import effect_files, load_preset, preset_files, read_preset
from audiofx.presets.shorthand import parse_effect
from audiofx.presets.tables import effect_from_table, effect_to_table
from audiofx.presets.toml_format import to_toml

__all__ = [
    "builtin_names",
    "effect_files",
    "effect_from_table",
    "effect_to_table",
    "load_preset",
    "named_presets",
    "parse_effect",
    "preset_files",
    "preset_path",
    "read_preset",
    "to_toml",
]
