"""One parameter's value, from text or from TOML's and JSON's own values."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from audiofx.effects import Parameter, parameters
from audiofx.effects.parameter import Movement
from audiofx.errors import UsageError
from audiofx.presets.keys import assign, known_keys, known_name, type_key
from audiofx.presets.quantities import parse_quantity, tidy
from audiofx.presets.source import locate_file, located

_CALL = re.compile(r"\s*+([A-Za-z]++)\s*+\((.*\S|)\s*+", re.DOTALL)
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


def read_values(
    declared: Collection[Parameter], given: Mapping[str, Any], base_dir: Path
) -> dict[str, Any]:
    """Each declared parameter that is given. One that is required must be."""
    for parameter in declared:
        if parameter.required and parameter.name not in given:
            raise UsageError(f"{parameter.name} is missing; give {parameter.allowed}")
    return {p.name: read_value(p, given[p.name], base_dir) for p in declared if p.name in given}


def read_value(parameter: Parameter, value: Any, base_dir: Path) -> Any:
    """Turn text into the parameter's own kind. What cannot be is left for the effect to refuse."""
    if parameter.kind == "text":
        return value
    if parameter.kind != "path" and (isinstance(value, Mapping) or _call(value)):
        with located(parameter.name):
            return _moving(parameter, value)
    if parameter.kind in ("points", "timeline"):
        return _pairs(parameter, value)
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


def _call(value: Any) -> re.Match[str] | None:
    return _CALL.fullmatch(value) if isinstance(value, str) else None


def _moving(host: Parameter, value: Any) -> Movement:
    """From a table such as {type = "lfo", rate_hz = 2, ...}, or from "lfo(2, 300, 3k)"."""
    from audiofx.effects.moving import MOVING_TYPES

    call = _call(value)
    name = call[1] if call else type_key(value)
    if not isinstance(name, str):
        raise UsageError(f"a moving value needs a type; choose from {', '.join(MOVING_TYPES)}")
    cls = MOVING_TYPES[known_name(name, MOVING_TYPES, "kind of movement")]
    declared = [
        replace(p, unit=host.unit) if p.name in ("low", "high", "points") else p
        for p in parameters(cls)
    ]
    with located(cls.type):
        if call:
            if not call[2].endswith(")"):
                raise UsageError("its bracket is never closed; in a shell, put it all in quotes")
            texts = assign(call[2][:-1], cls.type, declared, {})
            value = {key: text.strip("'\"") for key, text in texts.items()}
        given = known_keys(value, ["type", *(p.name for p in declared)])
        if inner := [
            key for key, each in given.items() if isinstance(each, Mapping) or _call(each)
        ]:
            raise UsageError(f"{inner[0]} cannot move; give a fixed value")
        return cls(**read_values(declared, given, Path()))


def _pairs(parameter: Parameter, value: Any) -> Any:
    if parameter.kind == "timeline" and isinstance(value, str):
        cells = [cell for cell in re.split(r"[,;:()\[\]]", value) if cell.strip()]
        if len(cells) % 2:
            raise UsageError("write each point as SECONDS:VALUE, as in ramp(0:200,2:8k)")
        value = [cells[i : i + 2] for i in range(0, len(cells), 2)]
    if not isinstance(value, list) or not all(isinstance(p, list) and len(p) == 2 for p in value):
        return value
    with located(parameter.name):
        unit = "Hz" if parameter.kind == "points" else "s"
        return [[_number(x, unit), _number(y, parameter.unit)] for x, y in value]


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
