"""The Audio EQ Cookbook's own coefficient formulae, which share no code with audiofx."""

from math import cos, log, pi, sin, sinh, sqrt

from scipy.signal import freqz


def response(kind, freqs, rate, f0, gain=0.0, *, q=None, bw=None, slope=None):
    a = 10 ** (gain / 40)
    w = 2 * pi * f0 / rate
    c = cos(w)
    if q is not None:
        alpha = sin(w) / (2 * q)
    elif bw is not None:
        alpha = sin(w) * sinh(log(2) / 2 * bw * w / sin(w))
    else:
        alpha = sin(w) / 2 * sqrt((a + 1 / a) * (1 / slope - 1) + 2)
    poles = [1 + alpha, -2 * c, 1 - alpha]
    r, up, down = 2 * sqrt(a) * alpha, a + 1, a - 1
    top, bottom = {
        "lowpass": ([(1 - c) / 2, 1 - c, (1 - c) / 2], poles),
        "highpass": ([(1 + c) / 2, -1 - c, (1 + c) / 2], poles),
        "bandpass": ([alpha, 0, -alpha], poles),
        "notch": ([1, -2 * c, 1], poles),
        "allpass": (poles[::-1], poles),
        "peak": ([1 + alpha * a, -2 * c, 1 - alpha * a], [1 + alpha / a, -2 * c, 1 - alpha / a]),
        "low_shelf": (
            [a * (up - down * c + r), 2 * a * (down - up * c), a * (up - down * c - r)],
            [up + down * c + r, -2 * (down + up * c), up + down * c - r],
        ),
        "high_shelf": (
            [a * (up + down * c + r), -2 * a * (down + up * c), a * (up + down * c - r)],
            [up - down * c + r, 2 * (down - up * c), up - down * c - r],
        ),
    }[kind]
    return freqz(top, bottom, worN=freqs, fs=rate)[1]
