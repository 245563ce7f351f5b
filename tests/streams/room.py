"""A room between a desktop's speakers and its microphone, with a talker in it."""

import contextlib
import subprocess
import threading

import numpy as np
from scipy.signal import fftconvolve

from tests.live.servers import Command, need, wait_until
from tests.live.tone import RATE

_RAW = "--raw", "--format=float32le", f"--rate={RATE}"
_BLOCK, _TAPS, _AHEAD = 960, 4800, RATE // 10
NOISE = 10 ** (-70 / 20)


class Room:
    """Its echo is about as loud as what is played, lasts 0.1 s, and comes 0.1 to 0.3 s late."""

    def __init__(self, desktop, speaker="speaker"):
        self._desktop, self._speaker = desktop, speaker
        self._talk, self._heard = [], []
        self._random = np.random.default_rng(0)
        taps = self._random.normal(size=(_TAPS, 2)) * np.logspace(0, -3, _TAPS)[:, None]
        self._taps = taps / np.linalg.norm(taps)

    def __enter__(self):
        env, source = self._desktop.env, f"{self._speaker}.monitor"
        listen = "-d", source, *_RAW, "--channels=2", "--latency-msec=20"
        sound = "-d", "mic_room", *_RAW, "--channels=2", "--latency-msec=60"
        with contextlib.ExitStack() as stack:
            thread = threading.Thread(target=self._run)
            stack.callback(thread.join)
            ears = Command([need("parec"), *listen], env, stdout=subprocess.PIPE)
            air = Command([need("pacat"), *sound], env, stdin=subprocess.PIPE)
            self._from, self._to = ears.process.stdout, air.process.stdin
            stack.enter_context(ears)
            stack.enter_context(air)
            thread.start()
            wait_until(lambda: self.position > RATE // 4, "the room")
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def _run(self):
        ringing, ahead = np.zeros(_BLOCK + _TAPS - 1), _AHEAD
        with contextlib.suppress(BrokenPipeError), self._from, self._to:
            while len(data := self._from.read(8 * _BLOCK)) == 8 * _BLOCK:
                played = np.frombuffer(data, np.float32).reshape(-1, 2)
                ringing += fftconvolve(played, self._taps, axes=0).sum(axis=1)
                heard = ringing[:_BLOCK] + self._random.normal(0, NOISE, _BLOCK)
                heard += self._talk.pop(0) if self._talk else 0
                ringing = np.pad(ringing[_BLOCK:], (0, _BLOCK))
                self._heard.append(heard)
                self._to.write(np.pad(heard, (ahead, 0)).repeat(2).astype(np.float32).tobytes())
                self._to.flush()
                ahead = 0

    @property
    def position(self):
        return _BLOCK * len(self._heard)

    def since(self, start):
        """What has reached the microphone."""
        return np.concatenate(self._heard[start // _BLOCK :])

    def say(self, sound):
        self._talk += list(np.pad(sound, (0, -len(sound) % _BLOCK)).reshape(-1, _BLOCK))
