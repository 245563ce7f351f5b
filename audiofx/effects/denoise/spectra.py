"""From a spectrum to the network's features, and from its answer to a cleaner spectrum.

The model's features compare each band and bin with its own running mean. They still depend on the
level: the bins' by its square root, and the bands' through a floor and the means' starting values.
It takes much of speech at −50 dBFS for noise, and the sibilants of very loud speech. So it is shown
the signal at a level that it knows. The signal itself is never scaled.

After a fresh start, the means' starting values are lowered as far as the signal is raised. To a
faint talker they would otherwise be another loud sound that came before.
"""

import math
from typing import Any

from audiofx.dsp.maths import larger, log2, smaller
from audiofx.dsp.vector32 import load, root, splat, store
from audiofx.effects.denoise.layers import i32
from audiofx.effects.denoise.products import place
from audiofx.effects.denoise.records import (
    BACKGROUND,
    BANDS,
    EVER_SETTLED,
    FLOOR_DB,
    HOPS_A_SECOND,
    IMAGINARY,
    LOOKAHEAD,
    LOW_BINS,
    MAGNITUDES,
    MEANS,
    PEAK,
    POWER,
    REAL,
    SETTLED,
    SPEECH,
    TAPS,
    VECTOR,
)
from audiofx.native.toolkit import advance, inline, kernel

_PACE = 0.01  # of the running means
_FLOOR = 10 ** (FLOOR_DB / 10)
_TINY = 1e-12
_DB_AN_OCTAVE = 10 * math.log10(2)

# Powers between 100 Hz and 4.8 kHz over 30 ms. Faint speech is raised, as far as the background
# allows: distant talkers that were raised to the level of speech would be kept. Loud peaks go down.
# The bands only go down, and sooner.
_LOW_PEAK, _HIGH_PEAK, _HIGH_FOR_BANDS, _HIGH_BACKGROUND, _MOST_BOOST = (
    10 ** (db / 10) for db in (-22, -12, -25, -44, 40)
)
_PEAK_FALL, _SPEECH_RISE, _SPEECH_FALL, _BACKGROUND_RISE = (
    10 ** (db_a_second / HOPS_A_SECOND / 10) for db_a_second in (-10, 60, -1, 3)
)
_POWER_PACE = 0.3


@inline
def _follow_level(real: Any, imaginary: Any, old: Any, new: Any) -> float:
    """The recent peak. That of speech lasts through a pause, and that of a knock does not."""
    power = _TINY
    for k in range(2, LOW_BINS):
        power += 4 * (real[k] * real[k] + imaginary[k] * imaginary[k])
    power = old[POWER] + _POWER_PACE * (power - old[POWER])
    peak = speech = larger(power, old[PEAK] * _PEAK_FALL)
    if old[SETTLED] > 5 * _PACE:
        speech = smaller(larger(power, old[SPEECH] * _SPEECH_FALL), old[SPEECH] * _SPEECH_RISE)
    new[POWER], new[PEAK], new[SPEECH] = power, peak, speech
    return larger(peak, speech)


@inline
def _follow_background(norms: Any, old: Any, new: Any) -> None:
    new[EVER_SETTLED] = old[EVER_SETTLED] + _PACE * (1 - old[EVER_SETTLED])
    new[BACKGROUND] = norms[PEAK]
    if old[EVER_SETTLED] > 5 * _PACE:
        new[BACKGROUND] = smaller(norms[POWER], old[BACKGROUND] * _BACKGROUND_RISE)


@kernel
def observe(step: Any, hop: int) -> None:
    """The features of a spectrum. The table has the bands' edges, and the addend the norms.

    Those hold only what the signal put into each mean. The share of its starting value, which
    the bias has, is added here, so that a new gain acts as if the signal had always had it.
    """
    real, features = place(step.source, hop, 0), place(step.target, hop, 0)
    imaginary, edges = place(step.source, hop, 1), i32(step.table)
    old, new = place(step.addend, hop - 1, 0), place(step.addend, hop, 0)
    new[SETTLED] = old[SETTLED] + _PACE * (1 - old[SETTLED])
    starts, unsettled = place(step.bias, 0, 0), 1.0 - new[SETTLED]
    peak = _follow_level(real, imaginary, old, new)

    lasting = place(step.weights, hop, 0)
    _follow_background(new, place(step.weights, hop - 1, 0), lasting)
    boost = smaller(
        _LOW_PEAK / larger(new[SPEECH], new[POWER]), _HIGH_BACKGROUND / lasting[BACKGROUND]
    )
    boost = smaller(larger(boost, 1.0), smaller(_HIGH_PEAK / peak, _MOST_BOOST))
    boost_db, forgotten = (
        _DB_AN_OCTAVE * log2(larger(boost, 1.0)),
        lasting[EVER_SETTLED] - new[SETTLED],
    )

    excess = larger(peak / _HIGH_FOR_BANDS, 1.0)
    excess_db = _DB_AN_OCTAVE * log2(excess)
    for band in range(BANDS):
        power = 0.0
        for k in range(edges[band], edges[band + 1]):
            power += real[k] * real[k] + imaginary[k] * imaginary[k]
        features[band] = power / (edges[band + 1] - edges[band]) + excess * _FLOOR
    for band in range(BANDS):
        level = _DB_AN_OCTAVE * log2(features[band] * 1.0)
        mean = old[MEANS + band] + _PACE * (level - old[MEANS + band])
        new[MEANS + band] = mean
        start = starts[MEANS + band]
        lowered = forgotten * smaller(boost_db, start - FLOOR_DB)
        features[band] = (level - mean - unsettled * (start + excess_db) + lowered) / 40

    gain = root(splat(boost))
    for k in range(0, LOW_BINS, VECTOR):
        a, b, mean = load(real, k), load(imaginary, k), load(old, MAGNITUDES + k)
        mean += _PACE * (root(a * a + b * b + _TINY * _TINY) - mean)
        store(new, MAGNITUDES + k, mean)
        scale = gain / root(gain * mean + unsettled * load(starts, MAGNITUDES + k))
        store(features, REAL + k, scale * a)
        store(features, IMAGINARY + k, scale * b)


@kernel
def enhance(step: Any, hop: int) -> None:
    """The weights filter the low bins, and the addend has gains for the bands in the table."""
    real, imaginary = place(step.target, hop, 0), place(step.target, hop, 1)
    noisy, part = step.source, step.source.group
    for k in range(LOW_BINS):
        taps = advance(place(step.weights, hop, 0), k * step.weights.group)
        x = advance(place(noisy, hop - TAPS + 1, 0), k)
        a, b = taps[0] * x[0] - taps[1] * x[part], taps[0] * x[part] + taps[1] * x[0]
        for tap in range(2, 2 * TAPS, 2):
            x = advance(x, noisy.hop)
            a += taps[tap] * x[0] - taps[tap + 1] * x[part]
            b += taps[tap] * x[part] + taps[tap + 1] * x[0]
        real[k], imaginary[k] = a, b

    x, gains, bands = place(noisy, hop - LOOKAHEAD, 0), place(step.addend, hop, 0), i32(step.table)
    for k in range(LOW_BINS, step.columns):
        real[k], imaginary[k] = gains[bands[k]] * x[k], gains[bands[k]] * x[part + k]
