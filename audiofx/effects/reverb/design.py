"""The lengths and losses of the reverb's delay lines."""

import bisect
import functools
import itertools
import math
import operator
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from audiofx.design.base import TAIL_DB, Design, Floats, Place, design
from audiofx.design.kernel import KernelDesign
from audiofx.design.lines import between_taps
from audiofx.design.units import frames_in, one_pole, one_poles
from audiofx.dsp.memory import Memory, Record
from audiofx.dsp.sizes import LANES
from audiofx.effects.reverb import Reverb
from audiofx.effects.reverb.records import (
    DIFFUSERS,
    DIFFUSERS_A_CHANNEL,
    LINES,
    RING,
    ROW,
    SETTINGS,
    STATE,
    STRETCH,
)

_LINES_MS = (11.0, 59.0)
_DIFFUSER_SETS = DIFFUSERS // DIFFUSERS_A_CHANNEL
_DIFFUSERS_MS = (1.3, 8.9)
_DIFFUSION = 0.6
_LONGEST_PREDELAY_MS = 500
_APART = (
    19 * LANES
)  # between rings: an odd number of cache lines spreads them over the cache's sets

_ANGLES = np.geomspace(1e-6, np.pi, 100)
_HALF_SINES_SQUARED = np.sin(_ANGLES / 2) ** 2
# How far the bass has fallen. Each of 0 to 35 dB is one of the first six plus one of the last six.
_BASS_DB = np.array([*range(0, 36, 6), *range(6)])
_BASS_LOGS = _BASS_DB[:, np.newaxis] * (-math.log(10) / 10)  # the same, as logarithms of power

# Irregular, so that no channel lines up with the Hadamard matrix that mixes the lines.
_INPUT_SIGNS = "++-++--++++--++-"
_OUTPUT_SIGNS = "+-++-+-+-+-+++-+"


@dataclass(frozen=True, eq=False)
class ReverbDesign(KernelDesign):
    """Predelay and low-pass, lines that all channels share, then a set of all-pass diffusers."""

    values: list[float]
    """Those of `SETTINGS`, in their order."""
    sample_rate: float
    longest_tap: int

    settings_record = SETTINGS
    time_invariant = True

    def settings(self) -> Record:
        return np.ndarray(1, SETTINGS, array("d", self.values))

    def state(self, memory: Memory, channels: int) -> Record:
        predelay = _capacity(self.longest_tap + STRETCH)
        size, rings, inputs, outputs = _tables(self.sample_rate, predelay, channels)
        tables = map(memory.share, (rings, inputs, outputs))
        return np.array([(0, memory.zeros(size), *tables)], STATE)

    def placed(self, place: Place) -> Design:
        if not place.offline:
            return self
        tap = int(self.values[0])
        return ReverbDesign(self.values, self.sample_rate, tap, tail_frames=self.tail_frames)

    def glide(self, old: Self) -> tuple[Record, Record]:
        return between_taps(old, self, "tap")


def _capacity(length: int) -> int:
    """A vector that is written past the end of a stretch must not reach what its ring holds."""
    return max(1 << (length + LANES).bit_length(), STRETCH)


@functools.lru_cache(maxsize=32)
def _tables(sample_rate: float, predelay: int, channels: int) -> tuple[int, Record, Floats, Floats]:
    """The size of the state's room, and its rings, inputs and outputs. `predelay` is a capacity."""
    lines, diffusers = ([(_capacity(n), n) for n in some] for some in _lengths(sample_rate))
    sizes, dealt = lines, itertools.cycle(diffusers)
    for _ in range(channels):
        sizes += [(predelay, 0), *itertools.islice(dealt, DIFFUSERS_A_CHANNEL)]
    rings, start = [], 2 * channels * ROW + LANES
    for capacity, length in sizes:
        rings.append((start, capacity, length))
        start += capacity + _APART
    inputs = _orthogonal_signs(_INPUT_SIGNS, channels) / math.sqrt(channels)
    # The kernel listens halfway through the matrix, with each four lines mixed and quartered.
    hadamard = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])
    outputs = _orthogonal_signs(_OUTPUT_SIGNS, channels).reshape(-1, 4) @ hadamard
    return start, np.array(rings, RING), inputs, outputs


