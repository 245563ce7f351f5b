import threading
import weakref
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

import audiofx as fx
from audiofx.engine import engine
from tests.engine.clicks import SETTLED, TONE, across, click_db
from tests.signals import RATE, apply, db, impulse, in_blocks, noise, peak_db, sine
from tests.strategies import block_sizes, effects, only_if_accepted

FILTER_CHANGES = [
    ([fx.Lowpass(200)], [fx.Lowpass(8000)]),
    ([fx.Lowpass(200, 2)], [fx.Lowpass(8000, 8)]),
    ([fx.Lowpass(500, 2)], [fx.Lowpass(700, 2)]),
    ([fx.Highpass(200, 2)], [fx.Highpass(8000, 4)]),
    ([], [fx.Peak(8000, 18, 10)]),
    ([], [fx.Bandpass(300, 3400, 2), fx.Gain(3)]),
    ([fx.Peak(440, 6), fx.Lowpass(5000)], [fx.Lowpass(5000), fx.LowShelf(300, -9)]),
    ([fx.Gain(0)], [fx.Gain(-np.inf)]),
    ([fx.Gain(0)], [fx.Gain(-120)]),
    ([], [fx.Mixer([[-1]])]),
    ([], [fx.Allpass(440)]),
    ([fx.Cos2Lowpass(300)], [fx.Cos2Bandpass(1000)]),
]
RACK_CHANGES = [
    ([], [fx.Delay(100, 0.6, 0.5)]),
    ([fx.Delay(100, 0.5, 0.5)], [fx.Delay(171.3, 0.2, 1.0, 2000)]),
    ([fx.Delay(100)], [fx.Delay(3000)]),
    ([], [fx.Reverb(1, mix=0.5)]),
    ([fx.Reverb(1)], [fx.Reverb(0.3, 2000, 90, 0.6)]),
    ([], [fx.Chorus(1)]),
    ([fx.Chorus(1, 2, 1)], [fx.Chorus(3, 10, 60, 0.3, 1)]),
    ([], [fx.Compressor(-12, 2, 20, 500)]),
    ([fx.Compressor(0)], [fx.Compressor(0, makeup_db=-12)]),
    ([], [fx.Gate(-40)]),
    ([fx.Gate(10)], [fx.Gate(-40)]),
    ([fx.Compressor(0, 4, 0.1)], [fx.Compressor(-40, 4, 0.1)]),
    ([fx.Gain(-24), fx.Saturation(24)], [fx.Saturation(0)]),
    ([], [fx.Limiter(0)]),
    ([fx.Limiter(0, lookahead_ms=1)], [fx.Limiter(0, lookahead_ms=20)]),
    ([fx.Limiter(0)], [fx.Limiter(-7)]),
    ([fx.Limiter(0)], [fx.Limiter(-30)]),
    ([fx.Limiter(0, true_peak=True)], [fx.Limiter(-12, true_peak=True)]),
    ([fx.Leveller(-18)], [fx.Leveller(-24)]),
    ([fx.Leveller(-10)], [fx.Leveller(-40)]),
    ([fx.Saturation(-6)], [fx.Saturation(3, 0.5)]),
    ([], [fx.Saturation(0)]),
]


@pytest.mark.parametrize(("a", "b"), FILTER_CHANGES + RACK_CHANGES, ids=str)
@pytest.mark.parametrize("offset", [0, 25])
def test_a_change_leaves_nothing_above_minus_90_dbfs_beyond_4_khz(a, b, offset):
    assert click_db(across(a, b, at=SETTLED + offset)) < -90
    assert click_db(across(b, a, at=SETTLED + offset)) < -90


def test_the_click_measure_hears_a_jump():
    jump = np.r_[apply(fx.Lowpass(200), TONE)[:SETTLED], apply(fx.Lowpass(8000), TONE)[SETTLED:]]
    assert click_db(jump) > -40


