"""A simulated laptop in a room, by pyroomacoustics' image sources, and what it plays."""

import functools
import subprocess
from pathlib import Path

import numpy as np
import pyroomacoustics
import soxr
from pesq import pesq
from scipy import signal

import audiofx as fx
from tests.speech import at_level, background, level_db, resample, speech

RATE = 16000
PLAYED_DB, ECHO_DB, NOISE_DB = -20.0, -26.0, -70.0
LEFT, RIGHT, TALKER = range(3)


@functools.cache
def _responses(seed, rate):
    """To the microphone, from the two loudspeakers 0.2 to 0.8 m away and from the talker."""
    random = np.random.default_rng(seed)
    size, seconds = random.uniform([3.5, 3, 2.4], [7, 5, 3]), random.uniform(0.25, 0.55)
    absorption, order = pyroomacoustics.inverse_sabine(seconds, size)
    room = pyroomacoustics.ShoeBox(
        size, fs=rate, materials=pyroomacoustics.Material(absorption), max_order=min(order, 32)
    )
    microphone, reach = (
        random.uniform([1.1, 1.1, 1], [*(size[:2] - 1.1), 1.3]),
        random.uniform(0.2, 0.8),
    )
    for offset in (
        reach * np.array([-0.7, 0.5, -0.4]),
        reach * np.array([0.8, 0.5, -0.4]),
        [0, -0.5, 0.2],
    ):
        room.add_source(microphone + offset)
    room.add_microphone(microphone)
    room.compute_rir()
    bass = signal.butter(2, 150, "highpass", fs=rate, output="sos")
    return [signal.sosfilt(bass, taps) for taps in room.rir[0]]


def through(sound, room, source, rate=RATE):
    return signal.fftconvolve(sound, _responses(room, rate)[source])[: len(sound)]


def far_end(name, seconds, rate=RATE):
    """One of `tests.speech.TALKS`, or the number of a piece of recorded music."""
    if isinstance(name, str):
        return speech(name, rate, seconds, PLAYED_DB)
    pieces = sorted(Path("/usr/share/asterisk/moh").glob("*.g722"))
    if not pieces:
        raise FileNotFoundError("no music; install Debian's asterisk-moh-opsound-g722")
    coded = pieces[name].read_bytes()[30 * 8000 :][: round(seconds * 8000)]
    command = ["ffmpeg", "-v", "error", "-f", "g722", "-i", "-", "-f", "f64le", "-"]
    music = np.frombuffer(subprocess.check_output(command, input=coded))
    return at_level(resample(music, 16000, rate), PLAYED_DB)


def clipped(played):
    """By a loudspeaker that reaches only twice the sound's RMS level."""
    limit = 2 * np.std(played)
    return np.clip(played, -limit, limit)


def echo_of(played, room=0, rate=RATE, delay_ms=40, drift_ppm=0):
    """With the room's noise. `played` is for the left loudspeaker, or has a column for each."""
    columns = played.reshape(len(played), -1).T
    echo = sum(through(sound, room, side, rate) for side, sound in enumerate(columns))
    if drift_ppm:
        echo = soxr.resample(np.pad(echo, (0, rate)), rate, rate * (1 + drift_ppm / 1e6))
    echo = np.pad(echo, (round(delay_ms * rate / 1000), 0))[: len(played)]
    return at_level(echo, ECHO_DB) + background("rush", rate, len(echo) / rate, NOISE_DB)


def near_end(name, seconds, room=0, rate=RATE, level=ECHO_DB):
    return at_level(through(speech(name, rate, seconds), room, TALKER, rate), level)


def cancelled(heard, played, rate=RATE, after=(), **settings):
    return fx.Chain([fx.EchoCancel(**settings), *after]).apply(heard, rate, sidechain=played)


def removed_db(heard, left, start, end=None, rate=RATE):
    span = slice(round(start * rate), end and round(end * rate))
    return level_db(heard[span]) - level_db(left[span])


def quality(clean, sound, rate=RATE):
    """Wideband PESQ, up to 4.64."""
    return pesq(16000, resample(clean, rate, 16000), resample(sound, rate, 16000), "wb")
