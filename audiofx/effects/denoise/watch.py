"""A second opinion on what the network removes, from the speech detector.

The network takes a whisper for noise, and at times a talker who is quieter than what came before.
In both cases part of the input is mixed back into the hops that stand out from the background. If
it goes on removing a talker, it has settled on a wrong idea of the noise, and must start again.

The detector sleeps as long as there is nothing to doubt.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller, sqrt
from audiofx.dsp.speech.detector import decide, detector_at, listen
from audiofx.dsp.speech.records import HOPS_A_STEP
from audiofx.effects.denoise.memory import PEAK_FALL, STANDS_OUT, background_after, quiet_after
from audiofx.effects.denoise.records import WATCH
from audiofx.native.toolkit import f64, inline, kernel, view_as

watch_at = view_as(WATCH)

_REMOVED = 0.3  # of a hop's power, if less is left
_AWAKE_HOPS = 100
# Evidence is log odds, less the doubt, summed over the steps that stand out. From the first value
# on it begins to count, from the second it counts in full, and it goes no higher than the third.
_MOST_A_STEP, _DOUBT, _FADING = 3.0, 1.0, 0.2
_WHISPER, _TALKER = (15.0, 30.0, 70.0), (2.0, 6.0, 15.0)
# The network is doubted only this long after the last sound that was let through, or was loud.
_DOUBTED_HOPS = 50
_MUTED_HOPS = 25  # of a talker, with nothing let through between them
_WHISPER_SHARE, _TALKER_GAIN, _SHARE_PACE = 0.8, 0.8, 0.5


@inline
def _weighed(evidence: float, odds: float, counts: bool, marks: Any) -> float:
    change = smaller(larger(odds - _DOUBT, -_MOST_A_STEP), _MOST_A_STEP) if counts else -_FADING
    return smaller(larger(evidence + change, 0.0), marks[2])


@inline
def _trust(evidence: float, marks: Any) -> float:
    return smaller(larger(evidence - marks[0], 0.0) / (marks[1] - marks[0]), 1.0)


@inline
def _ask(channel: Any, w: Any, stands_out: bool, doubted: bool) -> None:
    if w.awake:
        decide(channel.detector)
    detector, counts = detector_at(channel.detector), stands_out and w.awake > 0
    w.whisper = _weighed(w.whisper, detector.whisper, counts, _WHISPER)
    w.talker = _weighed(w.talker, detector.speech, counts, _TALKER) if doubted else 0.0


@kernel
def spared_share(channel: Any, newest: int, frames: int, before: float, after: float) -> float:
    """The input's share at the end of a hop with those powers, given a hop of `newest` samples."""
    w = watch_at(channel.watch)
    w.background = background_after(w.background, before)
    w.peak = larger(before, PEAK_FALL * w.peak)
    w.quiet = 0 if before > quiet_after(w.peak) else w.quiet + 1
    stands_out, removed = before > STANDS_OUT * w.background, after < _REMOVED * before
    doubted = max(channel.pause, w.quiet) > _DOUBTED_HOPS
    w.awake = _AWAKE_HOPS if stands_out and (removed or doubted) else max(w.awake - 1, 0)
    if w.awake:
        listen(channel.detector, f64(newest), 1, frames)
    if channel.done % HOPS_A_STEP:
        _ask(channel, w, stands_out, doubted)

    talker = _trust(w.talker, _TALKER) if detector_at(channel.detector).speech > 0 else 0.0
    w.muted = w.muted + (talker == 1 and stands_out) if channel.pause else 0
    w.restart |= w.muted == _MUTED_HOPS
    foreground = larger(1 - 2 * w.background / before, 0.0)
    gain, least = sqrt(after / before), _TALKER_GAIN * talker * foreground
    wanted = _WHISPER_SHARE * _trust(w.whisper, _WHISPER) * foreground
    if gain < least:
        wanted = larger(wanted, (least - gain) / (1 - gain))
    w.share = w.share + _SHARE_PACE * (wanted - w.share) if wanted + w.share > 1e-3 else 0.0
    return float(w.share)
