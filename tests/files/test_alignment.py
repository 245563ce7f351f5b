import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose

import audiofx as fx
from tests.files.making import FILTER, NOTHING, RATE, noise

ECHO = fx.Chain([fx.Delay(100, feedback=0, mix=0.5)])


def through(audio, chain, **options):
    soundfile.write("in.wav", audio, RATE, "DOUBLE")
    result = fx.process_file("in.wav", "out.wav", chain, force=True, **options)
    written = soundfile.read("out.wav", always_2d=True)[0]
    assert result.frames == len(written)
    return written


def impulse_at_end(frames=1000):
    audio = np.zeros((frames, 1))
    audio[-1] = 0.5
    return audio


@pytest.mark.parametrize("frames", [5, 40000])
@pytest.mark.parametrize(
    "effect", [fx.Cos2Lowpass(200), fx.Cos2Lowpass(200, channels=[2]), fx.Limiter(-12)]
)
def test_latency_is_removed_and_the_length_kept(effect, frames):
    chain = fx.Chain([effect])
    assert fx.Processor(chain, RATE, 2).latency_frames > 5
    assert_allclose(through(noise(frames), chain), chain.apply(noise(frames), RATE), atol=1e-9)


def test_a_linear_phase_filter_leaves_an_impulse_in_place():
    assert through(impulse_at_end(), fx.Chain([fx.Cos2Lowpass(200)])).argmax() == 999


def test_the_last_frame_gets_its_echo():
    written = through(impulse_at_end(), fx.Chain([fx.Cos2Lowpass(2000), ECHO]))
    assert 2000 + written[2000:].argmax() == 999 + RATE // 10


def test_a_convolution_is_written_in_full():
    response = noise(700, 1, level=0.1)
    soundfile.write("room.wav", response, RATE, "DOUBLE")
    written = through(impulse_at_end(), fx.Chain([fx.Convolution("room.wav")]))
    assert_allclose(written[:, 0], np.convolve(impulse_at_end()[:, 0], response[:, 0]), atol=1e-7)


def test_a_reverb_dies_away_before_the_file_ends():
    written = abs(through(impulse_at_end(), fx.Chain([fx.Reverb(0.5, mix=1)])))
    assert written[-500:].max() < 1e-3 * written.max()


@pytest.mark.parametrize(
    ("chain", "tail", "added"),
    [(ECHO, "none", 0), (ECHO, 0, 0), (ECHO, 0.05, 2400), (NOTHING, 1, RATE), (FILTER, "auto", 0)],
)
def test_the_tail_can_be_chosen(chain, tail, added):
    assert len(through(impulse_at_end(), chain, tail=tail)) == 1000 + added


@pytest.mark.parametrize("chain", [NOTHING, FILTER])
def test_non_finite_samples_are_counted_and_silenced(chain):
    audio, places = noise(), ([5, 6, 3000], [0, 1, 1])
    audio[places] = 0
    expected = chain.apply(audio, RATE)
    audio[places] = np.nan, np.inf, -np.inf
    with pytest.warns(fx.AudiofxWarning, match="in.wav: 3 samples were NaN or infinite"):
        assert_allclose(through(audio, chain), expected, atol=1e-12)
