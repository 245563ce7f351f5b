"""Reading a preset, whichever its format."""

import contextlib
import os
import re
from collections.abc import Iterable
from pathlib import Path

from audiofx.chain import Chain
from audiofx.effects import Effect, parameters
from audiofx.effects.base import walk
from audiofx.effects.off import switched_on
from audiofx.errors import UsageError, collect_warnings
from audiofx.presets.catalog import preset_path
from audiofx.presets.other_formats import refuse_other_format
from audiofx.presets.source import TOML_TABLE, decode, located, printable, read_bytes
from audiofx.presets.toml_format import parse_toml

_TOML_START = r"(?i)(?:\s++|#.*+)*+(?:version|description|effect|type)\s*+="
_APO_LINE = r"(?im)^[ \t]*+(?:filter[ \t\d]*+|preamp|graphiceq|include):"


def load_preset(name_or_path: str | os.PathLike[str]) -> Chain:
    """Load a preset: a built-in one or your own by name, or TOML or Equalizer APO text by path."""
    chain = read_preset(name_or_path)
    return Chain(switched_on(chain), chain.description)


def read_preset(name_or_path: str | os.PathLike[str]) -> Chain:
    """As `load_preset`, but the effects that are switched off keep their place."""
    return _load(preset_path(name_or_path), [])


def preset_files(path: Path) -> list[Path]:
    """The preset at `path`, all that it includes, and its impulse responses, each once.

    It never fails. Of a faulty preset it lists the files up to the fault, and a missing one too.
    """
    named = [path]
    with contextlib.suppress(UsageError), collect_warnings():
        named.extend(effect_files(_load(path, named)))
    return list(dict.fromkeys(each.absolute() for each in named))


def effect_files(effects: Iterable[Effect]) -> list[Path]:
    """The files that these effects read."""
    return [
        Path(value)
        for _, effect in walk(effects)
        for parameter in parameters(type(effect))
        if parameter.kind == "path" and (value := getattr(effect, parameter.name))
    ]


def _load(path: Path, named: list[Path]) -> Chain:
    data = read_bytes(path)
    with located(printable(path)):
        text = decode(data)
        if not text.strip():
            raise UsageError("the file is empty; a preset without effects is the line version = 1")
    try:
        if _is_toml(text, path):
            return parse_toml(text, path)
        from audiofx.presets.apo_format import parse_apo  # most commands start without it

        return parse_apo(text, path, named)
    except UsageError:
        with located(printable(path)):
            refuse_other_format(text)
        raise


def _is_toml(text: str, path: Path) -> bool:
    """The content decides where it can, as Notepad saves voice.toml as voice.toml.txt."""
    if re.search(TOML_TABLE, text) or re.match(_TOML_START, text):
        return True
    return path.suffix.lower() == ".toml" and not re.search(_APO_LINE, text)
