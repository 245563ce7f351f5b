"""One pass over interleaved audio: K-weighted power for each hop, and the peaks."""

from typing import Any

from audiofx.dsp.biquads import filter_pair
from audiofx.dsp.bs1770 import MOST_OVERSHOOT, PAIR_MEMORY, REACH
from audiofx.dsp.fir import row
from audiofx.dsp.maths import larger, log2, smaller, sqrt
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
def _sum_of_squares(values: Any, start: int, end: int) -> float:
    sums, whole = splat(0.0), end - (end - start) % LANES
    for n in range(start, whole, LANES):
        sums += load(values, n) * load(values, n)
    result = float(total(sums))
    for n in range(whole, end):
        result += values[n] * values[n]
    return result


@kernel
def _outline(m: Any, weighted: Any, weight: float, is_loud: bool, frames: int) -> None:
    """Add one channel of a tile to its cells. In a quiet tile, samples stand for true peaks."""
    peaks, top = row(m.scratch, 2), row(m.scratch, 3)
    if not is_loud:
        peaks = advance(row(m.scratch, 0), -REACH)
    cell, start = advance(f64(m.cells), 2 * m.cell), 0
    while start < frames:
        end = min(start + records.CELL - (m.filled + start) % records.CELL, frames)
        peak = 0.0
        for n in range(start, end):
            peak = larger(abs(peaks[n]), peak)
        if is_loud:
            peak += sqrt(_sum_of_squares(top, start, end) / (end - start))
        cell[0] = larger(peak, cell[0])
        cell[1] += weight * _sum_of_squares(weighted, start, end)
        cell, start = advance(cell, 2), end


@inline
def _add_channel(m: Any, audio: Any, frames: int, channel: int) -> None:
    samples, weighted = row(m.scratch, 0), row(m.scratch, 1)
    peaks, top = row(m.scratch, 2), row(m.scratch, 3)
    memory = advance(f64(m.memories), channel * records.CHANNEL_MEMORY)
    stride, weight, nonfinite = m.channels, f64(m.weights)[channel], 0
    for n in range(frames):
        x = audio[n * stride + channel]
        finite = x - x == 0
        samples[n] = smaller(larger(x, -_HUGE), _HUGE) if finite else 0.0
        nonfinite += not finite
    m.nonfinite += nonfinite
    keep_history(advance(memory, PAIR_MEMORY), 2 * REACH, samples, frames)
    peak = _largest(advance(samples, -2 * REACH), frames + 2 * REACH)
    m.peak = larger(peak, m.peak)
    filter_pair(f64(m.weighting), memory, samples, 1, weighted, frames)
    m.energy += weight * _sum_of_squares(weighted, 0, frames)
    is_loud = m.taps != 0 and MOST_OVERSHOOT * peak > m.true_peak
    if is_loud:
        true_peaks(f64(m.taps), samples, frames, peaks, top)
        m.true_peak = larger(_largest(peaks, frames), m.true_peak)
    if m.cells:
        _outline(m, weighted, weight, is_loud, frames)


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
    m.cell += m.filled % records.CELL != 0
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
        m.cell += (m.filled % records.CELL + count) // records.CELL
        m.filled += count
        if m.filled == m.hop_frames:
            _end_hop(m)
    return 0
