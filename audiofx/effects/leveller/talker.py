"""Lets only a talker raise the gain. Times are in hops of 10 ms.

Music, animals and a crowd come in syllables with a pitch too. So a quiet vowel counts only if the
speech detector takes it for a voice. That errs now and then, so its odds are also summed over the
vowels as `evidence`, and while there is too little, the gain stays under the `ceiling` where the
last speech left it. Nothing here keeps a loud sound from being turned down.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.speech.detector import decide, detector_at
from audiofx.dsp.speech.records import HOPS_A_STEP
from audiofx.native.toolkit import inline

# Natural logarithms of odds, and their sums. One long call is not enough: it takes three vowels.
_LIKELY, _UNLIKELY, _DOUBT, _MOST_A_HOP = 1.0, -1.0, 0.7, 4.0
_MOST_A_VOWEL, _SURE, _MOST_EVIDENCE = 35.0, 100.0, 150.0
_FADING = 0.1  # a hop
# Noise in a pause soon ends the certainty, and one clear vowel brings it back.
_FADING_IN_NOISE, _ALMOST_SURE, _AUDIBLE_DB = 5.0, 75.0, -30.0
# Once there is a talker, a vowel near that level is probably theirs, even if noise blurs it.
# A faint one would be another talker's, and counts as evidence only if it is clear.
_NEAR_DB, _DOUBT_IF_NEAR, _FAINT_DB, _DOUBT_IF_FAINT = -7.0, -4.0, -10.0, 3.0
_CATCHING_UP, _CAUGHT_UP_DB = 0.88, 0.01
_PAUSE_HOPS, _PAUSE_PACE, _RETURN_PACE = 30, 0.04, 0.25


@inline
def is_talkers(s: Any, level: float, in_vowel: bool) -> bool:
    """Whether a hop at that level is part of a vowel that may move the gain."""
    if s.hops % HOPS_A_STEP == 0:
        decide(s.detector)
    odds, excess = detector_at(s.detector).speech, level + s.ceiling - s.target
    evidence, doubt = s.evidence - _FADING, _DOUBT
    if s.has_talker and excess < _FAINT_DB:
        doubt = _DOUBT_IF_FAINT
    elif s.has_talker and excess > _NEAR_DB:
        doubt = _DOUBT_IF_NEAR
    if in_vowel:
        change = smaller(larger(odds - doubt, -_MOST_A_HOP), _MOST_A_HOP)
        change = smaller(change, _MOST_A_VOWEL - s.from_vowel)
        evidence += change
        s.from_vowel += larger(change, 0.0)
    else:
        s.from_vowel = larger(s.from_vowel - _MOST_A_HOP, 0.0)
        is_noise = odds < _UNLIKELY and excess > _AUDIBLE_DB and s.since_vowel > _PAUSE_HOPS
        if is_noise and evidence > _ALMOST_SURE:
            evidence -= _FADING_IN_NOISE
    s.evidence = smaller(larger(evidence, 0.0), _MOST_EVIDENCE)
    return in_vowel and (odds > smaller(doubt, _LIKELY) or excess > 0)


@inline
def allowed_gain(s: Any, wanted_db: float) -> float:
    if s.evidence > _SURE:
        s.withheld = _CATCHING_UP * s.withheld if s.withheld > _CAUGHT_UP_DB else 0.0
        s.ceiling, s.has_talker = wanted_db - s.withheld, 1
    else:
        s.withheld = larger(wanted_db - s.ceiling, 0.0)
    return float(wanted_db - s.withheld)


@inline
def follow_pause(s: Any) -> float:
    """From 0 in speech to 1 in a pause after it. A silent pause takes seconds to count as one."""
    if s.evidence > _SURE or detector_at(s.detector).speech > _DOUBT_IF_FAINT:
        s.paused = larger(s.paused - _RETURN_PACE, 0.0)
    elif s.has_talker and (s.paused or s.since_vowel > _PAUSE_HOPS):
        s.paused = smaller(s.paused + _PAUSE_PACE, 1.0)
    return float(s.paused)
