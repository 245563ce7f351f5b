"""The shuffles between interleaved audio and vectors, written in LLVM IR."""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import pack_array, unpack_tuple

from audiofx.dsp.simd import I64, convert, emit, pick, piece
from audiofx.dsp.sizes import HALF, LANES
from audiofx.dsp.vector import DOUBLES
from audiofx.native import target
from audiofx.native.toolkit import call_llvm, intrinsic

_FOUR = types.UniTuple(DOUBLES.type, 4)
_ROW = ir.VectorType(ir.DoubleType(), HALF)


def _concatenate(builder: Any, parts: list[Any]) -> Any:
    while len(parts) > 1:
        lanes = range(2 * parts[0].type.count)
        parts = [pick(builder, parts[i], parts[i + 1], lanes) for i in range(0, len(parts), 2)]
    return parts[0]


def _cut(builder: Any, whole: Any, width: int) -> list[Any]:
    starts = range(0, whole.type.count, width)
    return [pick(builder, whole, whole, range(i, i + width)) for i in starts]


def _converted(builder: Any, row: Any, kind: Any) -> Any:
    """Behind a fence, or LLVM would swap the conversion and the shuffles that follow it."""
    fence = f"llvm.arithmetic.fence.v4f{64 if kind == _ROW else 32}"
    return call_llvm(builder, fence, kind, [convert(builder, row, kind)])


class _Pieces:
    """Any layout, by one large shuffle that LLVM takes apart. It comes first: float32 is denser."""

    def __init__(self, width: int, packed: bool) -> None:
        spots = [(place, frame) for frame in range(4) for place in range(LANES // width)]
        stored, together = (sorted(spots), 4) if packed else (spots, 1)
        self._order = [stored.index(spot) * width + c for spot in spots for c in range(width)]
        self._starts, self._size, self._packed = stored[::together], together * width, packed

    def _pieces(self, b: Any, audio: Any, channels: Any, run: Any) -> list[Any]:
        audio, stride = self._hidden(b, audio), b.mul(run, channels)
        places = [self._hidden(b, b.gep(audio, [b.mul(stride, I64(p))])) for p in range(LANES)]
        return [piece(b, places[p], b.mul(channels, I64(n)), self._size) for p, n in self._starts]

    def _hidden(self, b: Any, pointer: Any) -> Any:
        """Of unknown origin to LLVM, which would keep a running address for each of 32 samples."""
        same = ir.FunctionType(pointer.type, [pointer.type])
        return pointer if self._packed else b.asm(same, "", "=r,0", [pointer], False)

    def read(self, b: Any, *where: Any) -> list[Any]:
        whole = _concatenate(b, [b.load(at, align=4) for at in self._pieces(b, *where)])
        vectors = _cut(b, pick(b, whole, whole, self._order), LANES)
        return [convert(b, vector, DOUBLES.llvm) for vector in vectors]

    def write(self, b: Any, vectors: Sequence[Any], *where: Any) -> None:
        kind = ir.VectorType(where[0].type.pointee, LANES)
        whole = _concatenate(b, [convert(b, vector, kind) for vector in vectors])
        whole = pick(b, whole, whole, [self._order.index(i) for i in range(4 * LANES)])
        for part, at in zip(_cut(b, whole, self._size), self._pieces(b, *where), strict=True):
            b.store(part, at, align=4)


class _Squares:
    """Mono or stereo, as a square of 4×4 float64 for each half of the vectors.

    Short of AVX-512, LLVM's own way takes up to three times as many shuffles.
    """

    def __init__(self, width: int) -> None:
        self._width = width

    def _rows(self, b: Any, half: int, audio: Any, _channels: Any, run: Any) -> list[Any]:
        """Four frames of each of four runs, or twice two frames of each of two."""
        lanes = range(half * HALF, (half + 1) * HALF, self._width)
        starts = [(lane, HALF * n) for n in range(self._width) for lane in lanes]
        return [piece(b, audio, b.add(b.mul(run, I64(lane)), I64(n)), HALF) for lane, n in starts]

    def _turned(self, b: Any, rows: Sequence[Any]) -> list[Any]:
        """From the rows to frames, or back."""
        pairs, halves = (rows[:2], rows[2:]), ((0, 1, 4, 5), (2, 3, 6, 7))
        if self._width == 2:
            return [pick(b, x, y, lanes) for x, y in pairs for lanes in halves]
        if rows[0].type == _ROW:  # either type has its own shuffles that are one instruction
            zipped = [[pick(b, x, y, (i, i + 4, i + 2, i + 6)) for x, y in pairs] for i in (0, 1)]
            return [pick(b, x, y, lanes) for lanes in halves for x, y in zipped]
        zipped = [[pick(b, x, y, (i, i + 4, i + 1, i + 5)) for x, y in pairs] for i in (0, 2)]
        return [pick(b, x, y, lanes) for x, y in zipped for lanes in halves]

    def read(self, b: Any, *where: Any) -> list[Any]:
        """Converts first, which costs no instruction while loading."""
        halves = []
        for half in (0, 1):
            rows = [_converted(b, b.load(at, align=4), _ROW) for at in self._rows(b, half, *where)]
            halves.append(self._turned(b, rows))
        return [_concatenate(b, [*pair]) for pair in zip(*halves, strict=True)]

    def write(self, b: Any, vectors: Sequence[Any], *where: Any) -> None:
        """Converts first too, as float32 rows are shuffled within half a register."""
        for half in (0, 1):
            places = self._rows(b, half, *where)
            frames = [
                _converted(b, _cut(b, v, HALF)[half], places[0].type.pointee) for v in vectors
            ]
            for row, at in zip(self._turned(b, frames), places, strict=True):
                b.store(row, at, align=4)


def transposers(width: int, packed: bool) -> tuple[Any, Any]:
    """Between interleaved audio and four vectors, one for each of four consecutive frames.

    A vector holds `width` channels from each of 8/width places that are `run` frames apart.
    `packed` says that there are no other channels.
    """
    by_squares = packed and "+avx512f" not in target.cpu()[1]
    layout = _Squares(width) if by_squares else _Pieces(width, packed)

    def read(_typing: Any, audio: Any, channels: Any, run: Any) -> Any:
        signature = _FOUR(audio, types.int64, types.int64)
        return emit(signature, lambda b, *where: pack_array(b, layout.read(b, *where)))

    def write(_typing: Any, audio: Any, channels: Any, run: Any, frames: Any) -> Any:
        signature = types.void(audio, types.int64, types.int64, _FOUR)
        return emit(signature, lambda b, *at: layout.write(b, unpack_tuple(b, at[3]), *at[:3]))

    return intrinsic(read), intrinsic(write)
