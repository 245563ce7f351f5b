"""What the network is told of each band, and the cues by which its advice reaches each bin.

All are ratios of powers, so that neither a volume nor the sample rate matters. A change here, or
to the filter's behaviour, calls for training the network again.
"""

from typing import Any

from llvmlite import ir

from audiofx.dsp.bins import GROUP
from audiofx.dsp.maths import larger, smaller
from audiofx.dsp.simd import I32, emit
from audiofx.dsp.spectra import FAINT, clear, dot, get, least, most
from audiofx.dsp.vector32 import FLOATS, load, root, splat, store, total, where_below
from audiofx.effects.echo_cancel.parts import filter_of, item
from audiofx.effects.echo_cancel.records import BANDS, POWERS
from audiofx.native.toolkit import advance, f32, inline, intrinsic, kernel

_TAIL = 0.8  # of the echo's power that a hop leaves, in a room that reverberates for 0.4 s
_FADING = 0.0002  # of the loudest so far, each hop; all steps are in units of `_level`
_NOISE_RISE, _LEAK_STEP, _LEAK_QUANTILE = 0.0008, 0.008, 0.25
_WIDEST = 4.0


@intrinsic
def _bits(_typing: Any, value: Any) -> Any:
    """Each lane's bits as a whole number, which is a logarithm in straight pieces."""

    def body(builder: Any, v: Any) -> Any:
        return builder.sitofp(builder.bitcast(v, ir.VectorType(I32, FLOATS.lanes)), FLOATS.llvm)

    return emit(FLOATS.type(FLOATS.type), body)


@inline
def _level(power: Any) -> Any:
    """In units of 15 dB, from 0 for a power of 2⁻¹²⁷ up."""
    return _bits(power + FAINT) * (0.2 / 2**23)


@inline
def _limited(value: Any) -> Any:
    return least(most(value, -_WIDEST), _WIDEST)


@inline
def of_bins(s: Any, group: Any, k: int, bands: Any) -> Any:
    """Interpolate a value for each band."""
    value = splat(0.0)
    for band in range(group.first_band, group.last_band + 1):
        value += load(f32(s.band_shares), band * s.bins + k) * bands[band]
    return value


@kernel
def _band_powers(s: Any, mic: Any) -> Any:
    means = f32(s.powers)
    sums = advance(means, POWERS * BANDS)
    clear(sums, POWERS * BANDS * GROUP)
    for k in range(0, s.bent_bins, GROUP):
        group, heard = filter_of(mic, k // GROUP), get(f32(mic.heard_bins), s.bins, k)
        echo, error = get(f32(mic.echo_bins), s.bins, k), get(f32(mic.error_bins), s.bins, k)
        feed, ours, theirs = item(group.feeds, 1), dot(error, error), dot(echo, echo)
        alike = root(ours + FAINT) * root(theirs + FAINT)
        doubt, tail = load(f32(mic.doubt), k), load(f32(mic.tail), k)
        powers = ours, dot(heard, heard), theirs, doubt, tail, dot(feed, feed), alike
        for band in range(group.first_band, group.last_band + 1):
            share = load(f32(s.band_shares), band * s.bins + k)
            for i in range(POWERS):
                at = GROUP * (i * BANDS + band)
                store(sums, at, load(sums, at) + share * powers[i])
    for i in range(POWERS * BANDS):
        means[i] = total(load(sums, GROUP * i)) * f32(s.band_scales)[i % BANDS] + FAINT
    return means


@inline
def _loudest(before: float, powers: Any) -> float:
    return larger(total(_level(splat(total(powers)))) / BANDS, before - _FADING)


@kernel
def _describe_bands(s: Any, mic: Any, means: Any) -> None:
    ours, heard, theirs = load(means, 0), load(means, BANDS), load(means, 2 * BANDS)
    feed, scale = load(means, 5 * BANDS), 1.0 / (root(ours) * root(theirs))
    error, echo, tail = _level(ours), _level(theirs), _level(load(means, 4 * BANDS))
    mic.loudest_echo = _loudest(mic.loudest_echo, theirs)
    mic.loudest_feed = _loudest(mic.loudest_feed, feed)

    # The error's last level, its lowest, and how much of the echo it has when the talker is quiet.
    history, fresh = f32(mic.history), mic.age == 0
    before = error if fresh else load(history, 0)
    noise = least(0.5 * (error + before), (before if fresh else load(history, BANDS)) + _NOISE_RISE)
    leak = splat(-0.5) if fresh else load(history, 2 * BANDS)
    step = _LEAK_STEP * where_below(error - tail, leak, _LEAK_QUANTILE - 1, _LEAK_QUANTILE)
    leak = _limited(leak + where_below(tail, noise + 1.0, 0.0, step))
    store(history, 0, error)
    store(history, BANDS, noise)
    store(history, 2 * BANDS, leak)

    features = (
        _level(heard) - error,
        echo - error,
        _level(load(means, 3 * BANDS)) - error,
        tail - error,
        leak,
        error - noise,
        3.0 * (error - before),
        error - mic.loudest_echo + 2.0,
        echo - mic.loudest_echo + 2.0,
        _level(feed) - mic.loudest_feed + 2.0,
        (heard - ours - theirs) * scale,  # twice the correlation of the error and the echo
        4.0 * load(means, 6 * BANDS) * scale - 3.0,
        splat(mic.present / 5 - 1),
        splat((mic.score - mic.present) / 3),
        splat(1 - smaller(mic.age, 1.0)),
    )
    for i in range(len(features)):
        store(f32(mic.features), BANDS * i, _limited(features[i]))


@kernel
def describe(s: Any, mic: Any) -> None:
    """Fill in `features` and `cues`."""
    bins, cues = s.bins, f32(mic.cues)
    for k in range(0, bins, GROUP):
        echo = get(f32(mic.echo_bins), bins, k)
        store(f32(mic.tail), k, most(dot(echo, echo), _TAIL * load(f32(mic.tail), k)) + FAINT)
    means = _band_powers(s, mic)
    _describe_bands(s, mic, means)
    for k in range(0, bins, GROUP):
        error = get(f32(mic.error_bins), bins, k)
        level = _level(dot(error, error))
        # Above the bands, a group of bins is its own band.
        around = splat(total(dot(error, error)) / GROUP)
        if k < s.bent_bins:
            around = of_bins(s, filter_of(mic, k // GROUP), k, means)
        others = load(f32(mic.doubt), k), load(f32(mic.tail), k), load(f32(mic.noise), k), around
        for i in range(len(others)):
            store(cues, i * bins + k, _limited(level - _level(others[i])))
