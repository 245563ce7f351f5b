import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import audiofx as fx
from audiofx.design import design
from tests.signals import RATE, RATES, apply, db, error_db, noise, sine
from tests.strategies import RECURSIVE, effects, only_if_accepted

METHODS = ["euler", "bilinear", "prewarp"]
FREQS = np.geomspace(10, 22000, 300)


def response(effect, freqs=FREQS, rate=RATE):
    return fx.Chain([effect]).response(freqs, rate)


@pytest.mark.parametrize(
    ("method", "cutoff_hz", "coefficient", "peak_squared", "tolerance"),
    [
        ("euler", 800, 0.8976816319233426, 0.47330916400608175, 1e-12),
        ("bilinear", 5000, 0.26263999657662396, 0.47821852035029805, 1e-12),
        ("bilinear", 800, 0.05391756254338378, 0.4995, 5e-5),
    ],
)
def test_reference_values(method, cutoff_hz, coefficient, peak_squared, tolerance):
    effect = fx.Lowpass(cutoff_hz, method=method)
    (section,) = design(effect, RATE).sections
    assert (-section.a1 if method == "euler" else section.b0) == pytest.approx(
        coefficient, abs=1e-12
    )
    y = apply(effect, sine(cutoff_hz))
    assert np.abs(y[-441:]).max() ** 2 == pytest.approx(peak_squared, abs=tolerance)


def test_first_order_filters_are_the_alpha_and_beta_difference_equations():
    x = noise(3000)
    alpha, beta = RATE / (RATE + 2 * np.pi * 800), 1 / (1 + RATE / (np.pi * 800))
    equations = {
        fx.Lowpass(800, method="euler"): lambda x0, x1, y1: alpha * y1 + (1 - alpha) * x0,
        fx.Highpass(800, method="euler"): lambda x0, x1, y1: alpha * (y1 + x0 - x1),
        fx.Lowpass(800, method="bilinear"): lambda x0, x1, y1: beta * (x0 + x1 - 2 * y1) + y1,
    }
    for effect, equation in equations.items():
        y = [0.0]
        for now, before in zip(x, [0.0, *x[:-1]], strict=True):
            y.append(equation(now, before, y[-1]))
        assert np.abs(apply(effect, x) - y[1:]).max() < 1e-14


@pytest.mark.parametrize("method", METHODS)
def test_bands_add_up_to_the_input(method):
    x, off = noise(5000, 2), -np.inf
    halves = [cls(800, method=method) for cls in (fx.Lowpass, fx.Highpass)]
    thirds = [
        fx.ThreeBand(300, 3000, *gains, method)
        for gains in [(0, off, off), (off, 0, off), (off, off, 0)]
    ]
    for bands in halves, thirds:
        assert np.abs(sum(apply(band, x) for band in bands) - x).max() < 1e-13
    assert np.array_equal(apply(fx.ThreeBand(300, 3000, method=method), x), x)
    assert error_db(apply(fx.Bandpass(300, 3000, 1, "bilinear"), x), middle_band(x)) < -240


def middle_band(x):
    low, high = 2 * np.pi * 300, 2 * np.pi * 3000
    b, a = signal.bilinear([1 / low + 1 / high, 0], np.polymul([1 / low, 1], [1 / high, 1]), RATE)
    return signal.lfilter(b, a, x, axis=0)


@pytest.mark.parametrize("order", range(1, 9))
@pytest.mark.parametrize("method", METHODS)
def test_each_map_gives_its_butterworth_prototype(method, order):
    z = np.exp(2j * np.pi * FREQS / RATE)
    s = RATE * (1 - 1 / z) if method == "euler" else 2 * RATE * (z - 1) / (z + 1)
    poles = signal.buttap(order)[1]

    def omega(f):
        return 2 * RATE * np.tan(np.pi * f / RATE) if method == "prewarp" else 2 * np.pi * f

    def lowpass(p):
        return 1 / np.prod(p[:, None] - poles, axis=1)

    low, high = omega(300), omega(3400)
    expected = {
        fx.Lowpass(3400, order, method): lowpass(s / high),
        fx.Highpass(300, order, method): lowpass(low / s),
        fx.Bandpass(300, 3400, order, method): (
            lowpass(s / high) * lowpass(low / s) * (1 + (low / high) ** order)
        ),
    }
    for effect, h in expected.items():
        assert np.abs(response(effect) - h).max() < 1e-11


@pytest.mark.parametrize("order", range(1, 9))
def test_prewarp_has_half_power_at_the_cutoff_and_a_band_peaks_at_0_db(order):
    for cls in fx.Lowpass, fx.Highpass:
        assert abs(response(cls(15000, order), 15000)) ** 2 == pytest.approx(0.5, abs=1e-12)
    band = response(fx.Bandpass(900, 1100, order), np.linspace(900, 1100, 2001))
    assert db(band).max() == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("order", [1, 2, 5, 8])
@pytest.mark.parametrize("cls", [fx.Lowpass, fx.Highpass])
def test_float32_agrees_with_scipy_to_140_db(cls, order, rate):
    x = noise(60_000, 2).astype(np.float32)
    for cutoff_hz in 20, 1000, 0.499 * rate:
        sos = signal.butter(order, cutoff_hz, cls.type, fs=rate, output="sos")
        y = apply(cls(cutoff_hz, order), x, rate)
        assert y.dtype == np.float32
        assert error_db(y, signal.sosfilt(sos, x.astype(np.float64), axis=0)) < -140


