"""The callback on a native thread, while this one holds the GIL from its first call to its last."""

import ctypes
import sys
import time

import numba
import numpy as np
import pytest

import audiofx as fx
from audiofx.engine.engine import Engine
from audiofx.live.audio.callback import Callback
from audiofx.live.io.blocks import Blocks
from audiofx.live.io.playback import Playback
from audiofx.native.toolkit import call, i64
from tests.live.host import POINTER, SIGNATURE, Host
from tests.live.signals import RATE, noise

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it starts threads through glibc")

BLOCK, CALLS = 256, 1000


@numba.cfunc("int64(int64)")
def sound_card(job):
    function, user, input, output = i64(job)[0], i64(job)[1], i64(job)[2], i64(job)[3]
    for start in range(0, 8 * BLOCK * CALLS, 8 * BLOCK):
        call(function, (input + start, output + start, BLOCK, 0, 0, user))
    return 0


def plays_without_the_gil(function, user, input, output, patience_s):
    """A function called through PyDLL keeps the GIL, and so does the wait for the thread."""
    job, thread = np.array([function, user, input.ctypes.data, output.ctypes.data]), POINTER()
    holding, deadline = ctypes.PyDLL(None), time.time_ns() + round(1e9 * patience_s)
    until = (ctypes.c_int64 * 2)(*divmod(deadline, 10**9))
    start = POINTER(sound_card.address), POINTER(job.ctypes.data)
    assert holding.pthread_create(ctypes.byref(thread), None, *start) == 0
    if late := holding.pthread_timedjoin_np(thread, None, until):
        ctypes.CDLL(None).pthread_join(thread, None)
    return not late


def test_every_frame_is_filtered_played_and_kept_for_a_reader():
    chain = fx.Chain([fx.Highpass(80, 2), fx.Peak(1000, 6)])
    host = Host(chain, history_frames=10 * RATE)
    host.state.clock = Callback(Engine((), RATE, 2), RATE, 2).state.clock  # the system's own
    host.state.idle = True  # so that a busy machine is not taken for a heavy chain
    host.warm()
    heard, reply = noise(BLOCK * CALLS), noise(BLOCK * CALLS, seed=2)
    Playback(host, reply, RATE)
    blocks, played = Blocks(host, BLOCK, None, None, "float32"), np.zeros_like(heard)

    assert plays_without_the_gil(host.callback.function, host.callback.address, heard, played, 60)
    host.over = True
    filtered = chain.apply(heard, RATE)
    np.testing.assert_allclose(played, filtered + reply, rtol=0, atol=2e-7)
    np.testing.assert_allclose(np.concatenate(list(blocks))[4096:], filtered, rtol=0, atol=1e-7)


def test_a_callback_in_python_would_fail_that():
    in_python, block = SIGNATURE(lambda *_: 0), np.zeros(1)
    assert not plays_without_the_gil(ctypes.cast(in_python, POINTER).value, 0, block, block, 0.2)
