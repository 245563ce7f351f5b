"""Talkers in real noise, and what is measured of them. The tests and the benchmark share these."""

import itertools

import numpy as np

import audiofx as fx
from tests.signals import apply, db, gain
from tests.signals import noise as hiss
from tests.speech import background, level_db, speech
from tests.voice.oracles import at_lufs, lufs

RATE = 16000
TARGET = -18
UNDER_DB, TALK_S, PAUSE_S = 20, 12, 30


def talk(name, level, seconds=15, rate=RATE):
    return at_lufs(speech(name, rate, seconds), rate, level)


def gains_db(x, y):
    """For each tenth of a second."""
    x, y = (s[: len(s) // 1600 * 1600].reshape(-1, 1600) for s in (x, y))
    return db(np.linalg.norm(y, axis=1) / np.linalg.norm(x, axis=1))


def meetings(recordings, noise):
    """For each talker: a name, a level, and a stretch of the noise that lies far under it."""
    for seed, (name, level) in enumerate(zip(recordings.talkers, itertools.cycle([-40, -20, -32]))):
        sound = background(noise, RATE, TALK_S + PAUSE_S, level - UNDER_DB, seed)
        yield speech(name, RATE, TALK_S, level), sound + gain(-100) * hiss(len(sound))


def then_a_pause(words, sound):
    return sound + np.pad(words, (0, len(sound) - len(words)))


def rise_in_pause_db(words, sound):
    """The most that the leveller's gain passes the one with which the pause began."""
    x = then_a_pause(words, sound)
    pause = gains_db(x, apply([fx.Leveller()], x, RATE))[10 * TALK_S :]
    return pause.max() - pause[0]


def gain_for_noise_db(_words, sound):
    return gains_db(sound, apply([fx.Leveller()], sound, RATE)).max()


def call_lead_db(words, sound):
    """How far `call` keeps 20 s of noise under the speech that follows."""
    start = 20 * RATE
    x = sound[: start + len(words)] + np.pad(words, (start, 0))
    y = fx.load_preset("call").apply(x, RATE)
    return level_db(y[start:]) - level_db(y[:start])


def broadcast_approach_db(words, sound):
    """How much nearer to the speech the worst 3 s of a pause come, beyond the compressor's share.

    That share is what the preset does with its levellers replaced by the right fixed gain.
    """
    x, effects = then_a_pause(words, sound), list(fx.load_preset("broadcast"))
    first, second = (i for i, effect in enumerate(effects) if isinstance(effect, fx.Leveller))
    given, talking = apply(effects[:first], x, RATE), slice(5 * RATE, TALK_S * RATE)
    right = fx.Gain(effects[first].target_lufs - lufs(given[talking], RATE))
    fixed, levelled = (
        apply(rest, given, RATE)
        for rest in ([right, *effects[first + 1 : second]], effects[first:])
    )
    pauses = (slice(s * RATE, (s + 3) * RATE) for s in range(TALK_S, TALK_S + PAUSE_S, 3))
    nearest = max(level_db(levelled[pause]) - level_db(fixed[pause]) for pause in pauses)
    return nearest - (lufs(levelled[talking], RATE) - lufs(fixed[talking], RATE))


def second_talker_off_lu(first, second):
    """From 5 s after one who is 18 dB quieter has taken over."""
    y = apply([fx.Leveller()], np.r_[talk(first, -24, 8), talk(second, -42)], RATE)
    return lufs(y[13 * RATE :], RATE) - TARGET
