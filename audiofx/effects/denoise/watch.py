"""A second opinion on what the network removes, from the speech detector.

The network takes a whisper for noise. And after a loud sound, its recurrent layers can settle
where they remove a quiet talker for good, and must start again. In both cases part of the input is
mixed back into the hops that stand out from the background.

The detector sleeps as long as the network removes nothing that stands out.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.speech.detector import decide, detector_at, listen
from audiofx.dsp.speech.records import HOPS_A_STEP
from audiofx.effects.denoise.records import WATCH
from audiofx.native.toolkit import f64, inline, kernel, view_as

watch_at = view_as(WATCH)

_BACKGROUND_RISE, _STANDS_OUT, _REMOVED = 1.014, 4.0, 0.3  # of powers; 6 dB a second
_AWAKE_HOPS = 100
# Evidence is log odds, less the doubt, summed over the steps that stand out.
_MOST_A_STEP, _DOUBT, _FADING = 3.0, 1.0, 0.2
_SOME_WHISPER, _SURE_WHISPER, _MOST_EVIDENCE = 15.0, 30.0, 70.0
# A talker counts as muted only this long after the last sound that was let through, or was loud.
_SURE_TALKER, _MUTED_HOPS = 9.0, 30
_PEAK_FALL, _LOUD_SHARE = 0.9977, 0.01  # 1 dB a second
_SPARED_HOPS, _HOPS_BETWEEN_RESTARTS = 40, 1000
_MOST_SHARE, _SHARE_PACE = 0.8, 0.5


@inline
def _weighed(evidence: float, odds: float, counts: bool) -> float:
    change = smaller(larger(odds - _DOUBT, -_MOST_A_STEP), _MOST_A_STEP) if counts else -_FADING
    return smaller(larger(evidence + change, 0.0), _MOST_EVIDENCE)


@inline
def _ask(channel: Any, w: Any, stands_out: bool, removed: bool) -> None:
    if w.awake:
        decide(channel.detector)
    detector, counts = detector_at(channel.detector), stands_out and w.awake > 0
    w.whisper = _weighed(w.whisper, detector.whisper, counts)
    may_be_muted = max(channel.pause, w.quiet) > _MUTED_HOPS
    w.talker = _weighed(w.talker, detector.speech, counts and removed) if may_be_muted else 0.0
    if w.talker > _SURE_TALKER and not w.barred:
        w.restart, w.barred = 1, _HOPS_BETWEEN_RESTARTS


@kernel
def spared_share(channel: Any, newest: int, frames: int, before: float, after: float) -> float:
    """The input's share at the end of a hop with those powers, given a hop of `newest` samples."""
    w = watch_at(channel.watch)
    risen = _BACKGROUND_RISE * w.background
    w.background = smaller(before, risen) if risen > 0 else before
    w.peak = larger(before, _PEAK_FALL * w.peak)
    w.quiet = 0 if before > _LOUD_SHARE * w.peak else w.quiet + 1
    stands_out, removed = before > _STANDS_OUT * w.background, after < _REMOVED * before
    w.awake = _AWAKE_HOPS if stands_out and removed else max(w.awake - 1, 0)
    w.barred = max(w.barred - 1, 0)
    if w.awake:
        listen(channel.detector, f64(newest), 1, frames)
    if channel.done % HOPS_A_STEP:
        _ask(channel, w, stands_out, removed)
    trust = smaller(larger(w.whisper - _SOME_WHISPER, 0.0) / (_SURE_WHISPER - _SOME_WHISPER), 1.0)
    if w.barred > _HOPS_BETWEEN_RESTARTS - _SPARED_HOPS:
        trust = 1.0
    wanted = _MOST_SHARE * trust * larger(1 - 2 * w.background / before, 0.0)
    w.share = w.share + _SHARE_PACE * (wanted - w.share) if wanted + w.share > 1e-3 else 0.0
    return float(w.share)
