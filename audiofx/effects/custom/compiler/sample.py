"""The body of the function that computes one sample, or one frame.

It has the arguments `%x` (the sample), `%audio` (where the result goes, which for a frame is in
place), `%frame`, `%channel`, `%memory`, `%stray`, `%s0`... for the state's numbers and `%p0`... for
the parameters. It returns false if the result or the state is not finite, and where Python would
have raised an error. The rest are for `stretches`: `%ahead`, `%hasty`, `%room`, `%doubt`, and
`%past`, which is `%memory` under another name, for reading delay lines.
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from audiofx.effects.custom.compiler.builder import Builder, Value, is_number, mistaken
from audiofx.effects.custom.compiler.interpreter import Interpreter
from audiofx.effects.custom.compiler.operators import Choice, binary
from audiofx.effects.custom.compiler.program import Function, Input, Program, Refusal
from audiofx.effects.custom.compiler.state import Layout, State
from audiofx.effects.custom.compiler.storage import Array, set_item


class Sample(NamedTuple):
    code: Builder
    layout: Layout
    sites: tuple[str, ...]


def write_sample(program: Program, rate: float, channels: int) -> Sample:
    """Raises UsageError for code that cannot be compiled."""
    widened: set[Hashable] = set()
    while True:
        known, interpreter = len(widened), Interpreter(widened)
        state = State(Layout(program.state, rate, widened), {})
        try:
            _write(interpreter, program, state, rate, channels)
        except Refusal as refusal:
            raise interpreter.error(refusal, program.function) from None
        if len(widened) == known:
            sites = tuple(interpreter.sites)
            return Sample(interpreter.builder, state.layout, sites)


def _write(run: Interpreter, program: Program, state: State, rate: float, channels: int) -> None:
    b, function = run.builder, program.function
    frame = Value(b.let("add i64 %frame, %ahead"), True, (0, math.inf), varies=True)
    state.facts |= {"sample_rate": rate, "frame": frame, "time": binary(b, "/", frame, rate)}
    x: Any = Array("%audio", (channels,))
    if not program.per_frame:
        x = Value("%x", varies=True)
        state.facts["channel"] = Value("%channel", True, (1, channels), varies=True)
    state.begin(b)
    inputs = {each.name: _input(b, each, f"%p{i}") for i, each in enumerate(program.inputs)}
    count = sum(name not in inputs for name in function.positional)
    result = run.call(function, [x, state][:count], inputs)

    if program.per_frame:
        _write_frame(b, x, result)
    elif is_number(result):
        set_item(b, Array("%audio", (1,)), 0, result)
    else:
        raise Refusal(_wrong_result(result, "a number"))
    state.end(b)
    b.do("ret i1 true")
    b.blocks["fault"] = ["ret i1 false"]


def _input(b: Builder, given: Input, ref: str) -> Any:
    value = Value(ref, False, (given.low, given.high), frozenset([given.name]))
    if given.whole:
        value = replace(value, ref=b.let(f"fptosi double {ref} to i64"), whole=True)
    return Choice(value, given.choices) if given.choices else value


def _write_frame(b: Builder, frame: Array, result: Any) -> None:
    if result is None or result is frame:
        return
    (channels,) = frame.shape
    values = (result,) * channels if is_number(result) else result
    if not isinstance(values, tuple):
        raise Refusal(_wrong_result(result, "a tuple with a number for each channel"))
    if len(values) != channels:
        raise Refusal(
            f"this returns {len(values)} channels, and the signal has {channels}; "
            f"give it {len(values)}, or pick them with channels="
        )
    for channel, value in enumerate(values):
        set_item(b, frame, channel, value)


def _wrong_result(result: Any, wanted: str) -> str:
    return f"the function must return {wanted}" if result is None else mistaken(result, wanted)


def evaluated(function: Function, known: Mapping[str, Any]) -> Any:
    """The result of a function whose arguments are `known` by their names."""
    interpreter = Interpreter(set())
    names = function.positional + function.keywords
    try:
        return interpreter.call(function, [], {n: known[n] for n in names if n in known})
    except Refusal as refusal:
        raise interpreter.error(refusal, function) from None
