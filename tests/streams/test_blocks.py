"""Readers of the chain's output, with the callback driven by the test."""

import asyncio
import itertools

import numpy as np
import pytest

import audiofx as fx
from audiofx.errors import UsageError
from audiofx.live.io.blocks import BACKLOG_S, Blocks
from tests.live.host import Host
from tests.live.signals import RATE, noise, peak_db, sine


def reader(host, frames, sample_rate=None, channels=None, dtype="float32"):
    return Blocks(host, frames, sample_rate, channels, dtype)


def started(rate=RATE, **options):
    """A second and more into its run, so that new readers begin at the present."""
    host = Host(rate=rate, history_frames=round((BACKLOG_S + 0.5) * rate), **options)
    host.call(np.zeros((rate + 1, 2)))
    return host


def rest(host, blocks):
    host.over = True
    return np.concatenate(list(blocks))


def test_readers_get_every_sample_in_their_own_sizes_and_the_last_block_is_padded():
    host, signal = started(), noise(10_000)
    readers = {frames: reader(host, frames) for frames in (1, 333, 10_000, 30_000)}
    host.run(signal)
    host.over = True
    for frames, blocks in readers.items():
        taken = list(itertools.islice(blocks, 500))
        assert {(block.shape, block.dtype.name) for block in taken} == {((frames, 2), "float32")}
        expected = np.pad(signal, ((0, -len(signal) % frames), (0, 0)))[: 500 * frames]
        np.testing.assert_array_equal(np.concatenate(taken), expected)


@pytest.mark.parametrize(
    ("rate", "wanted"), [(48000, 16000), (44100, 16000), (48000, 44100), (16000, 48000)]
)
def test_another_rate_keeps_the_band_and_its_timing_and_rejects_the_rest(rate, wanted):
    host, edge_hz = started(rate), min(rate, wanted) / 2
    blocks, signal = reader(host, 320, wanted), sine(rate, 0.88 * edge_hz, rate)
    beyond = sine(rate, 1.005 * edge_hz, rate) * (wanted < rate)
    host.run(np.column_stack([signal, beyond]), 4096)
    heard = rest(host, blocks)
    assert len(heard) == wanted + -wanted % 320
    error = heard[:wanted] - sine(wanted, 0.88 * edge_hz, wanted)[:, None] * [1, 0]
    assert peak_db(error[500:-500] / 0.5) < -95


def test_a_block_is_ready_4_ms_after_its_last_sample():
    host = started(48000)
    blocks = reader(host, 320, 16000, 1)
    host.call(noise(960 + 189))
    assert blocks._fill() > 0
    host.call(noise(3))
    assert blocks._fill() == 0


def test_mono_int16_is_the_rounded_mean_and_full_scale_does_not_wrap():
    host = started()
    blocks = reader(host, 4, channels=1, dtype="int16")
    host.call([[1, 1], [-1, -1], [0.5, 0], [0.7 / 32768, 0.7 / 32768]])
    block = rest(host, blocks)
    assert (block.dtype, block.tolist()) == (np.int16, [32767, -32768, 8192, 1])


def test_a_reader_of_the_first_second_starts_with_the_first_frame():
    host = Host()
    played = host.run(noise(RATE // 2))
    np.testing.assert_array_equal(rest(host, reader(host, 441)), played)


def test_time_without_a_device_is_silence_in_its_place():
    host, signal = started(), noise(8820)
    blocks = reader(host, 441)
    host.run(signal)
    host.callback.plug.shut()
    host.callback.pass_time(RATE)
    host.replug(0)
    host.run(signal)
    heard = rest(host, blocks)
    assert len(heard) == RATE + 2 * len(signal)
    assert not heard[len(signal) : -len(signal)].any()
    np.testing.assert_array_equal(heard[-5000:], signal[-5000:])


def test_a_reader_loses_only_what_is_over_10_s_old_and_is_told_once():
    host, signal = started(8000), noise(96_000)
    slow, in_time = reader(host, 800), reader(host, 800)
    host.call(signal[:80_000])
    first = [next(in_time) for _ in range(20)]
    host.call(signal[80_000:])
    np.testing.assert_array_equal(np.concatenate([*first, rest(host, in_time)]), signal)
    with pytest.warns(fx.AudiofxWarning, match="10 s behind.* 2.00 s") as said:
        np.testing.assert_array_equal(rest(host, slow), signal[16_000:])
    assert (len(said), slow.lost_frames, in_time.lost_frames) == (1, 16_000, 0)


def test_it_ends_with_the_stream_and_not_with_the_hosts_last_block():
    host = Host(end=1000)
    blocks = reader(host, 100)
    host.call(noise(4096))
    assert len(list(blocks)) == 10


def test_an_async_reader_lets_other_tasks_run_and_loses_nothing_when_cancelled():
    host, signal = started(), noise(4000)
    blocks = reader(host, 400)

    async def feed():
        for block in np.split(signal, 16):
            host.call(block)
            await asyncio.sleep(0.001)
        host.over = True

    async def main():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(anext(blocks), 0.01)
        feeding = asyncio.create_task(feed())
        heard = [block async for block in blocks]
        await feeding
        return np.concatenate(heard)

    np.testing.assert_array_equal(asyncio.run(main()), signal)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0,), "size of a block must be a whole number"),
        ((320.5,), "size of a block"),
        ((320, 16), "1000 to 768000 Hz"),
        ((320, None, 3), "1, 2 or the stream's own 2"),
        ((320, None, None, "int32"), '"int16"'),
        ((320, None, None, "nonsense"), '"int16"'),
    ],
)
def test_bad_arguments_are_refused_at_the_call(arguments, message):
    with pytest.raises(UsageError, match=message):
        reader(Host(), *arguments)
