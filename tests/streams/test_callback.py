"""The native callback, called directly."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import audiofx as fx
from audiofx.live.audio.rings import Queue
from audiofx.live.stats import Meter
from tests.live.host import Host
from tests.live.signals import RATE, click_db, noise, sine

UNDERFLOW, PRIMING = 4, 16


@settings(max_examples=25)
@given(st.lists(st.sampled_from([0, 1, 7, 64, 128, 1000, 8192]), min_size=1, max_size=12))
def test_any_block_sizes_give_the_offline_result(sizes):
    chain = fx.Chain([fx.Highpass(80, order=2), fx.Peak(1000, 6)])
    host, signal = Host(chain).warm(), noise(sum(sizes))
    blocks = np.split(signal, np.cumsum(sizes)[:-1])
    output = np.concatenate([host.call(block) for block in blocks])
    np.testing.assert_allclose(output, chain.apply(signal, RATE), rtol=0, atol=1e-7)
    assert (host.state.callbacks, host.state.frames) == (1 + len(sizes), 4096 + sum(sizes))


@pytest.mark.parametrize(
    ("picks", "channels", "weights"),
    [
        ((0,), 2, [[1, 1]]),
        ((1,), 2, [[0, 0], [1, 1]]),
        ((2, 0), 2, [[0, 1], [0, 0], [1, 0]]),
        ((0, 1), 1, [[0.5], [0.5]]),
    ],
)
def test_inputs_are_routed(picks, channels, weights):
    signal = noise(500, len(weights))
    output = Host(channels=channels, picks=picks).warm().call(signal)
    np.testing.assert_array_equal(output, (signal @ np.array(weights)).astype(np.float32))


def test_a_mono_input_is_spread_before_the_effects():
    signal = noise(500, 1)
    output = Host([fx.Gain(-np.inf, channels=[2])], picks=(0,)).warm().call(signal)
    np.testing.assert_array_equal(output, signal * [1, 0])


def test_output_is_finite_and_within_full_scale():
    host = Host([fx.Gain(120)], channels=1, picks=(0,)).warm()
    output = host.call([[np.nan], [np.inf], [-np.inf], [3e38], [-3e38], [0.5], [1e-7]])
    np.testing.assert_allclose(output[:, 0], [0, 0, 0, 1, -1, 1, 0.1], rtol=1e-6)
    assert host.state.clipped_samples == 3
    assert host.state.output_peak == 1
    assert np.isfinite(host.callback.input_tap.latest(8)).all()


def test_output_fades_in():
    gain = Host().run(np.ones((4096, 2)))[:, 0]
    assert gain[0] == 0
    assert gain[RATE // 200] < 0.01
    assert (np.diff(gain) >= 0).all()
    assert (gain[RATE // 20 :] == 1).all()


@pytest.mark.parametrize("muted_frames", [1, 300, 4000])
def test_mute_never_clicks_however_soon_it_is_undone(muted_frames):
    host, signal = Host(channels=1, picks=(0,)).warm(), sine()[:, None]
    parts = []
    for muted, part in zip((0, 1, 0), np.split(signal, [5000, 5000 + muted_frames]), strict=True):
        host.state.muted = muted
        parts.append(host.run(part))
    output = np.concatenate(parts)
    assert click_db(output) < -120
    assert abs(output[5870:5890]).max() < 1e-4
    assert not parts[1][882:].any()
    np.testing.assert_array_equal(
        parts[2][RATE // 20 :], signal[5000 + muted_frames + RATE // 20 :]
    )


def test_stopping_fades_to_silence():
    host, signal = Host(channels=1, picks=(0,)).warm(), sine()[:, None]
    before = host.run(signal[:5000])
    host.state.stop = 1
    after = host.run(signal[5000:])
    assert click_db(np.concatenate([before, after])) < -120
    assert host.state.end == 4096 + 5000 + 882
    assert not after[882:].any()


def test_a_run_of_flags_is_one_dropout_and_start_up_is_none():
    host = Host(picks=())
    for flags in [UNDERFLOW] * 2 + [0] * 20 + [PRIMING, 0, UNDERFLOW, UNDERFLOW, 0, 2, 0]:
        host.call(256, flags)
    assert host.state.dropouts == 2


def dropouts_after(disturb):
    host = Host(picks=())
    for n in range(600):
        host.call(441, disturb(host, n) or 0)
    return host.state.dropouts


@pytest.mark.parametrize("flags", [0, UNDERFLOW])
@pytest.mark.parametrize("at", range(100, 126, 5))
def test_lost_time_is_one_dropout_whether_or_not_the_host_flags_it(flags, at):
    def lose_a_block(host, n):
        if n in (at, at + 200):
            host.time_s += 0.01
            return flags

    assert dropouts_after(lose_a_block) == 2


def test_lateness_that_is_made_up_is_no_dropout():
    def in_bursts(host, n):
        host.time_s += 0.04 if n % 5 == 0 else -0.01

    assert dropouts_after(in_bursts) == 0


@pytest.mark.parametrize("drift", [-1e-3, 1e-3])
def test_a_drifting_clock_is_no_dropout(drift):
    def creep(host, _):
        host.time_s += 0.01 * drift

    assert dropouts_after(creep) == 0


def test_a_source_passes_through_its_queue_unchanged():
    queue, signal = Queue(1000, 2), noise(9000)
    host = Host(picks=(), source=queue).warm()
    blocks = []
    for block in np.split(signal, 10):
        assert queue.room == 1024
        queue.put(block)
        blocks.append(host.call(900))
    np.testing.assert_array_equal(np.concatenate(blocks), signal)


def test_a_starved_source_is_silent_and_counts_each_gap_once():
    queue = Queue(1000, 2)
    host = Host(picks=(), source=queue)
    for _ in range(2):
        queue.put(np.ones((300, 1)))
        assert not np.concatenate([host.call(256) for _ in range(4)])[300:].any()
    assert host.state.source_gaps == 2


def test_a_tap_gives_the_latest_frames_and_drops_overwritten_ones():
    host, signal = Host().warm(), noise(200_000)
    tap = host.callback.output_tap
    assert not tap.latest(32768).any()
    host.run(signal, 3001)
    np.testing.assert_array_equal(tap.latest(32768), signal[-32768:])
    np.testing.assert_array_equal(tap.read(0, tap.written), signal[-tap.frames :])
    assert not len(tap.read(0, 1000))


def test_meters_do_not_take_each_other_s_peaks():
    host = Host().warm()
    quick, slow = Meter(host.callback.input_tap), Meter(host.callback.input_tap)
    host.call([[0.1, -1.0]])
    assert quick.read() == pytest.approx([-20, 0])
    host.call(np.zeros((4000, 2)))
    assert quick.read() == [-np.inf, -np.inf]
    assert slow.read() == pytest.approx([-20, 0])