@pytest.mark.parametrize(("a", "b"), FILTER_CHANGES, ids=str)
def test_a_change_is_complete_within_50_ms_even_behind_another(a, b):
    for old, new in (a, b), (b, a):
        processor = fx.Processor(old, RATE, 1)
        processor.process(TONE[: SETTLED - 1])
        processor.update([fx.Notch(3000)])
        processor.process(TONE[SETTLED - 1 : SETTLED])
        processor.update(new)
        wrong = (
            processor.process(TONE[SETTLED:]) - fx.Processor(new, RATE, 1).process(TONE)[SETTLED:]
        )
        assert peak_db(wrong[RATE // 20 :]) < -90


def swept(chain_at, x=TONE):
    """100 updates a second, from SETTLED on."""
    processor = fx.Processor(chain_at(0), RATE, 1)
    blocks = [processor.process(x[:SETTLED])]
    for i, block in enumerate(x[SETTLED:].reshape(100, -1)):
        processor.update(chain_at(i / 99))
        blocks.append(processor.process(block))
    return np.concatenate(blocks)


@pytest.mark.parametrize(
    "chain_at",
    [
        lambda t: [fx.Lowpass(200 * 40**t)],
        lambda t: [fx.Lowpass(8000 / 40**t, 8)],
        lambda t: [fx.Peak(200 * 40**t, 9, 8)],
        lambda t: [fx.Delay(50 + 300 * t, 0.4)],
    ],
)
def test_a_sweep_is_clean(chain_at):
    assert click_db(swept(chain_at)) < -90


def test_a_slow_filter_keeps_working_while_it_is_dragged():
    y = swept(lambda t: [fx.Peak(60 + t / 100, 12, 4)], sine(60, 1.5, -20))
    peaks = db(np.abs(y[SETTLED:]).reshape(60, -1).max(axis=1))
    assert peaks == pytest.approx(-8, abs=0.05)


def envelope_db(y):
    """The peak of each cycle, over the 200 ms from the change on."""
    return db(np.abs(y[SETTLED:][: 88 * 101]).reshape(88, 101).max(axis=1))


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([fx.Gain(-60)], [fx.Gain(-np.inf)]),
        (
            [fx.Gain(30), fx.Highpass(20), fx.Gain(-30)],
            [fx.Gain(-30), fx.Highpass(20), fx.Gain(30)],
        ),
        ([fx.Gain(-24), fx.Peak(440, 24)], [fx.Peak(440, 24), fx.Gain(-24)]),
        ([fx.Gain(-24), fx.Peak(440, 24)], [fx.Gain(0), fx.Peak(440, 0)]),
        ([fx.Gain(-24), fx.Highpass(20), fx.Peak(440, 24)], [fx.Highpass(20)]),
        ([fx.Gain(-24), fx.Saturation(24)], [fx.Saturation(0)]),
        ([fx.Compressor(-6, 10, 20)], [fx.Compressor(-30, 10, 20, makeup_db=20)]),
        ([], [fx.Compressor(-30, 10, 20, makeup_db=20)]),
        ([fx.Saturation(30), fx.Delay(90), fx.Gain(-20)], [fx.Gain(-20), fx.Delay(100, 0, 1)]),
    ],
    ids=str,
)
def test_a_change_is_no_louder_than_its_ends(a, b):
    loudest = max(envelope_db(apply(chain, TONE)).max() for chain in (a, b))
    assert envelope_db(across(a, b)).max() < loudest + 1
    assert envelope_db(across(b, a)).max() < loudest + 1


def test_a_reverb_that_gets_longer_does_not_burst():
    x = noise(RATE)
    y = across([fx.Reverb(0.1, mix=1)], [fx.Reverb(60, mix=1)], x)
    assert peak_db(y[SETTLED:]) < peak_db(y[:SETTLED]) + 3


@pytest.mark.parametrize(("old_ms", "new_ms"), [(0, 100), (25, 50), (50, 25)])
def test_new_latency_leaves_no_hole(old_ms, new_ms):
    old, new = ([fx.Limiter(0, lookahead_ms=ms)] for ms in (old_ms, new_ms))  # whole cycles apart
    assert envelope_db(across(old, new)) == pytest.approx(-6, abs=0.01)


def test_a_compressor_that_is_turned_down_lets_go_at_its_own_pace():
    y = across([fx.Compressor(-30, 4, 5, 1000)], [fx.Compressor(0, 4, 5, 1000)])
    assert envelope_db(y).max() < -6 - 18 * np.exp(-0.25)


def test_resending_the_same_chain_changes_no_sample():
    chain = [fx.Highpass(80, 4), fx.Compressor(-20), fx.Delay(30), fx.Reverb(1), fx.Limiter(-9)]
    x = noise(20_000, 2)
    resent, blocks = fx.Processor(chain), []
    for block in np.split(x, 40):
        resent.update([replace(effect) for effect in chain])
        blocks.append(resent.process(block))
    assert np.array_equal(np.concatenate(blocks), in_blocks(fx.Processor(chain), x, [500]))


