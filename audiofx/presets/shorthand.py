"""One effect in a few characters, as `-e` takes it: `bandpass:300,3.4k,order=2`."""

import re
from pathlib import Path
from typing import Any

from audiofx.effects import Effect, Parameter, parameters
from audiofx.errors import UsageError
from audiofx.presets.quantities import parse_quantity, tidy
from audiofx.presets.source import located, quoted
from audiofx.presets.tables import effect_from_table, effect_type, known_name

_KEYED = re.compile(r"\s*+([A-Za-z][\w-]*+)\s*+=(.*)", re.DOTALL)
_LISTS = ("points", "channels", "matrix", "numbers")


def parse_effect(text: str) -> Effect:
    """Read `TYPE:VALUE,...,KEY=VALUE,...`. Paths are relative to the working directory."""
    with located(f"effect {quoted(text)}"):
        name, _, arguments = text.partition(":")
        if misplaced := re.match(r"\s*+([\w-]++)[\s=,]++[-+.\d]", name):
            raise UsageError(f'put a colon after the name, as in "{misplaced[1][:20]}:VALUE"')
        cls = effect_type(name)
        table: dict[str, Any] = _assign(arguments, cls)
        for parameter in parameters(cls):
            if parameter.name in table:
                table[parameter.name] = _unpacked(parameter, table[parameter.name])
        return effect_from_table({"type": cls.type, **table}, Path())


def example(cls: type[Effect]) -> str:
    """A short, valid text for an effect of this class."""
    values, keyed = [], False
    for parameter in parameters(cls):
        if parameter.required:
            values.append(f"{parameter.name}=" * keyed + _example_value(parameter))
            keyed = keyed or parameter.kind in _LISTS
    return f"{cls.type}:{','.join(values)}".removesuffix(":")


def _example_value(parameter: Parameter) -> str:
    if parameter.kind == "points":
        return ",".join(f"{freq_hz:g}:{gain_db:g}" for freq_hz, gain_db in parameter.example)
    if parameter.kind == "matrix":
        return ",".join(":".join(f"{cell:g}" for cell in row) for row in parameter.example)
    if parameter.kind == "numbers":
        return ",".join(f"{cell:g}" for cell in parameter.example)
    if parameter.kind == "boolean":
        return "true"
    if parameter.kind == "path":
        return "FILE"
    if parameter.kind == "choice":
        return parameter.choices[0]
    return f"{parameter.low if parameter.example is None else parameter.example:g}"


def _assign(arguments: str, cls: type[Effect]) -> dict[str, str]:
    """Give each comma-separated piece to its key."""
    kinds = {p.name: str(p.kind) for p in parameters(cls)}
    kinds |= {"channels": "channels", "enabled": "boolean"}
    positional = [p.name for p in parameters(cls) if p.positional]
    pieces: dict[str, list[str]] = {}
    name, named = "", False
    for piece in arguments.strip().removesuffix(",").split(",") if arguments.strip() else []:
        if keyed := _KEYED.fullmatch(piece):
            name, named = known_name(keyed[1], kinds, "key"), True
            if name in pieces:
                raise UsageError(f"{name} is given twice; keep one")
            pieces[name] = [keyed[2]]
        elif name and _continues(kinds[name], pieces[name], piece):
            pieces[name].append(piece)
        elif named:
            raise UsageError(f"{quoted(piece)} follows a KEY=VALUE, so it needs its key too")
        elif len(pieces) < len(positional):
            name = positional[len(pieces)]
            pieces[name] = [piece]
        else:
            raise UsageError(
                f"too many values; {cls.type} takes {', '.join(positional)} "
                "(a comma separates values, so write decimals with a point)"
            )
    return {name: ",".join(parts).strip() for name, parts in pieces.items()}


def _continues(kind: str, before: list[str], piece: str) -> bool:
    """Whether the comma before `piece` lies inside the previous value."""
    if kind == "path":
        return parse_quantity(piece, "") is None
    if kind in ("matrix", "numbers"):  # a closing bracket ends the list
        opened = before[0].count("[")
        return not opened or before[-1].count("]") < opened
    return kind in _LISTS


def _unpacked(parameter: Parameter, text: str) -> Any:
    if parameter.kind == "path":  # cmd.exe passes single quotes on
        return text[1:-1] if text[:1] in ("'", '"') and text[0] == text[-1] else text
    if parameter.kind != "points":
        return text
    pairs = []
    for point in filter(str.strip, re.split("[,;]", text)):
        pair = re.split(r" ?[:=] ?| (?=[-+.\d])", tidy(point))
        if len(pair) != 2:
            raise UsageError(f"write each point as HZ:DB, such as 100:-3, not {quoted(point)}")
        pairs.append(pair)
    return pairs
