"""Follow the error's level. Speech has dips in it, while a held note and a howl have none."""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, settle, smaller, sqrt
from audiofx.dsp.vector32 import load, splat, total
from audiofx.effects.anti_feedback.parts import kept
from audiofx.native.toolkit import f64, inline, kernel

_LEVEL_SECONDS, _PEAK_SECONDS, _USUAL_SECONDS = 0.02, 0.43, 3.0
_HELD_SECONDS, _ROAR_SECONDS = 0.1, 0.25
_SOFT, _LOUD = 1e-5, 1e-3  # powers
_DIP, _EMPHATIC, _SWELL, _SHOUT, _SURGE = 0.25, 2.5, 4.0, 12.0, 30.0  # ratios of powers


@kernel
def follow(s: Any, mic: Any) -> None:
    """After each hop."""
    energy = splat(0.0)
    for n in range(1, s.hop + 1, GROUP):
        energy += load(f64(mic.error), n) * load(f64(mic.error), n)
    now = total(energy) / s.hop
    mic.level = settle(now + kept(s, _LEVEL_SECONDS) * (mic.level - now))
    mic.peak = larger(mic.level, settle(mic.peak * kept(s, _PEAK_SECONDS)))
    unbroken, loud = mic.level > _DIP * mic.peak, larger(mic.usual, _LOUD)
    # The talker's usual level, which a howl has no time to raise.
    mic.usual = loud + (1 - kept(s, _USUAL_SECONDS)) * (smaller(mic.level, _EMPHATIC * loud) - loud)

    mic.held = mic.held + s.seconds if unbroken and mic.level > _SOFT else 0.0
    if mic.held <= _HELD_SECONDS:
        mic.onset = mic.level
    # A vowel is steady too, so the quieter it is, the longer it must last.
    weight = sqrt(smaller(mic.level / (_SHOUT * loud), 1.0))
    mic.steady = mic.steady + weight * s.seconds if unbroken and mic.level > loud else 0.0


@inline
def holding(mic: Any) -> bool:
    """Whether a sound is keeping the level that it began with."""
    return bool(mic.held > _HELD_SECONDS and mic.level < _SWELL * mic.onset)


@inline
def roaring(mic: Any) -> bool:
    """Whether a sound has been far louder than the talker, for longer than a syllable.

    It takes less when the room has just changed.
    """
    shock = larger(mic.suspect - 2 * (1 - mic.proven), 0.0)
    return bool(mic.steady > _ROAR_SECONDS * (1 - shock) ** 4)


@inline
def surging(mic: Any) -> bool:
    """Whether a roar has grown out of a far softer sound, without a break."""
    return bool(roaring(mic) and mic.level > _SURGE * mic.onset)
