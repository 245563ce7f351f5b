"""Sound played from Python, with the callback driven by the test."""

import asyncio
import gc
import weakref

import numpy as np
import pytest

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.live.io.playback import Playback
from tests.live.host import Host
from tests.live.signals import RATE, click_db, noise, peak_db, sine
from tests.speech import level_db, speech


@pytest.fixture
def host():
    return Host(picks=()).warm()


def listen(host, seconds):
    return np.concatenate([host.call(441) for _ in range(round(100 * seconds))])


def test_at_the_streams_rate_it_starts_at_once_and_every_sample_is_exact(host):
    first, second = noise(1000), (noise(500, 1)[:, 0] * 32768).astype(np.int16)
    for audio in (first, np.empty(0), second, second.tobytes()):
        Playback(host, audio, RATE)
    expected = np.concatenate([first, *[second[:, None] / 32768 * [1, 1]] * 2, np.zeros((205, 2))])
    first[:] = 0  # it was copied
    np.testing.assert_array_equal(listen(host, 0.05), expected)


@pytest.mark.parametrize("rate", [8000, 22050, 24000, 48000, 192_000])
def test_pieces_at_any_rate_join_without_a_seam_even_if_they_come_just_in_time(host, rate):
    signal, heard = sine(rate // 2, rate=rate), []
    cuts = np.sort(np.random.default_rng(0).integers(0, len(signal), 60))
    queued = 0
    for piece in np.split(signal, cuts):
        Playback(host, piece, rate)
        queued += len(piece)
        if (frames := round((queued / rate - 0.01) * RATE) - sum(map(len, heard))) > 0:
            heard.append(host.call(frames))
    heard = np.concatenate([*heard, listen(host, 0.1)])[:, 0]
    assert peak_db((heard[: RATE // 2] - sine(RATE // 2))[400:-400]) < -100
    assert not heard[RATE // 2 + 1 :].any()


def test_a_change_of_rate_leaves_no_gap(host):
    Playback(host, np.full(2400, 0.25), 24000)
    Playback(host, np.full(4410, -0.25), RATE)
    heard = listen(host, 0.3)[:, 0]
    assert (heard[:4410] > 0.1).all()
    np.testing.assert_array_equal(heard[4410:], np.repeat([-0.25, 0], 4410))


@pytest.mark.parametrize("piece_frames", [24000, 100])
def test_a_stop_is_silent_within_15_ms_without_a_click_and_tells_what_was_heard(host, piece_frames):
    pieces = sine(24000, rate=24000).reshape(-1, piece_frames)
    playing = [Playback(host, piece, 24000) for piece in pieces]
    before = listen(host, 0.3)
    heard_s = sum(playback.stop() for playback in playing)
    after = listen(host, 0.1)
    assert click_db(np.concatenate([before, after])) < -90
    assert not after[round(0.016 * RATE) :].any()
    assert heard_s == pytest.approx(0.3, abs=0.003)
    assert heard_s == sum(playback.heard_s for playback in playing)
    assert all(playback.done for playback in playing)
    Playback(host, signal := noise(441), RATE)
    np.testing.assert_array_equal(listen(host, 0.01), signal)


def test_one_that_is_stopped_in_the_queue_is_left_out(host):
    signals = [noise(441, seed=seed) for seed in range(3)]
    _, middle, _ = (Playback(host, signal, RATE) for signal in signals)
    assert middle.stop() == 0
    np.testing.assert_array_equal(listen(host, 0.02), np.concatenate(signals[::2]))


def test_heard_and_done_allow_for_the_devices_delay(host):
    host.replug(latency_s=0.05)
    playback = Playback(host, sine(3200, rate=16000), 16000)
    for n in range(1, 30):
        host.call(441)
        heard_s = min(max(n / 100 - 0.05, 0), 0.2)
        assert playback.heard_s == pytest.approx(heard_s, abs=0.0002)
        assert n == 25 or playback.wait(0) == (n > 25)
    assert playback.heard_s == playback.duration_s == 0.2


def test_it_fades_out_when_the_device_is_left_and_goes_on_where_it_was(host):
    playback = Playback(host, sine(), RATE)
    heard = [listen(host, 0.2)]
    host.state.leaving = True
    heard.append(listen(host, 0.1))
    assert host.callback.silent
    host.callback.plug.shut()
    host.callback.pass_time(RATE)
    host.replug(0)
    listen(host, 0.1)
    assert playback.heard_s == pytest.approx(0.22, abs=0.001)
    host.replug()
    heard.append(listen(host, 0.5))
    assert click_db(np.concatenate(heard)) < -100
    assert playback.heard_s == pytest.approx(0.72, abs=0.001)


def test_it_is_added_after_the_chain_and_the_mute_and_stays_out_of_the_blocks():
    host, signal = Host([fx.Gain(-6)]).warm(), noise(441)
    Playback(host, np.full(RATE, 0.95), RATE)
    quieter = fx.Chain([fx.Gain(-6)]).apply(signal, RATE)
    np.testing.assert_allclose(host.call(signal), np.minimum(quieter + 0.95, 1), atol=1e-7)
    np.testing.assert_allclose(host.callback.output_tap.latest(441), quieter, atol=1e-7)
    host.state.passthrough = False
    assert (host.call(signal) == np.float32(0.95)).all()


def test_it_never_reaches_the_virtual_microphone(host):
    host.replug(2, virtual_mic=True, speakers_inline=True)
    Playback(host, signal := noise(441), RATE)
    np.testing.assert_array_equal(host.call(441), np.hstack([0 * signal, signal]))


def test_it_can_be_awaited(host):
    async def main():
        playback = Playback(host, sine(882), RATE)
        waiting = asyncio.ensure_future(playback)
        await asyncio.sleep(0.01)
        assert not waiting.done()
        listen(host, 0.03)
        return await waiting

    assert asyncio.run(main()) == 0.02


def test_what_was_played_is_freed(host):
    Playback(host, noise(441), RATE)
    samples = weakref.ref(host.callback.clips._held[-1][1])
    for _ in range(2):
        Playback(host, noise(441), RATE)
        listen(host, 0.03)
    gc.collect()
    assert samples() is None


def test_samples_that_are_no_numbers_or_far_too_large_do_no_harm(host):
    Playback(host, [np.nan, np.inf, 1e300, 3e38, -3e38, 0.5], RATE)
    assert host.call(6)[:, 0].tolist() == [0, 0, 0, 1, -1, 0.5]


@pytest.mark.parametrize(
    ("audio", "rate", "message"),
    [
        (np.zeros(9, np.int32), RATE, "floats from -1 to 1, or int16.*not int32"),
        (np.zeros((2, 9000)), RATE, "9000 channels.*with .T"),
        ("reply.wav", RATE, "not str"),
        (b"abc", RATE, "half an int16"),
        (np.zeros(9), 24, "1000 to 768000 Hz"),
        (np.zeros(9), float("nan"), "1000 to 768000 Hz"),
    ],
)
def test_bad_audio_is_refused(host, audio, rate, message):
    with pytest.raises(UsageError, match=message):
        Playback(host, audio, rate)


@pytest.mark.parametrize("passthrough", [False, True])
def test_with_no_monitor_it_is_cancelled_even_if_it_is_back_in_the_very_next_block(passthrough):
    host = Host([fx.EchoCancel(), fx.Gain(-12)], 1, (0,))
    host.state.listens, host.state.passthrough = True, passthrough
    host.replug(2)
    Playback(host, speech("novel", 24000, 3, -20), 24000)
    played = np.zeros((128, 2))
    for _ in range(3 * RATE // 128):
        played = host.call(0.7 * played[:, :1])
    echo, left = (tap.latest(RATE) for tap in (host.callback.input_tap, host.callback.output_tap))
    assert level_db(echo) > -30
    assert level_db(left) + 12 < level_db(echo) - 25
