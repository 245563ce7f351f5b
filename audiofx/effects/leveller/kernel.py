"""Measure each hop, glide to the gain that `control` wants, and guard against what is sudden."""

from typing import Any

from audiofx.dsp.biquads import filter_pair
from audiofx.dsp.bs1770 import PAIR_MEMORY
from audiofx.dsp.envelope import apply_gains
from audiofx.dsp.fir import row
from audiofx.dsp.maths import larger, settle, smaller, sqrt
from audiofx.dsp.speech.detector import listen
from audiofx.effects.leveller.control import gain_after_hop, most_level, power_of
from audiofx.effects.leveller.records import CHANNEL_MEMORY, SETTINGS, STATE
from audiofx.effects.leveller.syllables import keep_voice
from audiofx.native.toolkit import advance, export, f64, inline, view_as

_settings, _state = view_as(SETTINGS), view_as(STATE)

_MOST_POWER = 1e12
_SPIKE_DB = 22.0  # the most that a single sample may be over the target
_CHANNEL_DECAY = 0.98  # a hop


@inline
def _measure(s: Any, audio: Any, frames: int, channels: int, powers: Any, spare: Any) -> None:
    for n in range(frames):
        powers[n] = 0.0
    for c in range(channels):
        memory = advance(f64(s.memories), c * CHANNEL_MEMORY)
        filter_pair(f64(s.weighting), memory, advance(audio, c), channels, spare, frames)
        energy = memory[PAIR_MEMORY]
        for n in range(frames):
            power = smaller(spare[n] * spare[n], _MOST_POWER)
            powers[n] += power
            energy += power
        memory[PAIR_MEMORY] = energy
    # One channel, since a mix of them could cancel.
    voice = advance(audio, s.loudest_channel)
    filter_pair(f64(s.band), f64(s.band_memory), voice, channels, spare, frames)
    keep_voice(s, spare, frames)
    listen(s.detector, voice, channels, frames)


@inline
def _choose_channel(s: Any, channels: int) -> None:
    energies = advance(f64(s.memories), PAIR_MEMORY)
    for c in range(channels):
        energies[c * CHANNEL_MEMORY] = settle(_CHANNEL_DECAY * energies[c * CHANNEL_MEMORY])
    for c in range(channels):
        if energies[c * CHANNEL_MEMORY] > 2 * energies[s.loudest_channel * CHANNEL_MEMORY]:
            s.loudest_channel = c


@inline
def _follow_excess(s: Any, powers: Any, spikes: Any, frames: int) -> None:
    """The guard: how many times too loud the input is, from a shout's start.

    `powers` gets that for the sound, and `spikes` for single samples.
    """
    smoothing, attack, release = s.smoothing, s.guard_attack, s.guard_release
    energy, strictness, fast, guard, spike = s.energy, s.strictness, s.fast, s.guard, s.spike
    per_sound, per_sample = power_of(-most_level(s)), power_of(-s.target - _SPIKE_DB)
    for n in range(frames):
        energy += powers[n]
        strictness = smoothing * strictness + (1 - smoothing) * per_sound
        fast = attack * fast + (1 - attack) * strictness * powers[n]
        spike = spikes[n] = larger(release * spike, per_sample * powers[n])
        guard = powers[n] = larger(release * guard, fast)
    s.energy, s.strictness, s.fast = energy, strictness, settle(fast)
    s.guard, s.spike = settle(guard), settle(spike)


@inline
def _find_gains(s: Any, excesses: Any, spikes: Any, gains: Any, frames: int) -> None:
    """Smoothed twice, so that the gain has no corner where a hop ends."""
    smoothing, wanted, eased, gain = s.smoothing, s.wanted, s.eased, s.gain
    for n in range(frames):
        eased = smoothing * eased + (1 - smoothing) * wanted
        gain = gains[n] = smoothing * gain + (1 - smoothing) * eased
    s.eased, s.gain = eased, gain
    for n in range(frames):
        gains[n] = smaller(1 / sqrt(excesses[n]), gains[n])
    _round_off(s, gains, frames)
    for n in range(frames):
        gains[n] = smaller(1 / sqrt(spikes[n]), gains[n])
    s.applied = gains[frames - 1]


@inline
def _round_off(s: Any, gains: Any, frames: int) -> None:
    """The corners where the guard takes hold would click."""
    rounding, once, twice = s.rounding, s.rounded_once, s.rounded_twice
    for n in range(frames):
        once = rounding * once + (1 - rounding) * gains[n]
        twice = gains[n] = rounding * twice + (1 - rounding) * once
    s.rounded_once, s.rounded_twice = once, twice


@export
def process(settings: int, state: int, audio: int, frames: int, channels: int, scratch: int) -> int:
    p, s = _settings(settings), _state(state)
    powers, spikes, gains = row(scratch, 0), row(scratch, 1), row(scratch, 2)
    done = 0
    while done < frames:
        part = advance(f64(audio), done * channels)
        count = min(frames - done, s.hop_frames - s.filled)
        _measure(s, part, count, channels, powers, gains)
        _follow_excess(s, powers, spikes, count)
        _find_gains(s, powers, spikes, gains, count)
        apply_gains(part, count, channels, gains)
        done += count
        s.filled += count
        if s.filled == s.hop_frames:
            s.wanted = gain_after_hop(p, s, s.energy / s.hop_frames)
            s.filled, s.energy = 0, 0.0
            _choose_channel(s, channels)
    return 0
