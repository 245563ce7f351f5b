"""Spectra for adaptive filters: float32, all real parts and then all imaginary ones, in order.

Bin k lies at k + ½ times the spacing, so none is at 0 Hz. A complex vector is a pair of vectors.
"""

from typing import Any

from audiofx.dsp.bins import TRANSFORM
from audiofx.dsp.fft import forward, inverse
from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.vector32 import load, store, where_below
from audiofx.native.toolkit import advance, export, f32, f64, i64, inline, kernel, view_as

FAINT = 1e-14
"""A power that counts as silence. Products of two stay clear of float32's subnormal numbers."""

_transform = view_as(TRANSFORM)
_QUIETEST, _LOUDEST = 1e-9, 100.0


@inline
def nth(spectra: int, size: int, index: int) -> Any:
    return advance(f32(spectra), 2 * size * index)


@inline
def get(spectrum: Any, size: int, k: int) -> Any:
    return load(spectrum, k), load(spectrum, size + k)


@inline
def put(spectrum: Any, size: int, k: int, value: Any) -> None:
    store(spectrum, k, value[0])
    store(spectrum, size + k, value[1])


@inline
def dot(a: Any, b: Any) -> Any:
    return a[0] * b[0] + a[1] * b[1]


@inline
def cross(a: Any, b: Any) -> Any:
    """The conjugate of `a`, times `b`."""
    return dot(a, b), a[0] * b[1] - a[1] * b[0]


@inline
def most(a: Any, b: Any) -> Any:
    """Lane by lane."""
    return where_below(b, a, a, b)


@inline
def least(a: Any, b: Any) -> Any:
    return where_below(a, b, a, b)


@inline
def follow(average: Any, k: int, value: Any, keep: Any) -> Any:
    """Take `value` into a running average, and return that."""
    value = value + keep * (load(average, k) - value)
    store(average, k, value)
    return value


@inline
def bounded(x: float) -> float:
    """A sample that it is safe to learn from in float32."""
    return smaller(larger(x, -_LOUDEST), _LOUDEST) if abs(x) > _QUIETEST else 0.0


@inline
def clear(values: Any, count: int) -> None:
    for i in range(count):
        values[i] = 0.0


@inline
def same(a: Any, b: Any, count: int) -> bool:
    different = False
    for n in range(count):
        different |= a[n] != b[n]
    return not different


@kernel
def smooth(values: Any, count: int, pace: float) -> None:
    """Across about 2/pace bins, upwards and back."""
    value = float(values[0])
    for k in range(count):
        value = (1 - pace) * value + pace * values[k]
        values[k] = value
    for k in range(count - 1, -1, -1):
        value = (1 - pace) * value + pace * values[k]
        values[k] = value


@kernel
def analyse(transform: int, spectrum: Any, bins: int) -> None:
    """The lowest `bins` bins of the samples in the transform's `work`."""
    t = _transform(transform)
    size, work, order, signs = t.size, f64(t.work), i64(t.order), f64(t.signs)
    forward(work, size, f64(t.roots))
    for k in range(bins):
        spectrum[k] = work[order[k]]
        spectrum[bins + k] = signs[k] * work[size + order[k]]


@kernel
def synthesise(transform: int, spectrum: Any, bins: int) -> None:
    """Undoes `analyse`, but for a factor of the transform's size."""
    t = _transform(transform)
    size, work, order, signs = t.size, f64(t.work), i64(t.order), f64(t.signs)
    if bins < size:
        clear(work, 2 * size)
    for k in range(bins):
        work[order[k]] = spectrum[k]
        work[size + order[k]] = signs[k] * spectrum[bins + k]
    inverse(work, size, f64(t.roots))


@export
def scramble(data: int, size: int, roots: int) -> int:
    """For `bins.places`."""
    forward(f64(data), size, f64(roots))
    return 0
