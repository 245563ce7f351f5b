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
    """It also stands in for the stream that readers and playbacks ask."""

    def __init__(self, effects=(), channels=2, picks=(0, 1), rate=RATE, **options):
        engine = Engine(tuple(effects), rate, channels)
        self.callback = Callback(engine, rate, channels, picks=picks, **options)
        self.state, self.rate, self.over = self.callback.state, rate, False
        self.time_s = 1000.0
        self._function = SIGNATURE(self.callback.function)
        self._clock = CLOCK(self._tell_time)
        self.state.clock = ctypes.cast(self._clock, POINTER).value

    def check_running(self):
        pass

    def check_speaker(self):
        pass

    def replug(self, *outputs, inputs=None, sidechain_picks=(), latency_s=0.0, **options):
        """Move to another device, with the same first inputs."""
        picks = range(self.state.pick_count)
        plug = self.callback.replug(*outputs, **options)
        self.callback.attach(picks, inputs or len(picks), latency_s, sidechain_picks)
        return plug

    def _tell_time(self, _which, value):
        value[0], value[1] = divmod(round(self.time_s * 1e9), 10**9)
        return 0

    def call(self, block, flags=0):
        """One callback, with an input block or a number of frames. Time moves on by its length."""
        given = None if isinstance(block, int) else np.ascontiguousarray(block, np.float32)
        frames = block if given is None else len(given)
        output = np.full((frames + 1, self.callback.plug.channels), 7, np.float32)
        source = None if given is None else given.ctypes.data
        address = self.callback.address
        target = output.ctypes.data if output.size else None
        assert self._function(source, target, frames, None, flags, address) == 0
        assert (output[-1] == 7).all()
        self.time_s += frames / self.rate
        return output[:-1]

    def run(self, signal, block=256):
        return np.concatenate([self.call(signal[n:][:block]) for n in range(0, len(signal), block)])

    def warm(self):
        """Get past the fade-in."""
        self.call(np.zeros((4096, self.state.input_channels)) if self.state.pick_count else 4096)
        return self
