"""Values that move, to give to a parameter in place of a number: `Lowpass(Lfo(2, 300, 3000))`.

They are in the unit of that parameter, which checks their range. `engine.controls` runs them.
"""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from audiofx.effects.base import Declared, parameters
from audiofx.effects.fields import attack_field, release_field, sidechain_field
from audiofx.effects.parameter import Movement, Parameter, declare, number
from audiofx.errors import UsageError

SHAPES = ("sine", "triangle", "saw", "square")
_LARGEST = 1e30
_MOST_WRITTEN = 8

MOVING_TYPES: dict[str, type["Moving"]] = {}
"""Every kind of moving value by its name in presets."""


class Moving(Declared, Movement):
    def __init_subclass__(cls) -> None:
        if not cls.__name__.startswith("_"):
            cls.type = cls.__name__.lower()
            MOVING_TYPES.setdefault(cls.type, cls)

    def __post_init__(self) -> None:
        self._check_parameters()

    def __str__(self) -> str:
        """As it is written after `-e`, without the defaults: lfo(2,300,3000,shape=saw)."""
        given = [
            _written(value) if p.required else f"{p.name}={_written(value)}"
            for p in parameters(type(self))
            if (value := getattr(self, p.name)) != p.default
        ]
        return f"{self.type}({','.join(given)})"


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        shown = [f"{seconds:g}:{level:g}" for seconds, level in value[:_MOST_WRITTEN]]
        return ",".join(shown + ["..."] * (len(value) > _MOST_WRITTEN))
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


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


def _between(low: float, high: float, share: float, octaves: bool) -> float:
    value = low * math.pow(high / low, share) if octaves else low + share * (high - low)
    return min(max(value, min(low, high)), max(low, high))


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

    def at(self, seconds: float, level: float, octaves: bool) -> float:
        points = list(self.points)
        passed = bisect.bisect(points, seconds, key=lambda point: point[0])
        if passed in (0, len(points)):
            return points[max(passed - 1, 0)][1]
        (start, low), (end, high) = points[passed - 1 : passed + 1]
        return _between(low, high, (seconds - start) / (end - start), octaves)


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

    def at(self, seconds: float, level: float, octaves: bool) -> float:
        phase = (self.phase + self.rate_hz * seconds) % 1
        share = {
            "sine": 0.5 + 0.5 * math.sin(2 * math.pi * phase),
            "triangle": 1 - abs(2 * ((phase + 0.25) % 1) - 1),
            "saw": phase,
            "square": float(phase < 0.5),
        }[self.shape]
        return _between(self.low, self.high, share, octaves)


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

    def at(self, seconds: float, level: float, octaves: bool) -> float:
        return _between(self.low, self.high, level, octaves)
