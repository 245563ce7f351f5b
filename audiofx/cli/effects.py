"""`audiofx effects`: list the effects and their parameters, as the dataclasses declare them."""

import shlex
from typing import Annotated

from audiofx.cli.listing import columns, say
from audiofx.cli.options import Load, loaded
from audiofx.cli.syntax import Argument
from audiofx.effects import Effect, Parameter, parameters

Name = Annotated[
    str | None,
    Argument(
        metavar="[EFFECT]",
        help='List only this effect. Common names such as "noise gate" work too.',
    ),
]


def effects(name: Name = None, load: Load = None) -> None:
    """List the effects, with each parameter's range and default."""
    from audiofx.presets.names import effects_called
    from audiofx.presets.shorthand import example
    from audiofx.presets.tables import branch_key, effect_type, effect_types

    loaded(load)
    known = effect_types()
    kinds = [*known] if name is None else [name]
    if name is not None and name not in known:
        kinds = effects_called(name, exactly=True) or kinds
    for cls in map(effect_type, kinds):
        say(summary(cls), heading=cls.type)
        columns(
            [(p.name, p.allowed, _meaning(p) + "; can move" * p.moves) for p in parameters(cls)],
            indent="   ",
        )
        holder = branch_key(cls)
        say(
            f"   in a preset: [[effect.{holder}]]"
            if holder
            else f"   -e {shlex.quote(example(cls))}"
        )
        say()
    say("Give values in this order, or as KEY=VALUE. Every effect also takes channels=1,2.")
    say("A value that can move may be lfo(HZ,LOW,HIGH), ramp(S:VALUE,...) or follow(LOW,HIGH).")


def summary(cls: type[Effect]) -> str:
    return (cls.__doc__ or "").strip().partition("\n")[0]


def _meaning(parameter: Parameter) -> str:
    if parameter.required:
        return parameter.help
    if parameter.default is None:
        return f"{parameter.help} (optional{'' if parameter.positional else ', by key'})"
    default = parameter.default
    shown = f"{default:.4g}" if isinstance(default, float) else str(default).lower()
    return f"{parameter.help} (default {shown})"
