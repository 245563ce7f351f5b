"""What the network is told of a sound: its shape, its rise and fall, its pitch and its texture.

Levels here are in octaves of amplitude, which are 6 dB.
"""

from typing import Any

from audiofx.dsp.maths import exp2, larger, log2, smaller, sqrt
from audiofx.dsp.speech.network import load_panel, multiply, store_panel
from audiofx.dsp.speech.records import (
    AT_FEATURES,
    AT_MAGNITUDES,
    AT_RIPPLES,
    AT_SAMPLES,
    AT_WORK,
    BANDS,
    BINS,
    LEVELS,
    PANEL,
    PAST_STEPS,
    PITCH,
    PITCH_BINS,
    PITCHES,
    SPREAD,
    TEXTURE,
    WINDOW,
)
from audiofx.dsp.vector32 import floats
from audiofx.native.toolkit import advance, f32, inline, kernel

_root, _total = floats(PANEL).each_lane("sqrt"), floats(PANEL).total()

_SILENCE, _DEPTH = -24.0, 10.0  # all that lies so far under the peak is silence too
_PEAK_FALL, _BACKGROUND_RISE = 0.02, 0.02  # a step, which is 6 dB a second
_MOST_GLIDE = 4.0  # of the pitches, which are 2% apart; more is a jump
_HALF = WINDOW // 2


@inline
def _take_spectrum(d: Any, address: int, magnitudes: Any) -> float:
    """Returns its level. The first and the last bin are repeated beyond its ends."""
    middle, sums = advance(f32(address + AT_SAMPLES), d.position + _HALF), f32(address + AT_WORK)
    differences, real = advance(sums, _HALF), advance(sums, WINDOW)
    imaginary = advance(real, BINS)
    for n in range(_HALF):
        sums[n], differences[n] = middle[n] + middle[-1 - n], middle[n] - middle[-1 - n]
    multiply(sums, _HALF, d.cosines, real, BINS)
    multiply(differences, _HALF, d.sines, imaginary, BINS)
    power = 0.0
    for k in range(0, BINS, PANEL):
        a, b = load_panel(real, k), load_panel(imaginary, k)
        store_panel(magnitudes, k, _root(a * a + b * b))
        power += _total(a * a + b * b)
    for k in range(SPREAD):
        magnitudes[-1 - k], magnitudes[BINS + k] = magnitudes[0], magnitudes[BINS - 1]
    return larger(0.5 * log2(power), _SILENCE)


@inline
def _describe_level(d: Any, level: float, features: Any) -> None:
    d.peak = larger(level, d.peak - _PEAK_FALL) if d.steps else level
    level = larger(level, d.peak - _DEPTH)
    # The first step's window is half empty.
    lowest = smaller(level, d.background + _BACKGROUND_RISE) if d.steps > 1 else level
    d.background = larger(lowest, d.peak - _DEPTH)
    features[0] = (level - d.peak) / 3
    features[1] = (level - d.background) / 3
    features[2] = smaller(larger(level - d.level, -2.0), 2.0) if d.steps else 0.0
    treble = 0.5 * log2(larger((d.treble + d.last_treble) / (WINDOW * d.period), 0.0))
    features[3] = smaller(larger(treble - level, -4.0), 4.0) / 2 + 1
    d.level, d.last_treble, d.treble = level, d.treble, 0.0


@inline
def _likeness(ripple: Any, earlier: Any) -> float:
    norms = _total(ripple * ripple) * _total(earlier * earlier)
    return float(_total(ripple * earlier) / sqrt(norms + 0.01))


@inline
def _describe_texture(d: Any, address: int, magnitudes: Any, floor: float, features: Any) -> Any:
    """The ripple is what stands out from the bins around it. That of a held note stays in place."""
    ripples = advance(f32(address + AT_RIPPLES), d.steps % PAST_STEPS * BINS)
    last = advance(f32(address + AT_RIPPLES), (d.steps - 1) % PAST_STEPS * BINS)
    for k in range(0, BINS, PANEL):
        around = load_panel(magnitudes, k - SPREAD)
        for other in range(k + 1 - SPREAD, k + 1 + SPREAD):
            around += load_panel(magnitudes, other)
        around *= 1 / (2 * SPREAD + 1)
        ripple = (load_panel(magnitudes, k) - around) / (around + floor)
        features[0] = 3 * sqrt(_total(ripple * ripple) * (1 / PANEL)) - 1.5
        features[1] = 2 * _likeness(ripple, load_panel(last, k))
        features[2] = 2 * _likeness(ripple, load_panel(ripples, k))
        store_panel(ripples, k, ripple)
        features = advance(features, 3)
    return ripples


@inline
def _describe_pitch(d: Any, address: int, ripples: Any, features: Any) -> None:
    fits, best = f32(address + AT_WORK), 1
    multiply(ripples, PITCH_BINS, d.combs, fits, PITCHES)
    for i in range(2, PITCHES - 1):
        best = i if fits[i] > fits[best] else best
    below, above = (
        larger(fits[best] - fits[best - 1], 0.0),
        larger(fits[best] - fits[best + 1], 0.0),
    )
    pitch = best + 0.5 * (below - above) / (below + above + 1e-6)  # the top of a parabola
    glide = smaller(abs(pitch - d.pitch) / _MOST_GLIDE, 1.0)
    features[0] = fits[best] - 2
    features[1] = 4 * pitch / PITCHES - 2
    features[2] = 2 * sqrt(glide) - 1
    features[3] = (pitch - d.pitch) / 2 if glide < 1 else 0.0
    d.pitch = pitch


@kernel
def describe(d: Any, address: int) -> None:
    features, magnitudes = f32(address + AT_FEATURES), advance(f32(address + AT_MAGNITUDES), SPREAD)
    level = _take_spectrum(d, address, magnitudes)
    _describe_level(d, level, advance(features, LEVELS))
    floor, bands = exp2(larger(d.peak - _DEPTH - 3, d.level - 10)), f32(address + AT_WORK)
    multiply(magnitudes, BINS, d.bands, bands, BANDS)
    for band in range(BANDS):
        features[band] = (log2(bands[band] + floor) - d.level + 5) / 2
    ripples = _describe_texture(d, address, magnitudes, floor, advance(features, TEXTURE))
    _describe_pitch(d, address, ripples, advance(features, PITCH))
    d.steps += 1
