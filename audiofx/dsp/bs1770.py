"""The filters behind loudness and true peak (ITU-R BS.1770), for `biquads` and `true_peak`."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Coefficients = tuple[float, float, float, float, float]
"""b0, b1, b2, a1 and a2 of one section."""

LUFS_OFFSET = -0.691
"""Takes off the K-weighting's gain at 997 Hz."""

PAIR_MEMORY = 6
"""float64 values that two sections in series remember."""

REACH = 32
"""Samples on each side that a value between two samples is made from."""

MOST_OVERSHOOT = 3.0
"""No true peak is this many times the largest sample that it is made from."""

_TOP_BAND = 0.1  # of the spectrum, below half the sample rate
PASS: Coefficients = (1.0, 0.0, 0.0, 0.0, 0.0)


def bilinear(
    freq_hz: float, q: float, sample_rate: float, low: float, band: float, high: float
) -> Coefficients:
    """(high·s² + band·s/q + low) / (s² + s/q + 1), or no filter if the rate cannot hold it."""
    if freq_hz >= 0.49 * sample_rate:
        return PASS
    k = math.tan(math.pi * freq_hz / sample_rate)
    a0 = 1 + k / q + k * k
    return (
        (high + band * k / q + low * k * k) / a0,
        2 * (low * k * k - high) / a0,
        (high - band * k / q + low * k * k) / a0,
        2 * (k * k - 1) / a0,
        (1 - k / q + k * k) / a0,
    )


def k_weighting(sample_rate: float) -> tuple[float, ...]:
    """A 4 dB shelf and a high-pass, whose prototypes give the standard's table at 48 kHz."""
    treble = 10 ** (3.999843853973347 / 20)
    middle = treble**0.4996667741545416
    shelf = bilinear(1681.974450955533, 0.7071752369554196, sample_rate, 1, middle, treble)
    highpass = bilinear(38.13547087602444, 0.5003270373238773, sample_rate, 0, 0, 1)
    # The standard leaves the high-pass's numerator at 1, −2, 1.
    return (*shelf, *(b / highpass[0] for b in highpass[:3]), *highpass[3:])


@functools.cache
def true_peak_taps() -> NDArray[np.float64]:
    """Four taps for each pair of samples that lie equally far before and after an interval.

    The pair's sum goes into the interval's middle and the mean of its two quarter points. Its
    difference goes into half the gap between those points, and into the signal's top band.
    """
    distance = np.arange(0.5, REACH, dtype=np.float64)

    def window(t: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.i0(7 * np.sqrt(1 - (t / REACH) ** 2)) / np.i0(7))

    middle, near, far = (np.sinc(distance + d) * window(distance + d) for d in (0, -0.25, 0.25))
    sine = np.sin(np.pi * distance)
    top = _TOP_BAND * np.sinc(_TOP_BAND * distance) * sine * window(distance)
    taps = [middle / (2 * middle.sum()), (near + far) / (2 * (near + far).sum())]
    return np.column_stack([*taps, (near - far) / 2, top])
