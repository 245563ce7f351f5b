"""A small recurrent network that tells the near talker from what is left of the echo.

Every band has the same weights, so a vector holds one unit of all the bands. A band sees its two
neighbours and the mean of all. `training/echo` is the same network, and makes its weights.
"""

from typing import Any

from audiofx.dsp.spectra import most
from audiofx.dsp.vector32 import FLOATS, load, sigmoid, splat, store, total
from audiofx.effects.echo_cancel.records import ADVICE, BANDS, FEATURES, UNITS
from audiofx.native.toolkit import advance, f32, inline, kernel

_from_below = FLOATS.shuffle([max(band - 1, 0) for band in range(BANDS)])
_from_above = FLOATS.shuffle([min(band + 1, BANDS - 1) for band in range(BANDS)])


@inline
def _unit(units: Any, index: int) -> Any:
    return load(units, BANDS * index)


@inline
def _set(units: Any, index: int, value: Any) -> None:
    store(units, BANDS * index, value)


@kernel
def _multiply(weights: int, rows: int, columns: int, source: Any, target: Any) -> None:
    """Three rows at a time, so that no sum waits for itself."""
    for row in range(0, rows, 3):
        w = advance(f32(weights), row * columns)
        a = b = c = splat(0.0)
        for i in range(columns):
            x = _unit(source, i)
            a, b, c = a + x * w[i], b + x * w[columns + i], c + x * w[2 * columns + i]
        _set(target, row, a)
        _set(target, row + 1, b)
        _set(target, row + 2, c)


@kernel
def advise(s: Any, mic: Any) -> None:
    """From a microphone's `features` to `s.advice`."""
    inputs, memory, one = f32(s.layers), f32(mic.memory), splat(1.0)
    new = advance(inputs, BANDS * (4 * UNITS + 1))
    old = advance(new, BANDS * 3 * UNITS)

    _multiply(s.first, UNITS, FEATURES, f32(mic.features), new)
    for i in range(UNITS):
        value = most(_unit(new, i) + _unit(f32(s.place), i), 0.0)
        _set(inputs, i, value)
        _set(inputs, UNITS + i, _from_below(value, value))
        _set(inputs, 2 * UNITS + i, _from_above(value, value))
        _set(inputs, 3 * UNITS + i, splat(total(value) / BANDS))
    _set(inputs, 4 * UNITS, one)
    _multiply(s.across, UNITS, 4 * UNITS + 1, inputs, new)

    # A gated recurrent unit (Cho and others, 2014).
    for i in range(UNITS):
        _set(inputs, i, most(_unit(new, i), 0.0))
    _set(inputs, UNITS, one)
    _multiply(s.inward, 3 * UNITS, UNITS + 1, inputs, new)
    for i in range(UNITS):
        _set(inputs, i, _unit(memory, i))
    _multiply(s.onward, 3 * UNITS, UNITS + 1, inputs, old)
    for i in range(UNITS):
        reset = sigmoid(_unit(new, i) + _unit(old, i))
        keep = sigmoid(_unit(new, UNITS + i) + _unit(old, UNITS + i))
        drive = _unit(new, 2 * UNITS + i) + reset * _unit(old, 2 * UNITS + i)
        value = 2.0 * sigmoid(2.0 * drive) - 1.0
        value += keep * (_unit(memory, i) - value)
        _set(memory, i, value)
        _set(inputs, i, value)
        _set(inputs, UNITS + i, splat(total(value) / BANDS))
    _set(inputs, 2 * UNITS, one)
    _multiply(s.last, ADVICE, 2 * UNITS + 1, inputs, f32(s.advice))
