from pathlib import Path

import numpy as np
import pytest
import soundfile
from scipy import signal

import audiofx as fx
from tests.signals import RATE, apply, db, error_db, impulse, in_blocks, noise


@pytest.fixture
def saved(tmp_path):
    def save(taps, rate=RATE, **settings):
        soundfile.write(tmp_path / "réponse.wav", taps, rate, "DOUBLE")
        return fx.Convolution(tmp_path / "réponse.wav", **settings)

    return save


@pytest.mark.parametrize("taps", [1, 63, 64, 65, 512, 513, 4096, 4097, 8193, 10 * RATE])
def test_it_equals_fftconvolve_with_no_latency_or_gain(saved, taps):
    h, x = noise(taps, 2, seed=1), noise(20_000, 2)
    expected = signal.fftconvolve(x, h, axes=0)
    processor = fx.Processor([saved(h)])
    assert (processor.latency_frames, processor.tail_frames) == (0, taps - 1)
    y = in_blocks(processor, np.pad(x, [(0, taps - 1), (0, 0)]), [1, 7, 64, 0, 3001, 128])
    assert error_db(y, expected) < -250


@pytest.mark.parametrize(("responses", "rows"), [(1, [0, 0, 0]), (2, [0, 1, 0]), (2, [0])])
def test_the_responses_channels_repeat_over_the_signals(saved, responses, rows):
    h = noise(700, responses)
    y = apply(saved(h, mix=0.25), impulse(700, len(rows)))
    assert error_db(y, 0.25 * h[:, rows] + 0.75 * impulse(700, len(rows))) < -250


def test_response_includes_it(saved):
    h, freqs = noise(5000, 2), np.geomspace(20, 20_000, 50)
    got = fx.Chain([saved(h, mix=0.5)]).response(freqs, RATE, channel=2)
    assert error_db(got, 0.5 + 0.5 * signal.freqz(h[:, 1], worN=freqs, fs=RATE)[1]) < -200


@pytest.mark.parametrize(
    ("file_rate", "rate"),
    [(48000, 44100), (44100, 48000), (96000, 44100), (44100, 192000), (44100, 8000), (8000, 44101)],
)
@pytest.mark.parametrize("lead_in", [0, 5, 3000])
def test_another_rate_keeps_the_frequency_response(saved, file_rate, rate, lead_in):
    cabinet = signal.lfilter([1, -0.3], [1, -0.9, 0.4], impulse(300))
    h = np.r_[np.zeros(lead_in), cabinet]
    freqs = np.linspace(20, 0.45 * min(rate, file_rate), 200)
    y = apply(saved(h, file_rate), impulse(rate), rate)
    ratio = signal.freqz(y, worN=freqs, fs=rate)[1] / signal.freqz(h, worN=freqs, fs=file_rate)[1]
    assert np.abs(db(ratio)).max() < 0.01
    if lead_in == 3000:  # room for the ringing, so the phase is kept too
        assert np.abs(ratio - 1).max() < 1e-3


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
