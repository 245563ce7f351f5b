"""From each frame's frequency, width and gain to coefficients, and through the `sections`.

These are the prototypes of `passes` and `cookbook`, in loops that vectorise.
"""

import math
from typing import Any

from audiofx.dsp.maths import exp2, larger, log2, smaller, sqrt
from audiofx.dsp.records import offset
from audiofx.dsp.sizes import CONTROL_FRAMES
from audiofx.effects.filters.swept import records
from audiofx.effects.filters.swept.records import CHANNEL_STATE, SETTINGS
from audiofx.effects.filters.swept.sections import (
    COEFFICIENT_ROWS,
    ROW,
    first_order,
    put,
    second_order,
)
from audiofx.native.toolkit import advance, export, f64, inline, kernel, view_as

_settings = view_as(SETTINGS)
_DAMPINGS = offset(SETTINGS, "dampings")
_OCTAVES_PER_DB = math.log2(10) / 20
_WIDEST = 20.0  # log2 of the largest 1/Q


@inline
def _row(rows: Any, index: int) -> Any:
    """Scratch memory beyond the coefficients."""
    return advance(rows, (COEFFICIENT_ROWS + index) * ROW)


@inline
def _tan(angle: float) -> float:
    """To 1e-12 up to π/2, with one division: Lambert's fraction for half the angle, doubled."""
    half = 0.5 * angle
    square = half * half
    above = half * (135135 + square * (square * (378 - square) - 17325))
    below = 135135 + square * (square * (3150 - 28 * square) - 62370)
    return 2 * above * below / ((below - above) * (below + above))


@kernel
def _corners(p: Any, freqs_hz: Any, g: Any, frames: int) -> None:
    per_hz, ceiling, scale = p.per_hz, p.ceiling, 2 - p.zero
    if p.prewarp:
        for n in range(frames):
            g[n] = _tan(smaller(freqs_hz[n] * per_hz, ceiling))
    else:
        for n in range(frames):
            g[n] = scale * smaller(freqs_hz[n] * per_hz, ceiling)


@kernel
def _dampings(p: Any, freqs_hz: Any, widths: Any, k: Any, frames: int) -> None:
    """1/Q, which for a bandwidth is 2·sinh(ln 2/2 · octaves · ωT/sin ωT)."""
    per_hz, ceiling = p.per_hz, p.ceiling
    if p.in_octaves:
        for n in range(frames):
            angle = smaller(freqs_hz[n] * per_hz, ceiling)
            tangent = _tan(angle)
            grown = exp2(smaller(widths[n] * angle * (1 / tangent + tangent) / 2, _WIDEST))
            k[n] = grown - 1 / grown
    else:
        for n in range(frames):
            k[n] = 1 / widths[n]


@kernel
def _amplitudes(levels_db: Any, power: float, target: Any, frames: int) -> None:
    for n in range(frames):
        target[n] = exp2(levels_db[n] * (power * _OCTAVES_PER_DB))


@kernel
def _fill(row: Any, value: float, frames: int) -> None:
    for n in range(frames):
        row[n] = value


@kernel
def _plain(rows: Any, g: Any, k: Any, weights: Any, frames: int) -> None:
    """A section with fixed weights. That of the band is a multiple of k, so that its peak is 1."""
    high, band, low = weights
    for n in range(frames):
        put(rows, n, g[n], k[n], high, band * k[n], low)


