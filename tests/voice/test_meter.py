"""Loudness and true peak, against EBU Tech 3341 and 3342 and against libebur128."""

import math
import tracemalloc

import numpy as np
import pyebur128
import pytest

import audiofx as fx
from audiofx.dsp.bs1770 import MOST_OVERSHOOT
from audiofx.loudness.meter import Meter
from audiofx.loudness.speakers import channel_weights
from tests.signals import db, gain, noise, peak_db, sine
from tests.speech import TALKS, speech
from tests.voice import oracles

each_rate = pytest.mark.parametrize("rate", [44100, 48000, 96000])


def tones(rate, *parts):
    """Stereo 1 kHz, from pairs of seconds and dBFS."""
    tone = np.concatenate([sine(1000, seconds, level, rate) for seconds, level in parts])
    return np.column_stack([tone, tone])


@each_rate
@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([(20, -23)], -23),
        ([(20, -33)], -33),
        ([(10, -36), (60, -23), (10, -36)], -23),
        ([(10, -72), (10, -36), (60, -23), (10, -36), (10, -72)], -23),
        ([(20, -26), (20.1, -20), (20, -26)], -23),
    ],
)
def test_ebu_integrated_loudness(rate, parts, expected):
    assert fx.measure(tones(rate, *parts), rate).loudness_lufs == pytest.approx(expected, abs=0.1)


@each_rate
@pytest.mark.parametrize("levels", [(-28, -28, -24, -30, -30), (-28, -28, -24, -6, -30, -30)])
def test_ebu_surround_with_and_without_a_subwoofer(rate, levels):
    audio = np.column_stack([sine(1000, 5, level, rate) for level in levels])
    assert fx.measure(audio, rate).loudness_lufs == pytest.approx(-23, abs=0.1)


@each_rate
@pytest.mark.parametrize(
    ("reading", "parts", "from_s"),
    [
        ("short_term_lufs", [(1.34, -20), (1.66, -30)] * 5, 3),
        ("momentary_lufs", [(0.18, -20), (0.22, -30)] * 25, 1),
    ],
)
def test_ebu_running_loudness_is_constant(rate, reading, parts, from_s):
    audio, meter = tones(rate, *parts), Meter(rate, 2, peaks=False)
    meter.add(audio[: from_s * rate])
    for start in range(from_s * rate, len(audio), 3001):
        assert getattr(meter, reading) == pytest.approx(-23, abs=0.1)
        meter.add(audio[start : start + 3001])


@pytest.mark.parametrize(
    ("levels", "expected"),
    [((-20, -30), 10), ((-20, -15), 5), ((-40, -20), 20), ((-50, -35, -20, -35, -50), 15)],
)
def test_loudness_range_of_steps(levels, expected):
    audio = tones(8000, *((20, level) for level in levels))
    assert fx.measure(audio, 8000).range_lu == pytest.approx(expected, abs=0.1)


