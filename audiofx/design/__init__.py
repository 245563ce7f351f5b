"""An effect and a sample rate give a design: coefficients, latency, tail and response.

This package is the interface between the effects and the engine, and the maths that effects share.
"""

import functools
from collections.abc import Callable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from audiofx.design.base import (
    Complexes,
    Design,
    Designable,
    foreseen_bytes,
    import_design,
    worked_out,
)
from audiofx.dsp.memory import check_size, refusing_too_much
from audiofx.errors import UsageError
from audiofx.limits import HIGHEST_RATE

_LONGEST_SETTLING_S = 10.0
_FEW_EFFECTS = 4
_NUMBERS = (int, float, np.integer, np.floating)


def check_rate(sample_rate: float) -> float:
    if not (isinstance(sample_rate, _NUMBERS) and 1 < sample_rate <= HIGHEST_RATE):
        raise UsageError(
            f"the sample rate must be a number of Hz above 1 and up to {HIGHEST_RATE}, "
            f"such as 44100, not {sample_rate!r}"
        )
    return float(sample_rate)


def design(effect: Designable, sample_rate: float) -> Design:
    return worked_out(effect, check_rate(sample_rate))


def check_room(effects: Sequence[Designable], sample_rate: float, channels: int) -> None:
    """Refuse a long chain that cannot fit, before any time goes into designing it."""
    if len(effects) <= _FEW_EFFECTS:
        return
    size = 0
    for kind in set(map(type, effects)):
        if foresee := _foresight(kind):
            for effect in (effect for effect in effects if type(effect) is kind):
                picked = sum(c <= channels for c in effect.channels or range(1, channels + 1))
                check_size(size := size + (picked and foresee(effect, sample_rate, picked)))
    with refusing_too_much:
        np.empty(size, np.uint8)  # never written, so it only meets a limit on the address space


@functools.cache
def _foresight(kind: type) -> Callable[..., int] | None:
    import_design(kind)
    found = foreseen_bytes.dispatch(kind)
    return None if found is foreseen_bytes.dispatch(object) else found


def tail_frames(designs: Sequence[Design], sample_rate: float) -> int:
    """Only a chain that rings has a tail, but then its last echo has to get through the rest."""
    ringing = sum(d.tail_frames for d in designs)
    longest = round(_LONGEST_SETTLING_S * sample_rate)
    return ringing and ringing + sum(min(d.settling_frames, longest) for d in designs)


def response(
    effects: Iterable[Designable], freqs_hz: ArrayLike, sample_rate: float, channel: int = 1
) -> Complexes:
    """The product of the responses of the effects that work on `channel`, counted from 1."""
    rate = check_rate(sample_rate)
    if not (isinstance(channel, int | np.integer) and channel >= 1):
        raise UsageError(f"channel must be a whole number from 1, not {channel!r}")
    try:
        freqs = np.asarray(freqs_hz, np.float64)
    except (TypeError, ValueError):
        raise UsageError("freqs_hz must be a number or an array of numbers, in Hz") from None
    total = np.ones(freqs.shape, np.complex128)
    for effect in effects:
        if (position := position_on(effect, channel)) is not None:
            total *= worked_out(effect.held(), rate).response(freqs, rate, position)
    return total


def position_on(effect: Designable, channel: int) -> int | None:
    """Where a channel, counted from 1, comes among those that the effect works on, if it does."""
    chosen = list(effect.channels or range(1, channel + 1))
    return chosen.index(channel) if channel in chosen else None
