"""Run every effect and preset on arrays, and save the results. Each system runs this program."""

import contextlib
import math
import sys

import numpy as np

import audiofx as fx
from audiofx.effects import EFFECT_TYPES, parameters
from audiofx.errors import UsageError
from audiofx.presets import builtin_names
from tests.signals import in_blocks

SHAPES = [(44100, 1), (48000, 2), (16000, 11)]  # sample rate, channels
# Where the effects' own examples would do nothing.
VALUES = {"path": "room.wav", "points": [(100, 6), (3000, -4)], "matrix": [(0.3, 0.7), (1, -0.5)]}
VALUES["branches"] = [[fx.Lowpass(fx.Lfo(3, 300, 3000), q=4)], [fx.Delay(3)]]


@fx.effect(state={"y": 0.0})
def driven(x, s, *, drive=3.0):
    s.y = 0.5 * s.y + math.tanh(drive * x) + math.atan(x)
    return s.y


def example(cls):
    """The effect with its defaults, but for gains of 0 dB."""
    values = {}
    for parameter in parameters(cls):
        if parameter.required:
            values[parameter.name] = VALUES.get(parameter.name, parameter.example)
        if parameter.unit == "dB" and values.get(parameter.name, parameter.default) == 0:
            values[parameter.name] = min(3, parameter.high) or -3
    return cls(**values)


def chains():
    yield from ((name, fx.Chain([example(cls)])) for name, cls in EFFECT_TYPES.items())
    yield "own effect", fx.Chain([driven(), fx.Equation("y[n] = sin(x[n]) + 0.5*y[n-40]")])
    yield "true peak", fx.Chain([fx.Limiter(-6, true_peak=True)])
    yield from ((f"preset {name}", fx.load_preset(name)) for name in builtin_names())


def cut(sound, channels):
    return sound[: len(sound) // channels, :channels]


def results(sound):
    for name, chain in chains():
        for rate, channels in SHAPES:
            with contextlib.suppress(UsageError):  # a mixer is for one count of channels
                audio = cut(sound, channels)
                other = np.roll(audio[:, 0], -200) if chain.listens else None
                yield f"{name}, {channels}", chain.apply(audio, rate, sidechain=other)
    stereo = cut(sound, 2)
    yield "float32, 2", fx.load_preset("hum-50").apply(stereo.astype(np.float32), 48000)
    processor = fx.Processor(fx.load_preset("voice"), 48000, 2)
    yield "blocks, 2", in_blocks(processor, stereo, [1, 37, 256, 1000])
    processor.update(fx.load_preset("hall"))
    yield "update, 2", processor.process(stereo)


if __name__ == "__main__":
    np.savez(sys.argv[1], **dict(results(np.load("sound.npy"))))
