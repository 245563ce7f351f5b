"""A gain in decibels that moves."""

import math

from audiofx.dsp.maths import exp2
from audiofx.native.toolkit import advance, export, f64

_OCTAVES_PER_DB = math.log2(10) / 20


@export
def process(
    _settings: int,
    _state: int,
    audio: int,
    frames: int,
    channels: int,
    scratch: int,
    _sidechain: int,
    _sidechain_channels: int,
    controls: int,
    stride: int,
) -> int:
    gains = f64(scratch)
    for c in range(channels):
        levels_db, samples = advance(f64(controls), c * stride), advance(f64(audio), c)
        for n in range(frames if stride or c == 0 else 0):
            gains[n] = exp2(levels_db[n] * _OCTAVES_PER_DB)
        for n in range(frames):
            samples[n * channels] *= gains[n]
    return 0
