"""Sines and cosines with the same bits on every system, for tables.

The C libraries differ in the last bit, and a network that rounds to float32 can magnify that to
−125 dB. Sums and products are the same everywhere.
"""

import math

import numpy as np
from numpy.typing import NDArray

# π/2 in two parts. The first is so short that its multiples are exact (Cody and Waite).
_QUARTER_TURN, _ITS_REST = 1.5707963267341256, 6.077100506506192e-11
_SERIES = [(-1) ** (n // 2) / math.factorial(n) for n in range(18)]


def cos_and_sin(angles: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Of angles within a few turns, by Taylor's series around the nearest quarter turn."""
    quarters = np.rint(angles / _QUARTER_TURN)
    x = angles - quarters * _QUARTER_TURN - quarters * _ITS_REST
    square = x * x
    cos = 1 + square * np.polyval(_SERIES[-2:1:-2], square)
    sin = x + x * square * np.polyval(_SERIES[-1:2:-2], square)
    turned, index = (cos, sin, -cos, -sin), quarters.astype(np.int64)
    return np.choose(-index % 4, turned), np.choose((1 - index) % 4, turned)
