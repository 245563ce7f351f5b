"""EchoCancel as an ordinary effect."""

import functools

import numpy as np
import pytest

import audiofx as fx
from tests.echo.laptop import RATE, cancelled, echo_of, far_end, near_end, removed_db
from tests.signals import noise, peak_db


@functools.cache
def call():
    """What a microphone heard, and what was played."""
    played = far_end("sentences", 4)
    return echo_of(played), played


def reading(processor):
    ((found,),) = processor._engine.readings().values()
    return found


def test_speakerphone_is_call_with_it_in_front():
    assert list(fx.load_preset("speakerphone")) == [fx.EchoCancel(), *fx.load_preset("call")]


def test_with_a_silent_sidechain_it_changes_no_bit():
    x = noise(RATE, 2)
    assert np.array_equal(cancelled(x, np.zeros(RATE)), x)


@pytest.mark.parametrize("size", [1, 111, 441])
def test_blocks_of_any_size_give_the_same_bits(size):
    heard, played = (x[:RATE] for x in call())
    whole, split = (fx.Processor([fx.EchoCancel()], RATE, 1) for _ in range(2))
    blocks = [slice(n, n + size) for n in range(0, RATE, size)]
    pieces = [split.process(heard[block], sidechain=played[block]) for block in blocks]
    assert np.array_equal(np.concatenate(pieces), whole.process(heard, sidechain=played))
    assert reading(whole).value > 10


def test_each_channel_is_a_microphone():
    heard, played = call()
    other = 0.5 * echo_of(played, room=1, delay_ms=200)
    left = cancelled(np.c_[heard, other, heard], played)
    assert np.array_equal(left.T, [cancelled(x, played) for x in (heard, other, heard)])


def test_the_reading_is_what_it_removes():
    played = noise(4 * RATE) / 10
    heard = echo_of(played)
    processor = fx.Processor([fx.EchoCancel(suppression_db=0)], RATE, 1)
    assert reading(processor).value == 0
    left = processor.process(heard, sidechain=played)[processor.latency_frames :]
    measured = removed_db(heard[: len(left)], left, 3.5)
    assert reading(processor).value == pytest.approx(measured, abs=1)
    processor.process(np.tile(heard, 2), sidechain=np.zeros(1))
    assert reading(processor).value == 0


def test_suppression_db_is_the_most_that_is_added_to_the_subtraction():
    heard, played = call()
    less, more = (cancelled(heard, played, suppression_db=db) for db in (0, 6))
    assert 4 < removed_db(less, more, 2) < 6.1


def test_an_update_keeps_what_it_has_learnt():
    heard, played = call()
    kept, updated = (fx.Processor([fx.EchoCancel(0)], RATE, 1) for _ in range(2))
    for processor in kept, updated:
        processor.process(heard[: 3 * RATE], sidechain=played[: 3 * RATE])
    updated.update([fx.EchoCancel(0.001), fx.Compressor(0)])
    a, b = (p.process(heard[3 * RATE :], sidechain=played[3 * RATE :]) for p in (kept, updated))
    assert removed_db(a, b, 0.1) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("size", [1e-200, 1e-20, 1e-8, 32768, 1e150])
def test_extreme_levels_stay_finite_and_leave_no_harm(size):
    heard, played = call()
    talk = heard + near_end("novel", 4)
    x = np.r_[size * talk, talk, heard, heard]
    left = cancelled(x, np.r_[played, size * played, played, played])
    assert peak_db(left) < peak_db(x) + 12
    assert removed_db(x, left, 14) > 25
