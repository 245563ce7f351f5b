"""Run the effect's own kernel on a scene, and keep what its network is told at each hop."""

import ctypes

import numpy as np

from audiofx import native
from audiofx.design.base import design
from audiofx.dsp.memory import Memory, address
from audiofx.effects.echo_cancel import EchoCancel
from audiofx.effects.echo_cancel.records import BANDS, CUES, FEATURES, MICROPHONE, OVERLAP
from training.echo.scenes import FRAMES, RATE, Scene

DESIGN = design(EchoCancel(), RATE)
HOPS = FRAMES // DESIGN.hop - 1
SAMPLED = 48
"""Bins that an example keeps. The bass gets more of them, as it does of the bands."""


def _view(start, dtype, *shape):
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    return np.frombuffer((ctypes.c_char * size).from_address(int(start)), dtype).reshape(shape)


def _spectra(sound, bins):
    """Of the frame that ends with each hop, as the kernel takes them."""
    hop, length = DESIGN.hop, OVERLAP * DESIGN.hop
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(sound, (length - hop, 0)), length)
    n = np.arange(length)[:, None]
    window = np.sin(np.pi * (n + 0.5) / length) ** 2 / length
    waves = window * np.exp(-1j * np.pi * n * (bins + 0.5) / DESIGN.bins)
    return (np.ascontiguousarray(frames[::hop][:HOPS]) @ waves.view(float)).view(complex)


def example(seed):
    """Arrays with a row for each hop, scaled to the level of the talker or the echo."""
    scene, random, memory = Scene(seed), np.random.default_rng(seed), Memory()
    places = (np.arange(SAMPLED) + random.random(SAMPLED)) / SAMPLED
    bins = (DESIGN.bins * (0.3 * places + 0.7 * places**2)).astype(int)
    state, settings, hop = DESIGN.state(memory, 1), DESIGN.settings(), DESIGN.hop
    mic = _view(state["microphones"][0], MICROPHONE, 1)
    views = {
        "features": _view(mic["features"][0], "f", FEATURES, BANDS),
        "cues": _view(mic["cues"][0], "f", CUES, DESIGN.bins),
        "echo": _view(mic["echo_bins"][0], "f", 2, DESIGN.bins),
        "learning": mic["learning"],
    }
    kept = {name: np.zeros((HOPS, *view.shape), "f") for name, view in views.items()}
    process = native.load(DESIGN.kernel).function("process", 8)
    heard, far = scene.heard.copy(), np.ascontiguousarray(scene.far)
    # All but the last sample of a hop, by when the frame before it is finished and still there.
    edges = [0, *range(2 * hop - 1, FRAMES, hop)]
    for i in range(HOPS):
        audio, played = (address(sound) + 8 * edges[i] for sound in (heard, far))
        process(address(settings), address(state), audio, edges[i + 1] - edges[i], 1, 0, played, 1)
        for name, view in views.items():
            kept[name][i] = view
    echo, near, noise = (_spectra(x, bins) for x in (scene.echo, scene.near, scene.noise))
    # Noise is not this effect's business, but it may go with an echo that is louder.
    floor = 30 * np.mean(np.abs(noise) ** 2, axis=0)
    wanted = near + noise * floor / (floor + np.abs(echo) ** 2)
    scale = 1 / np.sqrt(np.mean(np.abs(near) ** 2) + 0.1 * np.mean(np.abs(echo) ** 2))
    rows = {
        "features": kept["features"].transpose(0, 2, 1).astype(np.float16),
        "cues": kept["cues"][..., bins].astype(np.float16),
        "learning": kept["learning"],
        "predicted": kept["echo"][..., bins] * np.float32(scale),
        "heard": _pair(scale * (echo + near + noise)),
        "wanted": _pair(scale * wanted),
    }
    # The network starts when an echo is found. The hops before go to the end, and cost nothing.
    first = np.argmax(kept["learning"])
    rows = {name: np.roll(values, -first, axis=0) for name, values in rows.items()}
    return rows | {"shares": DESIGN.band_shares[:, bins].astype("f")}


def _pair(spectra):
    return np.stack([spectra.real, spectra.imag], axis=1).astype("f")