def _orthogonal_signs(signs: str, channels: int) -> Floats:
    """A vector over the lines for each channel. Up to sixteen are at right angles."""
    lines = np.arange(LINES)
    flips = np.bitwise_count(np.arange(channels)[:, None] & lines) + [s == "-" for s in signs]
    return np.where(flips % 2, -1, 1) / math.sqrt(LINES)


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
def _lengths(sample_rate: float) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Of the lines, and of the diffusers, dealt out so that each set has short and long ones."""
    diffusers = _prime_lengths(_DIFFUSERS_MS, DIFFUSERS, sample_rate)
    dealt = tuple(n for i in range(_DIFFUSER_SETS) for n in diffusers[i::_DIFFUSER_SETS])
    return _prime_lengths(_LINES_MS, LINES, sample_rate), dealt


def _gains(lengths: Sequence[int], decay_frames: float) -> list[float]:
    """A delay's losses go with its length, so that all paths decay alike. The last is longest."""
    each_frame = math.log(1e-3) / decay_frames
    gains = [math.exp(each_frame * frames) for frames in lengths]
    return gains if gains[-1] > 1e-6 else [max(g, 1e-6) for g in gains]  # at a rate of a few Hz


def _poles(effect: Reverb, gains: list[float], sample_rate: float) -> list[float]:
    """At damping_hz a line loses half as many decibels again."""
    return one_poles(effect.damping_hz, [1 / gain for gain in gains], sample_rate)


def _loss(pole: float) -> Floats:
    """By how much a one-pole low-pass divides the power at `_ANGLES`, less 1."""
    loss: Floats = _HALF_SINES_SQUARED * (4 * pole / (1 - pole) ** 2)
    return loss


def _bass_db(left: list[float], fall_db: float) -> float:
    """How far the bass has fallen when the whole has, between the decibels of `left`."""
    level = left[0] * math.pow(10, -fall_db / 10)
    after = min(bisect.bisect(left, -level, key=operator.neg), len(left) - 1)
    above, below = left[after - 1], max(left[after], 1e-300)
    return min(after - 1 + math.log(above / level) / math.log(above / below), after)


def _broadband_share(effect: Reverb, line: int, tone: float, sample_rate: float) -> float:
    """The decay time from −5 to −35 dB over all frequencies, as a share of that of the bass."""
    gains = _gains([line], effect.decay_s * sample_rate)
    (pole,) = _poles(effect, gains, sample_rate)
    paces = 1.0 - np.log1p(_loss(pole)) / (2 * math.log(gains[0]))
    falls, energies = (
        np.exp(_BASS_LOGS.dot(paces[np.newaxis])),
        _ANGLES / ((1.0 + _loss(tone)) * paces),
    )
    left = (falls[:6] * energies).dot(falls[6:].T).ravel().tolist()
    return (_bass_db(left, 35) - _bass_db(left, 5)) / 30


@design.register
def reverb(effect: Reverb, sample_rate: float) -> Design:
    lines, diffusers = _lengths(sample_rate)
    tone = one_pole(effect.damping_hz, 2, sample_rate)
    # Damping makes the whole tail die sooner than its bass. decay_s lies midway between the two.
    decay_s = effect.decay_s / _broadband_share(effect, lines[LINES // 2], tone, sample_rate) ** 0.5
    gains = _gains(lines, decay_s * sample_rate)
    diffuser_gains = _gains(diffusers, decay_s * sample_rate)

    # `send` keeps the power in the lines the same for every decay, so that the decay can change
    # while they ring. An output gets one line's share, less one trip's and the diffusers' loss.
    kept, d2 = math.hypot(*gains) ** 2 / LINES, _DIFFUSION**2
    passed = [(d2 + (1.0 - 2.0 * d2) * g * g) / (1.0 - d2 * g * g) for g in diffuser_gains]
    diffused = math.prod(passed) ** (1 / _DIFFUSER_SETS)
    send, level = math.sqrt(1 - kept), -0.5 * math.log2(diffused * kept / LINES)

    tap = frames_in(effect.predelay_ms, sample_rate)
    tail = tap + lines[-1] + math.ceil(decay_s * sample_rate * TAIL_DB / 60)
    values = [tap, 0.0, 0.0, tone, _DIFFUSION, send, level, effect.mix]
    values += gains + _poles(effect, gains, sample_rate) + diffuser_gains
    longest_tap = frames_in(_LONGEST_PREDELAY_MS, sample_rate)
    return ReverbDesign(values, sample_rate, longest_tap, tail_frames=tail if effect.mix else 0)
