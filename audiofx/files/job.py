"""What is asked for one file, and what came of it."""

import math
import numbers
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from audiofx.chain import Chain
from audiofx.codec.formats import SUBTYPE_NAMES
from audiofx.errors import UsageError

Tail = Literal["auto", "none"] | float
MAX_TAIL_S = 3600
MIN_PEAK_DB = -120


@dataclass(frozen=True)
class Options:
    force: bool = False
    subtype: str | None = None
    normalize: float | None = None
    dither: bool = True
    tail: Tail = "auto"

    def __post_init__(self) -> None:
        if self.subtype is not None:
            object.__setattr__(self, "subtype", name := str(self.subtype).upper())
            if name not in SUBTYPE_NAMES:
                known = ", ".join(SUBTYPE_NAMES)
                raise UsageError(f'unknown subtype "{name}"; choose from {known}')
        if self.normalize is not None and not _within(self.normalize, MIN_PEAK_DB, 0):
            raise UsageError(
                f"normalize must be a peak level of {MIN_PEAK_DB} to 0 dBFS, such as -1, "
                f"not {self.normalize!r}"
            )
        if not (_within(self.tail, 0, MAX_TAIL_S) or self.tail in ("auto", "none")):
            raise UsageError(
                f'tail must be "auto", "none" or 0 to {MAX_TAIL_S} seconds, not {self.tail!r}'
            )

    def tail_frames(self, ringing_frames: int, sample_rate: int) -> int:
        if isinstance(self.tail, str):
            return ringing_frames if self.tail == "auto" else 0
        return round(self.tail * sample_rate)


def _within(value: object, low: float, high: float) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and low <= value <= high  # type: ignore[operator]


@dataclass(frozen=True)
class Job:
    input: str
    output: str
    chain: Chain
    options: Options


@dataclass(frozen=True, kw_only=True)
class FileResult:
    """What was written. If `error` is set, nothing was, and the figures are empty."""

    input: Path
    output: Path
    frames: int = 0
    sample_rate: int = 0
    channels: int = 0
    subtype: str = ""
    peak_db: float = -math.inf
    """The level of the largest sample, in dBFS, before clipping."""
    clipped_samples: int = 0
    warnings: tuple[str, ...] = ()
    error: str | None = None


class Stopped(BaseException):
    """Ends a job on a worker thread, as KeyboardInterrupt would on the main one."""


@dataclass
class Progress:
    """How far one job is. Any thread may look, and set `stop`."""

    share: float | None = 0.0
    """From 0 to 1, or None while the length is unknown."""
    audio_s: float = 0.0
    stop: bool = False
