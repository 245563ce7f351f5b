"""What denoise takes from voices that are quiet or unusual, for the tests and the benchmark."""

import io
import subprocess

import numpy as np
import soundfile

import audiofx as fx
from tests.denoise.mixtures import denoised
from tests.denoise.peers import Reference
from tests.recordings import JUDGING, takes
from tests.signals import db, noise
from tests.speech import at_level, background, level_db, resample, speech, whispered, with_noise

RATE = 16000
QUIET = -55

_N = np.arange(RATE // 2)
EVENTS = {
    "a thump": lambda: 0.9 * np.sin(0.03 * _N) * np.exp(-_N / 900),
    "a bang": lambda: 1.9 * noise(len(_N)) * np.exp(-_N / 1500),
    "a shout": lambda: speech("sentences", RATE, 1.5, -10),
    "another talker": lambda: speech("novel", RATE, 6, -22),
    "a soft talker": lambda: speech("english", RATE, 4, -38),
    "loud music": lambda: background("music", RATE, 4, -20),
}


def cost_db(event, name, gap_s, snr_db):
    """The most that a second of a quiet talker loses by it, from a second after its end on."""
    sound = EVENTS[event]()
    x = np.pad(speech(name, RATE, 5, QUIET), (len(sound) + round(gap_s * RATE), 0))
    x += background("rush", RATE, len(x) / RATE, QUIET - snr_db)
    calm = denoised(x, RATE)
    x[: len(sound)] += sound
    start = len(sound) + round(max(gap_s, 1) * RATE)
    before, after = (
        y[start:][: 4 * RATE].reshape(4, -1).std(axis=1) for y in (calm, denoised(x, RATE))
    )
    return db(before / after)[before > 0.3 * before.max()].max()


# The seconds after the event, and how far the noise is under the talker. The last is no noise.
ROOMS = (0, 25), (1, 12), (4, 25), (2, np.inf)


WHISPERERS = (*JUDGING.talkers, "en+whisper", "en+whisperf")


def whisper(name, level, snr_db):
    """A talker's words without their voice, or a whisper of the synthesiser eSpeak NG."""
    if name.startswith("en+"):
        words = (
            "Speak softly, the children are asleep. We can talk about it on the way to the station."
        )
        spoken = subprocess.check_output(["espeak-ng", "-v", name, "--stdout", words])
        talk = resample(*soundfile.read(io.BytesIO(spoken)), RATE)
    else:
        talk = whispered(speech(name, RATE, 5), RATE)
    return with_noise(at_level(talk, level), "rush", RATE, snr_db)


def whisper_losses_db(x):
    """In audiofx, and in the model's own runtime."""
    return [level_db(x) - level_db(method(x, RATE)) for method in (denoised, Reference.apply)]


def voice_losses_db(kind, reduction_db):
    """Of each recording of laughter, screams or singing."""
    parts, rate = takes(kind)
    sounds = (np.pad(at_level(part, -22), (rate // 2, 0)) for part in parts)
    effect = fx.Chain([fx.Denoise(reduction_db)])
    return [level_db(x) - level_db(effect.apply(x, rate)) for x in sounds]
