"""Find out whether there is an echo, and how late it is.

For each lag of whole hops, the microphone's phase against the sidechain's is summed over the last
0.4 s. Transformed back, those sums are a correlation with a sharp peak at the echo's delay
(Knapp and Carter's GCC-PHAT). Its score is its height over what chance gives.
"""

import math
from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import sqrt
from audiofx.dsp.spectra import FAINT, dot, follow, get, nth, put, synthesise
from audiofx.dsp.vector32 import load, root, splat, total, where_below
from audiofx.effects.echo_cancel.frames import spectrum_of_work
from audiofx.effects.echo_cancel.parts import add_cross, kept, scaled, unwrap
from audiofx.effects.echo_cancel.records import OVERLAP
from audiofx.native.toolkit import f32, f64, inline, kernel

MEMORY_SECONDS = 0.4
_LOWEST_NOTE = 2 * math.pi * 75  # radians a second; under it are offsets and the hum of the mains
_USUAL_SECONDS, _HUSH_SECONDS, _HUSH = 2.0, 0.2, 1e-4  # far under the usual, it is forgotten sooner
_LEAKAGE, _UNUSUAL = 1e-5, 0.01  # of a frame's mean power, and of a bin's usual power
# Two sounds that have only just begun are easily alike. So chance counts as if so many frames of
# unrelated sound had gone before.
_IMAGINED_FRAMES = 50.0


@inline
def slot(s: Any, age: int) -> int:
    """In the rings that hold something of each frame."""
    return int((s.frame_end // s.hop + s.lags - age) % s.lags)


@inline
def lag_of(s: Any, delay: float) -> int:
    return int(min(max(int(delay / s.hop + 0.5), 0), s.lags - 1))


@inline
def _probe_of(s: Any, lag: int) -> Any:
    return nth(s.probes, s.search_bins, slot(s, lag))


@kernel
def _whiten(s: Any, spectrum: Any, usual: Any, probe: Any) -> float:
    """Keep the phases, and less of those far under their usual power. Returns the energy."""
    bins, energy, keep = s.search_bins, splat(0.0), kept(s, _USUAL_SECONDS)
    for k in range(0, bins, GROUP):
        energy += dot(get(spectrum, s.bins, k), get(spectrum, s.bins, k))
    floor = _LEAKAGE * total(energy) / bins + FAINT
    for k in range(0, bins, GROUP):
        value = get(spectrum, s.bins, k)
        power = dot(value, value) + floor
        pace = where_below(power, _HUSH * load(usual, k), kept(s, _HUSH_SECONDS), keep)
        power += _UNUSUAL * follow(usual, k, power, pace)
        put(probe, bins, k, scaled(value, 1.0 / root(power)))
    return float(total(energy))


@kernel
def probe(s: Any) -> None:
    """Take in the sidechain's latest frame."""
    length, work, right = OVERLAP * s.hop, f64(s.work), f64(s.sides)
    unwrap(s, s.left, s.played_mask, s.frame_end, work)
    unwrap(s, s.right, s.played_mask, s.frame_end, right)
    for n in range(length):
        work[n] = 0.5 * (work[n] + right[n])
    spectrum_of_work(s, f32(s.spectrum), s.bins)
    f64(s.energies)[slot(s, 0)] = _whiten(s, f32(s.spectrum), f32(s.usual), _probe_of(s, 0))


@kernel
def _gather(s: Any, mic: Any) -> int:
    """Returns the lag whose sums are the largest."""
    bins, heard, keep = s.search_bins, f32(mic.heard_probe), kept(s, MEMORY_SECONDS)
    f64(mic.energies)[slot(s, 0)] = _whiten(s, f32(mic.heard_bins), f32(mic.usual), heard)
    strengths, strongest = f64(mic.strengths), 0
    for lag in range(s.lags):
        played, sums, strength = _probe_of(s, lag), nth(mic.correlations, bins, lag), splat(0.0)
        for k in range(0, bins, GROUP):
            real, imaginary = get(sums, bins, k)
            before = keep * real + FAINT, keep * imaginary + FAINT
            value = add_cross(before, get(played, bins, k), get(heard, bins, k))
            put(sums, bins, k, value)
            strength += dot(value, value)
        strengths[lag] = total(strength)
        if strengths[lag] > strengths[strongest]:
            strongest = lag
    return strongest


@kernel
def _peak(s: Any, mic: Any, delay: float, reach: float) -> tuple[float, float]:
    """The best score within `reach` frames of a delay, and its own delay."""
    lag = lag_of(s, delay)
    size, work, spacing = s.search_size, f64(s.work), s.bins / s.search_size
    synthesise(s.search_transform, nth(mic.correlations, s.search_bins, lag), s.search_bins)
    middle, best, place = (delay - lag * s.hop) / spacing + 2 * size, 0.0, 2 * size
    for n in range(int(middle - reach / spacing), int(middle + reach / spacing) + 2):
        height = abs(work[n & (2 * size - 1)])
        if height > best:
            best, place = height, n
    chance = sqrt(0.5 * (f64(mic.strengths)[lag] + _IMAGINED_FRAMES * s.search_bins))
    return best / chance, lag * s.hop + (place - 2 * size) * spacing


@kernel
def search(s: Any, mic: Any, turns: int) -> None:
    """Find the best `score` and its delay, the `candidate`, and the `present` delay's score.

    Lags that do not stand out take turns, and each is looked at once in so many hops.
    """
    strongest, reach = _gather(s, mic), 0.6 * s.hop
    best = _peak(s, mic, float(strongest * s.hop), reach)
    other = _peak(s, mic, mic.candidate, reach)
    if other[0] > best[0]:
        best = other
    for lag in range(s.frame_end // s.hop % turns, s.lags, turns):
        other = _peak(s, mic, float(lag * s.hop), reach)
        if other[0] > best[0]:
            best = other
    mic.score, mic.candidate = best
    mic.present = _peak(s, mic, mic.peak, float(s.hop))[0]


@kernel
def coherent_share(s: Any, mic: Any) -> float:
    """The share of the bins that keep their phase against the sidechain, at the delay in use."""
    strength = f64(mic.strengths)[lag_of(s, mic.peak)]
    return float(strength * (s.seconds / MEMORY_SECONDS) ** 2 / s.search_bins)


@kernel
def ringing_share(s: Any, mic: Any) -> float:
    """Like that, but by the microphone's power, and at the candidate."""
    lag, bins = lag_of(s, mic.candidate), s.search_bins
    sums, whole, steady = nth(mic.correlations, bins, lag), splat(FAINT), splat(0.0)
    for k in range(0, bins, GROUP):
        heard = get(f32(mic.heard_bins), s.bins, k)
        power = where_below(load(f32(s.angles), k), _LOWEST_NOTE / s.rate, 0.0, dot(heard, heard))
        whole += power
        steady += power * root(dot(get(sums, bins, k), get(sums, bins, k)))
    return float(total(steady) / total(whole) * s.seconds / MEMORY_SECONDS)
