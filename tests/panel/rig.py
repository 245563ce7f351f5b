"""A simulated machine whose microphone hears what a test plays, and whose speaker is recorded."""

import ctypes

import numpy as np

from tests.live.host import POINTER
from tests.live.servers import wait_until
from tests.supervisor.simulated import RATE, SimulatedSystem

BLOCK = 1024
FRAMES = RATE // 10
TONES_HZ = np.array([60, 200, 500, 1000, 1500, 2000, 3000, 8000])  # whole periods in FRAMES
_QUIET = 1e-12  # exact zeros are a muted microphone, which is announced


def tones(hz, amplitude=0.02):
    return amplitude * np.sin(2 * np.pi * np.outer(np.arange(FRAMES), hz) / RATE).sum(axis=1)


class Rig(SimulatedSystem):
    def __init__(self):
        super().__init__()
        self.feedback = 0.0
        """The gain from the speaker to the microphone."""
        self.play([_QUIET])

    def adopt(self, stream):
        """Let the callback tell the simulated time, in which it is never late."""
        stream.callback.state.clock = ctypes.cast(self._tell_time, POINTER).value
        stream.tell = lambda _line: None

    def play(self, signal):
        """Again and again. It is (frames,) for both channels, or (frames, 2)."""
        self._signal = np.asarray(signal).reshape(len(signal), -1)

    def sound_at(self, _device):
        blocks, signal = self.played["speaker"], self._signal
        block = signal[(len(blocks) * BLOCK + np.arange(BLOCK)) % len(signal)]
        return block + self.feedback * blocks[-1][1] if blocks else block

    def through(self, signal):
        """One period of what the speaker plays once `signal` has settled, in step with it."""
        self.play(signal)
        blocks = self.played["speaker"]
        first = len(blocks) + RATE // 5 // BLOCK
        last = first + len(signal) // BLOCK + 1
        wait_until(lambda: len(blocks) >= last, "sound")
        heard = np.concatenate([block for _, block in blocks[first:last]])[: len(signal)]
        return np.roll(heard, first * BLOCK, axis=0)

    def heard_db(self):
        """The gain at each of TONES_HZ."""
        spectrum = np.fft.rfft(self.through(tones(TONES_HZ))[:, 0])
        amplitudes = 2 * abs(spectrum[TONES_HZ * FRAMES // RATE]) / FRAMES
        return 20 * np.log10(np.maximum(amplitudes / 0.02, 1e-10))
