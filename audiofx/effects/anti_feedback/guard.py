"""Turn the microphone down while what is left of the loop could howl, and up again afterwards."""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import exp2, larger, settle, smaller, sqrt
from audiofx.dsp.spectra import clear
from audiofx.dsp.vector32 import load, total
from audiofx.effects.anti_feedback.kalman import forward_gain
from audiofx.effects.anti_feedback.level import follow, roaring
from audiofx.effects.anti_feedback.parts import band_of, kept, path_of
from audiofx.effects.anti_feedback.records import SAFE
from audiofx.native.toolkit import f32, f64, inline, kernel

_OVERDRIVEN = 0.4  # curve·u², at which the loudspeaker's distortion goes round the loop
_MISFIT = 0.15
_CAUTION_SECONDS, _MOST_CAUTION = 6.0, 4.5
_RECOVERY, _EASING, _RETREAT = 6.0, -40.0, -70.0  # dB a second
_LOWEST_GAIN = 0.002


@inline
def _ramp(s: Any, db_a_second: float) -> float:
    return exp2(db_a_second * s.seconds / 6.0206)


@kernel
def _doubt(s: Any, mic: Any) -> float:
    """The power gain that the taps' errors give the loop at full gain, in its worst band."""
    loop, gain = f64(s.scores), f32(s.spare)
    clear(loop, s.hop // GROUP)
    for i in range(mic.path_count):
        path = path_of(mic, i)
        if path.found and path.learning:
            forward_gain(s, path, mic.sent, gain)
            for k in range(0, s.hop, GROUP):
                loop[k // GROUP] += total(load(gain, k) * load(f32(path.summed), k)) / GROUP
    worst = 0.0
    for i in range(s.band_count):
        band, whole = band_of(s, i), 0.0
        for group in range(band.start, band.end):
            whole += loop[group]
        worst = larger(whole / (band.end - band.start), worst)
    return worst


@kernel
def guard(s: Any, mic: Any) -> None:
    """After each hop."""
    follow(s, mic)
    mic.doubt = settle(_doubt(s, mic) if mic.learning else mic.doubt * kept(s, 1.0))
    pace = _RECOVERY
    if mic.drive > _OVERDRIVEN:
        pace = _EASING
    # A clipping loudspeaker holds the loop's gain at 1 however far past that it is, so the doubt
    # understates it, and the error does not follow the gain down until the clipping ends.
    if roaring(mic) and (mic.alarmed or mic.misfit > _MISFIT):
        pace = _RETREAT
    # After each retreat it keeps a wider margin for a while.
    mic.caution = larger(mic.caution - s.seconds / _CAUTION_SECONDS, 0.0)
    if pace < 0 and not mic.retreating:
        mic.caution = smaller(mic.caution + 1, _MOST_CAUTION)
    mic.retreating = pace < 0
    allowed = SAFE / (1 + mic.caution)
    safe = sqrt(allowed / larger(mic.doubt, allowed))
    gain = smaller(mic.wanted_gain * _ramp(s, pace), safe)
    mic.wanted_gain = larger(gain, _LOWEST_GAIN)
