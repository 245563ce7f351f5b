"""Independent meters."""

import numpy as np
import parselmouth
import pyebur128
import scipy.ndimage
import scipy.signal
import soxr

from tests.signals import peak_db


def _libebur128(audio, rate):
    audio = np.asarray(audio, np.float64).reshape(len(audio), -1)
    mode = pyebur128.MeasurementMode
    state = pyebur128.R128State(
        audio.shape[1], rate, mode.MODE_I | mode.MODE_S | mode.MODE_SAMPLE_PEAK
    )
    state.add_frames(audio.ravel().copy(), len(audio))
    return state


def lufs(audio, rate):
    return pyebur128.get_loudness_global(_libebur128(audio, rate))


def last_lufs(audio, rate, seconds):
    """The ungated loudness of the last 0.4 or 3 s."""
    read = {0.4: pyebur128.get_loudness_momentary, 3: pyebur128.get_loudness_shortterm}[seconds]
    return read(_libebur128(audio, rate))


def at_lufs(audio, rate, level):
    return audio * 10 ** ((level - lufs(audio, rate)) / 20)


TRUE_PEAK_DB = 0.05
"""The most that the manual lets a true peak pass the limiter's ceiling."""

# They differ by up to 1 dB on white noise, since each treats the top of the spectrum its own way.
OVERSAMPLERS = {
    "short filter": lambda x: scipy.signal.resample_poly(x, 16, 1),
    "soxr": lambda x: soxr.resample(x, 1, 16, "VHQ"),
    "ideal": lambda x: scipy.signal.resample(x, 16 * len(x)),
}


def true_peak_db(audio, oversampler="soxr"):
    padding = [(512, 512)] + [(0, 0)] * (audio.ndim - 1)
    return peak_db(OVERSAMPLERS[oversampler](np.pad(audio.astype(np.float64), padding)))


def changes_db(before, after, rate):
    """For each 20 ms: the change of a sibilant above 4 kHz, and that of a whole vowel."""
    size = rate // 50
    x, y = (s[: len(s) // size * size].reshape(-1, size) for s in (before, after))
    old, new = (np.abs(np.fft.rfft(s * np.hanning(size))) ** 2 + 1e-30 for s in (x, y))
    freqs, energies = np.fft.rfftfreq(size, 1 / rate), np.sum(x**2, axis=1)
    above_4k, above_2k = (old[:, freqs > hz].sum(axis=1) / old.sum(axis=1) for hz in (4000, 2000))
    sibilants = (above_4k > 0.8) & (energies > 0.003 * energies.mean())
    # The edge of a vowel may already hold part of a sibilant.
    vowels = scipy.ndimage.binary_erosion(above_2k < 0.2) & (energies > 0.3 * energies.mean())
    hiss, new_hiss = (s[sibilants][:, freqs > 4000].sum(axis=1) for s in (old, new))
    return 10 * np.log10(new_hiss / hiss), 10 * np.log10(np.sum(y**2, 1)[vowels] / energies[vowels])


def pitches_hz(audio, rate, lowest_hz, highest_hz):
    """By Praat, every 10 ms from 0.1 s on, and NaN where there is none."""
    pitch = parselmouth.Sound(audio, rate).to_pitch(0.01, lowest_hz, highest_hz)
    return np.array([pitch.get_value_at_time(t) for t in np.arange(0.1, len(audio) / rate, 0.01)])


def cents_off(before, after, rate, semitones):
    """How far each voiced moment of a shifted voice is from where it should be."""
    ratio = 2 ** (semitones / 12)
    wanted = ratio * pitches_hz(before, rate, 60, 400)
    cents = 1200 * np.log2(pitches_hz(after, rate, 60 * ratio, 400 * ratio) / wanted)
    return cents[np.isfinite(cents)]
