"""Values that move, to give to a parameter in place of a number: `Lowpass(Lfo(2, 300, 3000))`.

They are in the unit of that parameter, which checks their range. `engine.controls` runs them.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from audiofx.effects.base import Declared
from audiofx.effects.fields import attack_field, release_field, sidechain_field
from audiofx.effects.parameter import Movement, Parameter, declare, number
from audiofx.errors import UsageError

SHAPES = ("sine", "triangle", "saw", "square")
_LARGEST = 1e30

MOVING_TYPES: dict[str, type["Moving"]] = {}
"""Every kind of moving value by its name in presets."""


class Moving(Declared, Movement):
    def __init_subclass__(cls) -> None:
        if not cls.__name__.startswith("_"):
            cls.type = cls.__name__.lower()
            MOVING_TYPES.setdefault(cls.type, cls)

    def __post_init__(self) -> None:
        self._check_parameters()


class _Between(Moving):
    """Moves between `low` and `high`, either of which may be the greater."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if any(isinstance(end, float) and end == -math.inf for end in (self.low, self.high)):
            raise UsageError("a gain moves in dB, so it cannot reach -inf; for silence, give -120")
        super().__post_init__()

    @property
    def extremes(self) -> tuple[float, float]:
        return min(self.low, self.high), max(self.low, self.high)

    def _at(self, share: float, octaves: bool) -> float:
        low, high = self.low, self.high
        value = low * math.pow(high / low, share) if octaves else low + share * (high - low)
        return min(max(value, self.extremes[0]), self.extremes[1])


def _end(help: str, example: float) -> Any:
    return number(help, "", -_LARGEST, _LARGEST, example=example)


@dataclass(frozen=True, repr=False)
class Ramp(Moving):
    """Go through points in time, counted from the signal's first frame, and hold the ends."""

    points: Iterable[tuple[float, float]] = declare(
        Parameter(
            "timeline",
            "the values and their times; two at one time make a jump",
            low=-_LARGEST,
            high=_LARGEST,
            example=((0.0, 0.0), (1.0, 1.0)),
        )
    )

    @property
    def extremes(self) -> tuple[float, float]:
        values = [value for _, value in self.points]
        return min(values), max(values)

    def first(self, octaves: bool) -> float:
        points = list(self.points)
        return next((value for seconds, value in reversed(points) if not seconds), points[0][1])


@dataclass(frozen=True, repr=False)
class Lfo(_Between):
    """Swing between two values, again and again."""

    rate_hz: float = number(
        "cycles a second", "Hz", 0, 384_000, usual=(0.05, 20), log=True, example=1.0
    )
    low: float = _end("the value at the bottom of the wave", 0.0)
    high: float = _end("the value at its top", 1.0)
    shape: str = declare(Parameter("choice", "the wave", choices=SHAPES), "sine")
    phase: float = number("where the cycle starts", "cycles", -1, 1, 0.0, usual=(0, 1))
    spread: float = number(
        "how far each channel is ahead of the one before", "cycles", -1, 1, 0.0, usual=(0, 1)
    )

    def first(self, octaves: bool) -> float:
        phase = self.phase % 1
        share = {
            "sine": 0.5 + 0.5 * math.sin(2 * math.pi * phase),
            "triangle": 1 - abs(2 * ((phase + 0.25) % 1) - 1),
            "saw": phase,
            "square": float(phase < 0.5),
        }[self.shape]
        return self._at(share, octaves)


@dataclass(frozen=True, repr=False)
class Follow(_Between):
    """Follow the peak level of the effect's input, or of the sidechain."""

    low: float = _end("the value at quiet_db and below", 0.0)
    high: float = _end("the value at loud_db and above", 1.0)
    attack_ms: float = attack_field("time to follow 63% of a rise", 10.0)
    release_ms: float = release_field("time to follow 63% of a fall", 100.0)
    quiet_db: float = number("the level that gives low", "dB", -120, 24, -60.0, usual=(-80, 0))
    loud_db: float = number("the level that gives high", "dB", -120, 24, 0.0, usual=(-80, 0))
    sidechain: bool = sidechain_field()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.quiet_db >= self.loud_db:
            raise UsageError(
                f"quiet_db ({self.quiet_db:g}) must be below loud_db ({self.loud_db:g}); "
                "to turn the movement round, swap low and high"
            )

    @property
    def listens(self) -> bool:
        return self.sidechain

    def first(self, octaves: bool) -> float:
        return self.low
