"""What is asked for one file, and what came of it."""

import math
import numbers
import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from audiofx.chain import Chain
from audiofx.codec.formats import extension_named, subtype_names
from audiofx.errors import UsageError

if TYPE_CHECKING:
    from audiofx.files.loudness import Level

Tail = Literal["auto", "none"] | float
MAX_TAIL_S = 3600
MIN_PEAK_DB = -120
MIN_LUFS, MIN_TRUE_PEAK_DB, USUAL_TRUE_PEAK_DB = -60, -40, -1.0
RATES = range(1000, 768_001)


@dataclass(frozen=True)
class Options:
    force: bool = False
    subtype: str | None = None
    normalize: float | None = None
    dither: bool = True
    tail: Tail = "auto"
    rate: int | None = None
    channels: int | None = None
    format: str | None = None
    """An extension; once checked, with its dot."""
    loudness: float | None = None
    true_peak: float | None = None
    bitrate: int | str | None = None
    """In bit/s, or such as "192k"."""
    track: int | None = None
    skip_existing: bool = False
    album: bool = False
    sidechain: str | None = None

    def __post_init__(self) -> None:
        if self.subtype is not None:
            object.__setattr__(self, "subtype", name := str(self.subtype).upper())
            if name not in subtype_names():
                known = ", ".join(dict.fromkeys(subtype_names()))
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
        if self.force and self.skip_existing:
            raise UsageError(
                "force replaces existing files, and skip-existing keeps them; give one"
            )
        if self.track is not None:
            if not _within(self.track, 1, 2**31) or self.track % 1:
                raise UsageError(f"track must be 1 for the first, or more, not {self.track!r}")
            object.__setattr__(self, "track", int(self.track))
        if self.bitrate is not None and not self.kbits:
            raise UsageError(
                f'bitrate must be a whole number of kbit/s, such as "192k" or 192000, '
                f"not {self.bitrate!r}"
            )
        self._check_conversions()
        self._check_loudness()

    def _check_conversions(self) -> None:
        if self.rate is not None:
            if not _within(self.rate, RATES[0], RATES[-1]) or self.rate % 1:
                raise UsageError(
                    f"rate must be a whole number of Hz from {RATES[0]} to {RATES[-1]}, "
                    f"such as 48000, not {self.rate!r}"
                )
            object.__setattr__(self, "rate", int(self.rate))
        if self.channels is not None:
            if not _within(self.channels, 1, 2) or self.channels % 1:
                raise UsageError(f"channels must be 1 or 2, not {self.channels!r}")
            object.__setattr__(self, "channels", int(self.channels))
        if self.format is not None:
            object.__setattr__(self, "format", extension_named(self.format))

    def _check_loudness(self) -> None:
        if self.loudness is None:
            if self.true_peak is not None:
                raise UsageError("a true peak is the ceiling for a loudness; give that too")
            if self.album:
                raise UsageError("an album has one gain to reach a loudness; give that too")
            return
        if self.normalize is not None:
            raise UsageError("normalize and loudness both set the level; give one of them")
        if not _within(self.loudness, MIN_LUFS, 0):
            raise UsageError(
                f"loudness must be {MIN_LUFS} to 0 LUFS, such as -16, not {self.loudness!r}"
            )
        if self.true_peak is not None and not _within(self.true_peak, MIN_TRUE_PEAK_DB, 0):
            raise UsageError(
                f"the true peak must be {MIN_TRUE_PEAK_DB} to 0 dBTP, such as -1, "
                f"not {self.true_peak!r}"
            )

    @property
    def kbits(self) -> int | None:
        found = re.fullmatch(r"(?i)([0-9]{1,6})(k(bps|bit/s|b/s)?|000(\.0)?)", str(self.bitrate))
        return int(found[1]) if found else None

    @property
    def sets_level(self) -> bool:
        """Whether the audio must be measured before it is written."""
        return self.normalize is not None or self.loudness is not None

    @property
    def ceiling_db(self) -> float:
        return USUAL_TRUE_PEAK_DB if self.true_peak is None else self.true_peak

    def tail_frames(self, ringing_frames: int, sample_rate: int) -> int:
        if isinstance(self.tail, str):
            return ringing_frames if self.tail == "auto" else 0
        return round(self.tail * sample_rate)


def _within(value: object, low: float, high: float) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and low <= value <= high  # type: ignore[operator]


class Job(NamedTuple):
    input: str
    output: str
    chain: Chain
    options: Options
    level: "Level | None" = None
    """That of its album."""


@dataclass(frozen=True, kw_only=True)
class FileResult:
    """What was written. With an `error` or if `skipped`, nothing was, and it has no figures."""

    input: Path
    output: Path
    frames: int = 0
    sample_rate: int = 0
    channels: int = 0
    subtype: str = ""
    peak_db: float = -math.inf
    """The level of the largest sample, in dBFS, before clipping."""
    clipped_samples: int = 0
    loudness_lufs: float | None = None
    """What it measures, if a loudness was asked for and it is loud and long enough to have one."""
    limited_db: float = 0.0
    """The most that peaks were turned down to reach that loudness."""
    warnings: tuple[str, ...] = ()
    error: str | None = None
    skipped: bool = False
    """Whether its output existed already, and was kept."""


class Stopped(BaseException):
    """Ends a job on a worker thread, as KeyboardInterrupt would on the main one."""


@dataclass
class Progress:
    """How far one job is. Any thread may look, and set `stop`."""

    share: float | None = 0.0
    """From 0 to 1, or None while the length is unknown."""
    audio_s: float = 0.0
    passes: int = 0
    """How often it has been through the audio."""
    stop: bool = False
