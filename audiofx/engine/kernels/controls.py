"""A moving parameter's value for each frame. Time is a count of frames, so blocks leave no mark."""

from typing import Any

from audiofx.dsp.envelope import find_peaks
from audiofx.dsp.maths import exp2, from_bits, larger, log2, raised_cosine, settle, smaller
from audiofx.engine.control_layout import CONTROL_STATE, FOLLOW, RAMP, SINE, SQUARE, TRIANGLE
from audiofx.native.toolkit import f64, inline, kernel, view_as

_state_at = view_as(CONTROL_STATE)
_QUARTER = 1 << 62
_MANTISSA, _ONE = (1 << 52) - 1, 1023 << 52
_LOUDEST = 1e6  # so that an overflow before the effect is soon forgotten


@inline
def _cycles(phase: int) -> float:
    """From 0 to just below 1."""
    return float(from_bits((phase >> 12) & _MANTISSA | _ONE)) - 1


@inline
def _oscillate(c: Any, s: Any, time: int, lane: int, wave: Any, frames: int) -> None:
    # If the state comes from an oscillator of another rate, go on from the phase that it reached.
    kind, step = c.kind, c.step
    s.offset, s.step = s.offset + time * (s.step - step), step
    phase = s.offset + c.phase + lane * c.spread + time * step
    if kind <= TRIANGLE:
        phase += _QUARTER  # they start halfway up
    for n in range(frames):
        wave[n] = _cycles(phase)
        phase += step
    if kind == SINE:
        for n in range(frames):
            wave[n] = raised_cosine(wave[n])
    elif kind == TRIANGLE:
        for n in range(frames):
            wave[n] = 1 - abs(2 * wave[n] - 1)
    elif kind == SQUARE:
        for n in range(frames):
            wave[n] = 1.0 if wave[n] < 0.5 else 0.0


@inline
def _ramp(c: Any, time: int, wave: Any, frames: int) -> None:
    points, count, done = f64(c.points), c.point_count, 0
    while done < frames:
        now, passed, beyond = float(time + done), 0, count
        while passed < beyond:
            middle = (passed + beyond) >> 1
            if points[2 * middle] <= now:
                passed = middle + 1
            else:
                beyond = middle
        before, after = 2 * max(passed - 1, 0), 2 * min(passed, count - 1)
        start, end, value = points[before], points[after], points[before + 1]
        slope = (points[after + 1] - value) / (end - start) if before < after else 0.0
        while done < frames and (now < end or passed == count):
            wave[done] = value + (now - start) * slope
            now, done = now + 1, done + 1


@inline
def _follow(c: Any, s: Any, heard: Any, wave: Any, frames: int) -> None:
    """`held` jumps to each peak and falls at the release's pace; the level rises to it."""
    find_peaks(f64(heard[0]), frames, heard[1], wave)
    attack, release, held, level = c.attack, c.release, s.held, s.level
    for n in range(frames):
        peak = smaller(wave[n], _LOUDEST)
        held = larger(release * held + (1 - release) * peak, peak)
        level = smaller(attack * level + (1 - attack) * held, held)
        wave[n] = level
    s.held, s.level = settle(held), settle(level)
    quiet, per_octave = c.quiet, c.per_octave
    for n in range(frames):
        wave[n] = smaller(larger((log2(wave[n]) - quiet) * per_octave, 0.0), 1.0)


@kernel
def values(c: Any, time: int, lane: int, heard: Any, row: Any, frames: int) -> None:
    """Fill `row` from the frame `time` on. `heard` is a signal's address and channels."""
    s, low, span = _state_at(c.state), c.low, c.span
    if c.kind >= SINE:
        _oscillate(c, s, time, lane, row, frames)
    elif c.kind == RAMP:
        _ramp(c, time, row, frames)
    elif c.kind == FOLLOW:
        _follow(c, s, heard, row, frames)
    else:
        for n in range(frames):
            row[n] = 0.0
    if c.octaves:
        for n in range(frames):
            row[n] = exp2(low + span * row[n])
    else:
        for n in range(frames):
            row[n] = low + span * row[n]
    if lane == 0:
        s.value = row[frames - 1]
