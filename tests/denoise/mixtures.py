"""Recorded speech under recorded noise, and the scores of what is made of it."""

import itertools

import numpy as np
from pesq import pesq
from pystoi import stoi

import audiofx as fx
from tests.recordings import JUDGING
from tests.speech import NOISES, TALKS, background, resample, speech, with_noise

RATE = 48000
LEVEL = -26


def mixtures(seconds, swap=False):
    """(speech, mixture) for each talk under each noise, by turns 5 and 15 dB below it."""
    for seed, (name, noise) in enumerate(itertools.product(TALKS, NOISES)):
        talk = speech(name, RATE, seconds, LEVEL)
        yield talk, with_noise(talk, noise, RATE, (5, 15)[(seed + swap) % 2], seed)


def judging_mixtures(seconds):
    """The same for each noise that only judges, under three of the talkers by turns."""
    talkers = itertools.cycle(JUDGING.talkers)
    for seed, (noise, snr_db) in enumerate(itertools.product(JUDGING.noises, (5, 10, 15))):
        talk = speech(next(talkers), RATE, seconds, LEVEL)
        yield talk, with_noise(talk, noise, RATE, snr_db, seed)


def denoised(x, rate=RATE):
    return fx.Chain([fx.Denoise()]).apply(x, rate)


def at_rate(method, x, rate):
    """What `method` makes of `x` at another sample rate, back at the first."""
    return np.resize(resample(method(resample(x, RATE, rate), rate), rate, RATE), len(x))


def after_noise(x, minutes):
    """`x` denoised after that much steady noise, through which the state runs on."""
    processor = fx.Processor([fx.Denoise()], RATE, 1)
    noise = background("rush", RATE, 6, LEVEL - 10)
    for _ in range(round(10 * minutes)):
        processor.process(noise)
    late = processor.latency_frames
    return processor.process(np.pad(x, (0, late)))[late:]


def quality(talk, y):
    """Wideband PESQ (ITU-T P.862.2), from 1 to 4.64."""
    return pesq(16000, resample(talk, RATE, 16000), resample(y, RATE, 16000), "wb")


def intelligibility(talk, y):
    """STOI, from 0 to 1. It is defined at 10 kHz."""
    return stoi(resample(talk, RATE, 10000), resample(y, RATE, 10000), 10000)
