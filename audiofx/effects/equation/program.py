"""Any equation as a program for the compiler of users' functions."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from audiofx.effects.base import Parameter
from audiofx.effects.custom.compiler.program import Builtin, Function, Op, Program
from audiofx.effects.custom.declarations import MAX_DELAY_FRAMES, DelayLine
from audiofx.effects.custom.definition import inputs
from audiofx.effects.equation.tree import FRAME, INPUT, RATE, Call, Name, Node, Past, Series
from audiofx.effects.equation.values import Values

_STATE = Op("load", "<state>")
_MOST_SHIFTED = 4  # so short a past is kept in registers
_ROOM_S = 2.0  # in a line whose delay is no plain number, so that a new value compiles nothing


def _is_short(node: Past) -> bool:
    return node.delay in range(_MOST_SHIFTED + 1) if isinstance(node.delay, float) else False


def as_program(values: Values, declared: Sequence[Parameter]) -> Program:
    shifted: dict[str, int] = {}
    lines: dict[str, int] = {}
    for node, (_, longest) in values.delays.items():
        if _is_short(node):
            shifted[node.name] = max(shifted.get(node.name, 0), int(longest))
            continue
        frames = max(math.ceil(longest), 1)
        if not isinstance(node.delay, float):
            room = math.ceil(_ROOM_S * values.sample_rate)
            frames = min(room << (frames // room).bit_length(), MAX_DELAY_FRAMES)
        lines[node.name] = max(lines.get(node.name, 0), frames)

    ops: list[Op] = []
    for name in (INPUT, *values.definitions):
        if name != INPUT:
            ops += [*_computed(values.definitions[name]), Op("store", name)]
        if name in lines:
            ops += [
                Op("load", name),
                _STATE,
                Op("attr", f"{name}[]"),
                Op("const", 0),
                Op("set_item"),
            ]
    state: dict[str, Any] = {f"{name}[]": DelayLine(frames=count) for name, count in lines.items()}
    for name, count in shifted.items():
        for k in range(count, 0, -1):
            state[f"{name}[{k}]"] = 0.0
            ops += [*_computed(Past(name, k - 1.0)), _STATE, Op("set_attr", f"{name}[{k}]")]
    ops += [Op("load", values.output), Op("return")]

    numbers = [parameter for parameter in declared if parameter.kind == "number"]
    arguments = (INPUT, _STATE.argument), tuple(parameter.name for parameter in numbers)
    function = Function("equation", "", tuple(ops), *arguments)
    return Program(function, tuple(state.items()), inputs(numbers))


def _computed(node: Node) -> Iterator[Op]:
    match node:
        case Name() if node == RATE:
            yield from (_STATE, Op("attr", "sample_rate"))
        case Name() if node == FRAME:
            yield from (_STATE, Op("attr", "frame"), Op("const", 1.0), Op("binary", "*"))
        case Name(name) | Past(name, 0):
            yield Op("load", name)
        case Past(name, float(delay)) if _is_short(node):
            yield from (_STATE, Op("attr", f"{name}[{int(delay)}]"))
        case Past(name, delay):
            yield from (_STATE, Op("attr", f"{name}[]"), *_computed(delay), Op("item"))
        case Series(first, rest):
            yield from _computed(first)
            for sign, operand in rest:
                yield from _computed(operand)
                yield Op("compare" if sign[0] in "<>=!" else "binary", sign)
        case Call(function, arguments):
            yield Op("const", Builtin(function))
            for argument in arguments:
                yield from _computed(argument)
            yield Op("call", (len(arguments), ()))
        case _:
            yield Op("const", node)
