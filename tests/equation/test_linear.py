"""Linear equations with fixed coefficients, against SciPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

import audiofx as fx
from audiofx.design import design
from audiofx.design.cascade import Cascade
from audiofx.errors import UsageError
from audiofx.native import generated
from tests.signals import RATE, db, error_db, impulse, in_blocks, noise

FREQS = np.geomspace(20, 20_000, 50)


@pytest.fixture(autouse=True)
def nothing_is_compiled(monkeypatch):
    monkeypatch.setattr(generated, "link", None)


def written(b, a):
    sides = ({"y": a}, {"x": b})
    return " = ".join(
        " + ".join(f"{float(v)!r} {name}[n-{k}]" for k, v in enumerate(values) if v)
        for side in sides
        for name, values in side.items()
    )


def sparse(**terms):
    values = np.zeros(max(int(k[1:]) for k in terms) + 1)
    values[[int(k[1:]) for k in terms]] = list(terms.values())
    return values


def check(effect, b, a, limit_db=-200):
    x = noise(6000, 2)
    y = in_blocks(fx.Processor([effect]), x, [1, 2500, 64])
    assert error_db(y, signal.lfilter(b, a, x, axis=0)) < limit_db
    assert error_db(effect.response(FREQS, RATE), signal.freqz(b, a, FREQS, fs=RATE)[1]) < limit_db


@pytest.mark.parametrize(
    ("b", "a"),
    [
        signal.butter(2, 300, fs=RATE),
        signal.butter(3, 3000, "high", fs=RATE),
        signal.ellip(8, 1, 60, 9000, fs=RATE),
        signal.cheby1(2, 1, [2000, 5000], "band", fs=RATE),
        ([0, 0, 0, 0.5, 0.5], [1]),
    ],
)
def test_a_low_order_runs_on_the_cascade(b, a):
    effect = fx.Equation(written(b, a))
    assert isinstance(design(effect, RATE), Cascade)
    check(effect, b, a)
    assert np.atleast_1d(np.poly(effect.poles(RATE))) == pytest.approx(a, abs=1e-12)


def test_a_low_cutoff_is_more_exact_than_the_direct_form():
    b, a = signal.butter(4, 60, fs=RATE)
    x = noise(6000)
    exact = signal.lfilter(*(np.asarray(v, np.longdouble) for v in (b, a, x))).astype(float)
    assert error_db(fx.Equation(written(b, a)).apply(x, RATE), exact) < -180
    assert error_db(signal.lfilter(b, a, x), exact) > -180


@pytest.mark.parametrize(
    ("b", "a"),
    [
        signal.butter(12, 9000, fs=RATE),
        (noise(100), [1]),
        (sparse(z0=1, z999=0.5), [1]),
        (sparse(z0=-0.7, z441=1), sparse(z0=1, z441=-0.7)),
        ([1], sparse(z0=1, z200=-0.495, z201=-0.495)),
        ([1], sparse(z0=1, z1=0.6, z300=-0.54, z301=-0.9)),  # a loop through an all-pass
        (sparse(z0=1 / 500, z500=-1 / 500), [1, -1]),
    ],
)
def test_a_high_order_needs_no_compile_either(b, a):
    check(fx.Equation(written(b, a)), b, a, -190)


def test_two_running_sums_are_a_triangle():
    effect = fx.Equation("""
        u[n] = u[n-1] + x[n] - x[n-1000]
        v[n] = v[n-1] + u[n] - u[n-1000]
        y[n] = v[n]/10^6""")
    check(effect, np.convolve(np.ones(1000), np.ones(1000)) / 1e6, [1])


SVF = """
    g = tan(π fc/fs);  fc = 1000;  k = 1/2
    band = (s1[n-1] + g(x - s2[n-1])) / (1 + g(g + k))
    y = s2[n-1] + g band
    s1[n] = 2band - s1[n-1]
    s2[n] = 2y - s2[n-1]
"""


def test_several_lines_with_integrators_inside_are_one_filter():
    effect, built_in = fx.Equation(SVF), fx.Lowpass(1000, 2, q=2)
    assert len(design(effect, RATE).sections) == 1
    assert error_db(effect.apply(noise(3000), RATE), built_in.apply(noise(3000), RATE)) < -250
    assert error_db(effect.response(FREQS, 96_000), built_in.response(FREQS, 96_000)) < -230


def test_a_network_of_delays_has_its_impulse_responses_spectrum_and_tail():
    effect = fx.Equation("""
        a[n] = x[n] + 0.5(a[n-41] + b[n-67])
        b[n] = x[n-3] + 0.5(a[n-41] - b[n-67.5])
        y[n] = x[n] + a[n] - b[n]/2""")
    y, tail = effect.apply(impulse(2**14), RATE), fx.Processor([effect]).tail_frames
    assert error_db(effect.response(np.fft.rfftfreq(len(y), 1 / RATE), RATE), np.fft.rfft(y)) < -250
    assert db(y[tail:]).max() < -90 < db(y[tail // 2 :]).max()


def test_the_poles_of_a_comb():
    poles = np.array(fx.Equation("y[n] = x[n] - 0.5y[n-4410]").poles(RATE))
    assert len(set(poles)) == 4410
    assert poles**4410 == pytest.approx(-0.5)
    with pytest.raises(UsageError, match="only a linear"):
        fx.Equation("y = x²").poles(RATE)


@pytest.mark.parametrize(
    ("text", "where"),
    [
        ("y[n] = 1.1y[n-1] + x[n]", "of radius 1.1, outside"),
        ("y[n] = y[n-1] + x[n]", "on the"),
        ("y[n] = 0.7y[n-1] + 0.3y[n-2] + x[n]", "on the"),
        ("y[n] = 2cos(0.1)y[n-1] - y[n-2] + x[n]", "on the"),
        ("y[n] = 3y[n-1] - 3y[n-2] + y[n-3] + x[n]", "on the"),
        ("y[n] = x[n] - y[n-4410]", "on the"),
        ("y[n] = x[n] + 0.5y[n-500] + 0.5y[n-501]", "on or outside"),
        ("y[n] = x[n] + 0.6y[n-500] - 0.6y[n-733]", "on or outside"),
        ("u[n] = x[n] + y[n-1]; y[n] = 0.6u[n] + 0.6u[n-1]", "of radius 1.13"),
    ],
)
def test_an_unstable_one_is_refused(text, where):
    with pytest.raises(UsageError, match=f"unstable: it has a pole {where}"):
        fx.Equation(text)


def test_stability_may_depend_on_the_rate():
    effect = fx.Equation("y[n] = y[n-1] + 2π·5000/fs*(x[n] - y[n-1])")
    assert abs(effect.poles(RATE)[0]) < 1
    with pytest.raises(UsageError, match="unstable"):
        effect.apply(noise(9), 8000)


@settings(max_examples=40)
@given(st.dictionaries(st.integers(1, 150), st.integers(-70, 70), min_size=1, max_size=3))
def test_it_is_refused_exactly_if_numpy_finds_a_pole_outside(feedback):
    a = sparse(z0=1, **{f"z{delay}": weight / 101 for delay, weight in feedback.items()})
    if np.abs(np.roots(a)).max() < 1 - 1e-10:
        check(fx.Equation(written([1], a)), [1], a, -180)
    else:
        with pytest.raises(UsageError, match="unstable"):
            fx.Equation(written([1], a))
