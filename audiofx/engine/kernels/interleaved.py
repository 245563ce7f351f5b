"""Between interleaved audio and vectors, which hold `width` channels from each of several runs."""

import math
from typing import Any

from llvmlite import ir
from numba import types

from audiofx.dsp.simd import I32, I64, emit
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, magnitude, splat, store, total, where_below
from audiofx.engine.kernels.transposes import transposers
from audiofx.native.toolkit import advance, call_llvm, f32, f64, inline, intrinsic, kernel

_CACHE_LINE = 64

_read_mono, _write_mono = transposers(1, packed=True)
_read_stereo, _write_stereo = transposers(2, packed=True)
_read_one, _write_one = transposers(1, packed=False)
_read_two, _write_two = transposers(2, packed=False)


@inline
def further(audio: Any, samples: int) -> Any:
    """Audio of either type is (address, bytes a sample). This is the part `samples` on."""
    return audio[0] + samples * audio[1], audio[1]


@inline
def sample_at(audio: Any, index: int) -> float:
    return float(f32(audio[0])[index] if audio[1] == 4 else f64(audio[0])[index])


@intrinsic
def fetch_four(_typing: Any, audio: Any) -> Any:
    """Ask for four vectors of the next tile, so that memory works while this one is filtered."""

    def body(builder: Any, at: Any) -> None:
        start = builder.bitcast(at, ir.IntType(8).as_pointer())
        for offset in range(0, 4 * LANES * audio.dtype.bitwidth // 8, _CACHE_LINE):
            hint = [builder.gep(start, [I64(offset)]), I32(0), I32(2), I32(1)]  # as in `prefetch`
            call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), hint)

    return emit(types.void(audio), body)


@inline
def read_four(audio: Any, channels: int, width: int, run: int) -> Any:
    """Four consecutive frames of each run."""
    if channels == 1:
        return _read_mono(audio, 1, run)
    if channels == 2:
        return _read_stereo(audio, 2, run)
    return _read_two(audio, channels, run) if width == 2 else _read_one(audio, channels, run)


@inline
def write_four(audio: Any, channels: int, width: int, run: int, frames: Any) -> None:
    if channels == 1:
        _write_mono(audio, 1, run, frames)
    elif channels == 2:
        _write_stereo(audio, 2, run, frames)
    elif width == 2:
        _write_two(audio, channels, run, frames)
    else:
        _write_one(audio, channels, run, frames)


@kernel
def mend(lanes: Any, count: int) -> int:
    """Silence and count the samples that are not finite."""
    bad = splat(0.0)
    for n in range(count):
        x = load(lanes, n * LANES)
        bad += where_below(magnitude(x), math.inf, 0.0, 1.0)
        store(lanes, n * LANES, where_below(magnitude(x), math.inf, x, 0.0))
    return int(total(bad))


@inline
def _gather(audio: Any, stride: int, count: int, lanes: Any, ahead: int) -> float:
    """Returns the sum of the samples."""
    added, n = splat(0.0), 0
    while n < count - 3:
        fetch_four(advance(audio, ahead + n * LANES))
        for i in range(4):
            x = load(audio, (n + i) * stride)
            store(lanes, (n + i) * LANES, x)
            added += x
        n += 4
    while n < count:
        x = load(audio, n * stride)
        store(lanes, n * LANES, x)
        added, n = added + x, n + 1
    return float(total(added))


@kernel
def gather(audio: Any, stride: int, count: int, lanes: Any, ahead: int) -> int:
    """Read vectors that lie `stride` samples apart, and `mend` them. See `cascade` for `ahead`."""
    if audio[1] == 4:
        added = _gather(f32(audio[0]), stride, count, lanes, ahead)
    else:
        added = _gather(f64(audio[0]), stride, count, lanes, ahead)
    return 0 if math.isfinite(added) else mend(lanes, count)
