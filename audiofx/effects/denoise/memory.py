"""Bounds what the network remembers of a loud sound.

Its norms hold one for many seconds, and its recurrent layers for good, and either can make it take
a quiet talker for noise. So once half a second has passed far under the loudest sound that they
have heard, both start afresh, and keep nothing but the level of the background.

Most such falls are a talker's pauses, which must change nothing. So after a sound that was let
through, the fresh start waits until something faint is heard. And what was learnt of that talker
is put aside, to come back with the next sound that is nearly as loud.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.speech.detector import forget
from audiofx.effects.denoise.records import (
    ASIDE,
    CARRY,
    FAINT_SOUND,
    FALLEN,
    NORMS,
    PAUSED,
    PRESENT,
    RECURRENT,
    RETURNED,
    STEADY,
)
from audiofx.native.toolkit import advance, f32, inline, kernel, view_as

carry_at, CARRY_SIZE = view_as(CARRY), CARRY.itemsize

# Of powers. A peak falls by 1 dB a second, and the background rises by 6.
PEAK_FALL, STANDS_OUT = 0.9977, 4.0
_POWER_PACE, _BACKGROUND_RISE = 0.5, 1.014
# A hop is quiet this far under the peak. The network is less sure of faint sound: there, less does.
_QUIET_SHARE, _FAINT_SHARE, _FAINT = (10 ** (db / 10) for db in (-20, -10, -42))
_QUIET_HOPS, _HEARD_HOPS = 50, 8
_TALKER_HOPS = 120  # what fell was a talker if some of it was let through so recently

# In a minute of noise alone the recurrent layers drift to where they treat speech worse, by 0.2 of
# PESQ. So their state is saved this many hops into a pause, and put back as often while it lasts.
PAUSE_HOPS = 300


@inline
def quiet_after(peak: float) -> float:
    return larger(_QUIET_SHARE * peak, smaller(_FAINT_SHARE * peak, _FAINT))


@inline
def background_after(background: float, power: float) -> float:
    return smaller(power, _BACKGROUND_RISE * background) if background > 0 else power


@inline
def follow_level(level: Any, power: float, rests: bool) -> int:
    """What a hop of that power shows. A channel that `rests` after it may do so for any time."""
    level.power += _POWER_PACE * (power - level.power)
    level.peak = larger(level.power, PEAK_FALL * level.peak)
    level.background = background_after(level.background, level.power)
    heard = level.heard + (1 if level.power > STANDS_OUT * level.background else -1)
    level.heard = min(max(heard, 0), _HEARD_HOPS)
    level.quiet = 0 if level.power > quiet_after(level.peak) else level.quiet + 1
    level.quiet = max(level.quiet, rests * _QUIET_HOPS)
    if level.aside and level.power * level.power > level.aside * quiet_after(level.aside):
        return RETURNED
    if level.quiet == _QUIET_HOPS:
        return FALLEN
    return FAINT_SOUND if level.quiet > _QUIET_HOPS and level.heard == _HEARD_HOPS else STEADY


@kernel
def _move(state: Any, channel: Any, source: int, target: int, least: int) -> None:
    """Copy the carries of the `least` kind and above. A copy onto itself is cleared."""
    kept, size = f32(channel.kept), state.kept_size
    for i in range(state.carry_count):
        carry = carry_at(state.carries + i * CARRY_SIZE)
        for k in range(carry.size if carry.kind >= least else 0):
            kept[target * size + k] = kept[source * size + k] if source != target else 0.0
        kept = advance(kept, carry.size)


@kernel
def start_afresh(state: Any, channel: Any, level: Any) -> None:
    _move(state, channel, PRESENT, PRESENT, NORMS)
    channel.pause, level.quiet, level.peak = 0, 0, 0.0


@inline
def follow_change(state: Any, channel: Any, level: Any, change: int) -> None:
    if change == FAINT_SOUND:
        _move(state, channel, PRESENT, ASIDE, NORMS)
        level.aside = level.peak
    if change == FAINT_SOUND or (change == FALLEN and channel.pause > _TALKER_HOPS):
        start_afresh(state, channel, level)
        forget(channel.detector)
    elif change == RETURNED:
        _move(state, channel, ASIDE, PRESENT, NORMS)
        channel.pause, level.peak, level.aside = 0, larger(level.peak, level.aside), 0.0


@inline
def stop_drift(state: Any, channel: Any) -> None:
    if channel.pause == PAUSE_HOPS:
        _move(state, channel, PRESENT, PAUSED, RECURRENT)
    elif channel.pause and channel.pause % PAUSE_HOPS == 0:
        _move(state, channel, PAUSED, PRESENT, RECURRENT)
