"""What a user declares beside the code: parameters and delay lines."""

import math
import numbers
from dataclasses import dataclass, replace
from typing import Any, Self

from audiofx.effects.base import Parameter
from audiofx.errors import UsageError

MAX_DELAY_FRAMES = 2**24 - 1
_WIDEST, _WIDEST_WHOLE = 1e30, 2.0**53
_UNITS = {"hz": "Hz", "db": "dB", "ms": "ms", "s": "s", "oct": "oct"}


class Param(float):
    """A parameter's default with its range and unit: `cutoff_hz=Param(800, 20, 20_000)`.

    The unit is by default the one that ends the parameter's name. `log` says whether equal ratios
    sound like equal steps, which is the default for Hz. In plain Python it is just its default.
    """

    low: float
    high: float
    unit: str
    log: bool | None
    help: str
    was_whole: bool

    def __new__(
        cls,
        default: float,
        low: float = -_WIDEST,
        high: float = _WIDEST,
        unit: str = "",
        *,
        log: bool | None = None,
        help: str = "",
    ) -> Self:
        values = default, low, high
        if not all(isinstance(value, numbers.Real) for value in values) or type(unit) is not str:
            raise UsageError(
                'Param takes a default, a range and a unit: Param(800, 20, 20e3, "Hz")'
            )
        low, high = max(low, -_WIDEST), min(high, _WIDEST)
        if not (low <= default <= high and low < high):
            raise UsageError(f"the default {default:g} must lie in its range, {low:g} to {high:g}")
        if log and low <= 0:
            raise UsageError("log=True needs a range above 0")
        self = super().__new__(cls, default)
        self.low, self.high, self.unit, self.log, self.help = low, high, unit, log, help
        self.was_whole = isinstance(default, int)
        return self


@dataclass(frozen=True, kw_only=True)
class DelayLine:
    """State that remembers a signal for so many `ms` or `frames`.

    `line[0] = value` writes the present, and `line[k]` reads what was written `k` frames ago.
    """

    ms: float | None = None
    frames: int | None = None

    def __post_init__(self) -> None:
        given = [value for value in (self.ms, self.frames) if value is not None]
        if len(given) != 1 or not (isinstance(given[0], numbers.Real) and 0 < given[0] < math.inf):
            raise UsageError("give a DelayLine one length above 0, as ms=500 or as frames=64")

    def length(self, sample_rate: float) -> int:
        frames = math.ceil(self.frames or (self.ms or 0) * sample_rate / 1000)
        if frames > MAX_DELAY_FRAMES:
            raise UsageError(f"a delay of {frames} frames is too long; the most is {2**24 - 1}")
        return frames


def number_parameter(name: str, given: Any, *, required: bool, whole: bool = False) -> Parameter:
    """A parameter from its default, or a typical value. What that leaves open is guessed."""
    declared = given if isinstance(given, Param) else Param(0)
    unit = declared.unit or _UNITS.get(name.rpartition("_")[2].lower() if "_" in name else "", "")
    low, high, log = declared.low, declared.high, declared.log
    if whole:
        low, high = max(low, -_WIDEST_WHOLE), min(high, _WIDEST_WHOLE)
    usual = None
    if max(-declared.low, declared.high) == _WIDEST:
        start, end = _usual(unit, float(given))
        usual = (max(start, low), min(end, high)) if max(start, low) < min(end, high) else None
    parameter = Parameter(
        "integer" if whole else "number",
        declared.help,
        unit,
        low,
        high,
        usual=usual,
        log=unit == "Hz" and (usual or (low, high))[0] > 0 if log is None else log,
        moves=not whole,
        name=name,
        required=True,
    )
    if required:
        return replace(parameter, example=(usual or (low, high))[1] / 2)
    return replace(parameter, required=False, default=parameter.check(float(given)))


def _usual(unit: str, value: float) -> tuple[float, float]:
    """A range for a knob, which stays the same while the value moves inside it."""
    top = 10.0 ** math.ceil(math.log10(min(max(abs(value), 1), _WIDEST)))
    if unit == "Hz" and 0.1 <= value <= 20_000:
        return (20.0, 20_000.0) if value >= 20 else (0.1, 20.0)
    if unit == "dB":
        return -max(36.0, top * (abs(value) > 36)), max(36.0, top * (value > 36))
    return -top if value < 0 else 0.0, top
