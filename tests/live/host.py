"""Call the native callback as PortAudio would, with blocks, flags and times of a test's choice."""

import ctypes

import numpy as np

from audiofx.engine.engine import Engine
from audiofx.live.audio.callback import Callback
from tests.live.signals import RATE

POINTER, ULONG = ctypes.c_void_p, ctypes.c_ulong
SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_int, POINTER, POINTER, ULONG, POINTER, ULONG, POINTER)
CLOCK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.POINTER(ctypes.c_int64))


class Host:
    def __init__(self, effects=(), channels=2, picks=(0, 1), **options):
        engine = Engine(tuple(effects), RATE, channels)
        self.callback = Callback(engine, RATE, channels, picks=picks, **options)
        self.channels, self.count = channels, self.callback.count
        self.time_s = 1000.0
        self._function = SIGNATURE(self.callback.function)
        self._clock = CLOCK(self._tell_time)
        self.callback.set(clock=ctypes.cast(self._clock, POINTER).value)

    def _tell_time(self, _which, value):
        value[0], value[1] = divmod(round(self.time_s * 1e9), 10**9)
        return 0

    def call(self, block, flags=0):
        """One callback, with an input block or a number of frames. Time moves on by its length."""
        given = None if isinstance(block, int) else np.ascontiguousarray(block, np.float32)
        frames = block if given is None else len(given)
        output = np.full((frames + 1, self.channels), 7, np.float32)
        source = None if given is None else given.ctypes.data
        address = self.callback.address
        assert self._function(source, output.ctypes.data, frames, None, flags, address) == 0
        assert (output[-1] == 7).all()
        self.time_s += frames / RATE
        return output[:-1]

    def run(self, signal, block=256):
        return np.concatenate([self.call(signal[n:][:block]) for n in range(0, len(signal), block)])

    def warm(self):
        """Get past the fade-in."""
        self.call(
            np.zeros((4096, self.count("input_channels"))) if self.count("pick_count") else 4096
        )
        return self
