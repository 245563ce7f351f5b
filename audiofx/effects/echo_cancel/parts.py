"""What the echo canceller's kernels share: its records, and rows of complex vectors."""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.spectra import get, put
from audiofx.effects.echo_cancel.records import FILTER, MICROPHONE, OVERLAP
from audiofx.native.toolkit import f32, f64, inline, kernel, view_as

_filter, _FILTER_SIZE = view_as(FILTER), FILTER.itemsize
_microphone, _MICROPHONE_SIZE = view_as(MICROPHONE), MICROPHONE.itemsize


@inline
def microphone_of(s: Any, index: int) -> Any:
    return _microphone(s.microphones + index * _MICROPHONE_SIZE)


@inline
def filter_of(mic: Any, group: int) -> Any:
    return _filter(mic.filters + group * _FILTER_SIZE)


@inline
def kept(s: Any, seconds: float) -> float:
    """What a hop leaves of something that falls to 1/e in about that time."""
    return float(1 - s.seconds / (seconds + s.seconds / 2))


@inline
def within(x: float, limit: float) -> float:
    return smaller(larger(x, -limit), limit)


@inline
def item(row: int, index: int) -> Any:
    return get(f32(row), GROUP, 2 * GROUP * index)


@inline
def set_item(row: int, index: int, value: Any) -> None:
    put(f32(row), GROUP, 2 * GROUP * index, value)


@inline
def plus(a: Any, b: Any) -> Any:
    return a[0] + b[0], a[1] + b[1]


@inline
def scaled(a: Any, factor: Any) -> Any:
    return a[0] * factor, a[1] * factor


@inline
def add_times(a: Any, b: Any, c: Any) -> Any:
    """a + b·c, in four multiply-adds."""
    return a[0] + b[0] * c[0] - b[1] * c[1], a[1] + b[0] * c[1] + b[1] * c[0]


@inline
def add_cross(a: Any, b: Any, c: Any) -> Any:
    """The same with the conjugate of b."""
    return a[0] + b[0] * c[0] + b[1] * c[1], a[1] + b[0] * c[1] - b[1] * c[0]


@kernel
def unwrap(s: Any, ring: int, mask: int, end: int, frame: Any) -> None:
    """Copy the frame that ends at `end` out of a ring."""
    length, samples = OVERLAP * s.hop, f64(ring)
    start = (end - length) & mask
    first = min(length, mask + 1 - start)
    for n in range(first):
        frame[n] = samples[start + n]
    for n in range(first, length):
        frame[n] = samples[n - first]