@inline
def _butterworth(settings: int, rows: Any, g: Any, is_high: bool, states: Any, signal: Any) -> None:
    """The second-order sections, whose states follow one another."""
    p, k, frames = _settings(settings), _row(rows, 1), signal[1]
    for index in range(int(p.order) // 2):
        if not p.has_width:
            _fill(k, f64(settings + _DAMPINGS)[index], frames)
        _plain(rows, g, k, (1.0, 0.0, 0.0) if is_high else (0.0, 0.0, 1.0), frames)
        second_order(rows, p.zero, advance(states, 2 * index), signal)


@inline
def _equaliser(form: int, rows: Any, levels_db: Any, frames: int) -> None:
    """A is the square root of the gain. A shelf's poles lie √A to one side of its midpoint."""
    g, k, root = _row(rows, 0), _row(rows, 1), _row(rows, 2)
    _amplitudes(levels_db, 0.25, root, frames)
    if form == records.PEAK:
        for n in range(frames):
            a = root[n] * root[n]
            put(rows, n, g[n], k[n] / a, 1.0, k[n] * a, 1.0)
    elif form == records.LOW_SHELF:
        for n in range(frames):
            a = root[n] * root[n]
            put(rows, n, g[n] / root[n], k[n], 1.0, k[n] * a, a * a)
    else:
        for n in range(frames):
            a = root[n] * root[n]
            put(rows, n, g[n] * root[n], k[n], a * a, k[n] * a, 1.0)


@inline
def _two_corners(settings: int, rows: Any, controls: Any, states: Any, signal: Any) -> None:
    p, frames = _settings(settings), signal[1]
    lower, upper = _row(rows, 0), _row(rows, 2)
    low, middle, high = _row(rows, 3), _row(rows, 4), _row(rows, 5)
    _corners(p, advance(controls, CONTROL_FRAMES), upper, frames)
    for n in range(frames):
        lower[n], upper[n] = smaller(lower[n], upper[n]), larger(lower[n], upper[n])
    order = 1 if p.form == records.THREE_BAND else int(p.order)
    if p.form == records.THREE_BAND:
        for band in range(3):
            levels_db = advance(controls, (2 + band) * CONTROL_FRAMES)
            _amplitudes(levels_db, 1.0, _row(rows, 3 + band), frames)
    else:
        _butterworth(settings, rows, lower, True, states, signal)
        _butterworth(settings, rows, upper, False, advance(states, 2 * (order // 2)), signal)
        for n in range(frames):
            ratio = lower[n] / upper[n]
            lift = 1 + exp2(order * log2(ratio))  # brings the peak to 0 dB
            low[n], middle[n], high[n] = 0.0, lift / (1 + ratio) if order & 1 else lift, 0.0
    if order & 1:  # two first-order halves make one section
        for n in range(frames):
            g = sqrt(lower[n] * upper[n])
            k = (lower[n] + upper[n]) / g
            put(rows, n, g, k, high[n], k * middle[n], low[n])
        second_order(rows, p.zero, advance(states, 2 * (order - 1)), signal)
    else:
        for c in range(signal[2]):
            for n in range(frames):
                signal[0][n * signal[3] + c] *= middle[n]


@inline
def _filter(settings: int, rows: Any, controls: Any, states: Any, signal: Any) -> None:
    p, g, k, frames = _settings(settings), _row(rows, 0), _row(rows, 1), signal[1]
    form = int(p.form)
    _corners(p, controls, g, frames)
    if p.has_width:
        _dampings(p, controls, advance(controls, CONTROL_FRAMES), k, frames)
    if form <= records.HIGHPASS:
        is_high, odd = form == records.HIGHPASS, int(p.order) & 1
        if odd:
            first_order(g, p.zero, is_high, states, signal)
        _butterworth(settings, rows, g, is_high, advance(states, 2 * odd), signal)
    elif form >= records.BANDPASS:
        _two_corners(settings, rows, controls, states, signal)
    else:
        if form >= records.PEAK:
            _equaliser(form, rows, advance(controls, 2 * CONTROL_FRAMES), frames)
        elif form == records.RESONATOR:
            _plain(rows, g, k, (0.0, 1.0, 0.0), frames)
        else:
            _plain(rows, g, k, (1.0, 0.0 if form == records.NOTCH else -1.0, 1.0), frames)
        second_order(rows, p.zero, states, signal)


@export
def process(
    settings: int,
    state: int,
    audio: int,
    frames: int,
    channels: int,
    scratch: int,
    _sidechain: int,
    _sidechain_channels: int,
    controls: int,
    stride: int,
) -> int:
    count = 1 if stride else channels  # those that share their coefficients
    for c in range(channels // count):
        signal = advance(f64(audio), c), frames, count, channels
        own = advance(f64(controls), c * stride)
        _filter(settings, f64(scratch), own, advance(f64(state), c * CHANNEL_STATE), signal)
    return 0
