"""The detector's network in numpy, with its gradients. Arrays are [step, scene, value]."""

import numpy as np

from audiofx.dsp.speech.records import HIDDEN, LAYERS

_GATES = 2 * HIDDEN


def sigmoid(x):
    return 0.5 + 0.5 * np.tanh(0.5 * x)


def first_weights(random):
    weights = {
        name: (random.standard_normal((1 + inputs, outputs)) / np.sqrt(2 * inputs)).astype("f4")
        for name, (inputs, outputs) in LAYERS.items()
    }
    weights["outer"][0, :HIDDEN] = np.linspace(-1, 3.5, HIDDEN)  # memories of up to a second
    return weights


def _dense(x, matrix):
    return (x.reshape(-1, x.shape[-1]) @ matrix[1:] + matrix[0]).reshape(*x.shape[:-1], -1)


def _gradient(x, slope):
    x, slope = x.reshape(-1, x.shape[-1]), slope.reshape(-1, slope.shape[-1])
    return np.vstack([slope.sum(axis=0), x.T @ slope])


def forward(weights, features, hidden):
    """The log odds, the last state, and a function from the odds' slopes to the weights'."""
    encoded = np.maximum(_dense(features, weights["encoder"]), 0)
    outer, states, kept = _dense(encoded, weights["outer"]), [hidden], []
    for driven in outer:
        inner = _dense(hidden, weights["inner"])
        gates = sigmoid(driven[:, :_GATES] + inner[:, :_GATES])
        keep, reset, echoed = (
            a.copy() for a in (gates[:, :HIDDEN], gates[:, HIDDEN:], inner[:, _GATES:])
        )
        fresh = np.tanh(driven[:, _GATES:] + reset * echoed)
        hidden = fresh + keep * (hidden - fresh)
        states.append(hidden)
        kept.append((keep, reset, fresh, echoed))
    states = np.stack(states)

    def backward(slopes):
        of_outer, of_inner, carried = np.empty_like(outer), np.empty_like(outer), 0
        of_states = slopes @ weights["verdict"][1:].T
        back = weights["inner"][1:].T.copy()
        for t in reversed(range(len(outer))):
            keep, reset, fresh, echoed = kept[t]
            of_state = carried + of_states[t]
            of_fresh = of_state * (1 - keep)
            of_drive = of_fresh * (1 - fresh * fresh)
            of_inner[t, :, :HIDDEN] = of_fresh * keep * (states[t] - fresh)
            of_inner[t, :, HIDDEN:_GATES] = of_drive * echoed * reset * (1 - reset)
            of_inner[t, :, _GATES:] = of_drive * reset
            of_outer[t, :, :_GATES], of_outer[t, :, _GATES:] = of_inner[t, :, :_GATES], of_drive
            carried = of_state * keep + of_inner[t] @ back
        of_encoded = (of_outer.reshape(-1, 3 * HIDDEN) @ weights["outer"][1:].T).reshape(
            encoded.shape
        )
        return {
            "encoder": _gradient(features, of_encoded * (encoded > 0)),
            "outer": _gradient(encoded, of_outer),
            "inner": _gradient(states[:-1], of_inner),
            "verdict": _gradient(states[1:], slopes),
        }

    return _dense(states[1:], weights["verdict"]), hidden, backward
