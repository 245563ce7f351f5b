"""Learn the room: a Kalman filter for each part and bin (Enzner and Vary, 2006).

With X the output's spectra, E the error's, P the variances and R the power of the talker,

    weight = 1 / (Σ P·|X|² + 2R)        taps += P·weight·X*·E        P ×= 1 − P·weight·|X|²/2

R is the error's own power in that very hop. So it learns most in the talker's pauses and between
the harmonics, where the room rings on alone.
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger
from audiofx.dsp.spectra import (
    FAINT,
    analyse,
    clear,
    cross,
    dot,
    follow,
    get,
    least,
    most,
    put,
    smooth,
    synthesise,
)
from audiofx.dsp.vector32 import load, magnitude, splat, store, total, where_below
from audiofx.effects.anti_feedback.echo import refresh
from audiofx.effects.anti_feedback.parts import analyse_hop, feed_of, kept, path_of
from audiofx.effects.anti_feedback.records import EMPHASIS
from audiofx.native.toolkit import advance, f32, f64, i64, inline, kernel

_NOISE_SECONDS, _AVERAGE_SECONDS = 0.005, 0.3
_TAIL_SECONDS = 0.05
_DRIFT, _MOST_DRIFT = 0.003, 0.03  # of a room's energy that changes in a second, and unheard
_NEGLIGIBLE, _LARGEST = 1e-17, 1e8  # variances


@kernel
def remember(s: Any, path: Any) -> None:
    """The emphasised spectrum of the last two hops of output."""
    work, feed, start, mask = f64(s.work), f64(path.feed), s.clock - 2 * s.hop, 4 * s.hop - 1
    for n in range(2 * s.hop):
        work[n] = feed[(start + n) & mask] - EMPHASIS * feed[(start + n - 1) & mask]
    analyse(s.transform, feed_of(s, path, 0), s.hop)


@kernel
def _measure_error(s: Any, mic: Any) -> None:
    size, bins, power = s.hop, f32(mic.error_bins), f32(s.spare)
    analyse_hop(s, mic.error, False, bins)
    for k in range(0, size, GROUP):
        store(power, k, dot(get(bins, size, k), get(bins, size, k)) + FAINT)
    smooth(power, size, 0.7)
    briefly, longer = kept(s, _NOISE_SECONDS), kept(s, _AVERAGE_SECONDS)
    for k in range(0, size, GROUP):
        follow(f32(mic.noise), k, load(power, k), briefly)
        follow(f32(mic.average), k, load(power, k), longer)
        follow(f32(mic.sent), k, load(power, k) * (mic.gain * mic.gain), longer)


@kernel
def forward_gain(s: Any, path: Any, source: int, gain: Any) -> None:
    """The power gain from a spectrum of the error to the output, which is twice as long."""
    for k in range(0, s.hop, GROUP):
        store(gain, k, load(f32(path.power), k) / (2.0 * load(f32(source), k)))
    smooth(gain, s.hop, 0.1)


@kernel
def _measure_path(s: Any, mic: Any, path: Any) -> None:
    """The chain's gain in each bin, and the room's colour: its gain over its mean gain."""
    size, feed, longer = s.hop, feed_of(s, path, 0), kept(s, _AVERAGE_SECONDS)
    for k in range(0, size, GROUP):
        follow(f32(path.power), k, dot(get(feed, size, k), get(feed, size, k)) + FAINT, longer)
    if not path.found:
        return
    colour, short, coarse = f32(path.colour), f32(path.short_colour), i64(s.coarse)
    whole = splat(_NEGLIGIBLE)
    for k in range(0, s.block, GROUP):
        whole += load(short, k)
    scale = s.block / total(whole)
    for k in range(size):
        colour[k] = scale * short[coarse[k]] + 1e-6
    smooth(colour, size, 0.2)
    clear(short, s.block)


@kernel
def prepare(s: Any, mic: Any) -> None:
    """What all parts need for this hop."""
    size, expected, trust = s.hop, f32(mic.weight), f32(mic.trust)
    _measure_error(s, mic)
    clear(expected, size)
    for i in range(mic.path_count):
        path = path_of(mic, i)
        if not path.learning:
            continue
        _measure_path(s, mic, path)
        forward_gain(s, path, mic.average, f32(path.forward))
        clear(f32(path.summed), size)
        clear(f64(path.floors), size // GROUP)
        path.profile = 0.0
        for part in range(s.parts if path.found else 0):
            feed, variance = feed_of(s, path, part), advance(f32(path.variance), part * size)
            for k in range(0, size, GROUP):
                power = dot(get(feed, size, k), get(feed, size, k))
                store(expected, k, load(expected, k) + load(variance, k) * power)
    for k in range(0, size, GROUP):
        mistakes, noise = load(expected, k), load(f32(mic.noise), k)
        store(trust, k, (mistakes - 2.0 * noise) / (mistakes + 2.0 * noise))
        store(f32(mic.weight), k, 1.0 / (mistakes + 2.0 * noise))
    # An error smaller than the variances predict proves them too large.
    smooth(trust, size, 0.06)
    for k in range(0, size, GROUP):
        store(trust, k, 1.0 - 0.3 * most(load(trust, k), 0.0))


@kernel
def _step(s: Any, mic: Any, path: Any, part: int) -> Any:
    """Leave the change of the taps in `spectrum`. Returns the sum of the variances that made it."""
    size, feed, energies = s.hop, feed_of(s, path, part), f64(path.energies)
    variance, summed = advance(f32(path.variance), part * size), f32(path.summed)
    # A change may come wherever there is sound now, later than that, or a little earlier.
    nearby = larger(energies[part], 0.1 * energies[part + 1])
    path.profile = larger(nearby, path.profile * kept(s, _TAIL_SECONDS))
    drift, growth, lost = _DRIFT * s.seconds, mic.growth, mic.lost
    # Evidence of noise in the taps must not add to that noise.
    belief, before = 1 - mic.suspect**4, splat(0.0)
    for k in range(0, size, GROUP):
        x, p = get(feed, size, k), load(variance, k)
        before += p
        gain = p * load(f32(mic.weight), k)
        real, imaginary = cross(x, get(f32(mic.error_bins), size, k))
        put(f32(s.spectrum), size, k, (gain * real, gain * imaginary))
        p *= (1.0 - 0.5 * gain * dot(x, x)) * load(f32(mic.trust), k) * growth
        room = path.profile * load(f32(path.colour), k)
        p = most(p, least(p + drift * room, _MOST_DRIFT * room))
        shown = belief * load(f32(s.spare), k) / (load(f32(path.forward), k) + 1e-9)
        p = least(most(p, most(lost * room, shown)), _LARGEST)
        p = where_below(p, _NEGLIGIBLE, 0.0, p)
        store(variance, k, p)
        store(summed, k, load(summed, k) + p)
    return total(before)


@inline
def _slipped(taps: Any, n: int, slip: float) -> Any:
    """A fraction of a frame later, by Taylor's series. Its 0.5 is raised, to amplify nothing."""
    before, here, after = load(taps, n - 1), load(taps, n), load(taps, n + 1)
    second, third = load(taps, n + 2) - load(taps, n - 2), load(taps, n + 3) - load(taps, n - 3)
    slope = 0.75 * (after - before) - 0.15 * second + third * (1 / 60)
    return here - slip * slope + 0.55 * slip * slip * (after + before - 2.0 * here)


@kernel
def update(s: Any, mic: Any, path: Any, part: int) -> None:
    """Learn one part, after `evidence.weigh`."""
    if not _step(s, mic, path, part) > 0:
        return
    # Only the first half of the change is a filter of this part's length.
    synthesise(s.transform, f32(s.spectrum), s.hop)
    size, change, scale, slip, new = s.hop, f64(s.work), mic.scale, mic.slip, f32(s.spectrum)
    taps, energy = advance(f32(path.taps), part * size), splat(0.0)
    for n in range(0, size, GROUP):
        store(new, n, scale * _slipped(taps, n, slip) + load(change, n) * (1 / size))
    for n in range(0, size, GROUP):
        values = where_below(magnitude(load(new, n)), FAINT, 0.0, load(new, n))
        store(taps, n, values)
        energy += values * values
    f64(path.energies)[part] = total(energy)
    refresh(s, path, part)
