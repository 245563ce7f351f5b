from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import audiofx as fx
from audiofx.analysis.report import Report
from audiofx.dsp.convolver import levels
from audiofx.dsp.memory import Memory
from tests.signals import RATE, apply, error_db, impulse, in_blocks, noise


@pytest.fixture(autouse=True)
def _unwritten_memory_is_nan(monkeypatch):
    monkeypatch.setattr(Memory, "empty", lambda memory, count: memory.copy(np.full(count, np.nan)))


@pytest.fixture
def saved(tmp_path):
    def save(taps, rate=RATE, **settings):
        soundfile.write(tmp_path / "réponse.wav", taps, rate, "DOUBLE")
        return fx.Convolution(tmp_path / "réponse.wav", **settings)

    return save


@pytest.mark.parametrize("taps", [1, 63, 64, 65, 768, 769, 10_240, 10_241, 81_921, 10 * RATE])
def test_it_equals_fftconvolve_with_no_latency_or_gain(saved, taps):
    h, x = noise(taps, 2, seed=1), noise(20_000, 2)
    expected = signal.fftconvolve(x, h, axes=0)
    processor = fx.Processor([saved(h)])
    assert (processor.latency_frames, processor.tail_frames) == (0, taps - 1)
    y = in_blocks(processor, np.pad(x, [(0, taps - 1), (0, 0)]), [1, 7, 64, 0, 3001, 128])
    assert error_db(y, expected) < -250


@pytest.mark.parametrize("taps", [64, 65, 257, 2048, 2049, 30_000, 3 * RATE])
@pytest.mark.parametrize(("frames", "channels"), [(1, 1), (999, 2), (150_001, 2), (40_000, 3)])
def test_a_whole_signal_takes_larger_blocks_to_the_same_result(saved, taps, frames, channels):
    h, x = noise(taps, channels, seed=1), noise(frames, channels)
    expected = 0.25 * x + 0.75 * signal.fftconvolve(x, h, axes=0)[:frames]
    assert error_db(apply(saved(h, mix=0.75), x), expected) < -250


