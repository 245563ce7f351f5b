"""Delay, chorus and reverb."""

import numpy as np
import pytest
from scipy import signal

import audiofx as fx
from tests.signals import RATE, apply, db, error_db, impulse, in_blocks, noise, peak_db, sine

at_each_rate = pytest.mark.parametrize("rate", [8000, 44100, 192000])


@at_each_rate
@pytest.mark.parametrize("time_ms", [10, 250, 2500])
def test_echoes_come_at_the_right_sample_and_level(rate, time_ms):
    gap = round(time_ms * rate / 1000)
    expected = np.zeros(4 * gap + 5)
    expected[::gap] = [0.6, 0.4, -0.2, 0.1, -0.05]
    y = apply(fx.Delay(time_ms, -0.5, 0.4), impulse(len(expected)), rate)
    assert np.abs(y - expected).max() < 1e-15


@at_each_rate
def test_damping_halves_the_power_of_each_repeat_at_its_frequency(rate):
    echoes = apply(fx.Delay(100, 0.5, 1, 1000), impulse(4 * rate // 10), rate).reshape(4, -1)
    spectra = np.abs(np.fft.rfft(echoes[1:]))
    assert spectra[:, 0] == pytest.approx([1, 0.5, 0.25])
    assert spectra[:, 100] ** 2 / spectra[:, 0] ** 2 == pytest.approx([1, 0.5, 0.25])


@pytest.mark.parametrize(
    "effect",
    [fx.Delay(50, 0), fx.Delay(50, 0.9), fx.Delay(5, 0.9, 1, 30), fx.Reverb(0.8, predelay_ms=300)],
)
def test_the_declared_tail_holds_all_that_rings(effect):
    tail = fx.Processor([effect], RATE, 1).tail_frames
    y = apply(effect, impulse(3 * tail))
    assert peak_db(y[tail + 1 :]) < -90
    assert peak_db(y[tail // 2 : tail + 1]) > -110


@pytest.mark.parametrize(
    "effect",
    [fx.Chorus(1, mix=1, feedback=0.5), fx.Lowpass(3000, 4), fx.Cos2Lowpass(50), fx.Saturation(0)],
)
def test_the_tail_lets_the_last_echo_through_the_rest_of_the_chain(effect):
    chain = [fx.Delay(300, 0, 1), effect]
    tail = fx.Processor(chain, RATE, 1).tail_frames
    assert peak_db(apply(chain, impulse(2 * tail))[tail + 1 :]) < -90


def test_other_effects_have_no_tail():
    chain = [fx.Notch(50), fx.Chorus(1), fx.Cos2Lowpass(20), fx.Limiter(0), fx.Reverb(2, mix=0)]
    assert fx.Processor(chain).tail_frames == 0


@at_each_rate
def test_chorus_sweeps_an_interpolated_delay(rate):
    t = np.arange(rate)[:, None] / rate
    delay_s = (10 + 4 * np.sin(np.pi * (1.5 * t + [0, 0.25])) ** 2) / 1000
    y = apply(fx.Chorus(1.5, 4, 10, 0, 1), np.sin(2 * np.pi * 200 * t) * [1, 1], rate)
    expected = np.sin(2 * np.pi * 200 * (t - delay_s))
    assert error_db(y[rate // 50 :], expected[rate // 50 :]) < -90


def test_short_chorus_settings_give_a_flangers_comb():
    h = apply(fx.Chorus(1, 0, 1, 0.7, 0.5), impulse(48000), 48000)
    echo = np.exp(-2j * np.pi * np.arange(24001) / 1000)
    assert np.abs(np.fft.rfft(h) - (0.5 + 0.5 * echo / (1 - 0.7 * echo))).max() < 1e-12


def test_a_flanger_at_full_feedback_stays_bounded():
    assert peak_db(apply(fx.Chorus(20, 50, 0, 0.95, 1), noise(5 * RATE))) < db(0.5 / 0.05)


def rt60(h, rate):
    """From Schroeder's backward integral, between −5 and −35 dB."""
    remaining = db(np.cumsum(h[::-1] ** 2)[::-1]) / 2
    remaining -= remaining[0]
    (frames,) = np.nonzero((remaining < -5) & (remaining > -35))
    return -60 / np.polyfit(frames / rate, remaining[frames], 1)[0]


def band(h, center_hz, rate, ratio=2**0.5):
    edges = center_hz / ratio, center_hz * ratio
    return signal.sosfilt(signal.butter(4, edges, "bandpass", fs=rate, output="sos"), h)


def room(decay_s, rate=RATE, channels=1, **more):
    x = impulse(round((1.5 * decay_s + 0.2) * rate), channels)
    return apply(fx.Reverb(decay_s, mix=1, **more), x, rate)


@at_each_rate
@pytest.mark.parametrize("decay_s", [0.2, 0.5, 2, 8])
def test_reverb_decays_in_the_time_asked_for(rate, decay_s):
    for h in room(decay_s, rate, 2).T:
        assert rt60(h, rate) == pytest.approx(decay_s, rel=0.1)
        assert rt60(band(h, 1000, rate), rate) == pytest.approx(decay_s, rel=0.1)


@pytest.mark.parametrize("damping_hz", [4000, 12_000, 20_000, 30_000])
def test_damping_leaves_the_decay_time_right(damping_hz):
    h = room(1, damping_hz=damping_hz)[:, 0]
    assert [rt60(h, RATE), rt60(band(h, 1000, RATE), RATE)] == pytest.approx([1, 1], rel=0.1)


def test_reverb_dies_half_as_fast_again_at_the_damping_frequency():
    h = room(3, damping_hz=3000)[:, 0]
    assert rt60(band(h, 3000, RATE, 1.1), RATE) == pytest.approx(2, rel=0.1)


@at_each_rate
def test_the_tail_is_dense_and_differs_between_channels(rate):
    h = room(2, rate, 4)
    # Abel and Huang's echo density: the share of samples beyond one deviation, 1 for noise.
    windows = h[rate * 15 // 100 :][: rate // 2, 0].reshape(10, -1)
    density = (np.abs(windows) > windows.std(axis=1, keepdims=True)).mean(axis=1) / 0.3173
    assert density.min() > 0.85
    assert np.abs(np.corrcoef(h.T) - np.eye(4)).max() < 0.15


@pytest.mark.parametrize("rate", [1000, 8000, 44100])
def test_the_reverb_does_not_depend_on_the_blocks(rate):
    effect, x = fx.Reverb(0.5, 300, 7, 1), noise(9000, 3)
    y = in_blocks(fx.Processor([effect], rate, 3), x, [1, 7, 64, 333])
    assert error_db(y, apply(effect, x, rate)) < -250


@pytest.mark.parametrize("damping_hz", [100, 3000, 20_000])
def test_a_reverb_dies_away_to_zero_without_subnormal_numbers(damping_hz):
    y = np.abs(apply(fx.Reverb(0.1, damping_hz, mix=1), impulse(5 * 8000, 2), 8000))
    assert 1e-100 < y[y > 0].min() < 1e-25
    assert not y[-8000:].any()


def test_predelay_shifts_the_tail():
    late, early = room(1, predelay_ms=100), room(1, predelay_ms=0)
    assert not late[:4410].any()
    assert np.abs(late[4410:] - early[:-4410]).max() < 1e-15


@pytest.mark.parametrize("decay_s", [0.3, 6])
@pytest.mark.parametrize("channels", [1, 2])
def test_the_wet_signal_is_about_as_loud_as_the_input(decay_s, channels):
    x = apply(fx.Lowpass(2000, 4), noise(8 * RATE, channels))
    y = apply(fx.Reverb(decay_s, mix=1), x)
    assert db(y[-3 * RATE :].std() / x.std()) == pytest.approx(0, abs=1.5)


@pytest.mark.parametrize("make", [fx.Delay, fx.Chorus, fx.Reverb, fx.Saturation])
def test_mix_goes_from_dry_to_wet_with_both_aligned(make):
    x = sine(300, 0.2, -6)
    dry, some, wet = (apply(make(3, mix=mix), x) for mix in (0, 0.3, 1))
    assert np.array_equal(dry, x)
    assert np.abs(some - (0.7 * x + 0.3 * wet)).max() < 1e-15
