"""The network's inputs and outputs inside the kernel, and onnxruntime on the published graphs."""

import ctypes

import numpy as np
import onnxruntime

from audiofx import native
from audiofx.design.base import design
from audiofx.dsp.memory import Memory, address
from audiofx.effects.denoise import Denoise, records
from audiofx.effects.denoise.records import BANDS, LOW_BINS, TAPS
from audiofx.effects.denoise.weights import read_graphs
from tests.speech import level_db


def _at(start, count, dtype=np.float32):
    size = count * np.dtype(dtype).itemsize
    return np.frombuffer((ctypes.c_char * size).from_address(int(start)), dtype)


def bare_kernel(channels):
    """The state of a denoiser at 48 kHz, and a function that runs it on a block in place."""
    made, memory = design(Denoise(), 48000), Memory()
    settings, state = made.settings(), made.state(memory, channels)
    process = native.load(made.kernel).function("process", 6)

    def run(block):
        process(address(settings), memory.share(state), address(block), len(block), channels, 0)

    return state, run


def hops_worked(state, channels):
    return list(_at(state["channels"][0], channels, records.CHANNEL)["done"])


def in_kernel(x):
    """The features, gains and filters of each hop of a signal at 48 kHz."""
    state, run = bare_kernel(1)
    steps = _at(state["steps"][0], int(state["step_count"][0]), records.STEP)
    (first,), (last,) = (steps[steps["kind"] == k] for k in (records.OBSERVE, records.ENHANCE))
    places = (
        _at(first["target"]["address"], records.FEATURES_SIZE),
        _at(last["addend"]["address"], BANDS),
        _at(last["weights"]["address"], last["weights"]["hop"]).reshape(LOW_BINS, -1)[
            :, : 2 * TAPS
        ],
    )
    level = _at(_at(state["channels"][0], 1, records.CHANNEL)["level"][0], 1, records.LEVEL)
    hops = []
    for block in np.split(x.copy(), range(720, len(x), 480))[:-1]:
        level["quiet"] = 0  # the graphs know of no fresh start
        run(block)
        hops.append([values.copy() for values in places])
    return [np.stack(values) for values in zip(*hops, strict=True)]


def in_onnxruntime(features):
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    graphs = read_graphs()

    def run(name, values):
        session = onnxruntime.InferenceSession(graphs[name], options)
        outputs = session.run(None, {put.name: values[put.name] for put in session.get_inputs()})
        return dict(zip((put.name for put in session.get_outputs()), outputs, strict=True))

    bins = features[:, BANDS:].reshape(-1, 2, LOW_BINS).transpose(1, 0, 2)
    encoded = run("enc", {"feat_erb": features[None, None, :, :BANDS], "feat_spec": bins[None]})
    return run("erb_dec", encoded)["m"][0, 0], run("df_dec", encoded)["coefs"][0]


def errors_db(x):
    """Of the gains and of the filters: the RMS error against the RMS of onnxruntime's."""
    features, *ours = in_kernel(x)
    pairs = zip(ours, in_onnxruntime(features), strict=True)
    return [level_db(got - expected) - level_db(expected) for got, expected in pairs]
