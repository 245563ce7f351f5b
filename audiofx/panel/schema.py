"""Effects as JSON: what each type declares, and an effect's values."""

import contextlib
import dataclasses
import inspect
import math
from typing import Any

from audiofx.effects import EFFECT_TYPES, Effect, Parameter, parameters
from audiofx.effects.moving import MOVING_TYPES, Moving
from audiofx.errors import UsageError
from audiofx.panel.wire import Json
from audiofx.presets.names import COMMON_NAMES
from audiofx.session.slots import Slot

_CHANNELS = {
    "name": "channels",
    "kind": "channels",
    "unit": "",
    "help": "the channels that it works on",
    "allowed": "all, or numbers such as 1, 2",
}
_IN_THE_MOVED_UNIT = ("low", "high", "points")


def catalog(types: dict[str, type[Effect]], sample_rate: int, channels: int) -> dict[str, Json]:
    """All that the page needs to offer every type of effect, and to build its controls."""
    return {
        name: {"group": _group(cls), "names": COMMON_NAMES.get(name, ())}
        | declaration(cls, sample_rate, channels)
        for name, cls in types.items()
    }


def _group(cls: type[Effect]) -> str:
    if cls.type not in EFFECT_TYPES:
        return "Your own"
    is_filter = "filters" in cls.__module__.split(".")
    return "Filters and gain" if is_filter else "Voice, dynamics, space and routing"


def declaration(cls: type[Effect], sample_rate: int, channels: int) -> Json:
    described = [
        _described(p) | {"optional": _can_be_off(p, cls)} | _fitted(p, cls, sample_rate, channels)
        for p in settable(cls)
    ]
    return {
        "summary": inspect.cleandoc(cls.__doc__ or "").partition("\n")[0].replace("`", ""),
        "parameters": [*described, _CHANNELS],
        "handles": handles(cls),
    }


def motions() -> dict[str, list[Json]]:
    """The parameters of each kind of moving value."""
    return {
        name: [_described(p) | {"inherits": p.name in _IN_THE_MOVED_UNIT} for p in parameters(cls)]
        for name, cls in MOVING_TYPES.items()
    }


def settable(cls: Any) -> list[Parameter]:
    """Branches are none of these: the effects in them are changed one by one."""
    return [p for p in parameters(cls) if p.kind != "chains"]


def _fitted(parameter: Parameter, cls: type[Effect], sample_rate: int, channels: int) -> Json:
    """A new effect must start with the stream's own rate, and a square matrix with its width."""
    if parameter.name == "sample_rate":
        return {"example": sample_rate, "knob": False}
    if parameter.kind == "matrix" and len(parameter.example) == len(parameter.example[0]):
        straight = [[int(row == column) for column in range(channels)] for row in range(channels)]
        return {"example": straight, "kind": "square"}
    if parameter.name == "split_hz" and parameter.kind == "numbers":
        return {"kind": "splits"}
    return {"literal": True} if cls.type == "equation" and parameter.kind != "text" else {}


def _described(parameter: Parameter) -> Json:
    fields = dataclasses.asdict(parameter) | {
        "usual": parameter.usual or (parameter.low, parameter.high),
        "allowed": parameter.allowed,
        "knob": parameter.positional,
    }
    return {name: spelt(value) for name, value in fields.items()}


def _can_be_off(parameter: Parameter, cls: type[Effect]) -> bool:
    """A default of None means "off", unless the effect fills it in, as it does `order`."""
    if parameter.required or parameter.default is not None:
        return False
    with contextlib.suppress(UsageError):  # a path has no example
        example = cls(**{p.name: p.example for p in parameters(cls) if p.required})
        return getattr(example, parameter.name) is None
    return True


def handles(cls: type[Effect]) -> list[Json]:
    """One for each audio frequency that the effect requires, with the gain that goes with it."""
    declared = {p.name: p for p in parameters(cls)}
    found = []
    for name, p in declared.items():
        if (
            p.required
            and p.kind == "number"
            and name.endswith("_hz")
            and (p.usual or (p.low, p.high))[1] >= 1000
        ):
            gains = (f"{name.removesuffix('_hz')}_db", "gain_db")
            found.append({"frequency": name, "gain": next(filter(declared.get, gains), None)})
    return found


def to_json(slot: Slot) -> Json:
    """As the API gives an effect. A user's parameter cannot hide the keys that all effects have."""
    own = {"id": slot.id, "bypass": slot.bypassed, "type": slot.effect.type}
    inside = [list(map(to_json, branch)) for branch in slot.branches]
    return own | values(slot.effect) | own | ({"branches": inside} if inside else {})


def values(effect: Effect) -> Json:
    """Every setting; one that is off is None."""
    names = [*(p.name for p in settable(type(effect))), "channels"]
    return {name: spelt(getattr(effect, name)) for name in names}


def spelt(value: Any) -> Any:
    """JSON has no infinity, so a muted gain travels as a string."""
    if isinstance(value, Moving):
        own = {p.name: spelt(getattr(value, p.name)) for p in settable(type(value))}
        return {"type": value.type, **own}
    if isinstance(value, tuple) and value and isinstance(value[0], tuple):
        return [[spelt(cell) for cell in row] for row in value]
    return "-inf" if value == -math.inf else value
