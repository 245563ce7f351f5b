"""The lengths and losses of the reverb's delay lines."""

import bisect
import functools
import itertools
import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from audiofx.design.base import TAIL_DB, Design, Floats, Place, design
from audiofx.design.kernel import KernelDesign
from audiofx.design.lines import between_taps, lines_state
from audiofx.design.units import frames_in, one_pole, one_poles
from audiofx.dsp.memory import Memory, Record, record
from audiofx.dsp.sizes import LANES
from audiofx.effects.reverb import Reverb
from audiofx.effects.reverb.records import (
    DIFFUSERS,
    DIFFUSERS_A_CHANNEL,
    LINES,
    SETTINGS,
    STATE,
    STRETCH,
)

_LINES_MS = (11.0, 59.0)
_DIFFUSER_SETS = DIFFUSERS // DIFFUSERS_A_CHANNEL
_DIFFUSERS_MS = (1.3, 8.9)
_DIFFUSION = 0.6

_ANGLES = np.geomspace(1e-6, np.pi, 100)
_HALF_SINES_SQUARED = np.sin(_ANGLES / 2) ** 2
_BASS_DB = np.arange(36)  # how far the bass has fallen
_BASS_LOGS = _BASS_DB[:, np.newaxis] * (-math.log(10) / 10)  # the same, as logarithms of power

# Irregular, so that no channel lines up with the Hadamard matrix that mixes the lines.
_INPUT_SIGNS = "++-++--++++--++-"
_OUTPUT_SIGNS = "+-++-+-+-+-+++-+"


@dataclass(frozen=True, eq=False)
class ReverbDesign(KernelDesign):
    """Predelay and low-pass, lines that all channels share, then a set of all-pass diffusers.

    `send` scales the input, and `level`, in octaves, the output.
    """

    tap: int
    tone: float
    diffusion: float
    send: float
    level: float
    mix: float
    line_frames: tuple[int, ...]
    line_gains: list[float]
    line_poles: list[float]
    diffuser_frames: tuple[int, ...]
    diffuser_gains: list[float]
    capacity: int

    settings_record = SETTINGS
    time_invariant = True

    def state(self, memory: Memory, channels: int) -> Record:
        diffuser_frames = (self.diffuser_frames * channels)[: channels * DIFFUSERS_A_CHANNEL]
        room = memory.zeros(2 * LINES + (LINES + channels) * STRETCH)
        return record(
            STATE,
            predelay=memory.hold(lines_state(self.capacity, memory, channels)),
            diffusers=_rings(diffuser_frames, memory),
            diffuser_frames=memory.words(diffuser_frames),
            lines=_rings([frames + STRETCH + 2 * LANES for frames in self.line_frames], memory),
            line_frames=memory.words(self.line_frames),
            heads=room,
            damped=room + 8 * LINES,
            stretch=room + 16 * LINES,
            heard=room + 8 * LINES * (2 + STRETCH),
            inputs=memory.hold(_orthogonal_signs(_INPUT_SIGNS, channels, channels**-0.5)),
            outputs=memory.hold(_orthogonal_signs(_OUTPUT_SIGNS, channels)),
            ranks=memory.words(range(LANES), "d"),
        )

    def placed(self, place: Place) -> Design:
        return replace(self, capacity=self.tap + 1) if place.offline else self

    def glide(self, old: Self) -> tuple[Record, Record]:
        return between_taps(old, self, "tap")


def _rings(lengths: Sequence[int], memory: Memory) -> int:
    """The address of a table of the addresses of silent rings."""
    start = memory.zeros(sum(lengths))
    return memory.words([start + 8 * n for n in itertools.accumulate(lengths[:-1], initial=0)])


@functools.lru_cache(maxsize=16)
def _orthogonal_signs(signs: str, channels: int, length: float = 1.0) -> Floats:
    """A vector over the lines for each channel. Up to sixteen are at right angles."""
    lines = np.arange(LINES)
    flips = np.bitwise_count(np.arange(channels)[:, None] & lines) + [s == "-" for s in signs]
    return np.where(flips % 2, -length, length) / math.sqrt(LINES)


