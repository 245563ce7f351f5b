"""Find syllables: a syllable is a short rise and fall in level that has a pitch.

A fan has neither, a hum does not fall, and typing and breathing have no pitch.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, root, splat, total, where_below
from audiofx.effects.leveller.records import VOICE_SAMPLES
from audiofx.native.toolkit import advance, f64, inline, kernel

_WINDOW = 128  # 32 ms
_SHORTEST_PERIOD, _LONGEST_PERIOD = 8, 72  # 500 and 55 Hz
_PERIODIC = 0.75  # the correlation of one period with the next

_SWING = 6.0  # 8 dB
_VALLEY_RISE = 1.02  # a hop, so that noise which fades in is no rise
_SILENCE = _WINDOW * 1e-9
_LONGEST_HOPS = 150
_FEWEST_VOICED_HOPS = 5
_VOWEL_AFTER_HOPS = 3


@inline
def keep_voice(s: Any, band: Any, frames: int) -> None:
    """Decimate into a ring that is stored twice, so that its past is always in one piece."""
    voice, decimation = f64(s.voice), s.decimation
    summed, voice_sum, position = s.summed, s.voice_sum, s.voice_position
    for n in range(frames):
        voice_sum += band[n]
        summed += 1
        if summed == decimation:
            voice[position] = voice[position + VOICE_SAMPLES] = voice_sum / decimation
            summed, voice_sum, position = 0, 0.0, (position + 1) % VOICE_SAMPLES
    s.summed, s.voice_sum, s.voice_position = summed, voice_sum, position


@kernel
def _has_pitch(window: Any, energy: float) -> bool:
    for longest in range(_LONGEST_PERIOD, _SHORTEST_PERIOD, -LANES):
        products = energies = splat(0.0)
        for n in range(_WINDOW):
            earlier = load(window, n - longest)
            products += window[n] * earlier
            energies += earlier * earlier
        if total(where_below(_PERIODIC * root(energy * energies), products, 1.0, 0.0)):
            return True
    return False


@kernel
def follow_syllable(s: Any) -> tuple[bool, int]:
    """Whether this hop is part of a vowel, and the hops of the syllable that it ends, if any."""
    window = advance(f64(s.voice), s.voice_position + VOICE_SAMPLES - _WINDOW)
    energy = 0.0
    for n in range(_WINDOW):
        energy += window[n] * window[n]
    energy = larger(smaller(energy, 1e100), _SILENCE)

    if not s.syllable_hops:
        s.valley = smaller(larger(s.valley, _SILENCE) * _VALLEY_RISE, energy)
        if energy < _SWING * s.valley:
            return False, 0
        s.summit = 0.0
    if energy > _SWING * s.summit:
        s.voiced_hops = 0  # what came before was too faint to be this syllable's vowel
    s.summit = larger(energy, s.summit)
    s.syllable_hops += 1
    voiced = _has_pitch(window, energy)
    s.voiced_hops += voiced

    hops, has_fallen = s.syllable_hops, _SWING * energy < s.summit
    if has_fallen or hops == _LONGEST_HOPS:
        s.syllable_hops, s.valley = 0, energy
        return False, hops if has_fallen and s.voiced_hops >= _FEWEST_VOICED_HOPS else 0
    return voiced and s.voiced_hops >= _VOWEL_AFTER_HOPS, 0
