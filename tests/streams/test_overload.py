"""A chain that is too heavy, on a simulated clock: the audio thread must still get its sleep."""

import ctypes

import numpy as np
import pytest

from tests.live.host import POINTER, Host

RATE = 48000
KILLED_AFTER_S = 0.2  # RLIMIT_RTTIME, as RTKit and PipeWire set it
RUN = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 6)


class Graph:
    """Calls at each cycle's start, or at once if a cycle began while the callback was at work."""

    def __init__(self, period):
        self.host, self.period, self.load = Host(rate=RATE), period, 0.0
        self.longest_awake_s = 0.0
        self._run = RUN(self._work)
        self.host.state.run = ctypes.cast(self._run, POINTER).value

    def _work(self, _engine, _source, _target, frames, _size):
        self.host.time_s += self.load * frames / RATE
        return 0

    def play(self, seconds, load):
        host, period_s, blocks = self.host, self.period / RATE, []
        end, due, woke = host.time_s + seconds, host.time_s, host.time_s
        while host.time_s < end:
            self.load = load(len(blocks)) if callable(load) else load
            blocks.append(host.call(np.full((self.period, 2), 0.5)))
            host.time_s -= period_s  # which the host had added
            self.longest_awake_s = max(self.longest_awake_s, host.time_s - woke)
            due += period_s
            if host.time_s < due:
                host.time_s = woke = due
            else:
                due += (host.time_s - due) // period_s * period_s
        return np.concatenate(blocks)[:, 0]


@pytest.mark.parametrize("period", [64, 256, 2048])
@pytest.mark.parametrize("load", [1.02, 1.5, 4, 15, lambda n: 2.9 * (n % 2)])
def test_a_heavy_chain_gives_dropouts_and_never_the_time_that_kills(period, load):
    graph = Graph(period)
    heard = graph.play(1.0, load)
    assert graph.longest_awake_s < KILLED_AFTER_S
    assert graph.host.state.overloads >= 2
    assert graph.host.state.dropouts >= 2
    assert heard.any()
    assert len(heard) > 0.4 * RATE  # or it would be taken for a failing device
    assert graph.host.callback.load > 1


def test_the_sound_is_whole_again_once_the_chain_is_lighter():
    graph = Graph(256)
    graph.play(0.5, 3)
    assert (graph.play(0.5, 0.3)[RATE // 4 :] == 0.5).all()


@pytest.mark.parametrize(
    ("period", "load"),
    [(256, 0.94), (8192, 0.9), (256, lambda n: 3 * (n % 4 == 0)), (256, lambda n: 15 * (n == 9))],
)
def test_a_chain_that_keeps_up_is_never_skipped(period, load):
    graph = Graph(period)
    graph.host.warm()
    assert (graph.play(1.0, load) == 0.5).all()
    assert graph.host.state.overloads == 0
