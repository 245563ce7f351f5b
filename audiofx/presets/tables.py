"""An effect as a table of keys and values: what TOML, `-e` text and JSON have in common."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from audiofx.effects import EFFECT_TYPES, Effect, Parameter, parameters, settings
from audiofx.effects.base import Declared, branches_of
from audiofx.effects.catalog import USER_TYPES
from audiofx.effects.off import Off
from audiofx.errors import UsageError
from audiofx.limits import MAX_DEPTH
from audiofx.presets.keys import advice, either, known_keys, spelt, type_key
from audiofx.presets.source import located, printable, quoted
from audiofx.presets.values import read_channels, read_value, read_values

ENABLED = Parameter("boolean", "whether the effect is heard", name="enabled", default=True)
_SCRIPT = "load"
"""The key that names the file of a user's own effect. It is only ever shown, in an error."""


def effect_from_table(table: Mapping[str, Any], base_dir: Path, depth: int = 0) -> Effect:
    """Build the effect that `table` describes. Paths in it are relative to `base_dir`."""
    cls = table_type(table)
    holder = branch_key(cls)
    common = ["type", "channels", ENABLED.name, *filter(None, [holder])]
    if cls.type == "equation":
        given, values = _equation(table, common, base_dir)
    else:
        declared = [p for p in parameters(cls) if p.kind != "chains"]
        hint = [_SCRIPT] * (cls.source_file is not None)
        given = known_keys(table, [common[0], *(p.name for p in declared), *common[1:], *hint])
        values = read_values(declared, given, base_dir)
    if holder:
        values["branches"] = _branches(given.get(holder), holder, base_dir, depth)
    effect = cls(**values, channels=read_channels(given.get("channels")))
    enabled = ENABLED.check(read_value(ENABLED, given.get(ENABLED.name, True), base_dir))
    return effect if enabled else Off(effect)


def _equation(
    table: Mapping[str, Any], common: list[str], base_dir: Path
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Its text says which other keys there are. In those, K and k differ."""
    from audiofx.effects.equation import Equation
    from audiofx.effects.equation.notation import spelt as in_latin

    own = {key: value for key, value in table.items() if not spelt(str(key), ["text", *common])}
    given = known_keys({k: v for k, v in table.items() if k not in own}, ["text", *common])
    values = read_values(parameters(Equation), given, base_dir)
    declared = {p.name: p for p in Equation.declared(values["text"])}
    for key, value in own.items():
        parameter = declared.get(in_latin(str(key)))  # the equation itself refuses any other
        values[str(key)] = read_value(parameter, value, base_dir) if parameter else value
    return given, values


def numbered_effects(tables: list[Any], place: str, base_dir: Path, depth: int = 0) -> list[Effect]:
    """A mistake in one is named by its number, after `place`."""
    effects = []
    for number, table in enumerate(tables, 1):
        with located(where := f"{place}, effect {number}"):
            cls = table_type(table)
        with located(f"{where} ({cls.type})"):
            effects.append(effect_from_table(table, base_dir, depth))
    return effects


def branch_key(cls: type[Effect]) -> str | None:
    """The key under which a table holds its chains, if it has any."""
    if not any(p.kind == "chains" for p in parameters(cls)):
        return None
    return "band" if cls.type == "multiband" else "branch"


def _branches(tables: Any, key: str, base_dir: Path, depth: int) -> list[list[Effect]]:
    header = ".".join(["effect", *["branch.effect"] * depth, key])
    if depth >= MAX_DEPTH:
        raise UsageError(f"parallel and multiband nest at most {MAX_DEPTH} deep")
    if not (tables and isinstance(tables, list) and all(isinstance(t, Mapping) for t in tables)):
        raise UsageError(f"in a preset, start each {key} with a line [[{header}]]")
    branches = []
    for number, table in enumerate(tables, 1):
        with located(place := f"{key} {number}"):
            effects = table.get("effect", [])
            if set(table) - {"effect"} or not isinstance(effects, list):
                raise UsageError(f"start each of its effects with a line [[{header}.effect]]")
        branches.append(numbered_effects(effects, place, base_dir, depth + 1))
    return branches


def effect_to_table(effect: Effect) -> dict[str, Any]:
    """The table that rebuilds `effect`, of strings, numbers, lists and tables only."""
    if isinstance(effect, Off):
        return {**effect_to_table(effect.effect), ENABLED.name: False}
    table = settings(effect)
    if "bandwidth_oct" in table and type(effect) is EFFECT_TYPES.get(effect.type):
        table.pop("q", None)  # the unused default
    if effect.source_file:
        table[_SCRIPT] = effect.source_file
    if holder := branch_key(type(effect)):
        del table["branches"]
        table[holder] = [{"effect": [*map(effect_to_table, each)]} for each in branches_of(effect)]
    return {"type": effect.type, **{name: _plain(value) for name, value in table.items()}}


def _plain(value: Any) -> Any:
    if isinstance(value, Declared):  # it moves
        return {
            "type": value.type,
            **{name: _plain(each) for name, each in settings(value).items()},
        }
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def table_type(table: object) -> type[Effect]:
    """The class that a table's `type` key names."""
    if not isinstance(table, Mapping):
        raise UsageError('an effect must be a table with a key such as type = "lowpass"')
    if (name := type_key(table)) is None:
        raise UsageError(f"type is missing; choose from {', '.join(EFFECT_TYPES)}")
    if not isinstance(name, str):
        raise UsageError('type must be a name in quotes, such as "lowpass"')
    script = table.get(_SCRIPT)
    if isinstance(script, str) and not spelt(name, effect_types()):
        import shlex

        raise UsageError(
            f"{quoted(name)} is written in Python, which a preset never runs by itself; if you "
            f"trust that file, add --load {printable(shlex.quote(script))} (in Python, import it)"
        )
    return effect_type(name)


def effect_types() -> dict[str, type[Effect]]:
    """The built-in effects, and those of the user's own that are loaded."""
    return {**EFFECT_TYPES, **USER_TYPES}


def effect_type(name: str) -> type[Effect]:
    if cls := USER_TYPES.get(name) or EFFECT_TYPES.get(name):  # this imports no other effect
        return cls
    known = effect_types()
    if found := spelt(name, known):
        return known[found]
    from audiofx.presets.names import effects_called

    hint = either(effects_called(name))
    if not hint:
        hint = f"if it is your own, add --load FILE.py; otherwise {advice(name, [*known])}"
    raise UsageError(f"unknown effect {quoted(name)}; {hint}")