@each_rate
@pytest.mark.parametrize(
    ("amplitude", "period", "degrees"),
    [(0.5, 4, 0), (0.5, 4, 45), (0.5, 6, 60), (0.5, 8, 67.5), (1.41, 4, 45), (0.5, 3, 15)],
)
def test_ebu_true_peak(rate, amplitude, period, degrees):
    n = np.arange(rate // 10)
    fades = np.minimum(np.minimum(n, n[::-1]) / (0.01 * rate), 1)
    tone = amplitude * fades * np.sin(2 * np.pi * n / period + np.radians(degrees))
    measured = fx.measure(tone, rate)
    assert measured.true_peak_db == pytest.approx(20 * math.log10(amplitude), abs=0.03)
    assert measured.peak_db == pytest.approx(peak_db(tone), abs=1e-9)


@pytest.mark.parametrize("name", TALKS)
@pytest.mark.parametrize("rate", [8000, 22050, 44100, 96000])
def test_speech_reads_as_in_libebur128(name, rate):
    talk = speech(name, rate, 10)
    measured = fx.measure(talk, rate)
    assert measured.loudness_lufs == pytest.approx(oracles.lufs(talk, rate), abs=0.01)
    assert measured.range_lu == pytest.approx(range_lu(talk, rate), abs=0.02)


def range_lu(audio, rate):
    """As EBU Tech 3342 has it. libebur128's own takes the loudness only once a second."""
    state, levels = pyebur128.R128State(1, rate, pyebur128.MeasurementMode.MODE_S), []
    for hop in audio.reshape(-1, rate // 10):
        state.add_frames(hop.copy(), len(hop))
        levels.append(pyebur128.get_loudness_shortterm(state))
    levels = np.array([level for level in levels[29:] if level > -70])
    levels = np.sort(levels[levels >= 10 * np.log10(np.mean(10 ** (levels / 10))) - 20])
    low, high = (levels[int((len(levels) - 1) * share + 0.5)] for share in (0.10, 0.95))
    return high - low


@pytest.mark.parametrize("name", TALKS)
def test_true_peak_of_speech(name):
    talk = speech(name, 22050, 5)
    expected = oracles.true_peak_db(talk)
    assert fx.measure(talk, 22050).true_peak_db == pytest.approx(expected, abs=0.02)


def test_a_peak_between_the_last_two_samples_counts():
    audio = np.r_[np.zeros(1000), 0.5, 0.5]
    expected = oracles.true_peak_db(audio, "ideal")
    assert fx.measure(audio, 48000).true_peak_db == pytest.approx(expected, abs=0.02)


def test_the_highest_true_peak_for_its_samples_is_found_after_a_louder_sample():
    worst = np.sign(np.sinc(np.arange(-31.5, 32)))
    alone = fx.measure(worst, 48000).true_peak_db
    assert 8 < alone < db(MOST_OVERSHOOT)
    audio = np.r_[gain(alone - 0.1), np.zeros(2000), worst]
    assert fx.measure(audio, 48000).true_peak_db == pytest.approx(alone)


def test_blocks_types_and_layouts_do_not_matter():
    audio = np.column_stack([speech("novel", 16000, 8), speech("cards", 16000, 8)]).astype("f4")
    meter = Meter(16000, 2)
    for block in np.split(np.asfortranarray(audio), [0, 1, 8, 700, 1600, 50_001]):
        meter.add(block)
    assert vars(meter.finish()) == pytest.approx(vars(fx.measure(audio.astype("f8"), 16000)))


def test_it_foresees_the_loudness_after_a_gain_that_crosses_the_gate():
    audio, meter = tones(8000, (5, -66), (20, -73)), Meter(8000, 2)
    meter.add(audio)
    expected = oracles.lufs(audio * gain(40), 8000)
    assert meter.loudness_lufs(40) == pytest.approx(expected, abs=0.01)
    assert meter.loudness_lufs() + 40 > expected + 3


def test_memory_does_not_grow_with_the_signal():
    meter, block = Meter(8000, 1), noise(80_000).astype("f4")
    tracemalloc.start()
    for _ in range(100):
        meter.add(block)
    kept, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 4096


@pytest.mark.parametrize("audio", [np.zeros(0), np.zeros((48000, 2))])
def test_silence(audio):
    assert list(vars(fx.measure(audio, 48000)).values()) == [-math.inf, 0, -math.inf, -math.inf]


def test_loudness_needs_400_ms():
    assert fx.measure(noise(19199), 48000).loudness_lufs == -math.inf
    assert fx.measure(noise(19200), 48000).loudness_lufs > -10


def test_samples_that_are_no_numbers_count_as_silence():
    audio = noise(48000)
    audio[[5, 900]] = 0
    expected = fx.measure(audio, 48000)
    audio[[5, 900]] = np.nan, -np.inf
    with pytest.warns(fx.AudiofxWarning, match="2 NaN or infinite"):
        assert fx.measure(audio, 48000) == expected


@pytest.mark.parametrize(
    ("audio", "rate", "message"),
    [
        (np.zeros(9, "i2"), 48000, "/ 32768"),
        (np.zeros((2, 48000)), 48000, "pass audio.T"),
        (np.zeros((9, 0)), 48000, "channel"),
        (np.zeros(9), 0, "sample rate"),
    ],
)
def test_bad_arguments(audio, rate, message):
    with pytest.raises(fx.AudiofxError, match=message):
        fx.measure(audio, rate)


def test_weights_follow_the_speakers():
    assert channel_weights(8) == [1, 1, 1, 0, 1, 1, 1.41, 1.41]
    assert channel_weights(6, 0x3F) == channel_weights(6) == [1, 1, 1, 0, 1.41, 1.41]
    assert channel_weights(4, 0xB) == [1, 1, 0, 1]
    assert channel_weights(12) == [1] * 12
