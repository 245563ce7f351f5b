"""A second input for files."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import soundfile
import soxr
from numpy.testing import assert_allclose

import audiofx as fx
from audiofx.files import flow
from tests.command import audiofx
from tests.files.making import FILTER, RATE, noise, process

DUCKER = fx.Chain([fx.Limiter(0), fx.Compressor(-30, sidechain=True)])
BOTH = fx.Chain([fx.Parallel([[], [fx.Sidechain()]])])


def saved(name, audio, rate=RATE):
    soundfile.write(name, audio, rate, "DOUBLE")
    return audio


@pytest.mark.parametrize("overlap_after_s", [0, 60])
@pytest.mark.parametrize("frames", [0, 20000, 70001])
def test_it_is_what_arrays_give(frames, overlap_after_s, monkeypatch):
    monkeypatch.setattr(flow, "OVERLAP_AFTER_S", overlap_after_s)
    monkeypatch.setattr(flow, "OVERLAPPED_BLOCK_SAMPLES", 4096)
    music, talk = saved("in.wav", noise(70001)), saved("talk.wav", noise(frames, 1))
    fx.process_file("in.wav", "out.wav", DUCKER, sidechain="talk.wav")
    expected = DUCKER.apply(music, RATE, sidechain=talk)
    assert_allclose(soundfile.read("out.wav")[0], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("talk_frames", [8000, 40000])
def test_one_that_is_played_is_resampled_and_heard_to_its_end(talk_frames):
    music = saved("in.wav", noise(RATE, 1, 0.3))
    talk = soxr.resample(saved("talk.wav", noise(talk_frames, 1, 0.3), 16000), 16000, RATE, "VHQ")
    expected = np.zeros((max(len(music), len(talk)), 1))
    for part in (music, talk):
        expected[: len(part)] += part
    fx.process_file("in.wav", "out.wav", BOTH, sidechain="talk.wav")
    assert_allclose(soundfile.read("out.wav", always_2d=True)[0], expected, rtol=0, atol=1e-6)
    assert fx.process_file("in.wav", "b.wav", DUCKER, sidechain="talk.wav").frames == len(music)


def test_one_that_is_missing_or_unheard_is_named(samples):
    for chain, given, words in [
        (DUCKER, None, r"effect 2 \(compressor\) listens .* sidechain="),
        (FILTER, "in.wav", "no effect in this chain listens"),
        (DUCKER, "none.wav", r"none\.wav: there is no such file"),
    ]:
        with pytest.raises(ValueError, match=words):
            fx.process_file("in.wav", "out.wav", chain, sidechain=given)
    assert not Path("out.wav").exists()


def test_a_damaged_one_is_named_and_never_replaced(samples):
    Path("talk.wav").write_bytes(Path("in.wav").read_bytes() * 2)
    (warning,) = process("in.wav", "out.wav", BOTH, sidechain="talk.wav", normalize=-1).warnings
    assert warning.startswith("talk.wav: it is damaged")
    with pytest.raises(fx.AudiofxError, match="choose another output"):
        process("in.wav", "talk.wav", BOTH, sidechain="talk.wav", force=True)


def test_the_command_takes_it_from_a_pipe_and_sets_a_level(samples):
    talk = saved("talk.wav", noise(9000))
    words = "process in.wav --sidechain - -e sidechain --normalize -20 --subtype FLOAT -o out.wav"
    done = audiofx(*words.split(), input=Path("talk.wav").read_bytes(), text=False)
    assert done.returncode == 0
    assert_allclose(soundfile.read("out.wav")[0], 0.1 * talk / abs(talk).max(), atol=1e-8)


def test_each_file_of_a_batch_hears_it_from_its_start():
    talk = saved("talk.wav", noise(5000))
    inputs = {
        name: saved(name, noise(frames)) for name, frames in [("a.wav", 6000), ("b.wav", 7000)]
    }
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        fx.process_files(inputs, "out", DUCKER, sidechain="talk.wav", executor=pool)
    for name, audio in inputs.items():
        expected = DUCKER.apply(audio, RATE, sidechain=talk)
        assert_allclose(soundfile.read(f"out/{name}")[0], expected, rtol=0, atol=1e-12)
    with pytest.raises(ValueError, match="written over the sidechain"):
        fx.process_files(inputs, ".", DUCKER, sidechain="a.wav", force=True)
