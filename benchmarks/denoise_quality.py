"""The scores for `benchmarks.denoise`. They do not depend on the machine's load."""

import itertools

import numpy as np

from benchmarks.pages import table
from tests.denoise import events
from tests.denoise.mixtures import (
    LEVEL,
    RATE,
    after_noise,
    at_rate,
    denoised,
    intelligibility,
    judging_mixtures,
    mixtures,
    quality,
)
from tests.denoise.peers import Reference, RNNoise
from tests.recordings import JUDGING
from tests.signals import gain
from tests.speech import speech, with_noise

SECONDS = 6
METHODS = {
    "unprocessed": lambda x: x,
    "RNNoise": RNNoise.apply,
    "DeepFilterNet3's runtime": Reference.apply,
    "audiofx": denoised,
}


def scores(talk, y):
    return quality(talk, y), intelligibility(talk, y)


def spread(values, digits):
    return f"{np.mean(values):.{digits}f} ({min(values):.2f} to {max(values):.2f})"


def methods():
    sets = {
        "judging": list(judging_mixtures(SECONDS)),
        "tuning": [*mixtures(SECONDS), *mixtures(SECONDS, swap=True)],
    }
    rows = []
    for (kind, clips), (name, method) in itertools.product(sets.items(), METHODS.items()):
        pesqs, stois = zip(*(scores(talk, method(x)) for talk, x in clips), strict=True)
        rows.append((kind, name, spread(pesqs, 2), spread(stois, 3)))
    return {"quality": table(["recordings", "method", "PESQ", "STOI"], rows)}


def conditions():
    """STOI: ours, and the reference runtime's at the other levels."""
    clips, rows = list(judging_mixtures(SECONDS))[::2], []
    for level in -50, -15:
        scaled = [(talk, x * gain(level - LEVEL)) for talk, x in clips]
        both = (
            [intelligibility(t, how(x)) for t, x in scaled] for how in (denoised, Reference.apply)
        )
        rows.append((level, RATE, *(spread(found, 3) for found in both)))
    for rate in 8000, 16000, 44100, 48000, 96000:
        found = [intelligibility(talk, at_rate(denoised, x, rate)) for talk, x in clips]
        rows.append((LEVEL, rate, spread(found, 3), ""))
    heads = ["speech, dBFS", "rate, Hz", "audiofx", "DeepFilterNet3's runtime"]
    return {"conditions": table(heads, rows)}


def hour():
    talk = speech("italian", RATE, 10)
    x = with_noise(talk, "rush", RATE, 10)
    soon, late = (scores(talk, after_noise(x, minutes)) for minutes in (0.1, 60))
    return {
        "hour": f"After an hour of steady noise, speech scores PESQ {late[0]:.2f} and STOI "
        f"{late[1]:.3f}; after six seconds of it, {soon[0]:.2f} and {soon[1]:.3f}."
    }


def voices():
    def worst(values):
        return f"{np.median(values).round(1) + 0:.1f} ({max(values):.1f})"

    cases = list(itertools.product(JUDGING.talkers, events.ROOMS))
    costs = [
        (event, worst([events.cost_db(event, name, *room) for name, room in cases]))
        for event in events.EVENTS
    ]
    whispers = []
    for level, snr_db in (-45, 20), (-26, 60), (-18, 20):
        sounds = (events.whisper(name, level, snr_db) for name in events.WHISPERERS)
        losses = zip(*map(events.whisper_losses_db, sounds), strict=True)
        whispers.append((level, snr_db, *map(worst, losses)))
    others = [
        (kind, *(worst(events.voice_losses_db(kind, reduction)) for reduction in (40, 12, 6)))
        for kind in ("laughter", "screams", "singing")
    ]
    heads = ["whisper, dBFS", "noise under it, dB", "audiofx, dB", "DeepFilterNet3's runtime, dB"]
    return {
        "events": table(["what came before", "cost, dB"], costs),
        "whispers": table(heads, whispers),
        "voices": table(["sound", "`denoise`, dB", "`denoise:12`, dB", "`denoise:6`, dB"], others),
    }


SECTIONS = {"quality": methods, "conditions": conditions, "hour": hour, "voices": voices}
