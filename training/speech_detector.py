"""Train the leveller's speech detector, and write its weights into the package.

python -m training.speech_detector
"""

import ctypes

import numpy as np
import soxr

import audiofx as fx
from audiofx import native
from audiofx.design.base import design
from audiofx.dsp.memory import Memory, address
from audiofx.dsp.sizes import ROW
from audiofx.dsp.speech import records
from audiofx.dsp.speech.state import WEIGHTS
from training import corpus, network
from training.scenes import Scenes

SCENES, EPOCHS, BATCH, PIECES = 3584, 16, 64, 8
_PACE, _DECAY, _JITTER = 4e-3, 0.05, 0.15


def in_kernel(x, rate):
    """The features of each step, from the leveller's own kernel."""
    made, memory, audio = design(fx.Leveller(), rate), Memory(), x.astype(float)
    settings, state, scratch = made.settings(), made.state(memory, 1), memory.zeros(4 * ROW)
    process = native.load(made.kernel).function("process", 6)
    place = int(state["detector"][0]) + records.AT_FEATURES
    now = np.frombuffer((ctypes.c_float * records.FEATURES).from_address(place), np.float32)
    step = records.HOPS_A_STEP * int(state["hop_frames"][0])
    found = np.empty((len(x) // step, records.FEATURES), np.float32)
    places = address(settings), address(state)
    for row, start in zip(
        found, range(address(audio), address(audio) + audio.nbytes, 8 * step), strict=False
    ):
        process(*places, start, step, 1, scratch)
        row[:] = now
    return found


def examples(scenes, count):
    """Features and labels, as [step, scene]."""
    features, labels = [], []
    for _ in range(count):
        (x, spoken), rate = scenes.scene(), scenes.pick([8000, 16000, 16000, 16000, 44100])
        features.append(in_kernel(soxr.resample(x, corpus.RATE, rate, "MQ"), rate).astype("f2"))
        labels.append(spoken.astype("f2"))
    return np.stack(features, axis=1), np.stack(labels, axis=1)


def importance(features, labels):
    """A step counts most where an effect would act: in a sound that stands out.

    For speech that is a sound with a pitch, and for a whisper one without.
    """
    raised, pitched = (
        features[..., [records.LEVELS + 1]] > 0.35,
        features[..., [records.PITCH]] > 0.2,
    )
    counts = 0.15 + 0.35 * raised + 0.5 * raised * (pitched == [True, False])
    return (np.isfinite(labels) * counts).astype("f4")


def _batches(features, labels, random):
    """Pieces of whole scenes in their order, with noise added. The first is marked."""
    for chosen in random.permutation(features.shape[1]).reshape(-1, BATCH):
        x, y = features[:, chosen].astype("f4"), labels[:, chosen].astype("f4")
        counts = importance(x, y)
        x += _JITTER * random.standard_normal(x.shape[1:], "f4")
        x += 3 * _JITTER * (random.random(x.shape, "f4") - 0.5)
        pieces = zip(*(np.split(a, PIECES) for a in (x, np.nan_to_num(y), counts)), strict=True)
        yield from enumerate(pieces)


def train(features, labels, epochs=EPOCHS):
    """AdamW on the cross entropy. Half of the scenes start from the state that another left."""
    random, hidden = np.random.default_rng(0), np.zeros((BATCH, records.HIDDEN), "f4")
    weights, done, steps = (
        network.first_weights(random),
        0,
        epochs * PIECES * features.shape[1] // BATCH,
    )
    means, squares = ({name: np.zeros_like(w) for name, w in weights.items()} for _ in range(2))
    for epoch in range(epochs):
        losses = []
        for piece, (x, y, counts) in _batches(features, labels, random):
            if piece == 0:
                hidden[::2] = 0
            odds, hidden, backward = network.forward(weights, x, hidden)
            losses.append(np.average(np.logaddexp(0, odds) - y * odds, weights=counts))
            slopes = backward((network.sigmoid(odds) - y) * counts / counts.sum())
            size, done = float(np.sqrt(sum(np.sum(s * s) for s in slopes.values()))), done + 1
            pace = _PACE * min(done / 100, 1 - done / steps)
            for name, slope in slopes.items():
                slope = slope / max(2 * size, 1)
                means[name] += 0.1 * (slope - means[name])
                squares[name] += 0.01 * (slope * slope - squares[name])
                weights[name] -= pace * means[name] / (np.sqrt(squares[name]) + 1e-7)
                weights[name][1:] *= 1 - pace * _DECAY
        print(f"epoch {epoch + 1}: loss {np.mean(losses):.4f}", flush=True)
    return weights


def save(weights):
    np.save(
        WEIGHTS, np.concatenate([weights[name].ravel() for name in records.LAYERS]).astype("f2")
    )


if __name__ == "__main__":
    save(train(*examples(Scenes(corpus.load(), 0), SCENES)))
