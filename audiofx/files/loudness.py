"""Measure a file's loudness, and find what brings it to another."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from audiofx.chain import Chain
from audiofx.codec.base.reader import Reader
from audiofx.codec.metadata.model import read_metadata
from audiofx.codec.open import open_audio
from audiofx.codec.pcm.samples import Block
from audiofx.effects.filters import Gain
from audiofx.effects.limiter import Limiter
from audiofx.errors import warn
from audiofx.files.job import Progress
from audiofx.loudness.meter import GATE_LUFS, Measurement, Meter
from audiofx.loudness.speakers import channel_weights

RunPass = Callable[[Chain, Callable[[Block], None]], None]
"""Plays the whole job with these effects after its own, and hands each block to the function."""

_BLOCK_SAMPLES = 2**16
_NEAR_ENOUGH_LU = 0.02
_TRUSTED_STEP_LU = 0.15  # a smaller step along a measured slope needs no pass to check it
_MOST_DRIVE_DB = 24.0  # beyond the plain gain
_MOST_TRIALS = 8
_HEADROOM_DB = 0.01  # for rounding and dither

# The second is denser, and distorts low notes, so it is only for what the first cannot reach.
_RELEASES_AND_LOOKAHEADS_MS = ((50, 5), (3, 2))


def channel_weights_of(source: Reader) -> list[float]:
    return channel_weights(source.channels, read_metadata(source).mask)


def measure_file(path: str, progress: Progress) -> Measurement:
    with open_audio(path) as source:
        meter = Meter(source.sample_rate, source.channels, weights=channel_weights_of(source))
        block = np.empty((max(_BLOCK_SAMPLES // source.channels, 1), source.channels))
        while count := source.read_into(block):
            meter.add(block[:count])
            progress.share = source.frames and source.frames_read / source.frames
            progress.audio_s = source.frames_read / source.sample_rate
    if count := meter.nonfinite_samples:
        warn(f"{source.name}: {count} NaN or infinite samples were taken as silence")
    if meter.is_too_short:
        warn(f"{source.name}: it is shorter than the 400 ms that a loudness needs")
    return meter.finish()


@dataclass(frozen=True)
class Level:
    after: Chain
    """What to add to the job's chain."""
    loudness_lufs: float | None = None
    """Of the output, or None if it has none."""
    limited_db: float = 0.0
    """How far the highest peak is turned down."""


class _Trial(NamedTuple):
    gain_db: float
    loudness_lufs: float


def reach(
    run_pass: RunPass,
    target_lufs: float,
    ceiling_db: float,
    *,
    sample_rate: float,
    weights: Sequence[float],
    name: str,
) -> Level:
    """A gain to `target_lufs`, with a limiter if the true peak would then pass `ceiling_db`."""

    def metered(after: Chain, *, peaks: bool) -> Meter:
        meter = Meter(sample_rate, len(weights), peaks=peaks, weights=weights)
        run_pass(after, meter.add)
        return meter

    meter = metered(Chain([]), peaks=True)
    before = meter.finish()
    if before.loudness_lufs == -math.inf:
        cause = (
            "it is shorter than the 400 ms that a loudness needs"
            if meter.is_too_short
            else f"it is silent, or below {GATE_LUFS:g} LUFS"
        )
        warn(f"{name}: {cause}, so its level was not changed; --normalize sets a peak level")
        return Level(Chain([]))

    plain_db = _plain_gain_db(meter, target_lufs)
    room_db = ceiling_db - _HEADROOM_DB - before.true_peak_db
    if plain_db <= room_db + _NEAR_ENOUGH_LU:
        plain_db = min(plain_db, room_db)
        return Level(Chain([Gain(plain_db)]), meter.loudness_lufs(plain_db))

    for times in _RELEASES_AND_LOOKAHEADS_MS:
        limiter = Limiter(ceiling_db - _HEADROOM_DB, *times, true_peak=True)

        def loudness_at(gain_db: float, limiter: Limiter = limiter) -> float:
            return metered(Chain([Gain(gain_db), limiter]), peaks=False).loudness_lufs()

        best = _search(loudness_at, plain_db, target_lufs)
        if abs(best.loudness_lufs - target_lufs) <= 2 * _NEAR_ENOUGH_LU:
            break
    else:
        warn(
            f"{name}: it reached {best.loudness_lufs:.1f} LUFS, not {target_lufs:g}, with its "
            f"peaks under {ceiling_db:g} dBTP; choose a lower loudness or a higher --true-peak"
        )
    return Level(Chain([Gain(best.gain_db), limiter]), best.loudness_lufs, best.gain_db - room_db)


def _plain_gain_db(meter: Meter, target_lufs: float) -> float:
    """A gain moves quiet passages across the gate, so the first answer may need correcting."""
    gain_db = 0.0
    for _ in range(_MOST_TRIALS):
        gain_db += target_lufs - meter.loudness_lufs(gain_db)
    return gain_db


def _search(loudness_at: Callable[[float], float], plain_db: float, target_lufs: float) -> _Trial:
    """The gain before the limiter that comes nearest, by the secant method.

    Loudness grows ever more slowly with that gain, so the steps approach it from below.
    """
    most_db = plain_db + _MOST_DRIVE_DB
    trials = [_Trial(plain_db, loudness_at(plain_db))]
    slope = 1.0
    while len(trials) < _MOST_TRIALS:
        last = trials[-1]
        missing = target_lufs - last.loudness_lufs
        gain_db = min(last.gain_db + missing / slope, most_db)
        if abs(missing) <= _NEAR_ENOUGH_LU or gain_db == last.gain_db:
            break
        if len(trials) > 1 and abs(missing / slope) <= _TRUSTED_STEP_LU:
            return _Trial(gain_db, last.loudness_lufs + slope * (gain_db - last.gain_db))
        trials.append(new := _Trial(gain_db, loudness_at(gain_db)))
        rise = (new.loudness_lufs - last.loudness_lufs) / (gain_db - last.gain_db)
        slope = rise if rise > 0.01 else 0.01
    return min(trials, key=lambda trial: abs(trial.loudness_lufs - target_lufs))