@pytest.mark.parametrize(
    "change",
    [
        lambda echo: [fx.Peak(3000, -9), echo],
        lambda echo: [fx.Lowpass(900), fx.Compressor(-9), echo],
        lambda echo: [echo, fx.Gate(-120, 0, range_db=0)],
        lambda echo: [echo],
    ],
)
@pytest.mark.parametrize("echo", [fx.Delay(100, 0.8), fx.Reverb(2)], ids=lambda e: e.type)
def test_an_echo_keeps_ringing_while_the_rest_moves(change, echo):
    x = np.r_[noise(2000), np.zeros(RATE)]
    old = [fx.Gate(-120, 0, range_db=0), fx.Peak(1000, 6), echo]
    assert np.abs(across(old, change(echo), x) - apply(old, x)).max() < 1e-12


def test_an_echo_keeps_ringing_while_its_own_mix_moves(tmp_path):
    soundfile.write(tmp_path / "room.wav", noise(RATE) / 50, RATE, "FLOAT")
    x, after = impulse(RATE), SETTLED + RATE // 20
    for echo in fx.Delay(100, 0.8), fx.Reverb(2), fx.Convolution(tmp_path / "room.wav", 0.2):
        y = across([echo], [replace(echo, mix=0.9)], x)
        assert np.abs(y - apply(replace(echo, mix=0.9), x))[after:].max() < 1e-12
        assert peak_db(y[after:]) > -80


def test_a_burst_coalesces_and_the_last_update_wins():
    burst = fx.Processor([fx.Lowpass(200)], RATE, 1)
    before = burst.process(TONE[:SETTLED])
    for cutoff_hz in range(300, 3001, 100):
        burst.update([fx.Highpass(cutoff_hz), fx.Limiter(0)])
    burst.update([fx.Lowpass(3000)])
    y = np.r_[before, burst.process(TONE[SETTLED:])]
    assert np.array_equal(y, across([fx.Lowpass(200)], [fx.Lowpass(3000)]))
    assert burst.latency_frames == 0


def test_a_refused_update_changes_nothing():
    processor = fx.Processor([fx.Lowpass(200)], RATE, 1)
    with pytest.raises(fx.AudiofxError, match="remove everything"):
        processor.update([fx.Highpass(30_000)])
    assert np.array_equal(processor.process(TONE), apply(fx.Lowpass(200), TONE))


@settings(max_examples=150)
@given(st.lists(effects(channels=3), min_size=1, max_size=5), st.randoms(), block_sizes)
def test_a_fade_between_any_chains_does_not_depend_on_the_blocks(pool, random, sizes):
    old, new = (random.choices(pool, k=random.randrange(4)) for _ in range(2))
    x, results = noise(2500, 3), []
    for split in [2500], sizes:
        with only_if_accepted():
            processor = fx.Processor(old, RATE, 3)
            processor.process(x)
            processor.update(new)
        results.append(in_blocks(processor, x, split))
    assert np.abs(results[0] - results[1]).max() <= 1e-9 * max(1, np.abs(results[0]).max())


def test_the_audio_thread_may_take_the_waiting_chain_while_the_next_is_built(monkeypatch):
    processor, build, overtaken = fx.Processor([], RATE, 1), engine.Program, []

    def build_slowly(*args):
        if not overtaken:
            overtaken.append(processor.process(np.ones(2000)))
        return build(*args)

    processor.update([fx.Gain(-6)])
    monkeypatch.setattr(engine, "Program", build_slowly)
    processor.update([fx.Gain(-12)])
    y = np.r_[overtaken[0], processor.process(np.ones(2000))]
    assert db(y[[0, 1999, 2000, -1]]) == pytest.approx([0, -6, -6, -12])


def test_updates_from_other_threads_are_clean_and_old_programs_are_freed(monkeypatch):
    alive, build = weakref.WeakSet(), engine.Program

    def build_and_watch(*args):
        alive.add(program := build(*args))
        return program

    monkeypatch.setattr(engine, "Program", build_and_watch)
    processor = fx.Processor([], RATE, 1)

    def keep_updating(seed):
        for pick in np.random.default_rng(seed).integers(len(FILTER_CHANGES), size=150):
            processor.update(FILTER_CHANGES[pick][seed])

    threads = [threading.Thread(target=keep_updating, args=[seed]) for seed in (0, 1)]
    tone, blocks = sine(441, 0.2, -6)[:8800], []
    for thread in threads:
        thread.start()
    while any(thread.is_alive() for thread in threads) or len(blocks) < 4:
        blocks.append(in_blocks(processor, tone, [100]))
    assert click_db(np.concatenate(blocks)) < -90
    assert len(alive) <= 3
