"""All reading and writing of memory: arrays, tables and delay lines. Every index is checked."""

import math
import struct
from dataclasses import dataclass, replace
from typing import Any

from audiofx.effects.custom.compiler.builder import (
    ANY,
    LARGEST,
    Builder,
    Number,
    Value,
    derived,
    is_number,
    is_whole,
    kind,
    literal,
    mistaken,
    number,
)
from audiofx.effects.custom.compiler.capture import as_table
from audiofx.effects.custom.compiler.operators import Choice, binary, condition, extreme
from audiofx.effects.custom.compiler.program import Lookup, Refusal, Table
from audiofx.native.generated import constant

FAINT = 1e-100
"""Less than this in the state becomes zero, long before it is a slow subnormal number."""

_OVERFLOWING = 2.0**897  # times half of LARGEST
_SHORTEST_STRETCH = 16

STRETCH = 512
"""A ring has room for this many frames more than it must remember."""


@dataclass(frozen=True, eq=False)
class Array:
    pointer: str
    shape: tuple[int, ...]
    whole: bool = False
    name: str = ""
    """In the state. The frame has none."""
    constant: bool = False
    described = "an array"


@dataclass(frozen=True, eq=False)
class Line:
    """A ring of `capacity` values, a power of two, in which the count of frames is the position."""

    pointer: str
    frames: int
    capacity: int
    described = "a delay line"


def item(b: Builder, holder: Any, index: Any) -> Any:
    if isinstance(holder, Lookup):
        return _looked_up(b, dict(holder.items), index)
    if isinstance(index, tuple) and isinstance(holder, Array | Table):
        for each in index:
            holder = item(b, holder, each)
        return holder
    if isinstance(holder, Line):
        return _past(b, holder, number(index))
    if isinstance(holder, tuple):
        return _of_tuple(b, holder, _inside(b, number(index), len(holder)))
    if isinstance(holder, Table):
        if len(holder.shape) == 1 and isinstance(index, int):
            at = 8 * int(b.integer(_inside(b, index, holder.shape[0])))
            return struct.unpack_from("<q" if holder.whole else "<d", holder.data, at)[0]
        pointer = f"inttoptr (i64 {constant(holder.data)} to ptr)"
        holder = Array(pointer, holder.shape, holder.whole, constant=True)
    if not isinstance(holder, Array):
        raise Refusal(mistaken(holder, "an array or a tuple"))
    pointer = _element(b, holder, number(index))
    if len(holder.shape) > 1:
        return replace(holder, pointer=pointer, shape=holder.shape[1:])
    ref = b.let(f"load {kind(holder.whole)}, ptr {pointer}")
    value = derived(ref, holder.whole, [index], ANY)
    return value if holder.constant else replace(value, varies=True, depth=int(bool(holder.name)))


def set_item(b: Builder, holder: Any, index: Any, given: Any) -> None:
    if isinstance(index, tuple) and index:
        holder, index = item(b, holder, index[:-1]), index[-1]
    if isinstance(holder, tuple | Table | Lookup) or getattr(holder, "constant", False):
        raise Refusal("this is a constant; to change its elements, keep it as a list in state=")
    value = number(given)
    if isinstance(holder, Line):
        if isinstance(index, Value) or index != 0:
            raise Refusal("only the present of a delay line can be written, as line[0] = value")
        pointer, whole = _slot(b, holder, 0), False
    elif not isinstance(holder, Array):
        raise Refusal(mistaken(holder, "an array"))
    elif len(holder.shape) > 1:
        raise Refusal("a whole row cannot be set at once; give an index for each dimension")
    else:
        pointer, whole = _element(b, holder, number(index)), holder.whole
        b.is_serial |= bool(holder.name)
        if whole and not is_whole(value):
            b.widened.add(holder.name)
    if not is_whole(value):
        _require_finite(b, value)
    if getattr(holder, "name", True):
        b.recirculates |= isinstance(value, Value) and bool(value.depth or value.inputs)
        if not is_whole(value):
            value = b.select(b.is_below(value, FAINT), 0.0, value)
    b.do(f"store {kind(whole)} {b.ref(value, whole)}, ptr {pointer}")


def _require_finite(b: Builder, value: Number) -> None:
    scaled = b.let(f"fmul double {b.real(value)}, {literal(_OVERFLOWING)}")
    _doubt(b, b.let(f"bitcast double {b.let(f'fsub double {scaled}, {scaled}')} to i64"))
    b.require(b.let(f"or i1 {b.is_below(value, LARGEST)}, %hasty"))


def _doubt(b: Builder, bits: str) -> None:
    """The hasty loop has no branches. It goes on, and only gathers bits that should be 0."""
    so_far = b.let("load i64, ptr %doubt")
    b.do(f"store i64 {b.let(f'or i64 {so_far}, {bits}')}, ptr %doubt")