def cookbook(kind, freq_hz, rate, gain_db=0.0, q=None, octaves=None):
    """b and a as the Audio EQ Cookbook's trigonometric formulae give them."""
    w, a = 2 * np.pi * freq_hz / rate, 10 ** (gain_db / 40)
    c, s = np.cos(w), np.sin(w)
    alpha = s / (2 * q) if q else s * np.sinh(np.log(2) / 2 * octaves * w / s)
    if kind.endswith("shelf"):
        sign, r = (1 if kind == "low_shelf" else -1), 2 * np.sqrt(a) * alpha
        top, bottom = (a + 1) - sign * (a - 1) * c, (a + 1) + sign * (a - 1) * c
        b1, a1 = 2 * (sign * (a - 1) - (a + 1) * c), -2 * (sign * (a - 1) + (a + 1) * c)
        return a * np.array([top + r, b1, top - r]), [bottom + r, a1, bottom - r]
    b = {
        "peak": [1 + alpha * a, -2 * c, 1 - alpha * a],
        "notch": [1, -2 * c, 1],
        "allpass": [1 - alpha, -2 * c, 1 + alpha],
        "resonator": [alpha, 0, -alpha],
        "lowpass": np.array([1, 2, 1]) * (1 - c) / 2,
        "highpass": np.array([1, -2, 1]) * (1 + c) / 2,
    }[kind]
    return b, [1 + alpha / a, -2 * c, 1 - alpha / a]


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("freq_hz", [30, 1000, 3900])
def test_cookbook_filters(freq_hz, rate):
    x = noise(30_000).astype(np.float32)
    cases = []
    for cls in fx.Peak, fx.LowShelf, fx.HighShelf:
        cases += [(cls(freq_hz, g, q), {"gain_db": g, "q": q}) for g, q in [(9, 0.5), (-12, 3)]]
    for cls in fx.Notch, fx.Allpass, fx.Resonator, fx.Lowpass, fx.Highpass:
        cases += [(cls(freq_hz, q=4), {"q": 4})]
        cases += [(cls(freq_hz, bandwidth_oct=0.2), {"octaves": 0.2})]
    for effect, how in cases:
        b, a = cookbook(effect.type, freq_hz, rate, **how)
        expected = signal.lfilter(b, a, x.astype(np.float64))
        assert error_db(apply(effect, x, rate), expected) < -140, effect


def test_gain():
    x = noise(100, 2)
    assert error_db(apply(fx.Gain(-7.3), x), x * 10 ** (-7.3 / 20)) < -300
    assert np.array_equal(apply(fx.Gain(0), x), x)
    assert not apply(fx.Gain(-np.inf), x).any()


@settings(max_examples=1000)
@given(
    effects(RECURSIVE, usual=False),
    st.sampled_from([*RATES, 768_000, 6_144_000]),
    st.sampled_from([None, None, 1.0001e-5, 1e-4, 1e-9]),
)
def test_every_accepted_filter_is_stable(effect, rate, below_nyquist):
    with only_if_accepted():
        if below_nyquist:
            highest = max(value for name, value in vars(effect).items() if name.endswith("_hz"))
            rate = 2 * highest / (1 - below_nyquist)
        designed = design(effect, rate)
    for section in getattr(designed, "sections", ()):
        assert np.isfinite(section).all()
        assert abs(section.a2) < 1
        assert abs(section.a1) < 1 + section.a2


@pytest.mark.parametrize(
    ("effect", "limit"),
    [
        (fx.Lowpass(4000, 4), []),
        (fx.Cos2Lowpass(9000), []),
        (fx.Peak(5000, 6), []),
        (fx.Notch(5000), []),
        (fx.Allpass(5000), []),
        (fx.HighShelf(5000, 6), []),
        (fx.LowShelf(5000, 6), [fx.Gain(6)]),
        (fx.Bandpass(300, 5000, 3), [fx.Highpass(300, 3)]),
        (fx.ThreeBand(5000, 6000, -3, 1, 2), [fx.Gain(-3)]),
        (fx.ThreeBand(300, 6000, 0, -np.inf, 9), [fx.Lowpass(300)]),
    ],
)
def test_at_nyquist_an_effect_takes_its_limit_and_warns_once(effect, limit):
    x = noise(2000)
    with pytest.warns(fx.AudiofxWarning, match=f"{effect.type} at .* 8000 Hz") as caught:
        y = apply(effect, x, 8000)
    assert len(caught) == 1
    assert np.abs(y - apply(limit, x, 8000)).max() < 1e-14


@pytest.mark.parametrize(
    "effect",
    [
        fx.Highpass(5000),
        fx.Bandpass(5000, 6000),
        fx.Resonator(5000),
        fx.Cos2Bandpass(5000),
        fx.ThreeBand(5000, 6000, -np.inf),
        fx.ThreeBand(300, 5000, -np.inf, -np.inf),
    ],
)
def test_an_effect_that_would_remove_everything_is_refused(effect):
    with pytest.raises(fx.AudiofxError, match=f"{effect.type} at 5000 Hz .* 8000 Hz"):
        apply(effect, noise(10), 8000)


def test_response_is_that_of_one_channel_and_leaves_out_what_is_not_a_filter():
    chain = fx.Chain([fx.Gain(-6, channels=[2]), fx.Compressor(-40, makeup_db=9), fx.Gain(1)])
    assert db(chain.response([100], RATE)) == pytest.approx([1])
    assert db(chain.response([100], RATE, channel=2)) == pytest.approx([-5])
