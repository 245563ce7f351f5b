"""Random calls at 16 kHz, with all the faults of a laptop that a linear filter cannot follow.

The talkers are those of Debian's asterisk-core-sounds-*-g722, at many speeds. Neither they nor
these rooms are in the tests or the benchmark.
"""

import functools
import subprocess
from pathlib import Path

import numpy as np
import soxr
from scipy import signal

RATE = 16000
SECONDS = 8
FRAMES = SECONDS * RATE
VOICES = "en_US_f_Allison", "fr_CA_f_June", "it_IT_m_Carlo", "it_IT_m_Carlo", "ru_RU_f_IvrvoiceRU"
_TIMES = np.arange(FRAMES) / RATE


def _decoded(coded):
    command = ["ffmpeg", "-v", "error", "-f", "g722", "-i", "-", "-f", "f32le", "-"]
    return np.frombuffer(subprocess.check_output(command, input=coded[:4_000_000]), np.float32)


@functools.cache
def _recorded_music():
    """The last two pieces of asterisk-moh-opsound-g722. The tests play the first three."""
    files = sorted(Path("/usr/share/asterisk/moh").glob("*.g722"))[3:]
    if not files:
        raise FileNotFoundError("install Debian's asterisk-moh-opsound-g722")
    return _decoded(b"".join(file.read_bytes() for file in files))


@functools.cache
def _voice(name):
    files = sorted(Path("/usr/share/asterisk/sounds", name).glob("*.g722"))
    if not files:
        raise FileNotFoundError(f"install Debian's asterisk-core-sounds-{name[:2]}-g722")
    return _decoded(b"".join(file.read_bytes() for file in files if file.stat().st_size > 16000))


def _gain(db):
    return 10 ** (db / 20)


def _unit(sound):
    """At a level of 1 while it sounds."""
    powers = np.mean(sound.reshape(-1, 320) ** 2, axis=1)
    return sound / np.sqrt(powers[powers >= 0.01 * powers.max()].mean() + 1e-20)


