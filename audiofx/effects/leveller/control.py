"""From each hop's power to a gain. Times are in hops of 10 ms.

The talker's `level` is the mean of the last 6 s of speech, or of less if it has clearly changed.
On top of the gain for that, a `ride` of a few dB evens out the phrases. Both move only while a
vowel sounds, unless the voice is far too loud. `talker` says whose vowels count.
"""

import math
from typing import Any

from audiofx.dsp.maths import exp2, larger, log2, settle, smaller
from audiofx.effects.leveller.records import RECENT_HOPS, SPOKEN_HOPS
from audiofx.effects.leveller.syllables import follow_syllable
from audiofx.effects.leveller.talker import allowed_gain, gain_in_pause, is_sure, is_talkers
from audiofx.native.toolkit import inline, kernel

_DB_AN_OCTAVE = 10 * math.log10(2)

# Gaps up to this long count as speech, as they do in a meter's blocks of 400 ms.
_GAP_HOPS = 32
_PHRASE_HOPS = 75  # after a vowel, in which the output still counts for the debt
# If the last so many hops of speech are so many dB from the rest, the talker has changed.
_CHANGES = ((80, 8.0), (160, 5.5), (280, 4.0))
_SHOUT_DB, _SHOUT_HOPS = 13.0, 10
_ALARM_DB = 16.0
_RISE_HOPS, _FALL_HOPS = 10, 6
_SETTLED_DB = 3.0
_TARGET_DB_A_HOP = 0.5  # the guard is so quick that it would click on a new target

_MOST_RIDE_DB = 6.0
_RIDE_HOPS, _VOWEL_HOPS = 3, 8
_VOWEL_DB = 2.0  # a usual vowel, over the loudness of its speech
_FAINTEST_VOWEL_DB = -15.0
_VOWEL_SHARE = 0.3  # of a vowel's excess, that the ride takes off
_DEBT_DB_A_HOP = 0.085
_GATING_DB = 0.3  # a meter leaves out some of the gaps that the debt counts

# Over the target: what the loudest 20 ms of usual speech reach, and what a shout is held to.
_USUAL_MOST_DB, _ALARMED_MOST_DB = 12.0, 4.0
_ALARM_DECAY = 0.98  # a hop


@inline
def power_of(level: float) -> float:
    return exp2(level / _DB_AN_OCTAVE)


@inline
def _level_of(power: float) -> float:
    return _DB_AN_OCTAVE * log2(power)


@inline
def _within(value: float, most: float) -> float:
    return smaller(larger(value, -most), most)


@inline
def most_level(s: Any) -> float:
    """What the guard holds a sound to."""
    return float(s.target + _USUAL_MOST_DB + s.alarm * (_ALARMED_MOST_DB - _USUAL_MOST_DB))


@kernel
def _spoken_level(s: Any, newest: int, oldest: int) -> float:
    """Of the speech between so many hops ago."""
    energy = 0.0
    for age in range(newest, oldest):
        energy += s.spoken[(s.spoken_end - 1 - age) % SPOKEN_HOPS]
    return _level_of(energy / (oldest - newest))


@kernel
def _count_as_speech(s: Any, hops: int) -> None:
    for hop in range(max(s.hops - hops, s.counted_until), s.hops):
        s.spoken[s.spoken_end % SPOKEN_HOPS] = s.recent[hop % RECENT_HOPS]
        s.spoken_end += 1
        s.spoken_count = min(s.spoken_count + 1, SPOKEN_HOPS)
    s.counted_until = s.hops
    for span, change_db in _CHANGES:
        if s.spoken_count > span + _GAP_HOPS:
            change = _spoken_level(s, 0, span) - _spoken_level(s, span, s.spoken_count)
            if abs(change) > change_db:
                s.spoken_count, s.debt = span, 0.0
    s.estimate = _spoken_level(s, 0, s.spoken_count)
    if is_sure(s):
        s.usual = _spoken_level(s, 0, min(s.spoken_end, SPOKEN_HOPS))


@inline
def _notice_shout(s: Any, power: float, in_vowel: bool) -> None:
    """Start afresh from a voice that stays far too loud. A bang is left to the guard alone."""
    excess = _level_of(0.5 * (power + s.recent[(s.hops - 2) % RECENT_HOPS])) - s.level
    s.alarm = 1.0 if excess > _ALARM_DB else settle(_ALARM_DECAY * s.alarm)
    s.loud_hops = s.loud_hops + in_vowel if excess > _SHOUT_DB else 0
    if s.loud_hops == _SHOUT_HOPS:
        s.spoken_count, s.counted_until, s.debt, s.loud_hops = 0, 0, 0.0, 0
        _count_as_speech(s, _SHOUT_HOPS)


@inline
def _ride(s: Any, power: float, in_vowel: bool) -> None:
    """Against the vowel's own excess, and to make up the `debt` of output off the target."""
    excess = smaller(_level_of(power) - s.level, _USUAL_MOST_DB)
    in_vowel = in_vowel and excess > _FAINTEST_VOWEL_DB
    s.idle_hops = 0 if in_vowel else s.idle_hops + 1
    if abs(s.estimate - s.level) > _SETTLED_DB:
        return
    shortfall = 1 - power_of(excess + s.ride + _GATING_DB)
    if s.idle_hops < _PHRASE_HOPS:
        s.debt = _within(s.debt + _DEBT_DB_A_HOP * shortfall, _MOST_RIDE_DB)
    if in_vowel:
        s.vowel += (power_of(excess - _VOWEL_DB) - 1 - s.vowel) / _VOWEL_HOPS
        goal = _within(s.debt - _VOWEL_SHARE * _level_of(1 + s.vowel), _MOST_RIDE_DB)
        s.ride += (goal - s.ride) / _RIDE_HOPS


@kernel
def gain_after_hop(p: Any, s: Any, power: float) -> float:
    s.recent[s.hops % RECENT_HOPS] = power
    s.hops += 1
    change = _within(p.target - s.target, _TARGET_DB_A_HOP)
    s.target += change
    s.ceiling += change * s.has_talker
    s.anchor += change * s.has_talker
    if not s.spoken_count:
        s.level = s.estimate = s.target
    in_vowel, syllable_hops = follow_syllable(s)
    in_vowel = is_talkers(s, _level_of(power), in_vowel)
    s.since_vowel = 0 if in_vowel else s.since_vowel + 1
    if s.since_vowel < syllable_hops:
        _count_as_speech(s, syllable_hops + _GAP_HOPS)
    _notice_shout(s, power, in_vowel)

    if s.spoken_count:
        # Any lower, and the gain would take needlessly long to come back from its limit.
        goal = larger(s.estimate, s.target - p.max_gain_db - _MOST_RIDE_DB)
        if goal > s.level and (in_vowel or goal > s.level + _SETTLED_DB):
            s.level += (goal - s.level) / _FALL_HOPS
        elif in_vowel:
            s.level += (goal - s.level) / _RISE_HOPS
        _ride(s, power, in_vowel)
    gain_db = smaller(allowed_gain(s, s.target - s.level + s.ride), p.max_gain_db)
    if p.pause_db:
        gain_db = gain_in_pause(s, gain_db, p.pause_db, _level_of(power), in_vowel)
    return power_of(0.5 * gain_db)
