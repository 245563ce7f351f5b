"""The engine's numba code. It is imported only to be compiled: see `audiofx.native`.

Nothing here checks its arguments, allocates, locks or raises. An effect's kernel takes the
addresses and counts (settings, state, audio, frames, channels, scratch), and works in place on
one tile of interleaved float64 audio.
"""

from audiofx.engine.kernels.arrays import run_arrays
from audiofx.engine.kernels.convolution import convolution
from audiofx.engine.kernels.delays import chorus, delay, lag
from audiofx.engine.kernels.dynamics import compressor, gain, gate, limiter
from audiofx.engine.kernels.fft import transform
from audiofx.engine.kernels.reverb import reverb
from audiofx.engine.kernels.run import post, replace_if, run
from audiofx.engine.kernels.saturation import saturation

__all__ = [
    "chorus",
    "compressor",
    "convolution",
    "delay",
    "gain",
    "gate",
    "lag",
    "limiter",
    "post",
    "replace_if",
    "reverb",
    "run",
    "run_arrays",
    "saturation",
    "transform",
]
