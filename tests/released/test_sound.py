"""What each release made still loads, and still sounds the same.

A fixture comes from its release's package: with that on the path, run this file with the commit.
"""

import pickle
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile

import audiofx as fx

RATE, KEPT_EVERY = 44100, 151
PRESETS = {
    "a40b607": [
        *("bass-boost", "guitar-crunch", "hall", "hiss", "hum-50", "hum-60", "loudness"),
        *("megaphone", "next-door", "podcast", "radio", "rumble", "slapback", "telephone", "voice"),
    ],
    "d480f91": ["broadcast", "call", "chipmunk", "deep", "pa"],
}


def effects_of(release):
    """One of each effect that came with the release."""
    if release == "d480f91":
        return [
            *(fx.Align(7.3), fx.AntiFeedback(), fx.DeEsser(), fx.Denoise(), fx.Leveller()),
            *(
                fx.Fir([0.25, 0.5, -0.25], RATE),
                fx.Mixer([(0.3, 0.7), (1, -0.5)]),
                fx.PitchShift(3),
            ),
            *(fx.Sos([(0.2, 0.3, 0.1, 1, -0.5, 0.2)], RATE), fx.Limiter(-9, true_peak=True)),
        ]
    return [
        *(fx.Lowpass(800), fx.Lowpass(900, 7, "euler"), fx.Highpass(20, 8), fx.Highpass(90, q=3)),
        *(fx.Bandpass(300, 3400, 3), fx.ThreeBand(200, 3000, 3, -6, 2), fx.Gain(-3, channels=[2])),
        *(fx.Cos2Lowpass(400), fx.Cos2Bandpass(700), fx.GraphicEq([(100, -6), (2000, 4)])),
        *(fx.Peak(60, 9), fx.LowShelf(120, 4), fx.HighShelf(6000, -5), fx.Notch(1000)),
        *(fx.Resonator(500), fx.Allpass(700, bandwidth_oct=1), fx.Compressor(-24), fx.Gate(-20)),
        *(fx.Limiter(-12), fx.Limiter(-9, 20, 2, channels=[1]), fx.Delay(70), fx.Chorus(2)),
        *(fx.Delay(31, -0.7, 0.5, 2000), fx.Chorus(3, 2, 1, 0.6), fx.Saturation(18)),
        *(fx.Reverb(1.5), fx.Reverb(0.3, 2000, 0, 1), fx.Convolution("/room.wav", 0.8)),
    ]


def names(release):
    effects = effects_of(release)
    return [*PRESETS[release], *(f"{i}-{effect.type}" for i, effect in enumerate(effects))]


def bursts(frames):
    """Broadband, swelling and falling silent, and no generator's that might change."""
    n = np.arange(frames)[:, None]
    return (
        0.7 * np.sin(2 * np.pi * (n * n * [7919, 104729] % 65537) / 65537) * np.sin(n / 4000) ** 8
    )


def played(name, effects, folder):
    """As a whole signal, and as a stream with its latency."""
    if not name[0].isdigit():
        chain = fx.load_preset(name)
    else:
        effect = effects[int(name.partition("-")[0])]
        if effect.type == "convolution":
            soundfile.write(folder / "room.wav", bursts(9000)[3000:] / 50, RATE, "DOUBLE")
            effect = replace(effect, path=folder / "room.wav")
        chain = fx.Chain([effect])
    x = bursts(30_000)
    if name == "pa":  # with a room's noise: anti_feedback now adds a little where there is none
        x += 0.005 * np.sin(np.arange(len(x))[:, None] ** 2 % 65521 * [1.0, 2.0])
    both = chain.apply(x, RATE), fx.Processor(chain, RATE, 2).process(x)
    return np.array(both)[:, ::KEPT_EVERY]


def fixture(release):
    return Path(__file__).with_name(f"{release}.npz")


def stored(release, name):
    with np.load(fixture(release)) as file:
        return file[name]


def unpickled(release):
    return pickle.loads(stored(release, "pickle").tobytes())


def write_fixture(release):
    effects = effects_of(release)
    with tempfile.TemporaryDirectory() as scratch:
        sounds = {name: played(name, effects, Path(scratch)) for name in names(release)}
    pickled = np.frombuffer(pickle.dumps(fx.Chain(effects, "one of each")), np.uint8)
    sounds = {name: sound.astype("f4") for name, sound in sounds.items()}
    np.savez_compressed(fixture(release), pickle=pickled, **sounds)


def pytest_generate_tests(metafunc):
    if "name" in metafunc.fixturenames:
        metafunc.parametrize(("release", "name"), [(r, n) for r in PRESETS for n in names(r)])


@pytest.mark.parametrize("release", PRESETS)
def test_its_pickles_load(release):
    chain = unpickled(release)
    assert chain == fx.Chain(effects_of(release), "one of each")
    assert hash(chain) == hash(pickle.loads(pickle.dumps(chain)))


def test_it_sounds_the_same_within_minus_120_db(release, name, tmp_path):
    got, released = played(name, unpickled(release), tmp_path), stored(release, name)
    assert np.abs(got - released).max() < 1e-6 * np.abs(released).max()


if __name__ == "__main__":
    write_fixture(sys.argv[1])
