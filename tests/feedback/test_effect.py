"""AntiFeedback as an ordinary effect, where there is no loop: in headphones, or on a file."""

import functools

import numpy as np
import pytest
from pesq import pesq

import audiofx as fx
from tests.feedback.loop import RATE, Loop, talker
from tests.feedback.music import pieces
from tests.feedback.rooms import room
from tests.signals import RATES, apply, db, in_blocks, noise, peak_db, sine
from tests.speech import TALKS, background, level_db, resample, speech


@functools.cache
def microphone(seconds=1.5):
    """What a microphone heard in a loop. Played again it gives the canceller the same work."""
    loop = Loop([fx.AntiFeedback()], room("office"))
    return loop.play(talker("sentences", seconds), 6).heard[:, 0]


def readings_after(x):
    processor = fx.Processor([fx.AntiFeedback()], RATE, 1)
    processor.process(x)
    return processor._engine.readings()[0]


@pytest.mark.parametrize("shift_hz", [4, 0])
@pytest.mark.parametrize("name", TALKS)
def test_speech_keeps_its_quality(name, shift_hz):
    talk = speech(name, RATE, 8)
    pair = talk, apply([fx.AntiFeedback(shift_hz=shift_hz)], talk, RATE)
    assert pesq(16000, *(resample(x, RATE, 16000) for x in pair), "wb") > 4


@pytest.mark.parametrize(("shift_hz", "level"), [(4, -30), (4, -12), (0, -20)])
def test_held_notes_keep_their_level(shift_hz, level):
    hiss = background("rush", RATE, 4, -70)
    for name, piece in pieces(RATE, 4, level).items():
        played = apply([fx.AntiFeedback(shift_hz=shift_hz)], piece + hiss, RATE)
        for before, after in zip(np.split(piece, 8), np.split(played, 8), strict=True):
            assert level_db(after) == pytest.approx(level_db(before), abs=1), name


@pytest.mark.parametrize("fault", ["silent", "lost"])
def test_speech_with_dropouts_keeps_its_level(fault):
    periods, random = speech("novel", RATE, 8).reshape(-1, 256), np.random.default_rng(0)
    for start, count in random.integers((0, 1), (1000, 40), (12, 2)):
        if fault == "lost":
            periods = np.delete(periods, slice(start, start + count), axis=0)
        else:
            periods[start : start + count] = 0
    x = periods.ravel()
    played = apply([fx.AntiFeedback()], x, RATE)
    for before, after in zip(np.split(x, 8), np.split(played, 8), strict=True):
        assert level_db(after) == pytest.approx(level_db(before), abs=1)


@pytest.mark.parametrize("rate", [*RATES, 11025, 44101.5])
def test_every_frequency_rises_by_the_shift_within_4_ms(rate):
    assert fx.Processor([fx.AntiFeedback()], rate, 1).latency_frames <= 0.004 * rate
    for freq_hz in (100, 3000):
        y = apply([fx.AntiFeedback(shift_hz=5)], sine(freq_hz, 1.5, -20, rate), rate)
        times = np.arange(len(y))[len(y) // 3 : -len(y) // 6] / rate
        y = y[len(y) // 3 : -len(y) // 6]
        turns = 2 * np.pi * (freq_hz + 5) * times
        wanted = np.c_[np.sin(turns), np.cos(turns)]
        fit = np.linalg.lstsq(wanted, y)[0]
        assert db(np.hypot(*fit)) == pytest.approx(-20, abs=0.01)
        assert peak_db(y - wanted @ fit) < -20 - 40


@pytest.mark.parametrize("channels", [1, 2, 5])
def test_without_the_shift_it_delays_noise_by_its_latency_and_no_more(channels):
    x = noise(RATE, channels)
    processor = fx.Processor([fx.AntiFeedback(shift_hz=0)], RATE, channels)
    late = processor.latency_frames
    assert np.array_equal(processor.process(x), np.concatenate([0 * x[:late], x[:-late]]))


@pytest.mark.parametrize("sizes", [[128], [1], [441], [7, 1300, 0, 64, 442]])
def test_blocks_of_any_size_give_the_same_bits(sizes):
    heard = microphone()
    x = np.c_[heard, heard, noise(len(heard)) / 100]
    x[20000:30000, 1] = 0
    chain = [fx.AntiFeedback(), fx.Gain(6)]
    whole = fx.Processor(chain, RATE, 3)
    assert np.array_equal(in_blocks(fx.Processor(chain, RATE, 3), x, sizes), whole.process(x))
    assert np.isfinite(whole._engine.readings()[0][0].value), "it found no loop"


def test_without_a_loop_there_is_no_margin_to_show():
    margin, reduction = readings_after(speech("sentences", RATE, 3))
    assert np.isnan(margin.value) and reduction.value == 0 and not reduction.notice


def test_samples_that_are_no_numbers_count_as_silence():
    x, zeroed = microphone().copy(), microphone().copy()
    x[[100, 30000, 30001]], zeroed[[100, 30000, 30001]] = (np.nan, np.inf, -np.inf), 0
    chain = [fx.AntiFeedback(), fx.Gain(6)]
    with pytest.warns(fx.AudiofxWarning, match="3 NaN"):
        assert np.array_equal(apply(chain, x, RATE), apply(chain, zeroed, RATE))


@pytest.mark.parametrize("size", [1e-200, 1e-20, 1e-9, 32768, 1e30, 1e150])
def test_extreme_levels_stay_finite(size):
    x = size * microphone()
    assert peak_db(apply([fx.AntiFeedback()], x, RATE)) < peak_db(x) + 12


def test_digital_silence_stays_silent():
    silence = np.zeros(RATE)
    y = apply([fx.AntiFeedback(), fx.Gain(6)], np.r_[microphone(), silence, silence], RATE)
    assert not apply([fx.AntiFeedback()], silence, RATE).any()
    assert peak_db(y[-RATE:]) < -200


@pytest.mark.parametrize(
    "after",
    [[fx.AntiFeedback(shift_hz=0)], [fx.AntiFeedback(shift_hz=12)], [fx.AntiFeedback(400)], []],
)
@pytest.mark.parametrize("backwards", [False, True])
def test_an_update_does_not_click(after, backwards):
    chains = [[fx.AntiFeedback()], after][:: -1 if backwards else 1]
    x, processor = sine(200, 1, -6, RATE), fx.Processor(chains[0], RATE, 1)
    first = processor.process(x[:20011])
    processor.update(chains[1])
    y = np.r_[first, processor.process(x[20011:])][10000:]
    assert peak_db(np.diff(y, 4)) < -80
