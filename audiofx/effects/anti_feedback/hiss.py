"""Give a loop the faint noise of a quiet room, if its microphone has none.

The room is learnt most in the talker's pauses, from the noise that goes round the loop. Without
any, the frequencies that the voice lacks are not learnt until they howl. Powers are those of the
emphasised error through its window.
"""

from typing import Any

from audiofx.dsp.maths import larger, settle, smaller, sqrt
from audiofx.effects.anti_feedback.parts import kept
from audiofx.native.toolkit import inline

_SHARE, _MOST = 1e-4, 1e-8  # of the talker's peaks, and at most: about −69 dBFS
_ENOUGH = 0.25  # of that, for a room's own noise
_LOUDEST_SECONDS, _QUIETEST_SECONDS = 5.0, 4.0
_POLE = 0.9  # a room's noise is mostly bass
_POWER = 3 / 8 / 3  # that a size of 1 gives: of the window, and of uniform numbers


@inline
def measure_hiss(s: Any, mic: Any, power: float, found: bool) -> None:
    """After each hop."""
    mic.loudest = larger(power, settle(mic.loudest * kept(s, _LOUDEST_SECONDS)))
    wanted = smaller(_SHARE * mic.loudest, _MOST)
    own = power - _POWER * mic.hiss_size * mic.hiss_size
    rising = mic.quietest / kept(s, _QUIETEST_SECONDS) if found else own
    mic.quietest = larger(smaller(own, rising), 0.01 * wanted)
    mic.hiss_size = sqrt(larger(wanted - mic.quietest / _ENOUGH, 0.0) / _POWER) if found else 0.0


@inline
def hiss(mic: Any) -> float:
    """The next sample, from Knuth's linear congruential generator."""
    mic.seed = mic.seed * 6364136223846793005 + 1442695040888963407
    mic.hiss = _POLE * mic.hiss + mic.hiss_size * mic.seed * 2.0**-63
    return float(mic.hiss)
