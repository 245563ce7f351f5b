"""Find out where the error holds an echo that is not yet cancelled.

For each part and bin, the error's phase against the output's is summed over half a second. An
echo keeps its phase, so its sum grows. But a vowel or a held note resembles its own past too.
Two things tell them apart:

- The output is shifted, so the talker's own likeness turns at the shift's pace. It builds up in a
  second sum that turns with it, and an echo does not. Vibrato spreads to both sides of that pace,
  so a third sum, at twice the pace, shows how much of it the first one has.
- An echo arrives: the parts before it hold nothing. A sound's likeness to itself only fades.

Evidence sets a floor under the variance, and nothing else raises it from zero. So without a loop
nothing is learnt and nothing is subtracted, and a loop is learnt only from its delay on.
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.fft import times
from audiofx.dsp.maths import larger, smaller, sqrt
from audiofx.dsp.spectra import FAINT, analyse, cross, dot, get, most, nth, put, synthesise
from audiofx.dsp.vector32 import load, root, splat, store, total, where_below
from audiofx.effects.anti_feedback.hiss import measure_hiss
from audiofx.effects.anti_feedback.level import holding, surging
from audiofx.effects.anti_feedback.parts import analyse_hop, band_of, feed_of, kept
from audiofx.effects.anti_feedback.shifter import carrier
from audiofx.native.toolkit import advance, f32, f64, inline, kernel

_MEMORY_SECONDS = 0.5
_LEAKAGE = 0.003  # bins this far under the mean hold mostly what leaks from others
_EDGES = 0.02  # the same for the output's spectra, which have no window
_SLOWEST_SHIFT_HZ, _USUAL_SHIFT_HZ = 2.0, 4.0
_VOICED_HZ = 2500.0  # below this, a vowel passes for an early echo unless it is shifted
_CERTAIN = 3.03  # a band's mean score times √bins; chance gives it a deviation of about 0.6
_ELSEWHERE = 0.3  # of a band's floor, for the bins outside it
_TAIL_SECONDS = 0.06  # of the energy of a room with a reverberation time of 0.8 s
_FEW_BINS = 10.0
# The squared coherence that gives away a howl at one frequency. A choir reaches 0.06 by chance.
_HOWLING = 0.12


@inline
def note_shift(s: Any) -> None:
    """Once a block. The sums need time to forget what they took in without the shift."""
    left = larger(s.unshifted - s.block / s.rate, 0.0)
    shifted = s.shift_hz >= _SLOWEST_SHIFT_HZ
    s.unshifted = left if shifted else 5 * _MEMORY_SECONDS
    s.turn += (s.shift_hz if shifted else _USUAL_SHIFT_HZ) * s.block / s.rate
    s.turn -= int(s.turn)


@kernel
def listen(s: Any, mic: Any, found: bool) -> None:
    """A hop of the error through a window, each bin's share of its power, and its credit."""
    size, bins, share, tilt = s.hop, f32(mic.tapered_bins), f32(mic.share), f32(s.tilt)
    analyse_hop(s, mic.error, True, bins)
    emphasised = plain = splat(FAINT)
    for k in range(0, size, GROUP):
        power = dot(get(bins, size, k), get(bins, size, k))
        emphasised, plain = emphasised + power, plain + power * load(tilt, k)
    energy, whole, focus = total(emphasised), total(plain), splat(0.0)
    measure_hiss(s, mic, energy / (size * size), found)
    floor = _LEAKAGE * energy / size + FAINT
    for k in range(0, size, GROUP):
        power = dot(get(bins, size, k), get(bins, size, k))
        store(share, k, power * load(tilt, k) / whole)
        store(f32(mic.tapered_power), k, power + floor)
        focus += ((power + floor) / energy) * ((power + floor) / energy)
    # Without the shift, a note that repeats its vibrato passes for an echo. A howl is steady too,
    # but it has grown, or has few partials.
    singing = holding(mic) and total(focus) * _FEW_BINS < 1
    mic.credit = 0.0 if singing and s.unshifted > 0 and not found else 1.0


@inline
def _add(sums: Any, size: int, k: int, keep: Any, phase: Any) -> Any:
    """Returns the new sum's power."""
    real, imaginary = get(sums, size, k)
    value = keep * real + phase[0] + FAINT, keep * imaginary + phase[1] + FAINT
    put(sums, size, k, value)
    return dot(value, value)


@inline
def _edges(s: Any, feed: Any) -> float:
    """A power that hides the ends of a spectrum's frame, which would pass for a dropout's cause."""
    energy = splat(0.0)
    for k in range(0, 2 * s.hop, GROUP):
        energy += load(feed, k) * load(feed, k)
    return float(_EDGES * total(energy) / s.hop)


