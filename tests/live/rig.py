"""A JACK client in a process of its own that plays microphone and speaker.

Frames are counted from the client's start. What it plays at frame n is back at n + period: JACK
closes a loop between clients with one period of delay.
"""

import os
import pickle
import subprocess
import sys
import time

import numpy as np

KEPT_FRAMES = 1 << 22


class Rig:
    def __init__(self, server, name, inputs, outputs):
        self.name, self.period, self.sample_rate = name, server.period, server.sample_rate
        self.devices = ("--input", name, "--output", name)
        self.process = subprocess.Popen(
            [sys.executable, "-m", __name__, name, str(inputs), str(outputs)],
            env=server.env,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self._ask("position")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def close(self):
        self.process.stdin.close()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        self.process.stdout.close()

    def _ask(self, *request):
        pickle.dump(request, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def _wait(self, condition, what, extra_s=0):
        deadline = time.monotonic() + 40 + extra_s
        while not condition():
            assert time.monotonic() < deadline, f"timed out waiting for {what}"
            time.sleep(0.005)

    @property
    def position(self):
        """The frames played and recorded so far."""
        return self._ask("position")

    def wait_connected(self):
        """Wait until a stream plays into the speakers and has faded in."""
        self._wait(lambda: self._ask("connected"), "a stream to connect")
        self.record(self.sample_rate // 5)

    def play(self, signal, loop=False):
        """Start a signal, (frames,) for all microphones or (frames, inputs). Returns its frame."""
        self._ask("play", np.asarray(signal, np.float32).reshape(len(signal), -1), loop)
        self._wait(lambda: self._ask("started") is not None, "the signal to start")
        return self._ask("started")

    def echo(self, delay_frames, gain=1.0):
        """Feed the speakers back to the microphones, that much later, on top of any signal."""
        self._ask("echo", delay_frames, gain)

    def replug(self, away_s):
        """Take all ports away for that long."""
        self._ask("replug", away_s)

    def record(self, frames, start=None):
        """What reaches the speakers from `start`, or from now, as float32 (frames, outputs)."""
        start = self.position if start is None else start
        self._wait(lambda: self.position >= start + frames, "audio", frames / self.sample_rate)
        return self._ask("read", start, start + frames)

    def through(self, signal):
        """Play a signal, and return what comes back, aligned with it."""
        return self.record(len(signal), self.play(signal) + self.period)


class _Client:
    def __init__(self, name, inputs, outputs):
        import jack

        self.jack = jack.Client(name, use_exact_name=True, no_start_server=True)
        self.register(inputs, outputs)
        self.tape = np.zeros((KEPT_FRAMES, outputs), np.float32)
        self.frame = 0
        self.playing = {"signal": None}
        self.feedback = None
        self.jack.set_process_callback(self.process)
        self.jack.activate()

    def register(self, inputs, outputs):
        self.microphones = [self.jack.outports.register(f"mic_{n + 1}") for n in range(inputs)]
        self.speakers = [self.jack.inports.register(f"speaker_{n + 1}") for n in range(outputs)]

    def replug(self, away_s):
        counts, start = (len(self.microphones), len(self.speakers)), self.frame
        self.microphones = self.speakers = []
        while self.frame == start:  # a cycle may still be using them
            time.sleep(0.001)
        self.jack.inports.clear()
        self.jack.outports.clear()
        time.sleep(away_s)
        self.register(*counts)

    def process(self, frames):
        span = np.arange(self.frame, self.frame + frames)
        for channel, port in enumerate(self.speakers):
            self.tape[span % KEPT_FRAMES, channel] = port.get_array()
        microphones = self.microphones
        block = np.zeros((frames, len(microphones)), np.float32)
        playing = self.playing
        if (signal := playing["signal"]) is not None:
            indices = span - playing.setdefault("start", self.frame)
            indices = indices % len(signal) if playing["loop"] else indices[indices < len(signal)]
            block[: len(indices)] = signal[indices]
        if self.feedback:
            delay, gain = self.feedback
            block += gain * self.tape[(span - delay) % KEPT_FRAMES, : block.shape[1]]
        for channel, port in enumerate(microphones):
            port.get_array()[:] = block[:, channel]
        self.frame += frames

    def position(self):
        return self.frame

    def connected(self):
        return self.speakers[0].number_of_connections > 0

    def play(self, signal, loop):
        self.playing = {"signal": signal, "loop": loop}

    def started(self):
        return self.playing.get("start")

    def echo(self, delay_frames, gain):
        self.feedback = delay_frames, gain

    def read(self, start, stop):
        return self.tape[np.arange(start, stop) % KEPT_FRAMES]


def _serve(name, inputs, outputs):
    sys.setswitchinterval(0.0002)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # libjack prints to stdout
    client = _Client(name, int(inputs), int(outputs))
    while sys.stdin.buffer.peek():
        method, *args = pickle.load(sys.stdin.buffer)
        pickle.dump(getattr(client, method)(*args), answers)
        answers.flush()
    client.jack.deactivate()
    client.jack.close()


if __name__ == "__main__":
    _serve(*sys.argv[1:])
