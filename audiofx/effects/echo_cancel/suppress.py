"""Turn down the echo that the filter has left, as the network advises. In each bin,

left = gain · (heard − trust · echo)        gain = sigmoid(bias + Σ weight · cue)
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.spectra import FAINT, dot, get, least, most, put
from audiofx.dsp.vector32 import load, root, sigmoid
from audiofx.effects.echo_cancel.features import describe, of_bins
from audiofx.effects.echo_cancel.network import advise
from audiofx.effects.echo_cancel.parts import filter_of, plus, scaled
from audiofx.effects.echo_cancel.records import BANDS, CUES
from audiofx.native.toolkit import advance, f32, kernel

_MOST_BOOST = 4.0  # of a bin's amplitude, where the echo happened to cancel the talker


@kernel
def suppress(s: Any, mic: Any) -> None:
    """Leave in `s.spectrum` what is to be taken from the microphone."""
    describe(s, mic)
    advise(s, mic)
    bins, advice = s.bins, f32(s.advice)
    for k in range(0, bins, GROUP):
        group = filter_of(mic, k // GROUP)
        odds = of_bins(s, group, k, advance(advice, CUES * BANDS))
        for i in range(CUES):
            weight = of_bins(s, group, k, advance(advice, i * BANDS))
            odds += weight * load(f32(mic.cues), i * bins + k)
        gain = sigmoid(odds)
        trust = sigmoid(of_bins(s, group, k, advance(advice, (CUES + 1) * BANDS)))
        # Where the gain is held up, nothing else would remove what is not subtracted.
        held = most(s.floor - gain, 0.0) / (s.floor + FAINT)
        gain, trust = most(gain, s.floor), trust + held * (1.0 - trust)
        heard = get(f32(mic.heard_bins), bins, k)
        left = scaled(plus(heard, scaled(get(f32(mic.echo_bins), bins, k), -1.0 * trust)), gain)
        room = _MOST_BOOST * root(dot(heard, heard) / (dot(left, left) + FAINT))
        left = scaled(left, least(room, 1.0))
        put(f32(s.spectrum), bins, k, plus(heard, scaled(left, -1.0)))
