"""Decide when there is an echo to cancel, when to start afresh, and when the echo has gone."""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, settle, smaller
from audiofx.dsp.spectra import FAINT, clear, cross, dot, follow, get
from audiofx.dsp.vector32 import root, splat, total
from audiofx.effects.echo_cancel import drift, kalman, loudspeaker
from audiofx.effects.echo_cancel.parts import filter_of, item, kept
from audiofx.effects.echo_cancel.records import BANDS, UNITS
from audiofx.effects.echo_cancel.search import (
    MEMORY_SECONDS,
    coherent_share,
    lag_of,
    ringing_share,
    search,
    slot,
)
from audiofx.native.toolkit import f32, f64, inline, kernel

_LEAD = 1.5  # hops by which the filter starts before the echo's peak
# Scores. Two recordings of one talker reach 5.6 by chance.
_CERTAIN, _LIKELY, _PLAUSIBLE = 6.0, 5.0, 3.5
_LIKELY_SECONDS = 0.1
_RINGING = 0.7
_LOST_SECONDS, _LOST_FROM, _LOST_PACE = 0.15, 0.09, 0.5  # chance gives a coherence of 0.05
_TURNS, _RELAXED_TURNS = 8, 32
_WORKING, _CHANCE = 0.15, 0.025  # shares of the bins
_FIRST_PROOF_SECONDS, _LONGEST_PROOF_SECONDS = 0.1, 2.5
_LOUDEST_ROOM, _GAIN_HOPS, _PRIOR_RISE, _OVERRATED = 1e6, 30, 0.7, 30.0


@kernel
def _prior(s: Any, mic: Any) -> float:
    """The variance of an unknown room: twice the most that it can have returned of late."""
    lag, heard, played = lag_of(s, mic.peak), FAINT, FAINT
    for age in range(min(s.lags - lag, _GAIN_HOPS)):
        heard += f64(mic.energies)[slot(s, age)]
        played += f64(s.energies)[slot(s, lag + age)]
    return 2 * smaller(larger(heard / played, 1 / _LOUDEST_ROOM), _LOUDEST_ROOM)


@kernel
def _start(s: Any, mic: Any, peak: float) -> None:
    mic.found, mic.stereo = 1, s.stereo
    mic.peak, mic.delay = peak, larger(peak - _LEAD * s.hop, 0.0)
    mic.prior = mic.first_prior = _prior(s, mic)
    mic.scale, mic.proof = 1.0, larger(mic.proof, _FIRST_PROOF_SECONDS)
    mic.age = mic.lost = mic.astray = mic.explained = 0.0
    mic.played_level = mic.loudest_echo = mic.loudest_feed = 0.0
    drift.reset(mic)
    clear(f32(mic.noise), s.bins)
    clear(f32(mic.tail), s.bins)
    for i in range(s.groups):
        kalman.forget(mic, filter_of(mic, i))
    for age in range(filter_of(mic, 0).taps // 2, 0, -1):
        loudspeaker.play(s, mic, age)
        for i in range(s.groups):
            kalman.feed(s, mic, filter_of(mic, i), GROUP * i)


@inline
def _stop(mic: Any) -> None:
    mic.found, mic.drift, mic.proof = 0, 0.0, 0.0
    loudspeaker.forget(mic)
    clear(f32(mic.memory), UNITS * BANDS)


@inline
def _playing(s: Any, mic: Any) -> bool:
    """Whether the echo should be sounding, and not just beginning to."""
    now = f64(s.energies)[slot(s, min(lag_of(s, mic.peak) + 2, s.lags - 1))]
    keep = kept(s, 0.2 if now > mic.played_level else 5.0)
    mic.played_level = settle(now + keep * (mic.played_level - now))
    return bool(now > 0.1 * mic.played_level)


@inline
def _follow(s: Any, mic: Any) -> None:
    playing, working = _playing(s, mic), mic.explained > _WORKING
    mic.age += s.seconds
    if playing:
        mic.prior = smaller(_prior(s, mic), mic.prior * (1 + _PRIOR_RISE * s.seconds))
    # The filter follows a small jump of the delay by itself.
    outside = not -s.hop < mic.candidate - mic.peak < 2 * s.hop
    astray = outside and mic.steady > 0 and mic.score > 1.5 * mic.present
    mic.astray = mic.astray + s.seconds if astray else 0.0
    # It started on a faint sound, under which the talker or the noise passed for a loud echo.
    overrated = mic.first_prior > _OVERRATED * mic.prior and mic.age < 3 and not working
    # It is sure of a room that is no longer there: one lag alone would explain more than it does.
    coherent = coherent_share(s, mic) - _CHANCE
    deaf = mic.age > 1 and coherent > _CHANCE and mic.explained < 0.8 * coherent - _CHANCE
    if mic.astray > (0.3 if working else 0.03):
        _start(s, mic, mic.candidate)
    elif overrated or deaf:
        _start(s, mic, mic.peak)
    elif working or mic.present > _PLAUSIBLE:
        mic.proof = smaller(mic.proof + 2 * s.seconds, _LONGEST_PROOF_SECONDS)
    elif playing:
        mic.proof -= s.seconds
        if mic.proof < 0:
            _stop(mic)


@kernel
def steer(s: Any, mic: Any) -> None:
    """Before each hop's learning."""
    before = mic.candidate
    search(s, mic, _RELAXED_TURNS if mic.found and mic.explained > _WORKING else _TURNS)
    steady = abs(mic.candidate - before) < 0.5 * s.hop and mic.score > _LIKELY
    mic.steady = mic.steady + s.seconds if steady else 0.0
    if mic.found:
        _follow(s, mic)
    # Held notes have too few bins for a peak, and for them any delay will do.
    elif mic.score > _CERTAIN or mic.steady > _LIKELY_SECONDS or ringing_share(s, mic) > _RINGING:
        _start(s, mic, mic.candidate)


@kernel
def judge(s: Any, mic: Any) -> None:
    """After it: the share of the searched bins that the filter has `explained`, from −1 to 1.

    The filter is `lost` as far as its error keeps in phase with what was played, as no talker does.
    """
    share = coherent = splat(0.0)
    sums, keep = f32(mic.error_phases), kept(s, _LOST_SECONDS)
    for k in range(0, s.search_bins, GROUP):
        heard, error = get(f32(mic.heard_bins), s.bins, k), get(f32(mic.error_bins), s.bins, k)
        before, after = dot(heard, heard), dot(error, error)
        share += (before - after) / (before + after + FAINT)
        feed = item(filter_of(mic, k // GROUP).feeds, kalman.PEAK_TAP)
        real, imaginary = cross(feed, error)
        scale = 1.0 / (root(dot(feed, feed) + FAINT) * root(after + FAINT))
        real = follow(sums, k, real * scale + FAINT, keep)
        imaginary = follow(sums, s.search_bins + k, imaginary * scale + FAINT, keep)
        coherent += real * real + imaginary * imaginary
    now = total(share) / s.search_bins
    mic.lost = _LOST_PACE * larger(total(coherent) / s.search_bins - _LOST_FROM, 0.0)
    mic.explained = settle(now + kept(s, MEMORY_SECONDS) * (mic.explained - now))
