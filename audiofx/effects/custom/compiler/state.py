"""The state: where each part lies in a channel's memory, and `s` as the code sees it.

The numbers come first, then the arrays with first values of their own, then those that start as
zeros. It holds no address, so the engine can copy it.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from audiofx.effects.custom.compiler.builder import (
    LARGEST,
    Builder,
    Value,
    is_whole,
    kind,
    mistaken,
    number,
)
from audiofx.effects.custom.compiler.program import Refusal, Table, Unusable
from audiofx.effects.custom.compiler.storage import STRETCH, Array, Line, silence_present
from audiofx.effects.custom.declarations import DelayLine
from audiofx.errors import suggest

RESETS, STRAY, HEADER = 1, 2, 8
"""Before the channels' memory come the count of frames, that of resets, and 0 or the site of an
index that was out of range."""


@dataclass(frozen=True)
class Variable:
    """One number. While a tile is processed, it is kept in a register."""

    index: int
    name: str
    first: float
    whole: bool


class Layout:
    """In words of 8 bytes. A whole number becomes a float if the code has `widened` its name."""

    def __init__(self, state: tuple[tuple[str, Any], ...], rate: float, widened: set[Any]) -> None:
        self.variables: list[Variable] = []
        self._rate, self._widened = rate, widened
        self._arrays: list[tuple[Array | Line, Table | DelayLine]] = []
        self.parts = {name: self._part(name, value) for name, value in state}

        first = [np.array([v.first], "i8" if v.whole else "f8") for v in self.variables]
        self.size = len(first)
        self.offsets: dict[Array | Line, int] = {}
        for part, value in sorted(self._arrays, key=lambda pair: _is_silent(pair[1])):
            self.offsets[part] = self.size
            self.size += part.capacity if isinstance(part, Line) else math.prod(part.shape)
            if isinstance(part, Array) and isinstance(value, Table) and not _is_silent(value):
                given = np.frombuffer(value.data, "<i8" if value.whole else "<f8")
                first.append(given.astype("i8" if part.whole else "f8"))
        self.image = b"".join(part.tobytes() for part in first)
        """The first words. All after them are zero."""

    def _part(self, name: str, value: Any) -> Any:
        pointer, may_be_whole = f"%part{len(self._arrays)}", name not in self._widened
        if isinstance(value, tuple):
            return tuple(self._part(name, each) for each in value)
        if isinstance(value, DelayLine):
            frames = value.length(self._rate)
            self._arrays.append(
                (Line(pointer, frames, 1 << (frames + STRETCH).bit_length()), value)
            )
        elif isinstance(value, Table):
            whole = value.whole and may_be_whole
            self._arrays.append((Array(pointer, value.shape, whole, name), value))
        else:
            whole = isinstance(value, int) and may_be_whole
            self.variables.append(Variable(len(self.variables), name, value, whole))
            return self.variables[-1]
        return self._arrays[-1][0]


def _is_silent(value: Table | DelayLine) -> bool:
    return isinstance(value, DelayLine) or value.data.count(0) == len(value.data)


@dataclass(eq=False)
class State:
    layout: Layout
    facts: dict[str, Any]
    """What the code can read besides, such as the sample rate."""
    written: set[Variable] = field(default_factory=set)
    described = "the state"

    def begin(self, b: Builder) -> None:
        for part, offset in self.layout.offsets.items():
            b.do(f"{part.pointer} = getelementptr i64, ptr %memory, i64 {offset}")
            if isinstance(part, Line):
                b.do(f"{part.pointer}.past = getelementptr i64, ptr %past, i64 {offset}")
                silence_present(b, part)

    def end(self, b: Builder) -> None:
        for variable in self.layout.variables:
            if variable in self.written and not variable.whole:
                b.require(b.is_below(self._read(b, variable), LARGEST))

    def get(self, b: Builder, name: str) -> Any:
        if name in self.facts and name not in self.layout.parts:
            return self.facts[name]
        return self._read(b, self._part(name))

    def set(self, b: Builder, name: str, value: Any) -> None:
        if name in self.facts and name not in self.layout.parts:
            raise Refusal(f"{name} can only be read")
        self._write(b, self._part(name), value)

    def _part(self, name: str) -> Any:
        if name not in self.layout.parts:
            advice = suggest(name, [*self.layout.parts, *self.facts])
            raise Refusal(
                f'the state has no {name}; add it as state={{"{name}": 0.0}}, or {advice}'
            )
        return self.layout.parts[name]

    def _read(self, b: Builder, part: Any) -> Any:
        if isinstance(part, tuple):
            return tuple(self._read(b, each) for each in part)
        if not isinstance(part, Variable):
            return part
        ref = b.let(f"load {kind(part.whole)}, ptr %s{part.index}")
        return Value(ref, part.whole, varies=True, depth=1)

    def _write(self, b: Builder, part: Any, value: Any) -> None:
        if isinstance(part, tuple):
            if not isinstance(value, tuple) or len(value) != len(part):
                raise Refusal(mistaken(value, f"a tuple of {len(part)}"))
            for each, new in zip(part, value, strict=True):
                self._write(b, each, new)
        elif isinstance(part, Variable):
            if part.whole and not is_whole(number(value)):
                b.widened.add(part.name)
            self.written.add(part)
            b.is_serial = True
            b.do(f"store {kind(part.whole)} {b.ref(number(value), part.whole)}, ptr %s{part.index}")
        else:
            raise Refusal(f"{part.described} cannot be replaced; set its elements, as in [0] = x")


def attribute(b: Builder, holder: Any, name: str) -> Any:
    if isinstance(holder, State):
        return holder.get(b, name)
    if isinstance(holder, Array | Table) and name in ("shape", "size"):
        return holder.shape if name == "shape" else math.prod(holder.shape)
    if isinstance(holder, Line):
        raise Refusal(f"a delay line has no .{name}; write line[0] = value, and read line[frames]")
    if isinstance(holder, Unusable):
        raise Refusal(holder.reason)
    raise Refusal(f".{name} needs Python; only the state and outside constants have attributes")
