"""The causal response with the least delay for a given magnitude."""

import numpy as np

from audiofx.design.base import Complexes, Floats


def minimum_phase(gains_db: Floats) -> Complexes:
    """The spectrum with these gains on the bins of an even-sized real FFT.

    Folding the cepstrum onto positive time gives the phase.
    """
    cepstrum = np.fft.irfft(gains_db * (np.log(10) / 20))
    half = len(cepstrum) // 2
    cepstrum[1:half] *= 2
    cepstrum[half + 1 :] = 0
    return np.exp(np.fft.rfft(cepstrum))
