"""Eight float64 lanes as one numba value, with + − * as for numbers.

LLVM turns a vector into one AVX-512 register, two of AVX2, or four of SSE2 or NEON.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core.cgutils import pack_array, unpack_tuple

from audiofx.engine.layout import LANES
from audiofx.native.toolkit import call_llvm, intrinsic

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_I32, _I64 = ir.IntType(32), ir.IntType(64)


class _VectorType(types.Type):  # type: ignore[misc]
    pass


class _VectorModel(extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


_vector = _VectorType("vector")
extending.register_model(_VectorType)(_VectorModel)


def _shuffle(builder: Any, a: Any, b: Any, lanes: Sequence[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.Constant(ir.VectorType(_I32, len(lanes)), list(lanes)))


def _spread(builder: Any, value: Any) -> Any:
    if value.type == _DOUBLES:
        return value
    first = builder.insert_element(_DOUBLES(ir.Undefined), value, _I32(0))
    return _shuffle(builder, first, first, [0] * LANES)


def _define_operator(operations: Sequence[Callable[..., Any]], instruction: str) -> None:
    operands = [(_vector, _vector), (_vector, types.float64), (types.float64, _vector)]

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        values = (_spread(builder, value) for value in args)
        return getattr(builder, instruction)(*values, flags=["contract"])

    for operation in operations:
        extending.type_callable(operation)(
            lambda _context: lambda x, y: _vector if (x, y) in operands else None
        )
        for a, b in operands:
            extending.lower_builtin(operation, a, b)(generate)


_define_operator([operator.add, operator.iadd], "fadd")
_define_operator([operator.sub, operator.isub], "fsub")
_define_operator([operator.mul, operator.imul], "fmul")


def _emit(signature: Any, body: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    return signature, lambda _context, builder, _signature, args: body(builder, *args)


@intrinsic
def splat(_typing: Any, value: Any) -> Any:
    return _emit(_vector(types.float64), _spread)


def _piece(builder: Any, pointer: Any, index: Any, width: int) -> Any:
    """A pointer to `width` elements from `pointer[index]` on."""
    piece = ir.VectorType(pointer.type.pointee, width)
    return builder.bitcast(builder.gep(pointer, [index]), piece.as_pointer())


def _read(builder: Any, pieces: Sequence[Any], order: Sequence[int]) -> list[Any]:
    """Vectors of the pieces' elements, in `order`. Shuffling comes first, as float32 is denser."""
    parts = [builder.load(piece, align=4) for piece in pieces]
    whole = _concatenate(builder, parts)
    whole = _shuffle(builder, whole, whole, order)
    starts = range(0, len(order), LANES)
    vectors = [_shuffle(builder, whole, whole, range(i, i + LANES)) for i in starts]
    return [v if v.type == _DOUBLES else builder.fpext(v, _DOUBLES) for v in vectors]


def _write(builder: Any, pieces: Sequence[Any], order: Sequence[int], vectors: list[Any]) -> None:
    """Undoes `_read`."""
    element, width = pieces[0].type.pointee.element, pieces[0].type.pointee.count
    if element != _DOUBLES.element:
        vectors = [builder.fptrunc(v, ir.VectorType(element, LANES)) for v in vectors]
    whole = _concatenate(builder, vectors)
    whole = _shuffle(builder, whole, whole, [order.index(i) for i in range(len(order))])
    for i, piece in enumerate(pieces):
        lanes = range(i * width, (i + 1) * width)
        builder.store(_shuffle(builder, whole, whole, lanes), piece, align=4)


