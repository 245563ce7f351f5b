"""Effect classes that are made while the program runs, from a list of parameters."""

import dataclasses
import inspect
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from audiofx.effects.base import Effect, Parameter, declare, parameters
from audiofx.errors import UsageError, suggest

_Effect = TypeVar("_Effect", bound=Effect)


def make_class(
    base: type[_Effect], name: str, declared: Sequence[Parameter], members: Mapping[str, Any]
) -> type[_Effect]:
    """A frozen dataclass like a built-in effect's, so that presets and the panel can read it."""
    taken = ["load", "enabled", *(field.name for field in dataclasses.fields(base))]
    for parameter in declared:
        if parameter.name.startswith("_") or parameter.name in {*dir(base), *members, *taken}:
            raise UsageError(f"an effect uses the name {parameter.name} itself; rename yours")
    fields = {
        p.name: declare(p, dataclasses.MISSING if p.required else p.default) for p in declared
    }
    namespace = {**members, **fields, "__annotations__": dict.fromkeys(fields, Any)}
    made: Any = type(name, (base,), namespace)
    made = dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)(made)
    return made  # type: ignore[no-any-return]


def signature(declared: Sequence[Parameter]) -> inspect.Signature:
    """For help() and a notebook's hints."""
    kind = inspect.Parameter.KEYWORD_ONLY
    defaults = {p.name: inspect.Parameter.empty if p.required else p.default for p in declared}
    named = (defaults | {"channels": None}).items()
    return inspect.Signature([inspect.Parameter(n, kind, default=d) for n, d in named])


def initialise(effect: Effect, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> None:
    """What a dataclass's own `__init__` does, with plainer errors."""
    declared = parameters(type(effect))
    names = [parameter.name for parameter in declared]
    if len(arguments) > len(names):
        raise UsageError(f"too many values; {effect.type} takes {', '.join(names) or 'none'}")
    given = dict(zip(names, arguments, strict=False))
    for name in keywords:
        if name in given:
            raise UsageError(f"{name} is given twice; keep one")
        if name not in (*names, "channels"):
            advice = suggest(name, [*names, "channels"])
            raise UsageError(f"{effect.type} has no parameter {name}; {advice}")
    given |= keywords
    if missing := [p.name for p in declared if p.required and p.name not in given]:
        raise UsageError(
            f"{effect.type} needs a value for {', '.join(missing)}, as {missing[0]}=0.5"
        )
    vars(effect).update({p.name: p.default for p in declared} | {"channels": None} | given)
    effect.__post_init__()
