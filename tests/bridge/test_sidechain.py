"""A sidechain on a stream of its own, with the real callbacks on a simulated clock."""

import numpy as np
import pytest
from scipy.signal import correlate

import audiofx as fx
from audiofx.engine.engine import Engine
from audiofx.live.audio.bridge import Bridge
from audiofx.live.audio.callback import Callback
from tests.bridge.clocks import Card, set_clocks, take_over_clocks
from tests.live.host import SIGNATURE
from tests.live.signals import noise

RATE, SECONDS = 48000, 12


def lags(ppm, block, stalls=()):
    """By how many frames the sidechain leads the input, twice a second, if both hear one sound."""
    callback = Callback(Engine([fx.Sidechain(channels=[2])], RATE, 2), RATE, 2, picks=(0, 1))
    callback.state.listens = True
    bridge = Bridge(callback, RATE, (0, 1), sidechain=True)
    clocks, sound = take_over_clocks(callback, bridge), noise((SECONDS + 1) * RATE)
    random, output = np.random.default_rng(0), np.zeros_like(sound)
    cards = Card(RATE, 0, block), Card(RATE, ppm, block, late=stalls)
    main, side = (card.schedule(SECONDS, random)[1] for card in cards)
    calls = [(t, n, callback.function, callback.address) for n, t in enumerate(main)]
    calls += [(t, n, bridge.input_function, bridge.address) for n, t in enumerate(side)]
    for time, n, function, user in sorted(calls):
        set_clocks(clocks, time)
        given, taken = sound[n * block :].ctypes.data, output[n * block :].ctypes.data
        SIGNATURE(function)(given, taken, block, None, 0, user)
    assert bridge.gaps == callback.state.dropouts == len(stalls)

    def delay(channel, start):
        part = slice(start, start + 2048)
        scores = correlate(output[part, channel], sound[part, channel])
        before, peak, after = scores[scores.argmax() - 1 :][:3]
        return scores.argmax() + (before - after) / (before - 2 * peak + after) / 2

    # A card that is fast has taken more frames of the same sound by then.
    starts = range(RATE, (SECONDS - 1) * RATE, RATE // 2)
    return np.array([delay(0, n) - delay(1, n) - n * ppm * 1e-6 for n in starts])


@pytest.mark.parametrize("block", [256, 512])
def test_it_stays_ahead_of_the_input_by_a_time_that_does_not_wander(block):
    found = lags(0, block)
    assert 0.001 * RATE < found.min() - block < 0.003 * RATE
    assert np.ptp(found) < 0.5


@pytest.mark.parametrize("ppm", [-200, 200])
def test_it_stays_ahead_when_the_clocks_drift(ppm):
    found = lags(ppm, 256)
    assert found.min() > 0
    assert np.ptp(found[-8:]) < 4  # 20 ppm


def test_a_gap_in_it_is_a_dropout_and_it_is_ahead_again_within_a_second():
    from_4_s_on = lags(0, 256, stalls=((3.2, 0.1),))[6:]
    assert from_4_s_on.min() > 0
