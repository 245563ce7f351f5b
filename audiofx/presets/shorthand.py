"""One effect in a few characters, as `-e` takes it: `bandpass:300,3.4k,order=2`."""

import re
from pathlib import Path
from typing import Any

from audiofx.effects import Effect, Parameter, parameters
from audiofx.errors import UsageError
from audiofx.presets.keys import LISTS, assign
from audiofx.presets.quantities import tidy
from audiofx.presets.source import located, quoted
from audiofx.presets.tables import branch_key, effect_from_table, effect_type

_START = re.compile(r"\s*+(?:equation\s*+:|[\w-]++\s*+:(?!=))", re.IGNORECASE)
_LOOKS = re.compile(r"(?:^|[\s;,])y\s*+:?=|y\s*+[\[(]\s*+n|y(?:_\{?n|ₙ)|\w\s*+\[\s*+n\b.*=")
_EQUATION = re.compile(r"(?is)(?:\s*+equation\s*+:)?(.*?)(?:[,;]\s*+channels\s*+=([\d\s,]++))?")
_EVERY_EFFECTS = {"channels": "channels", "enabled": "boolean"}


def is_equation(text: str) -> bool:
    """Whether this is meant as an equation, and not as `-e`'s NAME:VALUES."""
    if start := _START.match(text):
        return start[0].strip().lower().startswith("equation")
    return bool(_LOOKS.search(text[:20_000])) and "=" in text


def parse_effect(text: str) -> Effect:
    """Read `TYPE:VALUE,...,KEY=VALUE,...`, or an equation. Paths are from the working directory."""
    with located(f"effect {quoted(text)}"):
        if is_equation(text):
            found = _EQUATION.fullmatch(text)
            assert found
            equation = {"type": "equation", "text": found[1], "channels": found[2]}
            return effect_from_table(equation, Path())
        name, _, arguments = text.partition(":")
        if misplaced := re.match(r"\s*+([\w-]++)[\s=,]++[-+.\d]", name):
            raise UsageError(f'put a colon after the name, as in "{misplaced[1][:20]}:VALUE"')
        cls = effect_type(name)
        if branch_key(cls):
            raise UsageError(
                f"{cls.type} holds chains, so it is written in a preset; "
                "for an example, run: audiofx show -p multiband --toml"
            )
        table: dict[str, Any] = assign(arguments, cls.type, parameters(cls), _EVERY_EFFECTS)
        for parameter in parameters(cls):
            if parameter.name in table:
                table[parameter.name] = _unpacked(parameter, table[parameter.name])
        return effect_from_table({"type": cls.type, **table}, Path())


def example(cls: type[Effect]) -> str:
    """A short, valid text for an effect of this class, unless it holds chains."""
    values, keyed = [], False
    for parameter in parameters(cls):
        if parameter.required:
            values.append(f"{parameter.name}=" * keyed + _example_value(parameter))
            keyed = keyed or parameter.kind in LISTS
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
    if parameter.kind == "text":
        return str(parameter.example)
    if parameter.kind == "path":
        return "FILE"
    if parameter.kind == "choice":
        return parameter.choices[0]
    return f"{parameter.low if parameter.example is None else parameter.example:g}"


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
