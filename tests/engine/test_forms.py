"""Each form in which the engine runs a section, at each place in a cascade, against SciPy."""

import ctypes
import itertools

import numpy as np
import pytest
from scipy import signal

import audiofx as fx
from audiofx.design import design
from audiofx.dsp.memory import Memory
from audiofx.engine import lanes, layout
from tests.signals import RATE, error_db, in_blocks, noise

FORMS = {
    layout.GENERAL: fx.Highpass(3, 2),
    layout.FIRST_ORDER: fx.Lowpass(800),
    layout.MONIC: fx.LowShelf(200, 9),
    layout.SYMMETRIC: fx.Lowpass(3000, 2),
    layout.PEAK: fx.Peak(100, -12, 4),
}


def by_scipy(chain, x):
    y = x.astype(np.float64).reshape(len(x), -1)
    for effect in chain:
        picks = np.subtract(effect.channels, 1) if effect.channels else np.s_[:]
        for section in design(effect, RATE).sections:
            y[:, picks] = signal.lfilter(section[:3], [1, *section[3:]], y[:, picks], axis=0)
    return y


def form_of(effect):
    memory = Memory()
    ((settings, _),) = lanes.lay_out(design(effect, RATE).sections, (0,), 1, memory)
    return ctypes.c_double.from_address(settings + 8 * layout.FORM).value


def test_the_examples_take_their_forms():
    assert [form_of(effect) for effect in FORMS.values()] == [*FORMS]


@pytest.mark.parametrize("rate_share", [0.001, 0.01, 0.25, 0.45])
def test_every_usual_peak_takes_the_short_form(rate_share):
    peaks = itertools.product([-24, -3, -0.1, 1, 6, 24], [0.3, 1.4, 10])
    assert {form_of(fx.Peak(rate_share * RATE, *peak)) for peak in peaks} == {layout.PEAK}


@pytest.mark.parametrize("channels", [1, 2, 3, 9])
@pytest.mark.parametrize(("dtype", "limit_db"), [(np.float32, -140), (np.float64, -190)])
def test_every_form_alone_and_before_every_other(channels, dtype, limit_db):
    x = (noise(4500, channels) + 0.2).astype(dtype)
    for count in 1, 2:
        for chain in itertools.product(FORMS.values(), repeat=count):
            y = in_blocks(fx.Processor(chain, RATE, channels), x, [2100, 37, 1, 500])
            assert error_db(y, by_scipy(chain, x)) < limit_db, chain


@pytest.mark.parametrize("count", [15, 16, 17, 48])
def test_the_gain_that_is_owed_does_not_overflow_in_a_long_cascade(count):
    faint, x = fx.Sos([[1e-7, 1e-7, 0, 1, -0.5, 0.1]], RATE), noise(3000, 2)
    chain = [faint, fx.Peak(500, 3)] * (count // 2) + [faint] * (count % 2)
    assert error_db(fx.Chain(chain).apply(x * 1e190, RATE), by_scipy(chain, x * 1e190)) < -200


def test_a_form_on_one_channel_leaves_the_other_as_it_is():
    x = noise(3000, 2)
    chain = [
        fx.Peak(100, 6, channels=[2]),
        fx.Notch(900, channels=[2]),
        fx.Lowpass(99, channels=[2]),
    ]
    y = fx.Chain(chain).apply(x, RATE)
    assert np.array_equal(y[:, 0], x[:, 0])
    assert error_db(y, by_scipy(chain, x)) < -200


def test_flat_bands_change_no_bit():
    x = noise(3000, 2)
    assert np.array_equal(fx.Chain([fx.Peak(100, 0), fx.LowShelf(200, 0)] * 2).apply(x, RATE), x)
