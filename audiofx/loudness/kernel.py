"""One pass over interleaved audio: K-weighted power for each hop, and the peaks."""

from typing import Any

from audiofx.dsp.biquads import filter_pair
from audiofx.dsp.bs1770 import MOST_OVERSHOOT, PAIR_MEMORY, REACH
from audiofx.dsp.fir import row
from audiofx.dsp.maths import larger, log2, smaller
from audiofx.dsp.sizes import LANES
from audiofx.dsp.true_peak import keep_history, true_peaks
from audiofx.dsp.vector import load, magnitude, splat, store, total, where_below
from audiofx.loudness import records
from audiofx.native.toolkit import advance, export, f64, inline, kernel, view_as

_meter = view_as(records.METER)

_TILE = 512
_HUGE = 1e100  # so that sums of squares stay finite


@kernel
def _largest(values: Any, count: int) -> float:
    """Of the magnitudes in a row, whose slack it overwrites."""
    store(values, count, splat(0.0))
    most = splat(0.0)
    for n in range(0, count, LANES):
        size = magnitude(load(values, n))
        most = where_below(most, size, size, most)
    store(values, count, most)
    result = 0.0
    for lane in range(LANES):
        result = larger(values[count + lane], result)
    return result


@inline
def _energy(values: Any, count: int) -> Any:
    store(values, count, splat(0.0))
    sums = splat(0.0)
    for n in range(0, count, LANES):
        sums += load(values, n) * load(values, n)
    return total(sums)


@inline
def _add_channel(m: Any, audio: Any, frames: int, channel: int) -> None:
    samples, result, spare = row(m.scratch, 0), row(m.scratch, 1), row(m.scratch, 2)
    memory = advance(f64(m.memories), channel * records.CHANNEL_MEMORY)
    stride, nonfinite = m.channels, 0
    for n in range(frames):
        x = audio[n * stride + channel]
        finite = x - x == 0
        samples[n] = smaller(larger(x, -_HUGE), _HUGE) if finite else 0.0
        nonfinite += not finite
    m.nonfinite += nonfinite
    keep_history(advance(memory, PAIR_MEMORY), 2 * REACH, samples, frames)
    peak = _largest(advance(samples, -2 * REACH), frames + 2 * REACH)
    m.peak = larger(peak, m.peak)
    filter_pair(f64(m.weighting), memory, samples, 1, result, frames)
    m.energy += f64(m.weights)[channel] * _energy(result, frames)
    if m.taps and MOST_OVERSHOOT * peak > m.true_peak:
        true_peaks(f64(m.taps), samples, frames, result, spare)
        m.true_peak = larger(_largest(result, frames), m.true_peak)


@kernel
def _power_of_last(m: Any, hops: int) -> float:
    energy = 0.0
    for i in range(max(m.hops - hops, 0), m.hops):
        energy += m.recent[i % records.SHORT_TERM_HOPS]
    return float(energy / (hops * m.hop_frames))


@kernel
def _count(bins: Any, power: float) -> None:
    place = (log2(power) - records.LOWEST_OCTAVE) * records.BINS_AN_OCTAVE
    if place >= 0:
        index = min(int(place), records.BINS - 1)
        bins[2 * index] += 1
        bins[2 * index + 1] += power


@inline
def _end_hop(m: Any) -> None:
    m.recent[m.hops % records.SHORT_TERM_HOPS] = m.energy
    m.hops += 1
    m.energy, m.filled = 0.0, 0
    m.momentary = _power_of_last(m, records.MOMENTARY_HOPS)
    m.short_term = _power_of_last(m, records.SHORT_TERM_HOPS)
    if m.hops >= records.MOMENTARY_HOPS:
        _count(f64(m.momentary_bins), m.momentary)
    if m.hops >= records.SHORT_TERM_HOPS:
        _count(f64(m.short_term_bins), m.short_term)


@export
def add(meter: int, audio: int, frames: int) -> int:
    m, done = _meter(meter), 0
    while done < frames:
        count = min(frames - done, m.hop_frames - m.filled, _TILE)
        for channel in range(m.channels):
            _add_channel(m, advance(f64(audio), done * m.channels), count, channel)
        done += count
        m.filled += count
        if m.filled == m.hop_frames:
            _end_hop(m)
    return 0
