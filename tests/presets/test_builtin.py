"""The built-in presets do what their descriptions say, and none of the rack's clips."""

import subprocess

import numpy as np
import pytest
import soundfile
from scipy import signal

import audiofx as fx
from audiofx.presets import builtin_names

RATE = 48000
RACK = ["guitar-crunch", "hall", "megaphone", "podcast", "radio", "slapback"]
FILTERS = [
    *("bass-boost", "hiss", "hum-50", "hum-60", "loudness", "next-door", "rumble", "telephone"),
    "voice",
]


def db(value):
    return 20 * np.log10(np.abs(value) + 1e-20)


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    """A sentence that peaks at full scale."""
    path = tmp_path_factory.mktemp("speech") / "speech.wav"
    words = "Thanks for listening. She sells sea shells, and Peter picks peppers."
    subprocess.run(["espeak-ng", "-w", path, words], check=True, timeout=60)
    audio, rate = soundfile.read(path)
    audio = signal.resample_poly(audio, RATE, rate)
    return audio / np.abs(audio).max()


@pytest.mark.parametrize("name", builtin_names())
def test_each_has_a_short_description_and_runs_at_every_rate(name, speech):
    chain = fx.load_preset(name)
    assert 0 < len(chain.description) <= 64
    for rate in (16000, 44100, 192000):  # a warning would fail the test
        words = signal.resample_poly(speech[: RATE // 2], rate, RATE)
        other = 0.01 * words[::-1] if chain.listens else None
        assert chain.apply(words, rate, sidechain=other).std() > 1e-3


@pytest.mark.parametrize(
    ("name", "kept_hz", "removed_hz", "depth_db"),
    [
        ("telephone", [500, 1000, 2500], [80, 12000], 40),
        ("rumble", [150, 10000], [20, 30], 30),
        ("hum-50", [75, 440, 5000], [49.9, 50, 100, 150.3, 300], 20),
        ("hum-60", [90, 440, 5000], [59.9, 60, 120, 180.3, 360], 20),
        ("hiss", [100, 4000], [15000], 30),
        ("bass-boost", [45], [1000, 10000], 5.9),
        ("loudness", [20], [1000], 7.5),
        ("voice", [3500], [30], 30),
    ],
)
def test_what_the_filters_keep_and_remove(name, kept_hz, removed_hz, depth_db):
    chain = fx.load_preset(name)
    assert db(chain.response(kept_hz, RATE)) == pytest.approx(0, abs=0.5)
    assert db(chain.response(removed_hz, RATE)).max() < -depth_db


@pytest.mark.parametrize("name", FILTERS)
def test_the_filters_add_no_latency_and_raise_no_frequency(name):
    chain = fx.load_preset(name)
    assert fx.Processor(chain, RATE, 2).latency_frames == 0
    assert db(chain.response(np.geomspace(1, RATE / 2, 5000), RATE)).max() < 0.01


@pytest.mark.parametrize("name", RACK)
def test_the_rack_presets_never_clip(name, speech):
    times = np.arange(RATE) / RATE
    full_scale = [
        speech,
        np.random.default_rng(0).choice([-1.0, 1.0], RATE),
        signal.square(2 * np.pi * 110 * times),
        signal.chirp(times, 20, 1, 20000, "logarithmic"),
        signal.unit_impulse(RATE, "mid"),
        np.ones(RATE),
    ]
    for audio in full_scale:
        stereo = np.c_[audio, -audio].astype(np.float32)
        assert db(fx.load_preset(name).apply(stereo, RATE)).max() <= -1


@pytest.mark.parametrize("name", RACK)
def test_speech_at_a_usual_level_stays_near_it_without_the_limiters_help(name, speech):
    *effects, limiter = fx.load_preset(name)
    dry = speech * 10 ** (-12 / 20)
    wet = fx.Chain(effects).apply(dry, RATE)
    assert db(wet).max() < limiter.ceiling_db
    assert -2 < db(wet.std() / dry.std()) < 10


def test_podcast_evens_out_levels_and_keeps_pauses_quiet(speech):
    podcast = fx.load_preset("podcast")
    soft, loud = (db(podcast.apply(speech * level, RATE).std()) for level in (0.1, 1))
    assert 0 < loud - soft < 12
    room = 10 ** (-70 / 20) * np.random.default_rng(0).standard_normal(RATE)
    assert podcast.apply(room, RATE).std() < room.std()
