"""Eight float64 lanes as one numba value. See `simd` for the plain operations."""

from typing import Any

from numba import types

from audiofx.dsp.simd import Kind, emit, pick, piece
from audiofx.dsp.sizes import HALF, LANES
from audiofx.native.toolkit import call_llvm, intrinsic

DOUBLES = Kind(64, LANES)
_vector = DOUBLES.type

splat, load, store = DOUBLES.splat(), DOUBLES.load(), DOUBLES.store()
where_below, total = DOUBLES.where_below(), DOUBLES.total()
magnitude, root = DOUBLES.each_lane("fabs"), DOUBLES.each_lane("sqrt")

shuffle = DOUBLES.shuffle
zip_low = shuffle([0, 8, 1, 9, 2, 10, 3, 11])
zip_high = shuffle([4, 12, 5, 13, 6, 14, 7, 15])
evens = shuffle(range(0, 2 * LANES, 2))
odds = shuffle(range(1, 2 * LANES, 2))


@intrinsic
def load_twice(_typing: Any, pointer: Any, index: Any) -> Any:
    """A vector whose halves are the same four values: with AVX2 it takes one register, not two."""

    def body(builder: Any, at: Any, i: Any) -> Any:
        half = builder.load(piece(builder, at, i, HALF), align=4)
        return pick(builder, half, half, [*range(HALF)] * 2)

    return emit(_vector(pointer, types.int64), body)


@intrinsic
def multiply_add(_typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c of numbers or vectors, for where it matters which of two products is fused."""
    name = "llvm.fmuladd.v8f64" if a == _vector else "llvm.fmuladd.f64"
    return emit(a(a, a, a), lambda builder, *args: call_llvm(builder, name, args[0].type, args))