@functools.lru_cache(maxsize=16)
def _prime_lengths(span_ms: tuple[float, float], count: int, sample_rate: float) -> tuple[int, ...]:
    """Different primes in about equal ratios, so that no two echo trains coincide."""
    lengths = [1]
    for time_ms in np.geomspace(*span_ms, count):
        n = max(frames_in(time_ms, sample_rate), lengths[-1] + 1)
        while any(n % d == 0 for d in range(2, math.isqrt(n) + 1)):
            n += 1
        lengths.append(n)
    return tuple(lengths[1:])


@functools.lru_cache(maxsize=16)
def _diffuser_lengths(sample_rate: float) -> tuple[int, ...]:
    """Dealt out so that each set has short ones and long ones."""
    lengths = _prime_lengths(_DIFFUSERS_MS, DIFFUSERS, sample_rate)
    return tuple(n for i in range(_DIFFUSER_SETS) for n in lengths[i::_DIFFUSER_SETS])


def _gains(lengths: Sequence[int], decay_frames: float) -> list[float]:
    """A delay's losses go with its length, so that all paths decay alike."""
    gains = [math.pow(1e-3, frames / decay_frames) for frames in lengths]
    return gains if min(gains) > 1e-6 else [max(g, 1e-6) for g in gains]  # at a rate of a few Hz


def _poles(effect: Reverb, gains: list[float], sample_rate: float) -> list[float]:
    """At damping_hz a line loses half as many decibels again."""
    return one_poles(effect.damping_hz, [1 / gain for gain in gains], sample_rate)


def _loss(pole: float) -> Floats:
    """By how much a one-pole low-pass divides the power at `_ANGLES`, less 1."""
    loss: Floats = _HALF_SINES_SQUARED * (4 * pole / (1 - pole) ** 2)
    return loss


def _broadband_share(effect: Reverb, line: int, tone: float, sample_rate: float) -> float:
    """The decay time from −5 to −35 dB over all frequencies, as a share of that of the bass."""
    gains = _gains([line], effect.decay_s * sample_rate)
    (pole,) = _poles(effect, gains, sample_rate)
    paces = 1 - np.log1p(_loss(pole)) / (2 * math.log(gains[0]))
    left = np.exp(_BASS_LOGS * paces).dot(_ANGLES / ((1 + _loss(tone)) * paces)).tolist()

    def bass_db(fall_db: float) -> float:
        """How far the bass has fallen when the whole has, between the decibels of `left`."""
        level = left[0] * math.pow(10, -fall_db / 10)
        after = min(bisect.bisect(left, -level, key=operator.neg), len(left) - 1)
        above, below = left[after - 1], max(left[after], 1e-300)
        return min(after - 1 + math.log(above / level) / math.log(above / below), after)

    return (bass_db(35) - bass_db(5)) / 30


@design.register
def reverb(effect: Reverb, sample_rate: float) -> Design:
    lines = _prime_lengths(_LINES_MS, LINES, sample_rate)
    diffusers = _diffuser_lengths(sample_rate)
    tone = one_pole(effect.damping_hz, 2, sample_rate)
    # Damping makes the whole tail die sooner than its bass. decay_s lies midway between the two.
    decay_s = effect.decay_s / _broadband_share(effect, lines[LINES // 2], tone, sample_rate) ** 0.5
    gains = _gains(lines, decay_s * sample_rate)
    diffuser_gains = _gains(diffusers, decay_s * sample_rate)

    # `send` keeps the power in the lines the same for every decay, so that the decay can change
    # while they ring. An output gets one line's share, less one trip's and the diffusers' loss.
    kept, d2 = sum(g * g for g in gains) / LINES, _DIFFUSION**2
    passed = (d2 + (1 - d2) ** 2 * g * g / (1 - d2 * g * g) for g in diffuser_gains)
    diffused = math.prod(passed) ** (1 / _DIFFUSER_SETS)

    tap = frames_in(effect.predelay_ms, sample_rate)
    tail = tap + lines[-1] + math.ceil(decay_s * sample_rate * TAIL_DB / 60)
    return ReverbDesign(
        tap=tap,
        tone=tone,
        diffusion=_DIFFUSION,
        send=math.sqrt(1 - kept),
        level=-0.5 * math.log2(diffused * kept / LINES),
        mix=effect.mix,
        line_frames=lines,
        line_gains=gains,
        line_poles=_poles(effect, gains, sample_rate),
        diffuser_frames=diffusers,
        diffuser_gains=diffuser_gains,
        capacity=frames_in(500, sample_rate) + 1,
        tail_frames=tail if effect.mix else 0,
    )
