"""A client's JSON to effects. Values are read as a preset's are."""

import contextlib
import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from audiofx.effects import Effect, Parameter, parameters
from audiofx.effects.equation import Equation
from audiofx.effects.moving import MOVING_TYPES, Moving
from audiofx.errors import UsageError
from audiofx.limits import MAX_DEPTH
from audiofx.panel import pasted, schema
from audiofx.panel.wire import Json, take_flag
from audiofx.presets import effect_from_table, effect_to_table
from audiofx.presets.keys import known_keys, spelt
from audiofx.presets.tables import branch_key, table_type
from audiofx.presets.values import read_channels, read_value, read_values
from audiofx.session.slots import Slot, Slots

_RIVALS = ("order", "q", "bandwidth_oct")


def created(table: Any, depth: int = 0) -> Slot:
    """A new effect from a client's table, which may be one that the API gave."""
    cls = table_type(table)
    given = {key: value for key, value in table.items() if key.strip().lower() != "type"}
    given.pop("id", None)
    bypassed = bool(take_flag(given, "bypass"))
    if branch_key(cls):
        inside = _created_branches(given.pop("branches", []), depth + 1)
        return dataclasses.replace(_holder(cls, _known(cls, given), inside), bypassed=bypassed)
    given = _known(cls, given)
    if any(p.kind == "path" and (p.required or p.name in given) for p in parameters(cls)):
        raise UsageError(f"the panel never opens a file; add the {cls.type} in a preset or with -e")
    return Slot(_built(cls, given), bypassed)


def _created_branches(tables: Any, depth: int) -> list[Slots]:
    if depth > MAX_DEPTH:
        raise UsageError(f"parallel and multiband nest at most {MAX_DEPTH} deep")
    if not (isinstance(tables, list) and all(isinstance(branch, list) for branch in tables)):
        raise UsageError("branches must be a list of lists of effects")
    return [tuple(created(table, depth) for table in branch) for branch in tables]


def _holder(cls: type[Effect], table: Json, branches: list[Slots]) -> Slot:
    """A parallel or a multiband. Empty bands come and go at the top, to fit the splits."""
    values: Json = {"channels": read_channels(table.get("channels"))}
    for p in schema.settable(cls):
        values[p.name] = p.check(read_value(p, table.get(p.name), Path()))
    count = len(values["split_hz"]) + 1 if "split_hz" in values else len(branches) or 1
    if any(branches[count:]):
        raise UsageError(
            f"that leaves {count} bands, but a later one holds effects; remove it first"
        )
    inside = (*branches[:count], *[()] * (count - len(branches)))
    values["branches"] = [[slot.stored for slot in branch] for branch in inside]
    return Slot(cls(**values), branches=inside)


def changed(slot: Slot, changes: Mapping[str, Any]) -> Slot:
    """`slot` with a client's changes. None puts a setting back to its default."""
    effect, cls = slot.effect, type(slot.effect)
    if not (given := _known(cls, dict(changes), effect)):
        return slot
    for p in parameters(cls):
        if p.kind == "path" and p.name in given:
            raise UsageError(f"the panel never opens a file; change {p.name} in the preset")
    if slot.branches:
        new = _holder(cls, schema.values(effect) | given, list(slot.branches))
        return dataclasses.replace(new, bypassed=slot.bypassed, id=slot.id)
    return dataclasses.replace(slot, effect=_changed(effect, given))


def _changed(effect: Effect, given: Json) -> Effect:
    cls, table = type(effect), effect_to_table(effect)
    if isinstance(effect, Equation) and isinstance(text := given.get("text"), str):
        table = _kept_under(text, effect, table)
    table |= given
    try:
        return _built(cls, table)
    except UsageError:
        # Some settings rule each other out, and the older gives way.
        rivals = _RIVALS if "bandwidth_oct" in vars(effect) else ()
        for name in (name for name in rivals if name in table and name not in given):
            with contextlib.suppress(UsageError):
                return _built(cls, table | {name: None})
        raise


def _kept_under(text: str, old: Equation, table: Json) -> Json:
    """A knob stays where it is, unless the new text drops its name or gives it a new value."""
    defaults = {p.name: p.default for p in parameters(type(old))}
    kept = {p.name for p in Equation.declared(text) if p.default in (None, defaults.get(p.name))}
    return {name: value for name, value in table.items() if name in kept or name not in defaults}


def _known(cls: type[Effect], given: Json, old: Effect | None = None) -> Json:
    """Keys in their proper spelling, and pasted lists read. `settings` may hold any of them."""
    if isinstance(given.get("settings"), dict):
        given |= given.pop("settings")
    declared = {p.name: p for p in schema.settable(cls)}
    if not issubclass(cls, Equation):  # which names its own, and refuses any other
        given = known_keys(given, [*declared, "channels"])
    elif any(spelt(key, ["enabled"]) for key in given):
        raise UsageError('unknown key "enabled"; did you mean "bypass"?')
    return given | {
        name: _value(parameter, given[name], getattr(old, name, None))
        for name, parameter in declared.items()
        if name in given
    }


def _value(parameter: Parameter, value: Any, old: Any) -> Any:
    """A table without a type changes a value that moves already."""
    if not isinstance(value, dict):
        return pasted.read(parameter, value)
    if "type" not in value and isinstance(old, Moving):
        value = schema.spelt(old) | value
    if motion := MOVING_TYPES.get(str(value.get("type"))):
        lists = {p.name: p for p in schema.settable(motion) if p.name in value}
        value = value | {name: pasted.read(p, value[name]) for name, p in lists.items()}
    return {name: each for name, each in value.items() if each is not None}


def _built(cls: type[Effect], table: Json) -> Effect:
    table = {name: value for name, value in table.items() if value is not None}
    if issubclass(cls, Equation):
        return effect_from_table(table | {"type": cls.type}, Path())
    # From the class itself: a user's effect has no name while its file is being loaded again.
    values = read_values(parameters(cls), table, Path())
    return cls(**values, channels=read_channels(table.get("channels")))
