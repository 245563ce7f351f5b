"""What the loudspeakers make of the sidechain: its volume, and a curve of straight pieces.

    played = x + Σ bend · (x beyond ±knee) + lopsidedness · |x|

All bins share these few numbers, so they are learnt within a syllable. Each bend's own sound goes
through the start of the room's response, and the error is fitted to those by weighted least
squares. The volume is fitted with them, and scales the response.
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, settle
from audiofx.dsp.spectra import FAINT, clear, dot, get, least, most, nth
from audiofx.dsp.vector32 import load, magnitude, splat, store, total
from audiofx.effects.echo_cancel.frames import delay_by, spectrum_of_work
from audiofx.effects.echo_cancel.parts import (
    add_times,
    item,
    kept,
    plus,
    scaled,
    set_item,
    unwrap,
    within,
)
from audiofx.effects.echo_cancel.records import BEND_TAPS, BENDS, KNEES, OVERLAP, UNKNOWNS
from audiofx.native.toolkit import advance, f32, f64, inline, kernel

_ROW = UNKNOWNS + 1
_MEMORY_SECONDS, _SHARE_SECONDS = 4.0, 1.4
_VOLUME_WANDER = 1e-5  # the variance that a hop adds
_VOLUME_STIFFNESS, _BEND_STIFFNESS = 30.0, 400.0  # as if so many bins had shown nothing wrong
_LATE_HOPS = 3.0  # the filter's older frames lack the last changes, so the error answers late
_LARGEST_STEP, _SHARPEST, _FLATTEST = 0.1, 1.5, 0.2
_SPARSE = 7  # samples of which one is enough for a mean


@inline
def _beyond(x: float, knee: float) -> float:
    return x - within(x, knee)


@kernel
def _distort(mic: Any, samples: Any, count: int) -> None:
    """`samples` has room for a whole number of vectors."""
    for n in range(0, count, GROUP):
        x = load(samples, n)
        played = x + mic.bends[len(KNEES)] * magnitude(x)
        for j in range(len(KNEES)):
            played += mic.bends[j] * (x - least(most(x, -KNEES[j]), KNEES[j]))
        store(samples, n, played)


@inline
def _fetch(s: Any, mic: Any, age: int) -> tuple[Any, Any, float]:
    """The two sides of a frame of the delayed sidechain, and the delay that they still lack."""
    whole, left = int(mic.delay + 0.5), f64(s.sides)
    right, end = advance(left, OVERLAP * s.hop), s.frame_end - whole - age * s.hop
    unwrap(s, s.left, s.played_mask, end, left)
    unwrap(s, s.right, s.played_mask, end, right)
    return left, right, mic.delay - whole


@kernel
def play(s: Any, mic: Any, age: int) -> None:
    """Leave in `mid` and `side` the spectra of what was played for the frame `age` hops ago."""
    length, work = OVERLAP * s.hop, f64(s.work)
    left, right, fraction = _fetch(s, mic, age)
    _distort(mic, left, 2 * length if mic.stereo else length)
    for side in range(1 + mic.stereo):
        other, sign = right if mic.stereo else left, 1 - 2.0 * side
        spectrum = f32(mic.side if side else mic.mid)
        for n in range(length):
            work[n] = 0.5 * (left[n] + sign * other[n])
        spectrum_of_work(s, spectrum, s.bins)
        delay_by(s, fraction, spectrum, s.bins)


@kernel
def play_bends(s: Any, mic: Any) -> None:
    """Leave in `bend_bins` each bend's own sound, and in `shares` how much of it is straight."""
    length, work, bins = OVERLAP * s.hop, f64(s.work), s.bent_bins
    left, right, fraction = _fetch(s, mic, 0)
    keep, slope = kept(s, _SHARE_SECONDS), 1.0
    energy = peak = 0.0
    for n in range(length):
        peak = larger(larger(abs(left[n]), abs(right[n])), peak)
    for n in range(0, length, _SPARSE):
        energy += 0.25 * (left[n] + right[n]) ** 2
    mic.played_energy = keep * mic.played_energy + energy + FAINT
    for j in range(BENDS):
        spectrum, overlap = nth(mic.bend_bins, bins, j), 0.0
        knee = KNEES[j] if j < len(KNEES) else 0.0
        if peak > knee:
            for n in range(length):
                bent = _beyond(left[n], knee) + _beyond(right[n], knee)
                work[n] = 0.5 * (bent if knee else abs(left[n]) + abs(right[n]))
            for n in range(0, length, _SPARSE):
                overlap += 0.5 * (left[n] + right[n]) * work[n]
            spectrum_of_work(s, spectrum, bins)
            delay_by(s, fraction, spectrum, bins)
        else:
            clear(spectrum, 2 * bins)
        mic.overlaps[j] = settle(keep * mic.overlaps[j] + overlap)
        slope += mic.bends[j] * mic.overlaps[j] / mic.played_energy
    for j in range(BENDS):
        mic.shares[j] = mic.overlaps[j] / (mic.played_energy * larger(slope, _FLATTEST))


