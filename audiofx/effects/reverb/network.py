"""Sixteen delay lines that feed each other through a Hadamard matrix.

Nothing that enters a line comes out within a stretch, so a stretch is worked on whole, with the
lines' oldest frames as rows side by side. A vector lies along a line, so the matrix needs no
shuffles.
"""

from typing import Any

from audiofx.dsp.maths import settle, settle_lanes
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, multiply_add, shuffle, splat, store, where_below
from audiofx.effects.reverb.records import LINES, STRETCH
from audiofx.native.toolkit import advance, f64, i64, inline

# The second vector, later by so many frames, with the end of the first before it.
_after_1, _after_2, _after_4 = (shuffle(range(LANES - n, 2 * LANES - n)) for n in (1, 2, 4))


@inline
def _oldest(s: Any, i: int) -> Any:
    return advance(f64(i64(s.lines)[i]), i64(s.heads)[i])


@inline
def _take(s: Any, gains: Any, poles: Any, rows: Any, frames: int) -> None:
    """Each line's oldest frames through its losses: a gain, and a low-pass with the pole p.

    1/(1 − p·z⁻¹) = (1 + p·z⁻¹)(1 + p²·z⁻²)(1 + p⁴·z⁻⁴)/(1 − p⁸·z⁻⁸), which looks back no less than
    a whole vector. A line has slack after its end, into which a stretch that wraps is unrolled.
    """
    for i in range(LINES):
        line, length, oldest = f64(i64(s.lines)[i]), i64(s.line_frames)[i], _oldest(s, i)
        for n in range(i64(s.heads)[i] + frames - length):
            line[length + n] = line[n]
        p, row, damped = poles[i], advance(rows, i * STRETCH), advance(f64(s.damped), i)
        gain, p2 = (1 - p) * gains[i], p * p
        p4 = p2 * p2
        u0 = v0 = y = splat(0.0)
        x = gain * load(oldest, 0) + _after_1(splat(p * damped[0]), u0)
        u = x + p * _after_1(u0, x)
        for n in range(0, frames, LANES):
            v = u + p2 * _after_2(u0, u)
            y = multiply_add(splat(p4 * p4), y, v + p4 * _after_4(v0, v))
            store(row, n, y)
            u0, v0 = u, v
            u = gain * load(oldest, n + LANES) + gain * p * load(oldest, n + LANES - 1)
        damped[0] = settle(row[frames - 1])


@inline
def _move_on(s: Any, frames: int) -> None:
    for i in range(LINES):
        line, length = f64(i64(s.lines)[i]), i64(s.line_frames)[i]
        wrapped = i64(s.heads)[i] + frames - length
        for n in range(wrapped):
            line[n] = line[length + n]
        i64(s.heads)[i] = wrapped + length if wrapped < 0 else wrapped


@inline
def _listen(rows: Any, signs: Any, heard: Any, frames: int) -> None:
    for n in range(0, frames, LANES):
        even = odd = splat(0.0)
        for i in range(0, LINES, 2):
            even += signs[i] * load(rows, i * STRETCH + n)
            odd += signs[i + 1] * load(rows, (i + 1) * STRETCH + n)
        store(heard, n, even + odd)


@inline
def _hadamard(rows: Any, n: int, step: int) -> Any:
    """Of four rows. Across and then down a square of sixteen, it multiplies the energy by 16."""
    a, b = load(rows, n), load(rows, n + step)
    c, d = load(rows, n + 2 * step), load(rows, n + 3 * step)
    a, b, c, d = a + b, a - b, c + d, c - d
    return a + c, b + d, a - c, b - d


@inline
def _mix_across(rows: Any, frames: int) -> None:
    for first in range(0, LINES * STRETCH, 4 * STRETCH):
        for n in range(first, first + frames, LANES):
            for i, mixed in enumerate(_hadamard(rows, n, STRETCH)):
                store(rows, n + i * STRETCH, 0.25 * mixed)


@inline
def _put(line: Any, n: int, entering: Any, left: int, ranks: Any) -> None:
    """The frames after the stretch have not come out yet, and must stay."""
    entering = settle_lanes(entering, entering)
    if left < LANES:
        entering = where_below(ranks, float(left), entering, load(line, n))
    store(line, n, entering)


@inline
def _mix_down(s: Any, rows: Any, i: int, said: Any, frames: int) -> None:
    """Into lines i, i + 4, i + 8 and i + 12, together with what the channels say."""
    audio, stride, channels = said
    lines = _oldest(s, i), _oldest(s, i + 4), _oldest(s, i + 8), _oldest(s, i + 12)
    inputs, ranks = advance(f64(s.inputs), i), load(f64(s.ranks), 0)
    for n in range(0, frames, LANES):
        a, b, c, d = _hadamard(rows, i * STRETCH + n, 4 * STRETCH)
        for channel in range(channels):
            x, signs = load(audio, channel * stride + n), advance(inputs, channel * LINES)
            a, b, c, d = a + signs[0] * x, b + signs[4] * x, c + signs[8] * x, d + signs[12] * x
        for k, entering in enumerate((a, b, c, d)):
            _put(lines[k], n, entering, frames - n, ranks)


@inline
def network(gains: Any, poles: Any, s: Any, audio: Any, frames: int, channels: int) -> None:
    """Replace each channel's `frames` by what it hears of the lines that all of them feed."""
    rows, heard = f64(s.stretch), f64(s.heard)
    done = 0
    while done < frames:
        length = min(frames - done, STRETCH, i64(s.line_frames)[0])
        _take(s, gains, poles, rows, length)
        for c in range(channels):
            _listen(rows, advance(f64(s.outputs), c * LINES), advance(heard, c * STRETCH), length)
        _mix_across(rows, length)
        for i in range(4):
            _mix_down(s, rows, i, (advance(audio, done), frames, channels), length)
        _move_on(s, length)
        for c in range(channels):
            for n in range(length):
                audio[c * frames + done + n] = heard[c * STRETCH + n]
        done += length
