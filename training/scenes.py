"""Random scenes of talkers and noises, each with the times at which someone speaks.

The labels follow from how a scene is mixed. Speed, colour and room are drawn anew for every sound,
so that a few hundred recordings stand for many.
"""

import numpy as np
import scipy.ndimage
import scipy.signal
import soxr

import audiofx as fx
from tests.signals import gain
from tests.speech import resonances, vocoded, whispered
from training.corpus import RATE

SECONDS, STEP = 16, RATE // 50
FRAMES = SECONDS * RATE


def _unit(x):
    return (x / (np.sqrt(np.mean(x * x)) + 1e-9)).astype(np.float32)


def _powers(x):
    """Over the 40 ms up to the end of each step."""
    steps = np.mean(np.square(x.reshape(-1, STEP)), axis=1)
    return (steps + np.r_[0, steps[:-1]]) / 2 + 1e-12


def _pulses(pitches_hz):
    """All the harmonics that the sample rate holds, equally strong."""
    pitches_hz = np.minimum(pitches_hz, 3000)
    phase = np.cumsum(pitches_hz * (np.pi / RATE)) % np.pi + 1e-6
    return _unit(np.sin((2 * (RATE / 2 // pitches_hz) + 1) * phase) / np.sin(phase) - 1)


class Scenes:
    def __init__(self, corpus, seed):
        self.corpus, self.random = corpus, np.random.default_rng(seed)

    def chance(self, share):
        return self.random.random() < share

    def pick(self, items):
        return items[self.random.integers(len(items))]

    def between(self, low, high):
        """Evenly on a logarithmic scale."""
        return low * (high / low) ** self.random.random()

    def wander(self, frames, per_second):
        """A smooth random curve of about unit size."""
        knots = self.random.standard_normal(2 + int(frames / RATE * per_second))
        return np.interp(np.arange(frames) * (per_second / RATE), np.arange(len(knots)), knots)

    def stretch(self, clip, frames):
        start = self.random.integers(max(len(clip) - frames, 1))
        return clip[start : start + frames]

    def in_a_row(self, next_clip, frames, gap_s, speed=1.0, spread_db=1.5):
        pieces, wanted = [], round(frames * speed) + 8
        while sum(map(len, pieces)) < wanted:
            clip = self.stretch(next_clip(), wanted) * float(gain(self.random.normal(0, spread_db)))
            pieces += [clip, np.zeros(int(self.random.exponential(gap_s) * RATE), np.float32)]
        row = np.concatenate(pieces)[:wanted].astype(np.float32)
        return soxr.resample(row, speed, 1, "LQ")[:frames]

    def coloured(self, x, depth_db):
        """Through an uneven microphone, or a telephone."""
        effects = [
            fx.Peak(self.between(100, 5000), self.random.normal(0, depth_db), 0.7) for _ in range(3)
        ]
        effects += [fx.Highpass(self.between(50, 400), 2)] * self.chance(0.5)
        effects += [fx.Lowpass(self.between(2500, 7000), 4)] * self.chance(0.3)
        return _unit(fx.Chain(effects).apply(x, RATE))

    def resonant(self, x):
        peaks = [fx.Peak(self.between(300, 3500), self.random.uniform(5, 22), 3) for _ in range(3)]
        return _unit(fx.Chain([*peaks, fx.Lowpass(self.between(200, 5000), 1)]).apply(x, RATE))

    def in_room(self, x, direct_db, decay_s):
        n = np.arange(int(decay_s * RATE))
        tail = self.random.standard_normal(len(n)) * gain(-60 * n / len(n)) * (n > 40)
        tail *= gain(-direct_db) / np.linalg.norm(tail)
        tail[0] = 1
        return _unit(scipy.signal.oaconvolve(x, tail.astype(np.float32))[: len(x)])

    def talk(self, frames, slowest=0.8, fastest=1.3):
        kind = self.pick(["sentences", "words"])
        clips = self.pick(self.corpus[kind])
        gap_s = self.between(0.1, 0.8) if kind == "sentences" else self.between(0.01, 0.5)
        return self.in_a_row(
            lambda: self.pick(clips), frames, gap_s, self.between(slowest, fastest)
        )

    def events(self, kind):
        """Many different ones, or one over and over, as a dog barks."""
        clips = [self.pick(self.corpus[kind]) for _ in range(self.pick([1, 2, 20]))]
        longest = int(self.between(0.5, 8) * RATE)

        def next_clip():
            return soxr.resample(
                self.stretch(self.pick(clips), longest), self.between(0.93, 1.07), 1, "QQ"
            )

        return self.in_a_row(next_clip, FRAMES, self.between(0.02, 1.5), self.between(0.55, 1.7), 4)

    def animals(self):
        return self.events("animals")

    def things(self):
        return self.events("things")

    def music(self):
        return self.in_a_row(
            lambda: self.pick(self.corpus["music"]), FRAMES, 0.1, self.between(0.7, 1.4)
        )

    def crowd(self):
        talks = (self.talk(FRAMES) for _ in range(int(self.between(3, 12))))
        voices = sum(_unit(talk) * gain(self.random.normal(0, 3)) for talk in talks)
        voices = self.in_room(
            voices.astype(np.float32), self.random.uniform(-12, 4), self.between(0.4, 1.5)
        )
        return voices + self.between(0.05, 0.7) * self.rush()

    def cries(self):
        """Voices far too fast or too slow to be a person's."""
        return self.talk(FRAMES, *self.pick([(0.3, 0.45), (2.2, 3.2)]))

    def rush(self):
        white = self.random.standard_normal(FRAMES, np.float32)
        tilted = scipy.signal.lfilter([1], [1, -1 + self.between(0.01, 1)], white)
        swell = gain(self.between(0.3, 6) * self.wander(FRAMES, self.between(0.3, 8)))
        return _unit(tilted * swell)

    def tones(self):
        """Harmonics under fixed resonances: a horn, a siren, an engine, a howl or a sung note."""
        pitch, length_s = self.between(70, 1200), self.between(0.1, 1.5)
        sway, pace, rough = self.between(0.002, 0.25), self.between(1, 10), self.between(0.01, 0.6)
        shape, tune = self.random.uniform(0, 6), self.pick([0, 0.05, 0.3])

        def note():
            frames = int(length_s * self.between(0.6, 1.6) * RATE)
            t, octaves = (
                np.linspace(0, 1, frames),
                self.random.normal(0, tune) + sway * self.wander(frames, pace),
            )
            pulses = _pulses(pitch * 2**octaves)
            swell = np.minimum(np.minimum(t, 1 - t) * self.between(3, 50), 1) * np.exp(-shape * t)
            return (pulses + rough * self.random.standard_normal(frames)) * swell

        return self.resonant(self.in_a_row(note, FRAMES, self.between(0.01, 1), spread_db=3))

    def breathed(self, x):
        """Without its pitch. In a real whisper the consonants are about as loud as the vowels."""
        shape = {
            "order": self.random.integers(12, 24),
            "damping": self.random.uniform(0.975, 1),
            "emphasis": self.pick([0, 0.5, 0.8, 0.9, 0.97]),
            "lowest_hz": self.between(60, 900),
        }
        x = _unit(whispered(x, RATE, self.random.integers(1000), **shape))
        return _unit(fx.Chain([fx.Compressor(-36, self.between(1, 2.5), 5, 50)]).apply(x / 8, RATE))

    def drawn_out(self, talk, times, pitches_hz, rough):
        """The sounds of `talk`, so many times as slowly and at other pitches."""
        envelopes = resonances(talk, emphasis=self.pick([0, 0.7]), lowest_hz=80)
        envelopes = envelopes[:, (np.arange(int(envelopes.shape[1] * times)) / times).astype(int)]
        source = _pulses(pitches_hz) + rough * self.random.standard_normal(len(pitches_hz))
        return _unit(vocoded(source, scipy.ndimage.uniform_filter1d(envelopes, int(times) + 1)))

    def song(self):
        """A singer with a band: held notes of a scale, with vibrato."""
        times, note_frames = self.between(1.2, 3), int(self.between(0.18, 0.6) * RATE)
        notes = np.repeat(
            self.random.choice([0, 0, 2, 4, 5, 7, 7, 9], FRAMES // note_frames + 1), note_frames
        )
        tune = scipy.ndimage.uniform_filter1d(
            notes[:FRAMES] / 12, int(self.between(0.02, 0.12) * RATE)
        )
        vibrato = np.sin(np.arange(FRAMES) * 2 * np.pi * self.between(4.5, 7) / RATE)
        octaves = tune + self.between(0.003, 0.05) * vibrato + 0.015 * self.wander(FRAMES, 15)
        talk = self.talk(int(FRAMES / times) + RATE)
        voice = self.drawn_out(
            talk, times, self.between(110, 380) * 2**octaves, self.between(0.02, 0.3)
        )
        voice = self.in_room(voice, self.random.uniform(0, 15), self.between(0.5, 1.5))
        return voice + self.between(0.3, 1.3) * _unit(self.music())

    def calls(self):
        """A scrap of a voice at an animal's pitch, over and over, as a goose or a dog calls."""
        times, frames = self.between(1, 4), int(self.between(0.12, 0.9) * RATE)
        talk, t = self.talk(RATE, 0.6, 1.7), np.linspace(0, 1, frames)
        talk = np.pad(np.roll(talk, int(frames / times / 2) - np.argmax(np.abs(talk))), (0, 1024))
        tune = self.between(250, 900) * 2 ** np.polyval(
            self.random.normal([-1, 0, 0], 0.6), t - 0.5
        )
        rough, shake = self.between(0.05, 1.5), self.between(0.005, 0.1)

        def call():
            pitches = tune * 2 ** (shake * self.wander(frames, 40))
            sound = (
                self.drawn_out(talk, times, pitches, rough) * np.sin(np.pi * t**0.6).clip(0) ** 0.5
            )
            return soxr.resample(sound, self.between(0.88, 1.13), 1, "QQ")

        few = [call() for _ in range(6)]
        return self.in_a_row(lambda: self.pick(few), FRAMES, self.between(0.05, 1), spread_db=3)

    def strokes(self):
        """Bursts of hiss under a few resonances: breathing, sweeping, sawing or steps."""
        length_s, shape = self.between(0.05, 1.2), self.random.uniform(0, 5)

        def stroke():
            t = np.linspace(0, 1, int(length_s * self.between(0.6, 1.6) * RATE))
            return self.random.standard_normal(len(t)) * np.sin(np.pi * t) * np.exp(-shape * t)

        rows = (
            self.in_a_row(stroke, FRAMES, length_s * self.between(0.3, 4), spread_db=3)
            for _ in range(self.pick([1, 2]))
        )
        return sum(self.resonant(row) for row in rows)

    def rustle(self):
        return self.breathed(self.pick([self.animals, self.things, self.music])())

    def noise(self):
        odds = {
            self.animals: 20,
            self.things: 14,
            self.music: 15,
            self.crowd: 16,
            self.song: 7,
            self.tones: 7,
            self.calls: 6,
            self.rush: 5,
            self.strokes: 5,
            self.cries: 3,
            self.rustle: 2,
        }
        kinds, shares = list(odds), np.divide(list(odds.values()), sum(odds.values()))
        x = _unit(self.random.choice(kinds, p=shares)())
        if self.chance(0.35):
            x += _unit(self.random.choice(kinds, p=shares)()) * self.between(0.1, 1)
        if self.chance(0.4):
            x = self.in_room(x, self.random.uniform(-6, 15), self.between(0.2, 1.2))
        if self.chance(0.4):
            x += self.rush() * self.between(0.01, 0.7)
        return self.coloured(x, 6)

    def turns(self):
        """One or two talkers with pauses, and for each step of a turn its level and its kind."""
        whispers, may_whisper = np.zeros(FRAMES // STEP, bool), self.chance(0.25)
        x, levels, level = np.zeros(FRAMES, np.float32), np.zeros(FRAMES // STEP), 1.0
        start = int(self.pick([0, self.random.uniform(0, 6)]) * 50)
        while start < len(levels) - 50:
            end = min(start + int(self.between(2, 12) * 50), len(levels))
            talk = np.pad(self.talk((end - start - 20) * STEP), (0, 20 * STEP))
            if may_whisper and self.chance(0.75):
                talk, whispers[start:end] = self.breathed(talk), True
            if self.chance(0.5):
                talk = self.in_room(talk, self.random.uniform(-1, 20), self.between(0.15, 0.7))
            talk = self.coloured(talk, 4)
            if self.chance(0.15):
                talk = _unit(fx.Chain([fx.Compressor(-20, 3, 2, 100)]).apply(talk / 8, RATE))
            x[start * STEP : end * STEP], levels[start:end] = level * talk, level
            start = end + int(self.pick([0, 1, 1]) * self.between(0.5, 12) * 50)
            level = self.pick([1.0, self.between(0.05, 3)])
        return x, levels, whispers

    def scene(self):
        """Its sound, and each step's labels for a voice and a whisper: 1, 0, or NaN if unclear."""
        labels, x = np.zeros((FRAMES // STEP, 2)), self.noise()
        if self.chance(0.72):
            talk, levels, whispers = self.turns()
            x *= gain(-self.random.uniform(*self.pick([(5, 15), (15, 25), (15, 25), (25, 60)])))
            spoken = (_powers(talk) > 0.01 * levels**2) & (levels > 0)
            masking = scipy.ndimage.uniform_filter1d(_powers(x), 25)
            near = np.convolve(spoken, np.ones(12))[: len(labels)] > 0
            clear = spoken & (_powers(talk) > masking) & (levels**2 > 2.5 * masking)
            near |= np.roll(spoken, -2)
            labels[near, 0] = labels[near & whispers, 1] = np.nan
            labels[clear & ~whispers, 0] = labels[clear & whispers, 1] = 1
            x += talk
        if self.chance(0.6):
            x += (
                self.random.standard_normal(FRAMES, np.float32) * x.std() * self.between(1e-3, 0.05)
            )
        x = _unit(x) * np.float32(gain(self.random.uniform(-50, -22)))
        if self.chance(0.15):  # as in the preset `call`
            x = fx.Chain([fx.Denoise(self.pick([20, 40, 40]))]).apply(x, RATE)
        return x, labels
