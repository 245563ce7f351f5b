"""Test signals and measures."""

import numpy as np
from scipy.signal import butter, sosfilt

RATE = 44100


def noise(frames, channels=2, seed=1):
    return np.random.default_rng(seed).uniform(-0.25, 0.25, (frames, channels)).astype(np.float32)


def sine(frames=RATE, freq_hz=440, rate=RATE):
    """At -6 dBFS. One second of it loops without a seam."""
    return (0.5 * np.sin(2 * np.pi * freq_hz * np.arange(frames) / rate)).astype(np.float32)


def peak_db(signal):
    return 20 * np.log10(max(float(abs(signal).max()), 1e-30))


def click_db(signal):
    """The peak of all that is beyond 4 kHz, once the measuring filter has settled."""
    highpass = butter(10, 4000, "highpass", fs=RATE, output="sos")
    return peak_db(sosfilt(highpass, signal.astype(np.float64), axis=0)[1000:])


def offset_in(signal, excerpt):
    """Where `signal`, which is noise, holds the start of `excerpt`."""
    starts = np.flatnonzero(signal[:-8, 0] == excerpt[0, 0])
    (start,) = [n for n in starts if np.array_equal(signal[n : n + 8], excerpt[:8])]
    return start
