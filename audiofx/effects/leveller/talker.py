"""Lets only a talker raise the gain. Times are in hops of 10 ms.

Music, animals and a crowd come in syllables with a pitch too. So a quiet vowel counts only if the
speech detector takes it for a voice. That errs now and then, so its odds are also summed over the
vowels as `evidence`, and while there is too little, the gain stays under the `ceiling` where the
last speech left it. Nothing here keeps a loud sound from being turned down.

A much fainter voice is a `newcomer`, to whom the talker's evidence does not apply. Until it has as
much of its own, the gain stays near the `anchor`, where the talker's last vowel had it.
"""

from typing import Any

from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.speech.detector import decide, detector_at
from audiofx.dsp.speech.records import HOPS_A_STEP
from audiofx.native.toolkit import inline

# Natural logarithms of odds, and their sums. One long call is not enough: it takes three vowels.
_LIKELY, _UNLIKELY, _DOUBT, _MOST_FOR, _MOST_AGAINST = 1.0, -1.0, 0.7, 8.0, 4.0
_MOST_A_VOWEL, _SURE, _MOST_EVIDENCE = 35.0, 100.0, 150.0
_FADING = 0.1  # a hop
# Noise in a pause soon ends the certainty, and one clear vowel brings it back.
_FADING_IN_NOISE, _ALMOST_SURE, _AUDIBLE_DB = 5.0, 75.0, -30.0
# Once there is a talker, a vowel near that level is probably theirs, even if noise blurs it.
# A faint one would be another talker's, and counts as evidence only if it is clear.
_NEAR_DB, _DOUBT_IF_NEAR, _FAINT_DB, _DOUBT_IF_FAINT = -7.0, -4.0, -10.0, 3.0
_OVER_ANCHOR_DB, _PHRASE_HOPS = 2.5, 100
_CATCHING_UP, _CAUGHT_UP_DB = 0.88, 0.01
_PAUSE_HOPS = 30
_PAUSE_PACE, _SILENT_PACE, _MOST_LIFTED = 0.1, 0.03, 0.7
_NOT_PAUSED = -0.6  # so that the start of a word, which is like noise, turns nothing down


@inline
def is_sure(s: Any) -> bool:
    return bool(s.evidence > _SURE)


@inline
def _is_known(s: Any, hops: int) -> bool:
    """Whether the voice was at the talker's level within so many hops, or has its own evidence."""
    return bool(s.since_near < hops or s.newcomer > _SURE or not s.has_talker)


@inline
def _weighed(
    evidence: float, from_vowel: float, odds: float, in_vowel: bool
) -> tuple[float, float]:
    """The evidence after a hop, and how much of it the present vowel has given."""
    change = 0.0
    if in_vowel:
        most = smaller(_MOST_FOR, _MOST_A_VOWEL - from_vowel)
        change = smaller(larger(odds, -_MOST_AGAINST), most)
        from_vowel += larger(change, 0.0)
    else:
        from_vowel = larger(from_vowel - _MOST_AGAINST, 0.0)
    return smaller(larger(evidence - _FADING + change, 0.0), _MOST_EVIDENCE), from_vowel


@inline
def is_talkers(s: Any, level: float, in_vowel: bool) -> bool:
    """Whether a hop at that level is part of a vowel that may move the gain."""
    if s.hops % HOPS_A_STEP == 0:
        decide(s.detector)
    odds, excess, doubt = detector_at(s.detector).speech, level + s.ceiling - s.target, _DOUBT
    if s.has_talker and excess < _FAINT_DB:
        doubt = _DOUBT_IF_FAINT
    elif s.has_talker and excess > _NEAR_DB:
        doubt = _DOUBT_IF_NEAR
    s.evidence, s.from_vowel = _weighed(s.evidence, s.from_vowel, odds - doubt, in_vowel)
    is_noise = odds < _UNLIKELY and excess > _AUDIBLE_DB and s.since_vowel > _PAUSE_HOPS
    if is_noise and not in_vowel and s.evidence > _ALMOST_SURE:
        s.evidence -= _FADING_IN_NOISE

    s.newcomer, s.from_new_vowel = _weighed(s.newcomer, s.from_new_vowel, odds - _DOUBT, in_vowel)
    if in_vowel and s.newcomer > _SURE:
        s.evidence = larger(s.evidence, s.newcomer)
    s.since_near += 1
    if in_vowel and s.has_talker and odds > _UNLIKELY and level + s.anchor - s.target > _NEAR_DB:
        s.since_near, s.newcomer = 0, 0.0
    return in_vowel and (odds > smaller(doubt, _LIKELY) or excess > 0)


@inline
def allowed_gain(s: Any, wanted_db: float) -> float:
    is_known = _is_known(s, 1)
    if is_sure(s):
        s.withheld = _CATCHING_UP * s.withheld if s.withheld > _CAUGHT_UP_DB else 0.0
        if not is_known:
            s.withheld = larger(s.withheld, wanted_db - s.anchor - _OVER_ANCHOR_DB)
        s.ceiling, s.has_talker = wanted_db - s.withheld, 1
        s.anchor = s.ceiling if is_known else s.anchor
    else:
        s.withheld = larger(wanted_db - s.ceiling, 0.0)
    return float(wanted_db - s.withheld)


@inline
def _follow_pause(s: Any, excess: float, in_vowel: bool) -> None:
    """`paused` goes up to 1 in a pause after speech. A silent one takes longer."""
    odds = detector_at(s.detector).speech
    if excess < _FAINT_DB:
        speaks = in_vowel and _is_known(s, _PHRASE_HOPS) and odds > _DOUBT_IF_FAINT
    else:
        speaks = odds > (_UNLIKELY if in_vowel and is_sure(s) else _LIKELY)
    s.since_speech = 0 if speaks else s.since_speech + 1
    is_noise = excess > _AUDIBLE_DB and odds < _LIKELY
    if s.since_speech <= _PAUSE_HOPS:
        s.paused = _NOT_PAUSED
    elif s.has_talker and (is_noise or s.since_speech > _PHRASE_HOPS):
        s.paused = smaller(s.paused + _PAUSE_PACE, 1.0)
    elif excess < _AUDIBLE_DB:  # it was only the end of a word
        s.paused = larger(s.paused - _SILENT_PACE, _NOT_PAUSED)


@inline
def gain_in_pause(s: Any, gain_db: float, pause_db: float, level: float, in_vowel: bool) -> float:
    """It lies `pause_db` under the gain of usual speech, however soft the last word was.

    A loud sound may be a first word, so most of that is lifted before the detector knows.
    """
    _follow_pause(s, level - s.usual, in_vowel)
    s.lifted = 1.0 if level - s.usual > _FAINT_DB else larger(s.lifted - _PAUSE_PACE, 0.0)
    surplus = larger(gain_db - (s.target - s.usual), 0.0)
    depth = surplus + pause_db * (1 - _MOST_LIFTED * s.lifted)
    return float(gain_db - larger(s.paused, 0.0) * depth)
