"""The difference equations of sections whose coefficients change with every frame.

A direct form's state means something only for the coefficients that made it, and a fast sweep can
make it explode. So a second-order section is a state-variable filter, whose state is what its two
integrators hold (Simper 2013; Wishnick 2014). With g for the corner and k = 1/Q:

    band = (s1 + g·(x − s2)) / (1 + g·(g + k))      s1 ← 2·band − s1
    low  = s2 + g·band                              s2 ← 2·low − s2
    high = x − k·band − low

For the euler map, s1 ← band and s2 ← low. Any quadratic is a weighted sum of the three outputs.

A `signal` is a pointer to its first channel, its frames, the channels to filter and those in all.
"""

from typing import Any

from audiofx.dsp.maths import settle
from audiofx.dsp.sizes import CONTROL_FRAMES
from audiofx.effects.filters.swept.records import CHANNEL_STATE
from audiofx.native.toolkit import advance, inline, kernel

ROW = CONTROL_FRAMES + 8  # no power of two, whose rows would share cache sets
COEFFICIENT_ROWS = 6


@inline
def put(rows: Any, n: int, g: float, k: float, high: float, band: float, low: float) -> None:
    """Frame n's coefficients, for (high·s² + band·s + low)/(s² + k·s + 1)."""
    scale = 1 / (1 + g * (g + k))
    rows[n], rows[ROW + n], rows[2 * ROW + n] = scale, g * scale, g * g * scale
    rows[3 * ROW + n], rows[4 * ROW + n], rows[5 * ROW + n] = high, band - high * k, low - high


@inline
def _step(rows: Any, n: int, zero: float, x: float, s1: float, s2: float) -> Any:
    rest = x - s2
    band = rows[n] * s1 + rows[ROW + n] * rest
    low = s2 + rows[ROW + n] * s1 + rows[2 * ROW + n] * rest
    y = rows[3 * ROW + n] * x + rows[4 * ROW + n] * band + rows[5 * ROW + n] * low
    return y, (1 + zero) * band - zero * s1, (1 + zero) * low - zero * s2


@inline
def _keep(state: Any, first: float, second: float) -> None:
    alive = settle(abs(first) + abs(second)) != 0
    state[0], state[1] = (first, second) if alive else (0.0, 0.0)


@kernel
def second_order(rows: Any, zero: float, states: Any, signal: Any) -> None:
    """Two channels at a time, since each frame has to wait for the one before it."""
    audio, frames, count, channels = signal
    for c in range(0, count - 1, 2):
        left, right = advance(states, c * CHANNEL_STATE), advance(states, (c + 1) * CHANNEL_STATE)
        l1, l2, r1, r2 = left[0], left[1], right[0], right[1]
        for n in range(frames):
            frame = advance(audio, n * channels + c)
            first, l1, l2 = _step(rows, n, zero, frame[0], l1, l2)
            second, r1, r2 = _step(rows, n, zero, frame[1], r1, r2)
            frame[0], frame[1] = first, second
        _keep(left, l1, l2)
        _keep(right, r1, r2)
    if count & 1:
        state, samples = advance(states, (count - 1) * CHANNEL_STATE), advance(audio, count - 1)
        s1, s2 = state[0], state[1]
        for n in range(frames):
            samples[n * channels], s1, s2 = _step(rows, n, zero, samples[n * channels], s1, s2)
        _keep(state, s1, s2)


@kernel
def first_order(corners: Any, zero: float, is_high: bool, states: Any, signal: Any) -> None:
    """With b = g/(1 + g), which is 1 − α or β, the low-pass is

        euler      y[n] = (1−α)·x[n] + α·y[n−1]
        bilinear   y[n] = β·(x[n] + x[n−1]) + (1−2β)·y[n−1]

    and the input less that is the high-pass's own equation, also while b changes.
    """
    audio, frames, count, channels = signal
    for c in range(count):
        state, samples = advance(states, c * CHANNEL_STATE), advance(audio, c)
        earlier, low = state[0], state[1]
        for n in range(frames):
            x, b = samples[n * channels], corners[n] / (1 + corners[n])
            earlier, low = x, (1 - (1 + zero) * b) * low + b * (x + zero * earlier)
            samples[n * channels] = x - low if is_high else low
        _keep(state, earlier, low)
