"""What the moving parameters of a chain do: in words, and as a series of still responses."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from audiofx.design import response
from audiofx.design.base import Complexes, Floats
from audiofx.effects.base import Effect, branches_of, parameters, values_at, walk
from audiofx.effects.moving import Follow, Lfo, Moving, Ramp
from audiofx.errors import UsageError, collect_warnings

_SNAPSHOTS = 24


def sentences(effect: Effect) -> Iterator[str]:
    """One for each of its parameters that moves."""
    for parameter in parameters(type(effect)):
        if parameter.name in effect.moving:
            value = getattr(effect, parameter.name)
            low, high = value.extremes
            span = f"{low:g} and {high:g} {parameter.unit}".rstrip()
            octaves = " in octaves" * (parameter.in_octaves(value) and parameter.unit == "Hz")
            yield f"{parameter.name} moves between {span}{octaves}, {_cause(value)}"


def _cause(value: Ramp | Lfo | Follow) -> str:
    if isinstance(value, Lfo):
        return f"with a {value.shape} wave of {value.rate_hz:g} Hz"
    if isinstance(value, Ramp):
        return f"until {_duration_s(value):g} s"
    return f"with the level of the {'sidechain' if value.sidechain else 'input'}"


def _duration_s(value: Moving) -> float:
    """How long it takes to go through all its values."""
    if isinstance(value, Ramp):
        return list(value.points)[-1][0]
    return 1 / value.rate_hz if isinstance(value, Lfo) and value.rate_hz > 1e-9 else 0.0


def snapshots(
    effects: Sequence[Effect], freqs_hz: Floats, sample_rate: float, channel: int
) -> Iterator[Complexes]:
    """The response at even steps through the slowest movement, and from quiet to loud."""
    moving = [getattr(effect, name) for _, effect in walk(effects) for name in effect.moving]
    longest_s = max(map(_duration_s, moving), default=0.0)
    own = functools.cache(lambda effect: response([effect], freqs_hz, sample_rate, channel))
    for share in np.linspace(0, 1, _SNAPSHOTS + 1).tolist() if moving else ():
        try:
            with collect_warnings():
                parts = [own(_held_at(effect, share * longest_s, share)) for effect in effects]
        except UsageError:  # a high-pass beyond Nyquist has no still form
            continue
        yield np.prod(parts, axis=0)


def _held_at(effect: Effect, seconds: float, level: float) -> Effect:
    if branches := branches_of(effect):
        still: Any = {"branches": [[_held_at(e, seconds, level) for e in b] for b in branches]}
        return replace(effect, **still)
    return effect.held(**values_at(effect, seconds, level))