@kernel
def _gather(s: Any, mic: Any, path: Any, part: int, shifted: bool) -> float:
    """Score each group by both tests, from −1 to 1 a bin, and leave each bin's excess in `spare`.

    Returns the excess of the bins that hold the power, as a squared coherence.
    """
    size, keep, scores = s.hop, kept(s, _MEMORY_SECONDS), f64(s.scores)
    cosine, sine = carrier(s.turn)
    once = splat(cosine), splat(sine)
    twice = times(once, once)
    full = 1 / (1 - keep) ** 2
    still, turning = nth(path.still, size, part), nth(path.turning, size, part)
    mirrored, feed = nth(path.mirrored, size, part), feed_of(s, path, part)
    # Nothing is earlier than the first parts. A later one must do, which every onset leads a bit.
    # Without the shift, the very first has lost half of its sum to `_drop_the_future`.
    other = nth(path.still, size, max(part - 2, 0 if shifted else 1) if part >= 2 else part + 4)
    caution = 2.0 if part >= 2 else 0.09 * full
    variance, weight = advance(f32(path.variance), part * size), f32(mic.weight)
    loudest, credit = splat(0.0), mic.credit
    # Without the shift there is too little evidence to spare any.
    floor = FAINT + _edges(s, feed) if shifted and not path.found else FAINT
    for k in range(0, size, GROUP):
        x = get(feed, size, k)
        power = dot(x, x) + floor
        real, imaginary = cross(x, get(f32(mic.tapered_bins), size, k))
        scale = credit / root(power * load(f32(mic.tapered_power), k))
        phase = real * scale, imaginary * scale
        # What the filter takes in now is no longer evidence against it.
        unlearnt = keep * (1.0 - 0.5 * load(variance, k) * load(weight, k) * power)
        echo = _add(still, size, k, unlearnt, phase)
        own = _add(turning, size, k, unlearnt, times(phase, once))
        vibrato = _add(mirrored, size, k, unlearnt, times(phase, twice))
        before = dot(get(other, size, k), get(other, size, k))
        scores[2 * (k // GROUP)] = total((echo - own) / (echo + own + 2.0))
        scores[2 * (k // GROUP) + 1] = total((echo - before) / (echo + before + caution))
        excess = (echo - 2.0 * most(own, vibrato)) * (1 / full)
        store(f32(s.spare), k, excess)
        loudest += excess * load(f32(mic.share), k)
    return float(total(loudest))


@kernel
def _judge_bands(s: Any, mic: Any, path: Any, early: bool, shifted: bool) -> None:
    """Raise `floors` to the loop gain, in power, that this part is shown to have."""
    scores, floors, groups = f64(s.scores), f64(path.floors), s.hop // GROUP
    fading = kept(s, _TAIL_SECONDS)
    for group in range(groups):
        floors[group] *= fading
    for i in range(s.band_count):
        band = band_of(s, i)
        if early and not shifted and band.start * s.rate < 2 * groups * _VOICED_HZ:
            continue
        steady = arriving = 0.0
        for group in range(band.start, band.end):
            steady, arriving = steady + scores[2 * group], arriving + scores[2 * group + 1]
        bins = float(GROUP * (band.end - band.start))
        score = (steady if early and shifted else smaller(steady, arriving)) / bins
        if score * sqrt(bins) > _CERTAIN:
            mic.alarmed = path.found = 1
            # The score is about a third of the sum's excess over chance, until it nears 1.
            loop = 2.25 * score / (1.1 - score) * s.seconds / _MEMORY_SECONDS
            for group in range(groups):
                inside = band.start <= group < band.end
                floors[group] = larger(floors[group], loop if inside else _ELSEWHERE * loop)


@kernel
def _drop_the_future(s: Any, sums: Any) -> None:
    """The first part's sums also show that the error is about to become the output."""
    work = f64(s.work)
    synthesise(s.transform, sums, s.hop)
    for n in range(s.hop):
        work[n], work[s.hop + n] = work[n] * (1 / s.hop), 0.0
    analyse(s.transform, sums, s.hop)


@kernel
def weigh(s: Any, mic: Any, path: Any, part: int) -> None:
    """Take in a hop for one part, and leave in `spare` the least loop gain that each bin has."""
    shifted = s.unshifted == 0
    if part == 0 and not shifted:
        _drop_the_future(s, f32(path.still))
    # Without the shift, only its growth tells a howl at one frequency from a held note.
    howling = _gather(s, mic, path, part, shifted) > _HOWLING and (shifted or surging(mic))
    _judge_bands(s, mic, path, part < 2, shifted)
    if howling:
        mic.alarmed = path.found = 1
    loop, floors = f32(s.spare), f64(path.floors)
    for k in range(0, s.hop, GROUP):
        excess = load(loop, k)
        narrow = where_below(excess, _HOWLING, 0.0, excess * (0.1 if howling else 0.0))
        store(loop, k, most(narrow, floors[k // GROUP]))
