"""The tables with which `spectra` puts the bins of `fft` in order."""

import functools

import numpy as np
from numpy.typing import NDArray

from audiofx import native
from audiofx.dsp.memory import Memory, address, aligned_zeros, record
from audiofx.dsp.records import fields
from audiofx.dsp.roots import roots

GROUP = 16
"""Bins in a vector."""

TRANSFORM = fields("size roots order signs work")
"""For `size` bins. `work` holds the 2·size samples that go in, or that come out."""


@functools.cache
def places(kernel: str, size: int) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Where the FFT leaves each bin, from the lowest up, and −1 if it leaves its conjugate.

    That depends on the CPU, so it asks the module `kernel`, which exports `spectra.scramble`.
    """
    delay = aligned_zeros(2 * size)
    delay[1] = 1
    native.load(kernel).function("scramble", 3)(address(delay), size, address(roots(size)))
    angles = np.arctan2(delay[size:], delay[:size])
    order = np.argsort(np.abs(angles))
    return order, -np.sign(angles[order])


def angles(size: int) -> NDArray[np.float64]:
    """Each bin's frequency, in radians a sample."""
    return np.pi * (np.arange(size) + 0.5) / size


def transform(memory: Memory, kernel: str, size: int, work: int) -> int:
    order, signs = places(kernel, size)
    tables = {"order": memory.copy(order, np.int64), "signs": memory.copy(signs)}
    return memory.hold(
        record(TRANSFORM, size=size, roots=memory.share(roots(size)), work=work, **tables)
    )


def singles(memory: Memory, /, **counts: int) -> dict[str, int]:
    """The addresses of so many float32 zeros."""
    return {name: memory.zeros(-(-count // 2)) for name, count in counts.items()}


def doubles(memory: Memory, /, **counts: int) -> dict[str, int]:
    return {name: memory.zeros(count) for name, count in counts.items()}
