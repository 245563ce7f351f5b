"""Measure a file's loudness, and find what brings it to another."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

import numpy as np

from audiofx.chain import Chain
from audiofx.codec.base.reader import Reader
from audiofx.codec.base.writer import Target
from audiofx.codec.open import open_audio, open_source
from audiofx.effects.filters import Gain
from audiofx.effects.limiter import Limiter
from audiofx.errors import warn
from audiofx.files.job import MIN_TRUE_PEAK_DB, Progress
from audiofx.loudness.meter import GATE_LUFS, Measurement, Meter, Summary
from audiofx.loudness.speakers import channel_weights

if TYPE_CHECKING:
    from audiofx.files.outline import Outline

_BLOCK_SAMPLES = 2**16
_NEAR_ENOUGH_LU = 0.02
_ESTIMATED_LU = 0.001
_TRUSTED_STEP = 7.5  # tolerances: a smaller step along a measured slope needs no pass to check it
_MOST_DRIVE_DB = 24.0  # beyond the plain gain
_MOST_TRIALS = 8
_HEADROOM_DB = 0.01  # for rounding and dither

# The second is denser, and distorts low notes, so it is only for what the first cannot reach.
_RELEASES_AND_LOOKAHEADS_MS = ((50, 5), (3, 2))


def meter_for(target: Target, *, peaks: bool, outline: "Outline | None" = None) -> Meter:
    weights = channel_weights(target.channels, target.metadata.mask)
    draw = outline.add if outline else None
    return Meter(target.sample_rate, target.channels, peaks=peaks, weights=weights, outline=draw)


def _metered(source: Reader, progress: Progress) -> Meter:
    weights = channel_weights(source.channels, source.read_metadata().mask)
    meter = Meter(source.sample_rate, source.channels, weights=weights)
    block = np.empty((max(_BLOCK_SAMPLES // source.channels, 1), source.channels))
    while count := source.read_into(block):
        meter.add(block[:count])
        progress.audio_s = source.frames_read / source.sample_rate
        progress.share = source.length_s and min(progress.audio_s / source.length_s, 1)
    return meter


def decoded_peak_db(file: BinaryIO, name: str) -> float:
    """The true peak of a file that has just been written."""
    file.flush()
    with open_source(file, name) as source:
        return _metered(source, Progress()).finish().true_peak_db


def measure_file(path: str, progress: Progress, track: int | None = None) -> Measurement:
    with open_audio(path, track) as source:
        meter = _metered(source, progress)
    if count := meter.nonfinite_samples:
        warn(f"{source.name}: {count} NaN or infinite samples were taken as silence")
    if meter.is_too_short:
        warn(f"{source.name}: it is shorter than the 400 ms that a loudness needs")
    return meter.finish()


@dataclass(frozen=True)
class Level:
    """A gain, and a limiter for the peaks that it takes over the ceiling."""

    gain_db: float = 0.0
    input_peak_db: float = -math.inf
    ceiling_db: float = math.inf
    limiter_ms: tuple[int, int] = _RELEASES_AND_LOOKAHEADS_MS[0]
    is_set: bool = True
    """False for audio that has no loudness, and is left as it is."""
    is_estimate: bool = False
    """Whether the gain comes from the outline alone, so that the result has to be checked."""
    problem: str | None = None

    def under(self, ceiling_db: float) -> "Level":
        return replace(self, ceiling_db=max(ceiling_db, MIN_TRUE_PEAK_DB) - _HEADROOM_DB)

    @property
    def peak_db(self) -> float:
        return min(self.input_peak_db + self.gain_db, self.ceiling_db)

    @property
    def limited_db(self) -> float:
        """How far the highest peak is turned down."""
        excess_db = self.input_peak_db + self.gain_db - self.ceiling_db
        return excess_db if excess_db > 1e-9 else 0.0

    @property
    def chain(self) -> Chain:
        if not self.limited_db:
            return Chain([Gain(self.gain_db)] * self.is_set)
        return Chain(
            [Gain(self.gain_db), Limiter(self.ceiling_db, *self.limiter_ms, true_peak=True)]
        )


class _Trial(NamedTuple):
    gain_db: float
    loudness_lufs: float
    slope: float = 1.0
    """How the loudness grows with the gain there."""


def is_near(loudness_lufs: float | None, target_lufs: float) -> bool:
    return loudness_lufs is not None and abs(loudness_lufs - target_lufs) <= 2 * _NEAR_ENOUGH_LU


def reach(
    measure: Callable[[Chain], Summary],
    target_lufs: float,
    ceiling_db: float,
    outline: "Outline | None" = None,
    *,
    may_estimate: bool = False,
) -> Level:
    """`measure` plays the audio with some effects after it, and without any draws the outline."""
    before = measure(Chain())
    if before.loudness_lufs() == -math.inf:
        cause = (
            "it is shorter than the 400 ms that a loudness needs"
            if before.is_too_short
            else f"it is silent, or below {GATE_LUFS:g} LUFS"
        )
        advice = "; --normalize sets a peak level" * (before.true_peak_db > -math.inf)
        return Level(is_set=False, problem=f"{cause}, so its level was not changed{advice}")

    plain = Level(_plain_gain_db(before, target_lufs), before.true_peak_db).under(ceiling_db)
    if plain.limited_db <= _NEAR_ENOUGH_LU:
        return replace(plain, gain_db=plain.gain_db - plain.limited_db)

    for times in _RELEASES_AND_LOOKAHEADS_MS:
        level = replace(plain, limiter_ms=times)

        def loudness_at(gain_db: float, level: Level = level) -> float:
            return measure(replace(level, gain_db=gain_db).chain).loudness_lufs()

        def estimate_at(gain_db: float, level: Level = level) -> float:
            assert outline
            return outline.loudness_lufs(gain_db, level.ceiling_db, level.limiter_ms)

        best, most_db = _Trial(plain.gain_db, math.nan), plain.gain_db + _MOST_DRIVE_DB
        if outline:
            best = _search(estimate_at, best, most_db, target_lufs, _ESTIMATED_LU)
            if may_estimate and is_near(best.loudness_lufs, target_lufs):
                return replace(level, gain_db=best.gain_db, is_estimate=True)
        best = _search(loudness_at, best, most_db, target_lufs, _NEAR_ENOUGH_LU)
        level = replace(level, gain_db=best.gain_db)
        if is_near(best.loudness_lufs, target_lufs):
            return level
    advice = "choose a lower loudness" + " or a higher --true-peak" * (ceiling_db < 0)
    return replace(
        level,
        problem=f"it reached {best.loudness_lufs:.1f} LUFS, not {target_lufs:g}, with its peaks "
        f"under {ceiling_db:.3g} dBTP; {advice}",
    )


def _plain_gain_db(summary: Summary, target_lufs: float) -> float:
    """A gain moves quiet passages across the gate, so the first answer may need correcting."""
    gain_db = 0.0
    for _ in range(_MOST_TRIALS):
        gain_db += target_lufs - summary.loudness_lufs(gain_db)
    return gain_db


def _search(
    loudness_at: Callable[[float], float],
    start: _Trial,
    most_db: float,
    target_lufs: float,
    tolerance_lu: float,
) -> _Trial:
    """The gain before the limiter that comes nearest, by the secant method.

    Loudness grows ever more slowly with that gain, so from below the steps never pass it.
    """
    trials = [start._replace(loudness_lufs=loudness_at(start.gain_db))]
    while len(trials) < _MOST_TRIALS:
        last = trials[-1]
        missing = target_lufs - last.loudness_lufs
        gain_db = min(last.gain_db + missing / last.slope, most_db)
        if abs(missing) <= tolerance_lu or gain_db == last.gain_db:
            break
        step_db = gain_db - last.gain_db
        if len(trials) > 1 and abs(missing / last.slope) <= _TRUSTED_STEP * tolerance_lu:
            return _Trial(gain_db, last.loudness_lufs + last.slope * step_db, last.slope)
        loudness_lufs = loudness_at(gain_db)
        rise = (loudness_lufs - last.loudness_lufs) / step_db
        trials.append(_Trial(gain_db, loudness_lufs, rise if rise > 0.01 else 0.01))
    return min(trials, key=lambda trial: abs(trial.loudness_lufs - target_lufs))
