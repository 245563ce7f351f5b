"""A declared parameter: its unit, range and default, and the check of a value against them."""

import dataclasses
import math
import numbers
import os
import reprlib
from dataclasses import MISSING, dataclass
from pathlib import Path
from typing import Any, Literal

from audiofx.errors import UsageError, suggest
from audiofx.limits import MAX_CHANNELS

MAX_POINTS = 32768
MAX_NUMBERS = 2**21
_LONGEST_S = 1e8
_PLAIN = (float, int)

Kind = Literal[
    "number",
    "integer",
    "boolean",
    "choice",
    "text",
    "path",
    "points",
    "timeline",
    "numbers",
    "matrix",
    "chains",
]


class Movement:
    """All that a parameter knows of a value that moves. They are in `moving`."""

    @property
    def listens(self) -> bool:
        """Whether it follows the sidechain."""
        return False

    @property
    def extremes(self) -> tuple[float, float]:
        """The lowest and the highest value that it takes."""
        raise NotImplementedError

    def at(self, seconds: float, level: float, octaves: bool) -> float:
        """Its value on the first channel at a time, and at a level from 0 (quiet) to 1 (loud)."""
        raise NotImplementedError


def extremes(value: float | Movement) -> tuple[float, float]:
    return value.extremes if isinstance(value, Movement) else (value, value)


