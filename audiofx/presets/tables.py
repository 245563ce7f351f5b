"""An effect as a table of keys and values: what TOML, `-e` text and JSON have in common."""

import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from audiofx.effects import EFFECT_TYPES, Effect, Parameter, parameters, settings
from audiofx.effects.off import Off
from audiofx.errors import UsageError, suggest
from audiofx.presets.names import effects_called
from audiofx.presets.quantities import parse_quantity, tidy
from audiofx.presets.source import locate_file, located, quoted

_TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}
ENABLED = Parameter("boolean", "whether the effect is heard", name="enabled", default=True)


def effect_from_table(table: Mapping[str, Any], base_dir: Path) -> Effect:
    """Build the effect that `table` describes. Paths in it are relative to `base_dir`."""
    cls = table_type(table)
    declared = {p.name: p for p in parameters(cls)}
    given = known_keys(table, ["type", *declared, "channels", ENABLED.name])
    for parameter in declared.values():
        if parameter.required and parameter.name not in given:
            raise UsageError(f"{parameter.name} is missing; give {parameter.allowed}")
    values = {
        name: read_value(parameter, given[name], base_dir)
        for name, parameter in declared.items()
        if name in given
    }
    effect = cls(**values, channels=read_channels(given.get("channels")))
    enabled = ENABLED.check(read_value(ENABLED, given.get(ENABLED.name, True), base_dir))
    return effect if enabled else Off(effect)


def effect_to_table(effect: Effect) -> dict[str, Any]:
    """The table that rebuilds `effect`, of strings, numbers and lists only."""
    if isinstance(effect, Off):
        return {**effect_to_table(effect.effect), ENABLED.name: False}
    table = {name: _listed(value) for name, value in settings(effect).items()}
    if "bandwidth_oct" in table:
        table.pop("q", None)  # the unused default
    return {"type": effect.type, **table}


def table_type(table: object) -> type[Effect]:
    """The class that a table's `type` key names."""
    if not isinstance(table, Mapping):
        raise UsageError('an effect must be a table with a key such as type = "lowpass"')
    for key, value in table.items():
        if _squashed(str(key)) == "type":
            if not isinstance(value, str):
                raise UsageError('type must be a name in quotes, such as "lowpass"')
            return effect_type(value)
    raise UsageError(f"type is missing; choose from {', '.join(EFFECT_TYPES)}")


def effect_type(name: str) -> type[Effect]:
    if found := _spelt(name, EFFECT_TYPES):
        return EFFECT_TYPES[found]
    advice = _either(effects_called(name)) or _advice(name, [*EFFECT_TYPES])
    raise UsageError(f"unknown effect {quoted(name)}; {advice}")


def known_name(name: str, known: Iterable[str], kind: str) -> str:
    """The member of `known` that `name` spells, whatever its case, spaces and hyphens."""
    known = list(known)
    if found := _spelt(name, known):
        return found
    raise UsageError(f"unknown {kind} {quoted(name)}; {_advice(name, known)}")


def _spelt(name: str, known: Collection[str]) -> str | None:
    if name in known:
        return name
    return {_squashed(each): each for each in known}.get(_squashed(name))


def known_keys(table: Mapping[str, Any], known: list[str]) -> dict[str, Any]:
    """`table` with each key in its proper spelling. Unknown and repeated keys are refused."""
    found: dict[str, Any] = {}
    for key, value in table.items():
        name = known_name(str(key), known, "key")
        if name in found:
            raise UsageError(f"{name} is given twice; keep one")
        found[name] = value
    return found


def _squashed(name: str) -> str:
    return re.sub("[ _-]", "", tidy(name))


def _advice(name: str, known: list[str]) -> str:
    # A key without its unit, such as "low" for low_hz or low_db, is too short to look alike.
    longer = [each for each in known if each.startswith(f"{tidy(name)}_")]
    return _either(longer) or suggest(name, known)


def _either(names: list[str]) -> str:
    return f"did you mean {' or '.join(map(quoted, names))}?" if names else ""


def read_value(parameter: Parameter, value: Any, base_dir: Path) -> Any:
    """Turn text into the parameter's own kind. What cannot be is left for the effect to refuse."""
    if parameter.kind == "points":
        return _points(parameter, value)
    if parameter.kind in ("matrix", "numbers"):
        with located(parameter.name):
            return _numbers(parameter, value)
    if not isinstance(value, str) or not value.strip():
        return value
    if parameter.kind == "boolean":
        return _TRUTHS.get(tidy(value), value)
    if parameter.kind == "choice":
        return tidy(value)
    with located(parameter.name):
        if parameter.kind == "path":
            return locate_file(value.strip(), base_dir)
        return _number(value, parameter.unit)


def _number(value: Any, unit: str) -> Any:
    parsed = parse_quantity(value, unit) if isinstance(value, str) else None
    if parsed is None:
        return value
    return int(parsed) if parsed.is_integer() and abs(parsed) < 1e15 else parsed


def _points(parameter: Parameter, value: Any) -> Any:
    if not isinstance(value, list) or not all(isinstance(p, list) and len(p) == 2 for p in value):
        return value
    with located(parameter.name):
        return [[_number(freq, "Hz"), _number(gain, parameter.unit)] for freq, gain in value]


def _numbers(parameter: Parameter, value: Any) -> Any:
    """A list of numbers or of rows, from such a list or from its text."""
    if isinstance(value, str):
        value = _rows(value) if parameter.kind == "matrix" else _cells(value)
    if not isinstance(value, list):
        return value
    unit = parameter.unit
    return [
        [_number(cell, unit) for cell in item] if isinstance(item, list) else _number(item, unit)
        for item in value
    ]


def _rows(text: str) -> list[list[str]]:
    """Of "[[0, 1], [1, 0]]", "0, 1; 1, 0" or "0:1,1:0". Commas alone stay within one row."""
    rows = re.split(r"[;\]]", text)
    if len(rows) == 1 and re.search(r"\d(?::|\s++[-+−.\d])", text):
        rows = re.split(r"[,\n]", text)
    return [cells for row in rows if (cells := _cells(row))]


def _cells(text: str) -> list[str]:
    return re.findall(r"[^\s,;:\[\]]+", text)


def read_channels(value: Any) -> Any:
    if isinstance(value, str):
        if tidy(value) == "all":
            return None
        value = re.findall(r"[^\s,+\[\]]+", value)
    if isinstance(value, list):
        return [_number(channel, "") for channel in value]
    return [value] if isinstance(value, int) else value


def _listed(value: Any) -> Any:
    return [_listed(item) for item in value] if isinstance(value, tuple) else value
