"""Recorded speech and noise, as mono float64 at any sample rate. Levels are RMS in dBFS.

`tests.recordings` names the talkers and the noises, and says which may be tuned on.
"""

import numpy as np
import scipy.signal

from tests.recordings import resample, takes
from tests.signals import db, gain

TALKS = ("novel", "cards", "sentences", "directions")
"""25, 10, 11 and 11 s long. "directions" was recorded at 48 kHz, the others at 16 kHz."""

NOISES = ("babble", "keyboard", "rush")
"""Twelve talkers at once, fast typing, and a steady noise like a fan's."""

_CROWDS = ("babble", "chatter")  # speech that is laid over itself


def level_db(signal):
    return db(np.sqrt(np.mean(np.square(signal))))


def at_level(signal, level):
    return signal * gain(level - level_db(signal))


def speech(name="novel", rate=48000, seconds=None, level=-26.0):
    """A talker: all that was recorded, or cut or repeated to last `seconds`."""
    parts, recorded_at = takes(name)
    talk = resample(np.concatenate(parts), recorded_at, rate)
    return at_level(talk if seconds is None else np.resize(talk, round(seconds * rate)), level)


def _one_after_another(parts, frames, longest, random):
    """In a random order and equally loud. Of a long one, only a stretch is taken."""
    pieces = []
    while sum(map(len, pieces)) < frames:
        for i in random.permutation(len(parts)):
            start = random.integers(max(len(parts[i]) - longest, 1))
            pieces.append(at_level(parts[i][start : start + longest], 0))
    return np.concatenate(pieces)[:frames]


def background(name="rush", rate=48000, seconds=10.0, level=-36.0, seed=0):
    """A noise. Each seed gives another stretch of it."""
    parts, recorded_at = takes(name)
    random, frames = np.random.default_rng(seed), round((seconds + 0.1) * recorded_at)
    if name == "keyboard":
        sound = np.zeros(frames)
        for start in random.integers(frames, size=max(2, round(16 * seconds))):
            click = parts[random.integers(len(parts))][: frames - start]
            sound[start : start + len(click)] += click
    elif len(parts) > 1 and name not in _CROWDS:
        sound = _one_after_another(parts, frames, 15 * recorded_at, random)
    else:
        whole = np.concatenate(parts)
        starts = random.integers(len(whole), size=12 if name in _CROWDS else 1)
        sound = sum(np.resize(np.roll(whole, start), frames) for start in starts)
    return at_level(resample(sound, recorded_at, rate)[: round(seconds * rate)], level)


def with_noise(talk, name, rate, snr_db, seed=0):
    """`talk` with a noise that many decibels below it."""
    return talk + background(name, rate, len(talk) / rate, level_db(talk) - snr_db, seed)


_FRAMES = {"fs": 16000, "nperseg": 512, "noverlap": 384}


def resonances(talk, order=18, damping=0.99, emphasis=0.9, lowest_hz=350):
    """The envelope of each spectrum of `talk` at 16 kHz, by linear prediction."""
    freqs, _, spectra = scipy.signal.stft(scipy.signal.lfilter([1, -emphasis], 1, talk), **_FRAMES)
    lags = np.fft.irfft(np.abs(spectra) ** 2, axis=0)[: order + 1]
    error, poles = lags[0] * 1.0001 + 1e-20, np.zeros_like(lags)
    poles[0] = 1
    for m in range(1, order + 1):  # Levinson's recursion
        reflection = -np.sum(poles[:m] * lags[m:0:-1], axis=0) / error
        poles[: m + 1] += reflection * poles[m::-1]
        error *= 1 - reflection**2
    poles *= damping ** np.arange(order + 1)[:, None]
    envelope = np.sqrt(error) / np.abs(np.fft.rfft(poles, 512, axis=0))
    return envelope * (freqs**2 / np.hypot(freqs**2, lowest_hz**2))[:, None]


def vocoded(source, envelopes):
    spectra = scipy.signal.stft(source, **_FRAMES)[2]
    return scipy.signal.istft(spectra * envelopes[:, : spectra.shape[1]], **_FRAMES)[1][
        : len(source)
    ]


def whispered(talk, rate, seed=0, **shape):
    """With a breath in place of the voice, at the same level. It ends at 8 kHz."""
    x = resample(talk, rate, 16000)
    whisper = vocoded(np.random.default_rng(seed).standard_normal(len(x)), resonances(x, **shape))
    return at_level(np.resize(resample(whisper, 16000, rate), len(talk)), level_db(talk))
