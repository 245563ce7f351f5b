"""Sixteen delay lines that feed each other through a Hadamard matrix.

Nothing that enters a line comes out within a stretch, so a stretch is worked on whole, in the place
where it enters. A vector lies along a line, so the matrix needs no shuffles. Its sums go across
and then down a square of the sixteen lines, which multiplies their energy by 16.
"""

from typing import Any

from audiofx.dsp.register import WIDTH, load, splat, store
from audiofx.effects.reverb.damping import damp_two
from audiofx.effects.reverb.records import LINES, ROW
from audiofx.effects.reverb.rings import nth_ring, place
from audiofx.native.toolkit import advance, f64, inline


@inline
def _entrances(s: Any, i: int, step: int) -> Any:
    """Of four lines."""
    a, b = place(nth_ring(s, i), s.clock), place(nth_ring(s, i + step), s.clock)
    c, d = place(nth_ring(s, i + 2 * step), s.clock), place(nth_ring(s, i + 3 * step), s.clock)
    return a, b, c, d


@inline
def _get(lines: Any, n: int) -> Any:
    return load(lines[0], n), load(lines[1], n), load(lines[2], n), load(lines[3], n)


@inline
def _put(lines: Any, n: int, four: Any) -> None:
    for i, value in enumerate(four):
        store(lines[i], n, value)


@inline
def _hadamard(four: Any) -> Any:
    a, b, c, d = four[0] + four[1], four[0] - four[1], four[2] + four[3], four[2] - four[3]
    return a + c, b + d, a - c, b - d


@inline
def _losses(s: Any, gains: Any, poles: Any, i: int) -> Any:
    """A line's `damping`, from its end to its entrance. The gain has the matrix's quarter too."""
    line = nth_ring(s, i)
    return line, s.clock - line[2], poles[i], gains[i] * (1 - poles[i]) / 4, place(line, s.clock)


@inline
def _weights(table: int, channel: int, i: int, step: int) -> Any:
    w = advance(f64(table), channel * LINES + i)
    return w[0], w[step], w[2 * step], w[3 * step]


@inline
def _listen(four: Any, w: Any, heard: Any, n: int, adding: bool) -> None:
    before = load(heard, n) if adding else splat(0.0)
    store(heard, n, before + w[0] * four[0] + w[1] * four[1] + w[2] * four[2] + w[3] * four[3])


@inline
def _with(four: Any, w: Any, x: Any) -> Any:
    return four[0] + w[0] * x, four[1] + w[1] * x, four[2] + w[2] * x, four[3] + w[3] * x


@inline
def _mix_across(s: Any, i: int, g: Any, heard: Any, frames: int, channels: int) -> None:
    """With the gains `g`. The first channel listens on the way, and the others afterwards."""
    lines, w = _entrances(s, i, 1), _weights(s.outputs, 0, i, 1)
    for n in range(0, frames, WIDTH):
        a, b, c, d = _get(lines, n)
        four = _hadamard((g[0] * a, g[1] * b, g[2] * c, g[3] * d))
        _put(lines, n, four)
        _listen(four, w, heard, n, i > 0)
    for channel in range(1, channels):
        w = _weights(s.outputs, channel, i, 1)
        for n in range(0, frames, WIDTH):
            _listen(_get(lines, n), w, advance(heard, channel * ROW), n, i > 0)


@inline
def _mix_down(s: Any, i: int, said: Any, frames: int, channels: int) -> None:
    """Together with what the channels say."""
    lines, w = _entrances(s, i, 4), _weights(s.inputs, 0, i, 4)
    for n in range(0, frames, WIDTH):
        _put(lines, n, _with(_hadamard(_get(lines, n)), w, load(said, n)))
    for channel in range(1, channels):
        w = _weights(s.inputs, channel, i, 4)
        for n in range(0, frames, WIDTH):
            _put(lines, n, _with(_get(lines, n), w, load(said, channel * ROW + n)))


@inline
def network(
    s: Any, gains: Any, poles: Any, said: Any, heard: Any, frames: int, channels: int
) -> None:
    """The channels feed their rows of `said` into the lines, and fill those of `heard`."""
    for i in range(0, LINES, 4):
        a, b = _losses(s, gains, poles, i), _losses(s, gains, poles, i + 1)
        damp_two(a, b, frames)
        c, d = _losses(s, gains, poles, i + 2), _losses(s, gains, poles, i + 3)
        damp_two(c, d, frames)
        _mix_across(s, i, (a[3], b[3], c[3], d[3]), heard, frames, channels)
    for i in range(4):
        _mix_down(s, i, said, frames, channels)