@kernel
def compare(s: Any, mic: Any, group: Any, k: int, weight: Any) -> None:
    """Add a group of bins to the sums of the fit."""
    newest, sums, bins = s.frame_end // s.hop % BEND_TAPS, f32(mic.sums), s.bent_bins
    early = splat(0.0), splat(0.0)
    for age in range(BEND_TAPS):
        early = add_times(early, item(group.response, age), item(group.feeds, age))
    set_item(s.column, 0, get(f32(mic.echo_bins), s.bins, k))
    set_item(s.column, UNKNOWNS, get(f32(mic.error_bins), s.bins, k))
    for j in range(BENDS):
        set_item(group.bends, j * BEND_TAPS + newest, get(nth(mic.bend_bins, bins, j), bins, k))
        sound = scaled(early, -mic.shares[j])
        for age in range(BEND_TAPS):
            at = j * BEND_TAPS + newest - age + (BEND_TAPS if age > newest else 0)
            sound = add_times(sound, item(group.response, age), item(group.bends, at))
        set_item(s.column, j + 1, plus(sound, (FAINT, FAINT)))
    for i in range(UNKNOWNS):
        weighted = scaled(item(s.column, i), weight)
        for j in range(i, _ROW):
            at = GROUP * (i * _ROW + j)
            store(sums, at, load(sums, at) + dot(weighted, item(s.column, j)))


@kernel
def _solve(rows: Any) -> None:
    """Gauss on the upper half of a symmetric system. The last column becomes the solution."""
    for i in range(UNKNOWNS):
        for j in range(i + 1, UNKNOWNS):
            factor = rows[i * _ROW + j] / rows[i * _ROW + i]
            for column in range(j, _ROW):
                rows[j * _ROW + column] -= factor * rows[i * _ROW + column]
    for i in range(UNKNOWNS - 1, -1, -1):
        value = rows[i * _ROW + UNKNOWNS]
        for j in range(i + 1, UNKNOWNS):
            value -= rows[i * _ROW + j] * rows[j * _ROW + UNKNOWNS]
        rows[i * _ROW + UNKNOWNS] = value / rows[i * _ROW + i]


@kernel
def fit(s: Any, mic: Any) -> None:
    """After each hop: a Kalman filter in its information form."""
    known, sums, rows = mic.information, f32(mic.sums), f64(s.work)
    # The volume may change at any time, which also undoes what was known through it.
    doubt, keep = 1 / (known[0] + 1 / _VOLUME_WANDER), kept(s, _MEMORY_SECONDS)
    for i in range(UNKNOWNS - 1, -1, -1):
        for j in range(UNKNOWNS - 1, i - 1, -1):
            before = keep * (known[i * UNKNOWNS + j] - known[i] * known[j] * doubt)
            now = float(total(load(sums, GROUP * (i * _ROW + j))))
            known[i * UNKNOWNS + j] = settle(before + now)
            rows[i * _ROW + j] = before + _LATE_HOPS * now
        stiffness = _BEND_STIFFNESS if i else _VOLUME_STIFFNESS
        rows[i * _ROW + i] = 1.001 * rows[i * _ROW + i] + stiffness
        pull = (1 - keep) * stiffness * mic.bends[i - 1] if i else 0.0
        rows[i * _ROW + UNKNOWNS] = total(load(sums, GROUP * (i * _ROW + UNKNOWNS))) - pull
    _solve(rows)
    mic.scale = 1 + within(rows[UNKNOWNS], 2 * _LARGEST_STEP)
    for j in range(BENDS):
        step = within(rows[(j + 1) * _ROW + UNKNOWNS], _LARGEST_STEP)
        bend = settle(within(mic.bends[j] + step, _SHARPEST))
        # A bend also changes the volume, which the response makes up for.
        mic.scale -= mic.shares[j] * (bend - mic.bends[j])
        mic.bends[j] = bend
    mic.scale = 1 + within(mic.scale - 1, 3 * _LARGEST_STEP)


@inline
def forget(mic: Any) -> None:
    clear(mic.bends, BENDS)
    clear(mic.information, UNKNOWNS * UNKNOWNS)
