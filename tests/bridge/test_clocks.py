"""The bridge between two simulated sound cards that keep running."""

import itertools

import numpy as np
import pytest

from tests.bridge.clocks import LEVEL, NO_SLIP, TONE_HZ, Card, Desk, slip, thd_n_db

RATES = (16000, 44100, 48000)


@pytest.mark.parametrize("ppm", [300, -300])
@pytest.mark.parametrize(("input_rate", "output_rate"), list(itertools.product(RATES, RATES)))
def test_it_locks_and_is_clean_and_prompt(input_rate, output_rate, ppm):
    microphone = Card(input_rate, ppm, varying=True)
    desk = Desk(microphone, Card(output_rate, -ppm, varying=True), 25)
    desk.run(0.5)
    early = desk.run(15)
    assert slip(early[:, 0], output_rate) < NO_SLIP
    assert desk.bridge.drift_ppm == pytest.approx(desk.drift_ppm, abs=5)

    heard = desk.run(25)
    delays = desk.delays_s(heard)
    assert np.ptp(delays) < 0.0002
    assert delays.max() <= desk.most_delay_s
    assert desk.bridge.latency_s == pytest.approx(delays[-1], abs=0.0002)
    assert thd_n_db(heard[:, 0], output_rate).max() < -110
    assert desk.bridge.gaps == desk.callback.state.dropouts == 0


@pytest.mark.parametrize(
    ("microphone", "speaker"),
    [
        (Card(48000, 300, varying=True, warming_ppm=-40), Card(44100, -300, varying=True)),
        (Card(16000, -300, 64, jitter_s=0.002), Card(16000, 300, varying=True, warming_ppm=40)),
    ],
)
def test_an_hour_has_no_slip(microphone, speaker):
    desk = Desk(microphone, speaker, 3600)
    heard = desk.run(15)
    for until_s in range(20, 3601, 20):
        heard = np.concatenate([heard[-2:], desk.run(until_s)])
        assert slip(heard[:, 0], speaker.rate) < NO_SLIP
        assert desk.delays_s(heard).max() <= desk.most_delay_s
    assert thd_n_db(heard[:, 0], speaker.rate).max() < -120
    assert desk.bridge.gaps == 0


@pytest.mark.parametrize(
    ("microphone", "speaker"),
    [
        (Card(48000, 300, 16, jitter_s=0.0003), Card(48000, -300, 16, jitter_s=0.0003)),
        (Card(48000, 300, 64), Card(44100, -300, 2048, jitter_s=0.005)),
        (Card(44100, -300, 1024, True, 0.005), Card(48000, 300, 1024, True, 0.005)),
        (Card(44100, 300, 8192), Card(48000, -300, 8192)),
        (Card(8000, 300, 32), Card(192000, 0, 512)),
        (Card(192000, 300, 512), Card(8000, 0, 32)),
        (Card(48000, 2000), Card(48000, -1000)),
        (Card(48000, 0, jitter_s=0), Card(48000, 0, jitter_s=0)),
    ],
)
def test_other_blocks_rates_and_drifts(microphone, speaker):
    desk = Desk(microphone, speaker, 25)
    desk.run(15)
    heard = desk.run(25)
    assert desk.bridge.gaps == 0
    assert thd_n_db(heard[:, 0], speaker.rate).max() < -100
    assert desk.delays_s(heard).max() <= desk.most_delay_s


@pytest.mark.parametrize(("taken", "given"), [(8, 1), (1, 8), (16, 5), (80, 80)])
def test_hosts_that_call_in_bursts_get_the_delay_that_they_need(taken, given):
    desk = Desk(Card(48000, 300, burst=taken), Card(44100, -300, burst=given), 25)
    desk.run(15)
    heard = desk.run(25)
    assert desk.bridge.gaps == 0
    assert thd_n_db(heard[:, 0], 44100).max() < -100
    assert desk.bridge.latency_s < 0.006 + 1.25 * taken * 128 / 48000


@pytest.mark.parametrize(
    ("input_rate", "output_rate", "hz"),
    [(44100, 48000, 20000), (48000, 44100, 20000), (16000, 48000, 6900), (48000, 48000, 50)],
)
def test_the_pass_band_is_flat_and_has_no_images(input_rate, output_rate, hz):
    desk = Desk(Card(input_rate, 100), Card(output_rate), 17, tone_hz=hz)
    desk.run(15)
    tone = desk.run(17)[:, 0].astype(float)
    window = np.hanning(len(tone))
    level = np.sqrt(2 * np.average(tone**2, weights=window))
    assert 20 * np.log10(level / LEVEL) == pytest.approx(0, abs=0.01)
    assert thd_n_db(tone, output_rate).max() < -100


@pytest.mark.parametrize("hz", [9100, 15000, 23000])
def test_what_the_output_cannot_hold_does_not_alias(hz):
    desk = Desk(Card(48000, 100), Card(16000), 2, tone_hz=hz)
    desk.run(1)
    assert abs(desk.run(2)[:, 0]).max() < LEVEL * 10 ** (-100 / 20)
    assert desk.bridge.playing


@pytest.mark.parametrize("rate", RATES)
def test_the_measures_find_a_lost_frame_and_a_faint_tone(rate):
    phase = 2 * np.pi * np.arange(rate) / rate
    tone = LEVEL * np.sin(TONE_HZ * phase)
    assert all(slip(np.delete(tone, 100 + n), rate) > NO_SLIP for n in range(48))
    spoilt = tone + 1e-5 * LEVEL * np.sin((TONE_HZ + 15) * phase + 1)
    assert thd_n_db(spoilt, rate) == pytest.approx(-100, abs=0.1)