def with_pauses(frames, pause):
    """Stereo in which each side falls silent at its own times, and once holds a single sample."""
    x = noise(frames, 2) * (np.arange(frames)[:, None] // pause % [5, 7] == [0, 2])
    x[3 * pause - 1, 0] = x[5 * pause, 1] = 0.5
    return x


def stereo_convolved(x, h):
    paths = signal.fftconvolve(np.repeat(x, h.shape[1] // 2, axis=1), h, axes=0)[: len(x)]
    return paths.reshape(len(x), -1, 2).sum(axis=1)


@pytest.mark.parametrize("paths", [2, 4])
@pytest.mark.parametrize("partitions", [1, 2, 3, 7, 20])
def test_a_whole_signal_with_pauses_is_right_in_any_number_of_partitions(
    saved, monkeypatch, paths, partitions
):
    monkeypatch.setattr(levels, "fastest", lambda taps, _: levels.Level(256, 256, 0, taps))
    h, x = noise(256 * partitions - 9, paths, seed=1), with_pauses(40_000, 2048)
    assert error_db(apply(saved(h), x), stereo_convolved(x, h)) < -250


@pytest.mark.parametrize("paths", [2, 4])
def test_a_stream_with_pauses_is_right_and_falls_wholly_silent(saved, paths):
    h, x = noise(30_000, paths, seed=1), np.pad(with_pauses(150_000, 16_384), [(0, 50_000), (0, 0)])
    y = in_blocks(fx.Processor([saved(h)]), x, [61, 3000])
    assert error_db(y, stereo_convolved(x, h)) < -250
    assert not y[-1000:].any()


def test_a_file_gets_the_whole_tail_and_no_more(saved, tmp_path):
    h, x = noise(30_000, 2, seed=1) / 100, noise(50_000, 2)
    soundfile.write(tmp_path / "in.wav", x, RATE, "DOUBLE")
    fx.process_file(tmp_path / "in.wav", tmp_path / "out.wav", fx.Chain([saved(h)]))
    y = soundfile.read(tmp_path / "out.wav")[0]
    assert error_db(y, signal.fftconvolve(x, h, axes=0)) < -250


@pytest.mark.parametrize("later", [fx.Chorus(1), fx.Reverb(1), fx.Compressor(-9)], ids=str)
def test_larger_blocks_change_nothing_for_later_effects(saved, later):
    chain, x = [saved(noise(3000) / 10, channels=[1]), later], noise(20_000, 2)
    assert error_db(apply(chain, x), fx.Processor(chain).process(x)) < -200


@pytest.mark.parametrize("taps", [5, 700, 100_000])
def test_four_channels_on_two_are_true_stereo(saved, taps):
    h, x = noise(taps, 4, seed=1), noise(140_000, 3)
    ll, lr, rl, rr = signal.fftconvolve(x[:, [0, 0, 2, 2]], h, axes=0)[: len(x)].T
    expected = np.c_[ll + rl, x[:, 1], lr + rr]
    assert error_db(apply(saved(h), x[:, ::2]), expected[:, ::2]) < -250
    processor = fx.Processor([saved(h, channels=[1, 3])], RATE, 3)
    assert error_db(in_blocks(processor, x, [61, 3000]), expected) < -250


def test_the_response_of_true_stereo_is_that_to_a_signal_in_the_middle(saved):
    chain = fx.Chain([saved(np.array([[1, 2, 4, 8]]) / 16)])
    assert [16 * chain.response(100, RATE, channel=c) for c in (1, 2)] == [1 + 4, 2 + 8]


@pytest.mark.parametrize(
    ("responses", "channels", "used"),
    [(2, 1, "channel 1 is"), (4, 1, "channel 1 is"), (3, 2, "channels 1 to 2 are")],
)
def test_unused_channels_get_a_warning(saved, responses, channels, used):
    h = noise(700, responses)
    with pytest.warns(fx.AudiofxWarning, match=f"réponse.wav has {responses} .* its {used} used"):
        assert error_db(apply(saved(h), impulse(700, channels)), h[:, :channels]) < -250


@pytest.mark.parametrize(("responses", "rows"), [(1, [0, 0, 0]), (2, [0, 1, 0]), (4, [0, 1, 2, 3])])
def test_the_responses_channels_repeat_over_the_signals(saved, responses, rows):
    h = noise(700, responses)
    y = apply(saved(h, mix=0.25), impulse(700, len(rows)))
    assert error_db(y, 0.25 * h[:, rows] + 0.75 * impulse(700, len(rows))) < -250


@pytest.mark.parametrize(("taps", "count"), [(5000, 50), (65_536, 4000)])
def test_response_includes_it(saved, taps, count):
    h, freqs = noise(taps, 2), np.linspace(-100, 50_000, count)
    got = fx.Chain([saved(h, mix=0.5)]).response(freqs, RATE, channel=2)[:: count // 50]
    expected = signal.freqz(h[:, 1], worN=freqs[:: count // 50], fs=RATE)[1]
    assert error_db(got, 0.5 + 0.5 * expected) < -200


@pytest.mark.parametrize(
    ("file_rate", "rate"),
    [(48000, 44100), (44100, 48000), (96000, 44100), (44100, 192000), (44100, 8000), (8000, 44101)],
)
@pytest.mark.parametrize("lead_in", [0, 5, 3000])
def test_another_rate_keeps_the_response_in_level_and_time(saved, file_rate, rate, lead_in):
    cabinet = signal.lfilter([1, -0.3], [1, -0.9, 0.4], impulse(300))
    h = np.r_[np.zeros(lead_in), cabinet]
    freqs = np.linspace(20, 0.45 * min(rate, file_rate), 200)
    effect, click = saved(h, file_rate, mix=0.9), np.roll(impulse(rate), 500)
    y = apply(effect, click, rate)
    got = signal.freqz(y, worN=freqs, fs=rate)[1] * np.exp(2j * np.pi * freqs * 500 / rate)
    expected = 0.1 + 0.9 * signal.freqz(h, worN=freqs, fs=file_rate)[1]
    assert np.abs(got / expected - 1).max() < 1e-3
    assert error_db(fx.Chain([effect]).response(freqs, rate), got) < -200

    # Only a response that leaves no room for the band limit's ringing needs latency.
    processor = fx.Processor([effect], rate, 1)
    latency = processor.latency_frames
    assert latency <= (0 if lead_in == 3000 else 28 * rate / min(rate, file_rate))
    assert error_db(processor.process(click)[latency:], y[: rate - latency]) < -250


def test_a_rate_that_would_take_gigabytes_to_convert_is_refused(saved):
    with pytest.raises(fx.AudiofxError, match="wav cannot be resampled from 1000000007"):
        fx.Processor([saved([1.0], 1_000_000_007)])


@pytest.mark.parametrize("use", [fx.Processor, lambda chain: Report(chain, RATE)])
def test_too_many_long_responses_are_refused_by_their_headers(saved, use):
    # Reading the samples would end in another error.
    effect = saved(np.full((80_000, 2), np.nan), 8000)
    with pytest.raises(fx.AudiofxError, match=r"more than 4 GiB .* shorter delays and convol"):
        use(fx.Chain([effect] * 1024))
    with pytest.raises(fx.AudiofxError, match="holds NaN"):
        use(fx.Chain([effect] * 8))


def test_a_long_chain_names_a_missing_file_too(tmp_path):
    with pytest.raises(fx.AudiofxError, match=r"no file .*gone\.wav"):
        fx.Processor([fx.Convolution(tmp_path / "gone.wav")] * 8)


def test_an_update_takes_a_file_that_was_saved_again(saved):
    processor = fx.Processor([saved([0.5])], RATE, 1)
    processor.update([saved([0.125, 0.125])])
    assert processor.process(np.ones(3000))[[0, -1]].tolist() == [0.5, 0.25]


@pytest.mark.parametrize(
    ("taps", "message"),
    [([], "holds no audio"), ([1, np.nan], "NaN"), (np.zeros(80_001), "longer than 10 s; trim")],
)
def test_an_unusable_response_is_refused(saved, taps, message):
    with pytest.raises(fx.AudiofxError, match=f"réponse.wav .*{message}"):
        fx.Processor([saved(np.array(taps), 8000)])


def test_a_truncated_response_is_read_as_other_files_are(saved):
    effect = saved([0.5, 0.25, 0.125])
    Path(effect.path).write_bytes(Path(effect.path).read_bytes()[:-8])
    with pytest.warns(fx.AudiofxWarning, match="réponse.wav"):
        assert apply(effect, impulse(3)).tolist() == [0.5, 0.25, 0]


def test_a_missing_or_unreadable_file_is_named(tmp_path):
    (tmp_path / "notes.wav").write_text("not audio")
    for name, message in ("notes.wav", "cannot read"), ("gone.wav", "no file"), ("", "no file"):
        with pytest.raises(fx.AudiofxError, match=f"{message} .*{name}"):
            fx.Processor([fx.Convolution(tmp_path / name)])
