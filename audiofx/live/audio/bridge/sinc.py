"""The resampler's filter: a Kaiser-windowed sinc, tabulated between one frame and the next."""

import math

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.sizes import LANES

# In frames of the lower rate, half the filter is this long, unless that would take too long a time.
_HALF_FRAMES, _HALF_S = 40, 0.00175
_BETA = 11.2  # a stop band at −110 dB
_PHASES = 256  # a straight line between two of them is within −105 dB at 20 kHz


def table(input_rate: int, output_rate: int) -> NDArray[np.float32]:
    """Row p of n + 1 gives the signal at p/n of a frame past the tap `taps/2 − 1`."""
    lower = min(input_rate, output_rate)
    cutoff = lower / input_rate
    span = 2 * min(_HALF_FRAMES, _HALF_S * lower) / cutoff
    taps = LANES * math.ceil(round(span) / LANES)
    phases = math.ceil(_PHASES * cutoff)
    distance = np.arange(taps) - (taps / 2 - 1) - np.arange(phases + 1)[:, None] / phases
    window = np.i0(_BETA * np.sqrt(1 - (2 * distance / taps) ** 2)) - 1
    rows = np.sinc(cutoff * distance) * window
    return np.asarray(rows / rows.sum(axis=1, keepdims=True), np.float32)
