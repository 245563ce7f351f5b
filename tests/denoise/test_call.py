"""The preset `call`."""

import numpy as np
import pytest
import soundfile

import audiofx as fx
from tests.command import audiofx
from tests.denoise.mixtures import RATE, intelligibility
from tests.signals import in_blocks, peak_db
from tests.speech import background, level_db, speech
from tests.voice.oracles import TRUE_PEAK_DB, true_peak_db


def microphone(level):
    """Speech and then a pause of two seconds, in a room whose noise is 8 dB below the speech."""
    talk = np.pad(speech("sentences", RATE, 10, level), (0, 2 * RATE))
    return talk, talk + background("rush", RATE, 12, level - 8)


@pytest.mark.parametrize("level", [-44, -14])
def test_it_gives_even_clear_speech_and_quiet_pauses(level):
    talk, x = microphone(level)
    y = fx.load_preset("call").apply(x, RATE)
    talking, pausing = level_db(y[5 * RATE : 10 * RATE]), level_db(y[-RATE:])
    assert talking == pytest.approx(-19, abs=3) and pausing < talking - 25
    assert intelligibility(talk, y) > intelligibility(talk, x) + 0.03
    assert true_peak_db(y) < -1 + TRUE_PEAK_DB


def test_a_shout_reaches_the_ceiling_and_stays_under_it():
    x = np.r_[speech("italian", RATE, 4, -44), speech("italian", RATE, 2, -8)]
    assert true_peak_db(fx.load_preset("call").apply(x, RATE)) == pytest.approx(
        -1, abs=TRUE_PEAK_DB
    )


def test_a_file_sounds_as_the_live_stream_does(tmp_path):
    x, source, target = microphone(-30)[1][: 3 * RATE], tmp_path / "in.wav", tmp_path / "out.wav"
    soundfile.write(source, x, RATE, "DOUBLE")
    assert audiofx("process", source, "-o", target, "-p", "call").returncode == 0
    processor = fx.Processor(fx.load_preset("call"), RATE, 1)
    late = processor.latency_frames
    live = in_blocks(processor, np.pad(x, (0, late)), [128])[late:]
    assert peak_db(soundfile.read(target)[0][: len(x)] - live) < -100
