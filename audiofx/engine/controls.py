"""From a parameter's number, `Ramp`, `Lfo` or `Follow` to the numbers that the kernel runs."""

import math
from typing import Any, NamedTuple

from audiofx.design.units import DB_PER_OCTAVE, pole
from audiofx.effects.base import Effect, Parameter, parameters
from audiofx.engine.control_layout import CONSTANT, FOLLOW, RAMP, SINE

_CYCLE = 2**64
_MUTED_DB = -240.0  # stands for -inf, from which nothing can fade


class Control(NamedTuple):
    """The fields of a `CONTROL` that do not depend on where it runs."""

    parameter: Parameter | None
    kind: int = CONSTANT
    low: float = 0.0
    span: float = 1.0
    octaves: bool = False
    step: int = 0
    phase: int = 0
    spread: int = 0
    listens: bool = False
    points: tuple[tuple[float, float], ...] = ()
    """A ramp's frames and values."""
    attack: float = 0.0
    release: float = 0.0
    quiet: float = 0.0
    per_octave: float = 0.0


WET = Control(None, low=1.0)
"""The share of an effect that mixes in the dry signal by itself."""


def controls(effect: Effect, names: tuple[str, ...], sample_rate: float) -> tuple[Control, ...]:
    declared = {parameter.name: parameter for parameter in parameters(type(effect))}
    return tuple(_control(declared[name], getattr(effect, name), sample_rate) for name in names)


def _control(parameter: Parameter, value: Any, rate: float) -> Control:
    from audiofx.effects.moving import SHAPES, Follow, Lfo, Ramp  # most chains stand still

    if not isinstance(value, Ramp | Lfo | Follow):
        return Control(parameter, low=_MUTED_DB if value == -math.inf else float(value))
    octaves = parameter.in_octaves(value)
    scaled = math.log2 if octaves else float
    if isinstance(value, Ramp):
        # Rounded, so that a jump at a whole frame falls on it and not a hair after.
        points = tuple((round(s * rate, 6), scaled(v)) for s, v in value.points)
        return Control(parameter, RAMP, octaves=octaves, points=points)
    low = scaled(value.low)
    between = Control(parameter, FOLLOW, low, scaled(value.high) - low, octaves)
    if isinstance(value, Lfo):
        return between._replace(
            kind=SINE + SHAPES.index(value.shape),
            step=_phase(value.rate_hz, rate),
            phase=_phase(value.phase),
            spread=_phase(value.spread),
        )
    return between._replace(
        listens=value.sidechain,
        attack=pole(value.attack_ms, rate),
        release=pole(value.release_ms, rate),
        quiet=value.quiet_db / DB_PER_OCTAVE,
        per_octave=DB_PER_OCTAVE / (value.loud_db - value.quiet_db),
    )


def _phase(cycles: float, per: float = 1) -> int:
    """As an int64, rounded up: an edge that is due on a frame comes on that frame."""
    from fractions import Fraction

    steps = math.ceil(Fraction(cycles) / Fraction(per) * _CYCLE)
    return (steps + _CYCLE // 2) % _CYCLE - _CYCLE // 2
