"""Learn the room: in each bin, a Kalman filter over the last frames that were played.

With x those frames, h the response, P its covariance and R the power of the near talker,

    error = heard − hᵀx        g = P·x*        doubt = xᵀg
    h += g · error / (doubt + R)               P −= g·gᴴ / (doubt + R)

The whole covariance lets it learn within a word, although neighbouring frames and the two
loudspeakers are much alike. P is Hermitian, so only its lower half is kept. Its change waits for
the next hop, which has to read it anyway.
"""

from typing import Any

from audiofx.dsp.bins import GROUP
from audiofx.dsp.fft import times
from audiofx.dsp.spectra import FAINT, clear, dot, follow, get, least, most, put
from audiofx.dsp.vector32 import load, root, splat, store, total, where_below
from audiofx.effects.echo_cancel.frames import rotation
from audiofx.effects.echo_cancel.parts import add_cross, add_times, item, plus, scaled, set_item
from audiofx.effects.echo_cancel.records import BEND_TAPS, BENDS
from audiofx.native.toolkit import f32, inline, kernel

PEAK_TAP, _DECAY = 2, 0.4
_NOISE_KEPT = 0.8
_OVERLAPPING = 2.0  # frames share their noise, so each is worth less than it seems
# What a hop adds to a tap's variance: of its power, of an unknown room's, and of its trend's. The
# trend is the sum of its last changes, which point one way when the room has changed.
_WANDER, _NEWCOMER, _TREND, _TREND_KEPT = 1e-4, 1e-7, 0.3, 0.9
_MOST_OF_ROOM, _MOST_OF_PRIOR = 0.4, 0.003  # to which a variance grows


@inline
def _expected(group: Any, tap: int) -> float:
    """The share of an unknown room's energy that a tap is taken to have."""
    age = tap if tap < group.taps else tap - group.taps
    late = max(age - PEAK_TAP, 0) * _DECAY
    return (0.3 if age == 0 else 1.0) / (1 + late * late)


@kernel
def _doubt_all(mic: Any, group: Any) -> None:
    count = group.taps + group.side_taps
    clear(f32(group.change), 2 * GROUP * count)
    clear(f32(group.covariance), GROUP * count * (count + 1))
    for i in range(count):
        variance = splat(mic.prior * _expected(group, i))
        set_item(group.covariance, i * (i + 3) // 2, (variance, splat(0.0)))


@kernel
def forget(mic: Any, group: Any) -> None:
    count = group.taps + group.side_taps
    for row in group.feeds, group.response, group.trend:
        clear(f32(row), 2 * GROUP * count)
    clear(f32(group.bends), 2 * GROUP * BENDS * BEND_TAPS * group.bent)
    _doubt_all(mic, group)


@kernel
def feed(s: Any, mic: Any, group: Any, k: int) -> None:
    """Take in the latest frame that was played."""
    feeds = group.feeds
    for i in range(group.taps + mic.stereo * group.side_taps - 1, 0, -1):
        set_item(feeds, i, item(feeds, i - 1))
    set_item(feeds, 0, get(f32(mic.mid), s.bins, k))
    if mic.stereo:
        set_item(feeds, group.taps, get(f32(mic.side), s.bins, k))


@kernel
def _sweep(group: Any, count: int, gains: int) -> None:
    """Finish the last hop's change of P, and leave P·x* in `gains`."""
    covariance, feeds, change, at = group.covariance, group.feeds, group.change, 0
    for i in range(count):
        x, down = item(feeds, i), scaled(item(change, i), -1.0)
        gain = splat(0.0), splat(0.0)
        for j in range(i):
            p = add_cross(item(covariance, at + j), item(change, j), down)
            set_item(covariance, at + j, p)
            gain = add_cross(gain, item(feeds, j), p)
            real, imaginary = item(gains, j)
            set_item(
                gains, j, (real + p[0] * x[0] - p[1] * x[1], imaginary - p[0] * x[1] - p[1] * x[0])
            )
        at += i + 1
        variance = item(covariance, at - 1)[0] - dot(down, down)
        store(f32(covariance), 2 * GROUP * (at - 1), variance)
        set_item(gains, i, (gain[0] + variance * x[0], gain[1] - variance * x[1]))


@inline
def _update(group: Any, count: int, gains: int, step: Any, size: Any, unknown: Any) -> None:
    """`unknown` is the variance that a whole room gains in this hop, and the most that it has."""
    variances, (wander, ceiling) = f32(group.covariance), unknown
    for i in range(count):
        gain, h = item(gains, i), item(group.response, i)
        change = times(gain, step)
        trend = plus(scaled(item(group.trend, i), _TREND_KEPT), plus(change, (FAINT, FAINT)))
        set_item(group.trend, i, trend)
        set_item(group.response, i, plus(h, change))
        set_item(group.change, i, scaled(gain, size))
        at, share = GROUP * i * (i + 3), _expected(group, i)
        growth = _WANDER * dot(h, h) + share * wander + _TREND * dot(trend, trend)
        variance = load(variances, at)
        store(variances, at, most(variance, least(variance + growth, share * ceiling)))


@kernel
def learn(s: Any, mic: Any, group: Any, k: int) -> Any:
    """Cancel a group of bins, and learn from what is left. Returns each bin's weight."""
    count, gains = group.taps + mic.stereo * group.side_taps, s.column
    _sweep(group, count, gains)
    turn = scaled(rotation(load(f32(s.angles), k) * mic.slip), mic.scale)
    echo = splat(0.0), splat(0.0)
    doubt = apart = energy = splat(0.0)
    played = splat(FAINT)
    for i in range(count):
        x, gain, h = item(group.feeds, i), item(gains, i), times(item(group.response, i), turn)
        set_item(group.response, i, h)
        echo, energy = add_times(echo, h, x), energy + dot(h, h)
        played += _expected(group, i) * dot(x, x)
        doubt += x[0] * gain[0] - x[1] * gain[1]
        apart += item(group.covariance, i * (i + 3) // 2)[0] * dot(x, x)
    heard = get(f32(mic.heard_bins), s.bins, k)
    error = heard[0] - echo[0], heard[1] - echo[1]
    put(f32(mic.echo_bins), s.bins, k, echo)
    put(f32(mic.error_bins), s.bins, k, error)
    store(f32(mic.doubt), k, most(doubt, 0.0))
    if total(where_below(-1e-4 * most(apart, 0.0) - FAINT, doubt, 0.0, 1.0)) > 0:
        _doubt_all(mic, group)  # rounding has left a covariance that is none
        return splat(0.0)
    noise = follow(f32(mic.noise), k, dot(error, error) + FAINT, _NOISE_KEPT)
    # The last term keeps the covariance within what float32 can hold.
    weight = 1.0 / (most(doubt, 0.0) + _OVERLAPPING * noise + 1e-3 * most(apart, 0.0))
    wander = _NEWCOMER * mic.prior + mic.lost * noise / played
    ceiling = _MOST_OF_ROOM * (energy + total(energy) / GROUP) + _MOST_OF_PRIOR * mic.prior
    _update(group, count, gains, scaled(error, weight), root(weight), (wander, ceiling))
    return weight
