"""A FIR filter of any length, for `dsp.convolver`."""

import hashlib
import math
from collections.abc import Hashable
from dataclasses import dataclass, field, replace

import numpy as np

from audiofx.design.base import Complexes, Design, Floats, Place
from audiofx.design.kernel import KernelDesign
from audiofx.dsp.convolver import levels
from audiofx.dsp.convolver.records import SETTINGS
from audiofx.dsp.memory import Memory, Record
from audiofx.dsp.sizes import HISTORY

_USUAL_FRAMES = 2**22  # of a signal whose length is not known
_MOST_DIRECT = 2**24  # taps times frequencies
_AT_A_TIME = 256  # frequencies
_REACH = 14  # bins on either side, for an error of exp(−2π/3 · 14), or −250 dB


@dataclass(frozen=True, eq=False)
class Taps(KernelDesign):
    """Convolution with `taps`, one row a channel; the rows repeat over further channels."""

    taps: Floats = field(repr=False)
    mix: float = 1.0
    crossed: bool = False
    """Whether its four rows are instead the paths LL, LR, RL and RR between two channels."""
    whole: levels.Level | None = None
    """The one level that takes all the taps, where latency is free."""

    kernel = levels.KERNEL
    settings_record = SETTINGS
    time_invariant = True

    @property
    def shape(self) -> Hashable:
        digest = hashlib.sha1(np.ascontiguousarray(self.taps).data, usedforsecurity=False).digest()
        return self.taps.shape, self.crossed, self.latency_frames, digest

    @property
    def variants(self) -> int:
        return 2 if self.crossed else len(self.taps)

    @property
    def least_bytes(self) -> int:
        return least_bytes(len(self.taps), self.taps.shape[1], 1)

    @property
    def settling_frames(self) -> int:
        ahead = self.latency_frames - (self.whole.hop if self.whole else 0)
        return self.taps.shape[1] - 1 - ahead - self.tail_frames if self.mix else 0

    @property
    def memory_frames(self) -> int:
        return int(self.taps.shape[1]) + self.latency_frames

    def placed(self, place: Place) -> Design:
        count = self.taps.shape[1]
        if not place.may_lag or count <= HISTORY:
            return self
        whole = levels.fastest(count, place.frames or _USUAL_FRAMES)
        return replace(self, whole=whole, latency_frames=self.latency_frames + whole.hop)

    def state(self, memory: Memory, channels: int) -> Record:
        taps = np.ascontiguousarray(self.taps if self.crossed else self.taps[:channels])
        plan = (self.whole,) if self.whole else levels.without_latency(taps.shape[1])
        # No update comes to a whole signal, so if it is fully wet, the dry one need not be kept.
        lag = 0 if self.whole and self.mix == 1 else self.latency_frames
        width = 2 if self.crossed else 1
        return levels.convolver_state(taps, plan, memory, channels, width=width, lag=lag)

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        """If it is crossed, for the same signal on both channels."""
        taps = self.taps[position % len(self.taps)]
        if self.crossed and position < 2:
            taps = taps + self.taps[2 + position]
        angles = 2 * np.pi * np.ravel(freqs_hz) / sample_rate
        is_large = len(taps) * len(angles) > _MOST_DIRECT and np.isfinite(angles).all()
        wet = (_interpolated if is_large else _transform)(taps, angles)
        wet *= np.exp(1j * angles * self.latency_frames)
        return (1 - self.mix + self.mix * wet).reshape(np.shape(freqs_hz))


def least_bytes(rows: int, count: int, channels: int) -> int:
    """For `count` taps a row: themselves, their spectra, and those of each channel's past."""
    return 8 * count * (rows + 2 * min(rows, channels) + 2 * channels)


def _transform(taps: Floats, angles: Floats) -> Complexes:
    """Σ taps[n]·zⁿ for z = exp(−jω). With n = row·side + column, that takes 2√n powers, not n."""
    side = math.isqrt(len(taps))
    rows, rest = divmod(len(taps), side)
    square, last_row = taps[: rows * side].reshape(rows, side), taps[rows * side :]
    result = np.empty(len(angles), np.complex128)
    for start in range(0, len(angles), _AT_A_TIME):
        some = angles[start : start + _AT_A_TIME]
        across, down = _powers(some, side).view(np.float64), _powers(side * some, rows + 1)
        sums = np.vstack([square @ across, last_row @ across[:rest]]).view(np.complex128)
        result[start : start + _AT_A_TIME] = (sums * down).sum(axis=0)
    return result


def _powers(angles: Floats, count: int) -> Complexes:
    """exp(−jωn), with a row for each n below `count`."""
    powers = np.ones((count, len(angles)), np.complex128)
    powers[1:] = np.exp(-1j * angles)
    return np.cumprod(powers, axis=0, out=powers)


def _interpolated(taps: Floats, angles: Floats) -> Complexes:
    """The same from one FFT, by Gaussian gridding.

    Smoothing the bins with a Gaussian multiplies the taps by another, which is divided out first.
    """
    size, middle = 2 << (len(taps) - 1).bit_length(), len(taps) // 2
    variance = 2 * _REACH / (3 * math.pi)  # in bins²
    times = np.arange(len(taps)) - middle
    centred = np.zeros(size)
    centred[times] = taps * np.exp(2 * variance * (math.pi / size * times) ** 2)
    places = angles[:, np.newaxis] * (size / (2 * math.pi))
    near = np.round(places).astype(np.int64) + np.arange(-_REACH, _REACH + 1)
    weights = np.exp((near - places) ** 2 / (-2 * variance)) / math.sqrt(2 * math.pi * variance)
    near %= size
    bins = np.fft.rfft(centred)[np.minimum(near, size - near)]
    bins = np.where(near > size // 2, bins.conj(), bins)
    return np.asarray((bins * weights).sum(axis=1) * np.exp(-1j * angles * middle))