class Scene:
    """`far` is played, and the microphone hears `echo`, `near` and `noise`."""

    def __init__(self, seed):
        self._random = np.random.default_rng(seed)
        self.far = self._far()
        level = self._between(-40, -16)
        self.echo = _unit(self._echo(self._played(self.far))) * _gain(level)
        near_level = min(level + self._random.normal(0, 9), -14)
        self.near = _unit(self._near()) * _gain(near_level) * self._chance(0.8)
        self.noise = _unit(self._noise()) * _gain(min(level, near_level) - self._between(12, 50))
        if self._chance(0.1):  # a microphone that clips
            whole = self.echo + self.near
            limit = np.abs(whole).max() * self._between(0.4, 0.9)
            self.echo = np.clip(whole, -limit, limit) - self.near
        self.heard = self.echo + self.near + self.noise

    def _between(self, low, high):
        return self._random.uniform(low, high)

    def _chance(self, share):
        return self._random.random() < share

    def _wander(self, seconds):
        """About 1 in size, and new after so long."""
        knots = np.arange(0, SECONDS + seconds, seconds)
        return np.interp(_TIMES, knots, self._random.normal(size=len(knots)))

    def _from(self, seconds, fade):
        return np.clip((_TIMES - seconds) / fade, 0, 1)

    def _coloured(self, sound, db):
        spectrum = np.fft.rfft(sound)
        gains = _gain(self._random.normal(0, db, 9))
        places = np.sqrt(np.linspace(0, 64, len(spectrum)))
        return np.fft.irfft(spectrum * np.interp(places, range(9), gains), len(sound))

    def _filtered(self, sound, kind, freq_hz, order=2):
        return signal.sosfilt(signal.butter(order, freq_hz, kind, fs=RATE, output="sos"), sound)

    def _stretch(self, sound, speed):
        start = self._random.integers(len(sound) - 2 * FRAMES)
        return soxr.resample(sound[start : start + 2 * FRAMES], RATE * speed, RATE, "LQ")[:FRAMES]

    def _speech(self, pause_seconds):
        name = self._random.choice(VOICES)
        talk = self._stretch(_voice(name), self._between(0.8 if "_m_" in name else 0.65, 1.15))
        on, time = np.zeros(FRAMES), self._between(-1, 1) * pause_seconds
        while time < SECONDS:
            end = time + self._between(0.5, 6)
            on += self._from(time, 0.02) - self._from(end, 0.05)
            time = end + self._between(0.1, 1) * pause_seconds
        return self._coloured(talk * on * _gain(3 * self._wander(0.7)), 4)

    def _music(self):
        if self._chance(0.5):
            return self._coloured(self._stretch(_recorded_music(), self._between(0.8, 1.25)), 4)
        sound, beat = np.zeros(FRAMES), self._between(0.15, 0.6)
        for _ in range(self._random.integers(1, 5)):
            length = int(RATE * beat * 2 ** self._random.integers(4))
            lowest, times = self._between(50, 500), _TIMES[:length]
            shape = np.exp(-times * self._between(0, 8)) * np.minimum(times[::-1] / 0.01, 1)
            numbers = np.arange(1, self._random.integers(2, 12))[:, None]
            for start in range(0, FRAMES, length):
                freqs = numbers * lowest * 2 ** (self._random.integers(13) / 12)
                partials = np.sin((2 * np.pi * freqs * times).astype(np.float32)) * (freqs < 7800)
                note = shape * (partials / numbers).sum(0)
                sound[start : start + length] += note[: FRAMES - start]
        drums = self._random.normal(size=FRAMES) * np.exp(-(_TIMES % beat) * self._between(15, 60))
        sound += self._coloured(drums, 8) * self._between(0, 1) * self._chance(0.7)
        return _unit(sound) + _unit(self._speech(1)) * self._chance(0.3)

    def _noise(self):
        noise = signal.lfilter(
            [1], [1, -self._between(0.5, 0.99)], self._random.normal(size=FRAMES)
        )
        return self._coloured(noise, 5) * _gain(self._between(0, 3) * self._wander(0.3))

    def _far(self):
        far = _unit(self._music() if self._chance(0.25) else self._speech(self._between(0.3, 2.5)))
        if self._chance(0.4):
            far = _unit(signal.fftconvolve(far, self._room(self._between(3, 15)))[:FRAMES])
        far += _unit(self._noise()) * _gain(self._between(-65, -20)) * self._chance(0.7)
        if self._chance(0.2):
            far = self._filtered(far, "lowpass", self._between(3400, 7000), 10)
        return np.tanh(far * _gain(self._between(-36, -12)))

    def _limited(self, sound):
        power = signal.lfilter([1], [1, -np.exp(-1 / RATE / self._between(0.005, 0.2))], sound**2)
        return sound / np.maximum(power / power.max() * self._between(2, 20), 1) ** self._between(
            0.2, 0.5
        )

    def _played(self, far):
        if self._chance(0.3):  # the amplifier's own EQ comes before its distortion
            far = self._coloured(self._filtered(far, "highpass", self._between(80, 400)), 4)
        if self._chance(0.2):
            far = self._limited(far)
        elif self._chance(0.15):
            bass = self._filtered(far, "lowpass", self._between(300, 1500), 1)
            far = self._limited(bass) + self._limited(far - bass)
        far = far / (np.abs(far).max() + 1e-9)
        if self._chance(0.2):
            far = np.clip(far, -(limit := self._between(0.12, 0.8)), limit)
        elif self._chance(0.25):
            far = np.tanh(far * self._between(0.7, 5))
        if self._chance(0.4):  # the cone's travel, and a case that rattles
            travel = self._filtered(far, "lowpass", self._between(300, 1200))
            travel /= np.abs(travel).max() + 1e-9
            rattle = self._random.normal(size=FRAMES) * self._between(0, 0.1) * self._chance(0.4)
            far = far + travel * (far * self._between(0, 0.4) + travel * rattle)
            far = far - far * travel**2 * self._between(0, 0.5)
        return self._coloured(self._filtered(far, "highpass", self._between(60, 600)), 5)

    def _room(self, direct_db, seconds=None):
        seconds = seconds or self._between(0.15, 0.8)
        times = _TIMES[: int(seconds * RATE)]
        sparse = self._random.random(len(times)) < 0.02 + (times / 0.04) ** 2
        echoes = (
            self._random.normal(size=len(times))
            * sparse
            / np.sqrt(np.minimum(0.1 + times / 0.04, 1))
        )
        bass = self._filtered(echoes, "lowpass", 2000, 1)
        decay = _gain(-60 * times / seconds)
        taps = bass * decay + (echoes - bass) * decay ** self._between(1, 1.8)
        taps *= _gain(-direct_db) / np.linalg.norm(taps)
        taps[0] = 1
        return taps

    def _echo(self, played):
        direct_db, seconds = self._between(-6, 22), self._between(0.15, 0.8)
        echo, other = (
            signal.fftconvolve(played, self._room(direct_db, seconds))[:FRAMES] for _ in range(2)
        )
        # People move, and so does the laptop.
        echo += (other - echo) * self._wander(self._between(0.2, 2)) * _gain(self._between(-45, -6))
        if self._chance(0.15):
            moved = self._from(self._between(2, 7), self._between(0.01, 1))
            echo += (np.roll(other, self._random.integers(4)) - echo) * moved
        if self._chance(0.16):  # the volume, or headphones
            change = _gain(self._between(-12, 12)) * self._chance(0.5) - 1
            echo *= 1 + change * self._from(self._between(2, 7), 0.02)
        if self._chance(0.5):
            echo = soxr.resample(
                np.pad(echo, (0, 64)), RATE, RATE * (1 + self._between(-2e-4, 2e-4))
            )
        delay = int(RATE * (self._between(0, 0.06) if self._chance(0.6) else self._between(0, 0.5)))
        echo = np.pad(echo, (delay, 0))[:FRAMES]
        if self._chance(0.12):  # a dropout
            at, jump = int(RATE * self._between(2, 7)), int(RATE * self._between(-1, 1) ** 3 / 10)
            echo[at:] = np.roll(echo, max(jump, -delay))[at:]
        return echo

    def _near(self):
        talk = self._speech(self._between(0.5, 4))
        if self._chance(0.8):
            talk = signal.fftconvolve(talk, self._room(self._between(-2, 18)))[:FRAMES]
        return talk