def silence_present(b: Builder, line: Line) -> None:
    b.do(f"store double 0.0, ptr {_slot(b, line, 0)}")


def _element(b: Builder, array: Array, index: Number) -> str:
    offset = binary(b, "*", _inside(b, index, array.shape[0]), math.prod(array.shape[1:]))
    return b.let(f"getelementptr i64, ptr {array.pointer}, i64 {b.integer(offset)}")


def _inside(b: Builder, given: Number, size: int) -> Value | int:
    """A negative index counts from the end. One that Python would refuse wraps, and is noted."""
    index = b.truncated(given)
    if not size or not (isinstance(index, Value) or -size <= index < size):
        raise Refusal(f"this index is outside the {size} elements that there are")
    if not isinstance(index, Value):
        return index % size
    usual, other = b.fork(b.let(f"icmp ult i64 {index.ref}, {size}"), likely=True)
    b.block = other
    _note_unless(b, b.let(f"icmp ult i64 {b.let(f'add i64 {index.ref}, {size}')}, {2 * size}"))
    positive = b.let(f"add i64 {b.let(f'srem i64 {index.ref}, {size}')}, {size}")
    wrapped, other, joined = b.let(f"urem i64 {positive}, {size}"), b.block, b.new_block()
    for b.block in (usual, other):
        b.do(f"br label %{joined}")
    b.block = joined
    ref = b.let(f"phi i64 [{index.ref}, %{usual}], [{wrapped}, %{other}]")
    return replace(index, ref=ref, span=(0, size - 1))


def _note_unless(b: Builder, fine: str) -> None:
    """Leave the number of this place in the code where `design` finds it."""
    _doubt(b, b.let(f"zext i1 {b.let(f'xor i1 {fine}, true')} to i64"))
    following, b.block = b.fork(b.let(f"or i1 {fine}, %hasty"), likely=True)
    b.do(f"store i64 {b.site()}, ptr %stray")
    b.do(f"br label %{following}")
    b.block = following


def _of_tuple(b: Builder, items: tuple[Any, ...], index: Value | int) -> Any:
    if not isinstance(index, Value):
        return items[index]
    if table := as_table(items):
        return item(b, table, index)
    if not all(map(is_number, items)):
        raise Refusal("only a tuple of numbers can take an index that changes")
    result = items[0]
    for i, each in enumerate(items[1:], 1):
        result = b.select(condition(b, "==", index, i), each, result, index)
    return result


def _looked_up(b: Builder, entries: dict[Any, Any], key: Any) -> Any:
    keys = key.words if isinstance(key, Choice) else (key,)
    if isinstance(key, Value) or not all(each in entries for each in keys):
        raise Refusal("the key must be a constant or a choice, and be in the dictionary")
    values = tuple(entries[each] for each in keys)
    return _of_tuple(b, values, key.index if isinstance(key, Choice) else 0)


def _slot(b: Builder, line: Line, frames: Number, base: str = "") -> str:
    position = b.let(f"sub i64 %frame, {b.integer(frames)}")
    masked = b.let(f"and i64 {position}, {line.capacity - 1}")
    _limit_stretch(b, b.let(f"sub i64 {line.capacity}, {masked}"))
    first = b.let(f"getelementptr inbounds double, ptr {line.pointer}{base}, i64 {masked}")
    return b.let(f"getelementptr inbounds double, ptr {first}, i64 %ahead")


def _limit_stretch(b: Builder, frames: str) -> None:
    """It must end before a ring wraps, and before it would read what it has written."""
    room = b.let("load i64, ptr %room")
    b.do(f"store i64 {b.let(f'call i64 @llvm.smin.i64(i64 {room}, i64 {frames})')}, ptr %room")


def _past(b: Builder, line: Line, frames: Number) -> Any:
    """A time beyond either end is held at that end, and noted."""
    if isinstance(frames, Value):
        held = extreme(b, "<", extreme(b, ">", frames, 0), line.frames)
        _note_unless(b, condition(b, "==", held, frames))
        frames = held
    elif not 0 <= frames <= line.frames:
        raise Refusal(f"this delay line reaches from 0 to {line.frames} frames ago, not {frames}")
    elif frames == int(frames):
        frames = int(frames)
    if not is_whole(frames):
        return b.call("between", line, frames)
    b.is_serial |= b.has_branched or (isinstance(frames, Value) and frames.varies)
    is_far = b.let(f"icmp sge i64 {b.integer(frames)}, {_SHORTEST_STRETCH}")
    _limit_stretch(b, b.let(f"select i1 {is_far}, i64 {b.integer(frames)}, i64 0"))
    return Value(b.let(f"load double, ptr {_slot(b, line, frames, '.past')}"), varies=True, depth=1)
