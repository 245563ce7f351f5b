"""The demo's recording: a short tune under mains hum, rumble and tape hiss."""

import numpy as np

from audiofx.design.base import Floats

SAMPLE_RATE = 44100
SECONDS = 4

# Each note is its start in seconds and its MIDI number.
_NOTES = (
    *((0.25, 64), (0.5, 67), (0.75, 71), (1.0, 76), (1.5, 74), (1.75, 71)),
    *((2.0, 69), (2.25, 71), (2.5, 64), (2.5, 67), (2.5, 76)),
)
_HUM = {50: 0.045, 100: 0.03, 150: 0.035, 200: 0.012}
_FADE_S = 0.05


def tune() -> Floats:
    """Struck notes, whose overtones die sooner than their fundamentals."""
    times = _times()
    signal = np.zeros_like(times)
    for start_s, note in _NOTES:
        age = np.maximum(times - start_s, 0)
        freq_hz = 440 * 2 ** ((note - 69) / 12)
        for harmonic in range(1, 6):
            envelope = -np.expm1(-age / 0.004) * np.exp(-age * (2 + harmonic))
            signal += 0.14 / harmonic**1.5 * envelope * np.sin(2 * np.pi * harmonic * freq_hz * age)
    return _faded(signal)


def noise() -> Floats:
    """The same noise on every call."""
    times = _times()
    hum = sum(level * np.sin(2 * np.pi * freq_hz * times) for freq_hz, level in _HUM.items())
    freqs = np.fft.rfftfreq(len(times), 1 / SAMPLE_RATE)
    rumble = 0.7 / (1 + (freqs / 45) ** 4)
    hiss = 0.03 * (1 - 1 / (1 + (freqs / 6000) ** 4))
    white = np.random.default_rng(0).standard_normal(len(times))
    return _faded(hum + np.fft.irfft(np.fft.rfft(white) * (rumble + hiss)))


def _times() -> Floats:
    return np.arange(SECONDS * SAMPLE_RATE) / SAMPLE_RATE


def _faded(signal: Floats) -> Floats:
    """So that it starts, loops and ends without a click."""
    edge_s = np.minimum(_times(), _times()[::-1])
    fade: Floats = np.sin(np.pi / 2 * np.minimum(edge_s / _FADE_S, 1)) ** 2
    return signal * fade