def _concatenate(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        parts = [_shuffle(builder, parts[i], parts[i + 1], lanes) for i in range(0, len(parts), 2)]
    return parts[0]


def _accessors(pieces: Callable[[Any, Any, Any], list[Any]]) -> tuple[Any, Any]:
    """`read(pointer, index)` and `write(pointer, index, vector)` for the pieces that they give."""

    def read(_typing: Any, pointer: Any, index: Any) -> Any:
        signature = _vector(pointer, types.int64)
        return _emit(signature, lambda b, p, i: _read(b, pieces(b, p, i), range(LANES))[0])

    def write(_typing: Any, pointer: Any, index: Any, value: Any) -> Any:
        signature = types.void(pointer, types.int64, _vector)
        return _emit(signature, lambda b, p, i, v: _write(b, pieces(b, p, i), range(LANES), [v]))

    return intrinsic(read), intrinsic(write)


def _in_each_row(builder: Any, rows: Any, index: Any) -> list[Any]:
    addresses = (builder.load(builder.gep(rows, [_I64(i)])) for i in range(LANES))
    double = _DOUBLES.element.as_pointer()
    return [_piece(builder, builder.inttoptr(a, double), index, 1) for a in addresses]


load, store = _accessors(lambda builder, pointer, index: [_piece(builder, pointer, index, LANES)])
"""`pointer[index : index + 8]`."""

gather_rows, scatter_rows = _accessors(_in_each_row)
"""Lane i is element `index` of the float64 row whose address is `rows[i]`."""


def transposers(width: int, packed: bool) -> tuple[Any, Any]:
    """Between interleaved audio and four vectors, one for each of four consecutive frames.

    A vector holds `width` channels from each of 8/width places that are `run` frames apart.
    `packed` says that there are no other channels, so one piece takes in all four frames.
    """
    places, four = LANES // width, types.UniTuple(_vector, 4)
    spots = [(place, frame) for frame in range(4) for place in range(places)]
    stored = sorted(spots) if packed else spots
    order = [stored.index(spot) * width + c for spot in spots for c in range(width)]
    together = 4 if packed else 1

    def pieces(b: Any, audio: Any, channels: Any, run: Any) -> list[Any]:
        frames = (b.add(b.mul(run, _I64(place)), _I64(n)) for place, n in stored[::together])
        return [_piece(b, audio, b.mul(n, channels), together * width) for n in frames]

    def read(_typing: Any, audio: Any, channels: Any, run: Any) -> Any:
        signature = four(audio, types.int64, types.int64)
        return _emit(signature, lambda b, *at: pack_array(b, _read(b, pieces(b, *at), order)))

    def write(_typing: Any, audio: Any, channels: Any, run: Any, frames: Any) -> Any:
        def body(b: Any, *args: Any) -> None:
            _write(b, pieces(b, *args[:3]), order, unpack_tuple(b, args[3]))

        return _emit(types.void(audio, types.int64, types.int64, four), body)

    return intrinsic(read), intrinsic(write)


def shuffle(lanes: Sequence[int]) -> Any:
    """A function of two vectors that picks these of their sixteen lanes."""

    def pick(_typing: Any, a: Any, b: Any) -> Any:
        return _emit(
            _vector(_vector, _vector), lambda builder, x, y: _shuffle(builder, x, y, lanes)
        )

    return intrinsic(pick)


zip_low = shuffle([0, 8, 1, 9, 2, 10, 3, 11])
zip_high = shuffle([4, 12, 5, 13, 6, 14, 7, 15])
evens = shuffle(range(0, 2 * LANES, 2))
odds = shuffle(range(1, 2 * LANES, 2))


@intrinsic
def where_below(_typing: Any, value: Any, limit: Any, below: Any, otherwise: Any) -> Any:
    """Lane by lane, `below if value < limit else otherwise`. NaN is not below anything."""

    def body(builder: Any, *args: Any) -> Any:
        v, bound, yes, no = (_spread(builder, arg) for arg in args)
        return builder.select(builder.fcmp_ordered("<", v, bound), yes, no)

    return _emit(_vector(value, limit, below, otherwise), body)


@intrinsic
def total(_typing: Any, value: Any) -> Any:
    """The sum of the lanes."""

    def body(builder: Any, v: Any) -> Any:
        for half in (4, 2, 1):
            low, high = (_shuffle(builder, v, v, range(i, i + half)) for i in (0, half))
            v = builder.fadd(low, high)
        return builder.extract_element(v, _I32(0))

    return _emit(types.float64(_vector), body)


@intrinsic
def magnitude(_typing: Any, value: Any) -> Any:
    return _emit(_vector(_vector), lambda b, v: call_llvm(b, "llvm.fabs.v8f64", _DOUBLES, [v]))


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c of numbers or vectors, for where it matters which of two products is fused."""
    name = "llvm.fmuladd.v8f64" if a == _vector else "llvm.fmuladd.f64"
    return _emit(a(a, a, a), lambda builder, *args: call_llvm(builder, name, args[0].type, args))
