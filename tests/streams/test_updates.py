"""Changes of the chain as the callback plays them, timed to the frame."""

import numpy as np
import pytest

import audiofx as fx
from tests.live.host import Host
from tests.live.signals import RATE, click_db, noise, peak_db, sine


def play(chains, signal, frames):
    """Each chain in turn is sent at the start of so many frames. The last one plays to the end."""
    host, starts = Host(chains[0], 1, (0,)).warm(), frames * np.arange(1, len(chains))
    parts = []
    for chain, part in zip(chains, np.split(signal[:, None], starts), strict=True):
        if parts:
            host.callback.engine.update(chain)
        parts.append(host.run(part))
    return np.concatenate(parts)[:, 0]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([fx.Lowpass(200)], [fx.Lowpass(8000)]),
        ([fx.Lowpass(8000, 4)], [fx.Lowpass(200, 4)]),
        (fx.load_preset("telephone"), fx.load_preset("bass-boost")),
        ([fx.Highpass(2000, 2)], []),
        ([], [fx.Cos2Lowpass(500), fx.Gain(-3)]),
    ],
)
def test_a_change_does_not_click_and_is_complete_in_50_ms(before, after):
    heard, sent = play([before, after], sine(), RATE // 2), RATE // 2
    assert click_db(heard[RATE // 4 :]) < -90
    steady = fx.Processor(after, RATE, 1).process(sine())
    assert peak_db((heard - steady)[sent - 2000 : sent]) > -30
    assert peak_db((heard - steady)[sent + RATE // 20 :]) < -60


def test_a_sweep_does_not_click():
    chains = [[fx.Lowpass(200 * 40 ** (n / 89))] for n in range(90)]
    assert click_db(play(chains, sine(), 441)) < -90


def test_resending_a_chain_changes_no_sample():
    chain, signal = fx.Chain([fx.Highpass(20, 2), fx.Peak(300, 9, 8)]), noise(RATE, 1)[:, 0]
    heard = play([chain] * 20, signal, 441)
    np.testing.assert_allclose(heard, chain.apply(signal, RATE), rtol=0, atol=1e-7)


def test_an_echo_rings_on_while_an_eq_moves():
    burst = np.pad(sine(2000) * np.hanning(2000), (0, RATE - 2000))
    chains = [
        fx.Chain([fx.Peak(n, 3), fx.Delay(250, 0.5, 1)]) for n in [100] * 10 + [*range(101, 120)]
    ]
    heard = play(chains, burst, 882)
    assert peak_db(heard - chains[0].apply(burst, RATE)) < -120
    assert peak_db(heard[-RATE // 4 :]) > -20
