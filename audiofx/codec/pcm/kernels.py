"""Conversions between stored samples and float64, as plain loops that LLVM vectorises."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from audiofx.native.toolkit import export, f32, f64, i64, inline, intrinsic, view_as

u8 = view_as(np.uint8)
i8 = view_as(np.int8)
i16 = view_as(np.int16)
i32 = view_as(np.int32)

# Adding this and taking it away again rounds to the nearest integer, on any CPU.
ROUNDER = 1.5 * 2.0**52
# In steps. A filter's tail is silence from here on, long before it reaches zero.
SILENCE = 2.0**-10
ALL_BUT_SIGN = 2**63 - 1


@inline
def _scale(source: Any, target: Any, count: int, factor: float) -> None:
    for n in range(count):
        target[n] = source[n] * factor


@export
def decode_integers(source: int, target: int, count: int, width: int) -> int:
    """Little-endian integers of `width` bytes to ±1. As in WAV, single bytes are unsigned."""
    out = f64(target)
    if width == 1:
        for n in range(count):
            out[n] = (u8(source)[n] - 128.0) * 2.0**-7
    elif width == 2:
        _scale(i16(source), out, count, 2.0**-15)
    elif width == 3:
        low, middle, high = u8(source), u8(source + 1), i8(source + 2)
        for n in range(count):
            value = np.int32(high[3 * n]) * 65536 + np.int32(middle[3 * n]) * 256 + low[3 * n]
            out[n] = np.int32(value) * 2.0**-23
    elif width == 4:
        _scale(i32(source), out, count, 2.0**-31)
    else:
        _scale(i64(source), out, count, 2.0**-63)
    return 0


@export
def decode_floats(source: int, target: int, count: int, width: int) -> int:
    if width == 4:
        _scale(f32(source), f64(target), count, 1.0)
    else:
        _scale(f64(source), f64(target), count, 1.0)
    return 0


@export
def peak_bits(source: int, count: int) -> int:
    """The bit pattern of the largest magnitude: as integers, magnitudes keep their order."""
    peak = 0
    for n in range(count):
        peak = max(peak, i64(source)[n] & ALL_BUT_SIGN)
    return peak


@export
def count_clipped(source: int, count: int, bits: int) -> int:
    """How many samples are more than half a step beyond full scale."""
    limit = 1 + 1 / (1 << bits)
    clipped = 0
    for n in range(count):
        clipped += abs(f64(source)[n]) > limit
    return clipped


@intrinsic
def _triangular(_typing: Any, index: Any) -> Any:
    """Noise over ±65535 that depends on `index` alone: the difference of its hash's two halves.

    The hash is the finaliser of MurmurHash3 on a Weyl sequence. It is written in IR because numba
    would widen it to 64 bits, which vector units multiply slowly or not at all.
    """

    def generate(_context: Any, builder: Any, _signature: Any, args: Any) -> Any:
        word = ir.IntType(32)
        h = builder.trunc(args[0], word)
        for factor, shift in ((0x9E3779B1, 16), (0x85EBCA6B, 13), (0xC2B2AE35, 16)):
            h = builder.mul(h, word(factor))
            h = builder.xor(h, builder.lshr(h, word(shift)))
        return builder.sub(builder.lshr(h, word(16)), builder.and_(h, word(0xFFFF)))

    return types.int32(types.int64), generate


@inline
def _nearest(steps: float, full_scale: float) -> Any:
    steps = steps if steps > -full_scale else -full_scale
    steps = steps if steps < full_scale - 1 else full_scale - 1
    return np.int32(steps + ROUNDER - ROUNDER)


@export
def quantise_short(source: int, target: int, count: int, bits: int, dither: int, first: int) -> int:
    """Round and clip to the top `bits` of an int16, with dither where a byte of `dither` is 1.

    `first` counts the samples before these, so the noise is the same for any block size.
    """
    full_scale, unit = float(1 << (bits - 1)), 1 << (16 - bits)
    for n in range(count):
        steps = f64(source)[n] * full_scale
        wanted = (u8(dither)[n] != 0) & (abs(steps) > SILENCE)
        noisy = steps + _triangular(first + n) * 2.0**-16
        i16(target)[n] = _nearest(noisy if wanted else steps, full_scale) * unit
    return 0


@export
def quantise_long(source: int, target: int, count: int, bits: int) -> int:
    """Round and clip to the top `bits` of an int32."""
    full_scale, unit = float(1 << (bits - 1)), 1 << (32 - bits)
    for n in range(count):
        i32(target)[n] = _nearest(f64(source)[n] * full_scale, full_scale) * unit
    return 0


@export
def pack_24(source: int, target: int, count: int) -> int:
    """The top three bytes of each int32."""
    for n in range(count):
        value = i32(source)[n]
        u8(target)[3 * n] = value >> 8
        u8(target)[3 * n + 1] = value >> 16
        u8(target)[3 * n + 2] = value >> 24
    return 0