@dataclass(frozen=True)
class Parameter:
    """One field of an effect. Presets, `-e`, help text and the panel's controls derive from it."""

    kind: Kind
    help: str
    unit: str = ""
    low: float = 0.0
    high: float = 0.0
    choices: tuple[str, ...] = ()
    usual: tuple[float, float] | None = None
    """The part of the range that a slider covers, where that is less than all of it."""
    log: bool = False
    """Whether equal ratios sound like equal steps."""
    mutes: bool = False
    """Whether -inf is allowed."""
    example: Any = None
    """A sensible value for a parameter that has no default, or whose default is None."""
    name: str = ""
    required: bool = False
    default: Any = None
    positional: bool = True
    moves: bool = False
    """Whether it takes a `Ramp`, `Lfo` or `Follow` in place of a number."""
    blends: bool = False
    """Whether it is the share of the effect beside the dry signal, which the engine can move."""

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        span = f"{self.low:g} to {self.high:g} {self.unit}".strip()
        return {
            "number": span + (", or -inf" if self.mutes else ""),
            "integer": span,
            "boolean": "true or false",
            "numbers": f"a list of numbers, {span}",
            "matrix": f"rows of numbers, {span}",
            "choice": ", ".join(self.choices),
            "text": "an equation such as y[n] = 0.9*y[n-1] + 0.1*x[n]",
            "path": "the path of an audio file",
            "points": f"[Hz, dB] pairs with gains of {span}",
            "timeline": "[seconds, value] pairs",
            "chains": "a list of chains",
        }[self.kind]

    def in_octaves(self, value: Movement) -> bool:
        """Whether it moves by equal ratios, as a frequency does, and not by equal steps."""
        return (self.log or self.unit == "Hz") and value.extremes[0] > 0

    def check(self, value: Any) -> Any:
        """Return `value` in its plain, hashable form, or raise UsageError."""
        if type(value) in _PLAIN and self.kind == "number" and self.low <= value <= self.high:
            return float(value)
        if value is self.default and not self.required:
            return float(value) if type(value) is int and self.kind == "number" else value
        if isinstance(value, Movement):
            return self._check_movement(value)
        if self.kind not in ("number", "integer"):
            return getattr(self, f"_check_{self.kind}")(value)
        if self.mutes and is_number(value) and value == -math.inf:
            return -math.inf
        if not (is_number(value) and self.low <= value <= self.high):
            raise self._refusal(value)
        if self.kind == "integer" and value != int(value):
            raise UsageError(f"{self.name} must be a whole number, {self.allowed}, not {value}")
        return int(value) if self.kind == "integer" else float(value)

    def _refusal(self, value: Any) -> UsageError:
        return UsageError(f"{self.name} must be {self.allowed}, not {shown(value)}")

    def _check_movement(self, value: Movement) -> Movement:
        if not self.moves:
            raise UsageError(f"{self.name} cannot move; give a fixed value: {self.allowed}")
        for extreme in value.extremes:
            if not self.low <= extreme <= self.high:
                span = f"{self.low:g} to {self.high:g} {self.unit}".strip()
                raise UsageError(f"{self.name} must move within {span}, not to {extreme:g}")
        return value

    def _check_text(self, value: Any) -> str:
        if not (isinstance(value, str) and value.strip()):
            raise self._refusal(value)
        return value

    def _check_chains(self, value: Any) -> list[Any]:
        """The effect that holds them checks what is in each."""
        return self._check_list(value)

    def _check_boolean(self, value: Any) -> bool:
        plain = _plain(value)
        if not isinstance(plain, bool):
            raise self._refusal(value)
        return plain

    def _check_list(self, value: Any) -> list[Any]:
        items = _plain(value)
        if not isinstance(items, list | tuple) or not items:
            raise self._refusal(value)
        if len(items) > MAX_NUMBERS:
            raise UsageError(f"{self.name} holds {len(items)} numbers; the most is {MAX_NUMBERS}")
        return list(items)

    def _check_numbers(self, value: Any, place: str = "") -> tuple[float, ...]:
        items, place = self._check_list(value), place or self.name
        for item in items:
            if isinstance(item, Movement):
                raise UsageError(f"{self.name} cannot move; give fixed numbers")
            if not ((type(item) is float or is_number(item)) and self.low <= item <= self.high):
                raise UsageError(
                    f"{place} must hold numbers from {self.low:g} to {self.high:g}, "
                    f"not {shown(item)}"
                )
        return tuple(map(float, items))

    def _check_matrix(self, value: Any) -> tuple[tuple[float, ...], ...]:
        rows = self._check_list(value)
        if len(rows) > MAX_CHANNELS:
            raise UsageError(f"{self.name} has {len(rows)} rows; the most is {MAX_CHANNELS}")
        if not all(isinstance(_plain(row), list | tuple) for row in rows):
            raise self._refusal(value)
        return tuple(
            self._check_numbers(row, f"row {i} of {self.name}") for i, row in enumerate(rows, 1)
        )

    def _check_choice(self, value: Any) -> str:
        if not isinstance(value, str):
            raise self._refusal(value)
        if value not in self.choices:
            raise UsageError(f"unknown {self.name} {shown(value)}; {suggest(value, self.choices)}")
        return value

    def _check_path(self, value: Any) -> str:
        path = os.fspath(value) if isinstance(value, os.PathLike) else value
        if not isinstance(path, str) or not path or "\0" in path:
            raise self._refusal(value)
        # Absolute, so that the chain means the same in another folder or process.
        return str(Path(os.path.expanduser(path)).absolute())  # noqa: PTH111 (it never raises)

    def _check_pairs(self, value: Any) -> list[tuple[Any, Any]]:
        try:
            points = [(x, y) for x, y in value]
        except (TypeError, ValueError):
            raise self._refusal(value) from None
        if not 1 <= len(points) <= MAX_POINTS:
            raise UsageError(f"{self.name} must hold 1 to {MAX_POINTS} pairs, not {len(points)}")
        return points

    def _check_timeline(self, value: Any) -> tuple[tuple[float, float], ...]:
        points, earliest = self._check_pairs(value), 0.0
        for seconds, level in points:
            if not (is_number(seconds) and earliest <= seconds <= _LONGEST_S):
                raise UsageError(
                    f"{self.name} must have times that rise from 0 to at most {_LONGEST_S:g} s, "
                    f"not {shown(seconds)}" + f" after {earliest:g}" * (earliest > 0)
                )
            if not (is_number(level) and self.low <= level <= self.high):
                raise UsageError(
                    f"{self.name} must have finite values, not {shown(level)}; "
                    "for silence, move a gain to -120"
                )
            earliest = float(seconds)
        return tuple((float(seconds), float(level)) for seconds, level in points)

    def _check_points(self, value: Any) -> tuple[tuple[float, float], ...]:
        points = self._check_pairs(value)
        for freq, gain in points:
            if not (is_number(freq) and 0 < freq <= 1e6):
                raise UsageError(
                    f"{self.name} must have frequencies above 0 and up to 1 MHz, not {shown(freq)}"
                )
            if not (is_number(gain) and self.low <= gain <= self.high):
                raise self._refusal([freq, gain])
        return tuple(sorted(((float(f), float(g)) for f, g in points), key=lambda p: p[0]))


def _plain(value: Any) -> Any:
    """A numpy array or scalar as Python's own lists and numbers."""
    return value.tolist() if hasattr(value, "tolist") else value


def is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def shown(value: Any) -> str:
    try:
        return str(value)[:40] if is_number(value) else reprlib.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits
        return "a number that large"


def declare(parameter: Parameter, default: Any = MISSING, *, kw_only: bool = False) -> Any:
    """A dataclass field that carries its unit, range and default."""
    return dataclasses.field(default=default, kw_only=kw_only, metadata={"parameter": parameter})


def number(
    help: str, unit: str, low: float, high: float, default: Any = MISSING, **hints: Any
) -> Any:
    return declare(Parameter("number", help, unit, low, high, **hints), default)


def frequency(help: str, default: Any = MISSING, *, example: float = 1000.0, **hints: Any) -> Any:
    hints |= {"usual": (20, 20_000), "log": True, "example": example}
    return number(help, "Hz", 1, 384_000, default, **hints)
