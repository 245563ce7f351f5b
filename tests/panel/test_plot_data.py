"""The curves and spectra that the server sends."""

import numpy as np
import pytest
from scipy import signal

import audiofx as fx
from audiofx.panel.curves import Curves
from audiofx.panel.spectrum import Analyser
from audiofx.session.slots import slots_of


def curves(effects, sample_rate, channels):
    return Curves(slots_of(effects), sample_rate, channels).at({})


def test_the_curve_is_the_response_of_the_whole_chain():
    found = curves([fx.Lowpass(2000, 4), fx.Gain(-6)], 48000, 2)
    ((channels, db),) = (response.values() for response in found["responses"])
    sections = signal.butter(4, 2000, fs=48000, output="sos")
    expected = 20 * np.log10(abs(signal.sosfreqz(sections, found["hz"], fs=48000)[1])) - 6
    assert channels == [1, 2]
    np.testing.assert_allclose(db, expected, atol=0.006)


def test_channels_that_differ_get_a_curve_each():
    found = curves([fx.Gain(-6, channels=[2])], 48000, 3)["responses"]
    assert [(r["channels"], set(r["db"])) for r in found] == [([1, 3], {0}), ([2], {-6})]


@pytest.mark.parametrize("hz", [50, 1234.5])
def test_a_narrow_filter_is_drawn_to_its_full_height(hz):
    (response,) = curves([fx.Peak(hz, 12, q=500)], 44100, 1)["responses"]
    assert max(response["db"]) == 12


@pytest.mark.parametrize(
    ("effects", "extent_db"),
    [
        ([fx.Gain(-20)], 20),
        ([fx.Gain(-20), fx.Peak(1000, -12)], 32),
        ([fx.Peak(1000, 15), fx.Peak(1000, 15)], 30),
        ([fx.Highpass(300, 8), fx.Notch(2000)], 0),
        ([fx.Gain(-np.inf)], 0),
    ],
)
def test_the_plot_has_to_hold_peaks_and_plateaus_but_no_slope(effects, extent_db):
    assert curves(effects, 48000, 1)["extent_db"] == pytest.approx(extent_db, abs=0.1)


@pytest.mark.parametrize("rate", [8000, 44100, 192000])
@pytest.mark.parametrize("hz", [110, 997, 3501])
def test_a_sine_reads_its_level_at_its_frequency(rate, hz):
    analyser = Analyser(rate)
    sine = 0.1 * np.sin(2 * np.pi * hz * np.arange(analyser.frames) / rate)
    levels = analyser.levels_db(np.stack([sine, -sine], axis=1))  # the channels must not cancel
    assert levels.max() == pytest.approx(-20, abs=0.4)
    assert analyser.hz[levels.argmax()] == pytest.approx(hz, rel=0.03)
    assert levels[abs(np.log2(analyser.hz / hz)) > 1].max() < -75


@pytest.mark.parametrize("sample", [0, np.nan, np.inf])
def test_silence_and_broken_samples_give_finite_levels(sample):
    analyser = Analyser(44100)
    assert set(analyser.levels_db(np.full((analyser.frames, 2), sample))) == {-200}
