"""A closed loop around a `Processor`, and what a listener would measure of it."""

from dataclasses import dataclass

import numpy as np
from pystoi import stoi

import audiofx as fx
from tests.feedback.air import Air
from tests.signals import gain
from tests.speech import background, level_db, resample, speech

RATE = 48000
TALKER_DB = -30.0
NOISE_DB = TALKER_DB - 35
_UPDATE_SECONDS = 0.1


def rising(volume_db, seconds=20):
    """The volume goes up evenly, from 6 dB under the howling point."""
    return [0, seconds], [-6, volume_db]


def with_pauses(talk, rate=RATE):
    """Digital silence wherever `talk` is quiet, and for 0.7 s after every third such place."""
    size = rate // 100
    powers = np.mean(talk.reshape(-1, size) ** 2, axis=1)
    sounding = np.convolve(powers > 0.05 * powers.mean(), np.ones(5), "same") > 0
    ends = size * (np.flatnonzero(sounding[:-1] & ~sounding[1:])[2::3] + 1)
    phrases = np.split(talk * sounding.repeat(size), ends)
    return np.concatenate([np.pad(phrase, (0, 70 * size)) for phrase in phrases])[: len(talk)]


class Gate:
    """A microphone's own gate, which closes 0.1 s after its sound falls under −55 dBFS."""

    def __init__(self):
        self._open_for = 0

    def __call__(self, sound):
        self._open_for = RATE // 10 if level_db(sound) > -55 else self._open_for - len(sound)
        return sound * (self._open_for > 0)


def talker(name, seconds, rate=RATE, level=TALKER_DB):
    return speech(name, rate, seconds, level)


@dataclass
class Take:
    """What went in and what came out, in step and with the volume taken out again."""

    talk: np.ndarray
    output: np.ndarray
    heard: np.ndarray
    """What the microphones gave the chain."""
    played: np.ndarray
    """What the chain gave the loudspeaker."""
    readings: list
    """Every 0.1 s, by name."""
    rate: int

    def _between(self, start, end):
        span = slice(round(start * self.rate), end and round(end * self.rate))
        return self.talk[span], self.output[span]

    def excess_db(self, start=0, end=None):
        talk, output = self._between(start, end)
        return level_db(output) - level_db(talk)

    def stoi(self, start=0, end=None):
        return stoi(*(resample(x, self.rate, 10000) for x in self._between(start, end)), 10000)

    def howl_ends(self, start=0):
        """Seconds from `start` to the end of the last 0.1 s that is louder than the talker.

        Louder means above the talker's mean level, and 6 dB above the loudest of the last 0.3 s.
        """
        size = self.rate // 10
        talk, output = (
            np.mean(x[: len(x) // size * size].reshape(-1, size) ** 2, axis=1)
            for x in (self.talk, self.output)
        )
        lately = np.max([np.pad(talk, (n, 0))[: len(talk)] for n in range(3)], axis=0)
        howling = output > np.maximum(4 * lately, max(talk.mean(), gain(NOISE_DB + 20) ** 2))
        return (np.flatnonzero(howling[round(10 * start) :]).max(initial=-1) + 1) / 10

    def played_db(self):
        """The level of each half second that the chain gave the loudspeaker."""
        size = self.rate // 2
        return np.array(
            [level_db(self.played[n - size : n]) for n in range(size, len(self.played), size)]
        )

    def values(self, name, start=0, end=None):
        span = slice(round(10 * start), end and round(10 * end))
        return np.array([readings[name].value for readings in self.readings[span]])


class Loop:
    """`effects`, a volume, a softly clipping loudspeaker, a room and its noise.

    The volume is in dB past the howling point. It is a `Gain` at the end of the chain, or with
    `amplifier` a knob after it that the chain knows nothing of.
    """

    def __init__(
        self,
        effects,
        taps,
        *,
        round_trip_ms=12,
        amplifier=False,
        rate=RATE,
        channels=1,
        clip=np.tanh,
        microphone=np.asarray,
    ):
        self.effects, self.clip, self.rate = list(effects), clip, rate
        self._amplifier, self._channels, self._microphone = amplifier, channels, microphone
        frames = round(round_trip_ms * rate / 1000)
        self.block = min(1 << (frames.bit_length() - 1), 1024)
        self.air = Air(taps, self.block, frames - self.block)
        self._speakers = np.array(taps, ndmin=3).shape[1]
        self.processor = self._chain = None
        self._echo, self._seed = 0.0, 0

    def move(self, taps, seconds=0.3):
        self.air.move(taps, round(seconds * self.rate / self.block))

    def _set(self, volume_db):
        chain = [*self.effects, fx.Gain(0 if self._amplifier else volume_db)]
        if self.processor is None:
            self.processor = fx.Processor(chain, self.rate, self._channels)
        elif chain != self._chain:
            self.processor.update(chain)
        self._chain = chain

    def play(self, talk, volume_db, noise="rush", noise_db=NOISE_DB, connected=True):
        """Go on with `talk`. `volume_db` is a number, or the times and values of a line."""
        frames, block = len(talk) // self.block * self.block, self.block
        talk = talk[:frames].reshape(frames, -1)
        self._seed += 1
        noise = background(noise, self.rate, frames / self.rate, noise_db, self._seed)
        line = volume_db if np.ndim(volume_db) else ([0], [volume_db])
        played, volumes, readings = np.zeros((frames, self._channels)), np.ones((frames, 1)), []
        heard = np.zeros_like(played)
        for start in range(0, frames, block):
            now, seconds = slice(start, start + block), start / self.rate
            if seconds >= len(readings) * _UPDATE_SECONDS:
                volume = float(np.interp(seconds, *line))
                self._set(volume)
                found = self.processor._engine.readings().get(0, ())
                readings.append({reading.name: reading for reading in found})
            sound = np.clip(talk[now] + noise[now, None] + self._echo, -1, 1)
            heard[now] = self._microphone(sound) * connected
            self.processor.process(heard[now], played[now])
            knob = gain(volume) if self._amplifier else 1.0
            volumes[now] = gain(volume) / knob
            self._echo = self.air.carry(self.clip(knob * played[now, : self._speakers]))
        late = self.processor.latency_frames
        output = (played / volumes)[late:, 0]
        return Take(talk[: len(output), 0], output, heard, played, readings, self.rate)
