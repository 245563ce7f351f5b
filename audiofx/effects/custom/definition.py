"""Read what the decorator was given: the function's arguments, the state and the times."""

import contextlib
import inspect
import numbers
import typing
from collections.abc import Iterator, Mapping, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from audiofx.effects.base import Parameter
from audiofx.effects.custom.compiler.builder import LARGEST
from audiofx.effects.custom.compiler.capture import as_table, capture
from audiofx.effects.custom.compiler.program import Input, Program
from audiofx.effects.custom.declarations import DelayLine, Param, number_parameter
from audiofx.errors import UsageError

_MOST_NUMBERS = 256


class Definition:
    def __init__(
        self,
        function: FunctionType,
        state: Mapping[str, Any] | None,
        per_frame: bool,
        times: Mapping[str, Any],
    ) -> None:
        self.function, self.per_frame = function, bool(per_frame)
        self.times = {name: value for name, value in times.items() if value is not None}
        try:
            self.state = _state({} if state is None else state)
            self.declared = tuple(_parameters(function))
            for name, value in self.times.items():
                if not isinstance(value, numbers.Real | FunctionType):
                    raise UsageError(f"{name} must be a number, or a function of the parameters")
        except UsageError as error:
            raise UsageError(f"{function.__name__}: {error}") from None

    def program(self) -> Program:
        times = tuple(
            (name, capture(value) if isinstance(value, FunctionType) else float(value))
            for name, value in self.times.items()
        )
        code = capture(self.function)
        return Program(code, self.state, inputs(self.declared), self.per_frame, times)


def inputs(declared: Sequence[Parameter]) -> tuple[Input, ...]:
    return tuple(
        Input(p.name, p.low, p.high, p.kind == "integer")
        if p.kind in ("number", "integer")
        else Input(p.name, 0, max(len(p.choices) - 1, 1), True, p.choices)
        for p in declared
    )


def _parameters(function: FunctionType) -> Iterator[Parameter]:
    """All arguments but the sample and the state."""
    arguments = list(inspect.signature(function, follow_wrapped=False).parameters.values())
    leading = [a for a in arguments if a.kind < a.VAR_POSITIONAL and a.default is a.empty]
    kinds = {a.kind for a in arguments[len(leading) :]}
    named = {inspect.Parameter.KEYWORD_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD}
    if len(leading) not in (1, 2) or not kinds <= named:
        raise UsageError(
            "the arguments must be the sample, the state if it is needed, and named parameters, "
            "as in (x, s, *, cutoff_hz=800.0)"
        )
    for argument in arguments[len(leading) :]:
        hint = argument.annotation
        if isinstance(hint, str):  # from __future__ import annotations
            with contextlib.suppress(Exception):
                hint = eval(hint, function.__globals__)
        yield _parameter(argument.name, argument.default, hint)


def _parameter(name: str, default: Any, hint: Any) -> Parameter:
    required = default is inspect.Parameter.empty
    default = default.item() if isinstance(default, np.generic) else default
    common: dict[str, Any] = {
        "name": name,
        "required": required,
        "default": None if required else default,
    }
    if typing.get_origin(hint) is typing.Literal:
        words = typing.get_args(hint)
        if not all(isinstance(word, str) for word in words) or not (required or default in words):
            raise UsageError(f"the choices of {name} must be words, with its default among them")
        return Parameter("choice", "", choices=words, example=words[0], **common)
    if isinstance(default, bool) or (required and hint is bool):
        return Parameter("boolean", "", example=False, **common)
    if isinstance(default, str):
        raise UsageError(f'list the choices of {name}, as in {name}: Literal["{default}", "other"]')
    if not (required or isinstance(default, Param | int | float)):
        raise UsageError(
            f"the default of {name} must be a number, a Param, True or False; "
            "an array can be a constant outside the function, or a part of state="
        )
    typical = (1000.0 if name.endswith("_hz") else 1.0) if required else default
    return number_parameter(name, typical, required=required, whole=hint is int)


def _state(state: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    if not isinstance(state, Mapping):
        raise UsageError('state must be a dictionary of first values, such as {"y": 0.0}')
    found: list[float] = []
    for name in state:
        if not (isinstance(name, str) and name.isidentifier()) or name == "sample_rate":
            raise UsageError(f"{name!r} cannot be a name in the state; choose another")
    parts = tuple((name, _part(name, value, found)) for name, value in state.items())
    if len(found) > _MOST_NUMBERS:
        raise UsageError(f"the state has over {_MOST_NUMBERS} single numbers; use a list for many")
    return parts


def _part(name: str, value: Any, found: list[float]) -> Any:
    if isinstance(value, DelayLine):
        return value
    has_lines = isinstance(value, list) and any(isinstance(each, DelayLine) for each in value)
    if isinstance(value, tuple) or has_lines:
        return tuple(_part(name, each, found) for each in value)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, int | float):
        found.append(value)
        part: Any = int(value) if isinstance(value, int) else float(value)
    elif not (part := as_table(value)):
        raise UsageError(f"the state {name} must be a number, a tuple, an array or a DelayLine")
    size = abs(part) if isinstance(part, int) else np.abs(np.asarray(value, float)).max()
    if not size < (2**63 if isinstance(part, int) else LARGEST):
        raise UsageError(
            f"the state {name} must start finite: below {LARGEST:g}, or 2**63 if whole"
        )
    return part
