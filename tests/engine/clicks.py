"""A tone across an update, and the measure of a click in it."""

import numpy as np
from scipy import signal

import audiofx as fx
from tests.signals import RATE, peak_db, sine

SETTLED = RATE // 2
TONE = sine(440, 1.5, -6)
# The tone itself starts smoothly, or its own onset would echo through a delay.
TONE[:4410] *= np.sin(np.linspace(0, np.pi / 2, 4410)) ** 2
ABOVE_4_KHZ = signal.firwin(301, 3200, window=("kaiser", 16), pass_zero=False, fs=RATE)


def click_db(y):
    """The highest peak of what lies beyond 4 kHz, from just before the change."""
    return peak_db(np.convolve(y[SETTLED - 1000 :], ABOVE_4_KHZ, "valid"))


def across(old, new, x=TONE, at=SETTLED):
    processor = fx.Processor(old, RATE, 1)
    before = processor.process(x[:at])
    processor.update(new)
    return np.r_[before, processor.process(x[at:])]
