"""The table that `fft` reads."""

import functools

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.memory import aligned_zeros
from audiofx.dsp.sizes import LANES
from audiofx.dsp.trig import cos_and_sin

ROWS = 6
"""Of LANES values, for each LANES blocks: the real and imaginary parts of r, of r² and of r³."""


@functools.cache
def roots(size: int) -> NDArray[np.float64]:
    """For k up to `size`/2, the powers of the r for which block k is a polynomial modulo xⁿ − r⁴.

    Block 1 is the whole, modulo xᴺ − i, and the halves of block k are blocks 2k and 2k + 1.
    """
    angles = np.full(size // 2, np.pi / 8)
    count = 1
    while 2 * count < len(angles):
        halves = angles[count : 2 * count] / 2
        angles[2 * count : 4 * count : 2] = halves
        angles[2 * count + 1 : 4 * count : 2] = halves + np.pi / 4
        count *= 2
    table = aligned_zeros(ROWS * len(angles))
    rows = table.reshape(-1, ROWS, LANES)
    powers = angles.reshape(-1, 1, LANES) * [[1], [2], [3]]
    rows[:, ::2], rows[:, 1::2] = cos_and_sin(powers)
    return table
