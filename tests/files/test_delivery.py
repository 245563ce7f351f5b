"""Bitrates, tracks, albums, the ceiling after an encoder, and mixes that lose the sound."""

import re
import shutil
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import mutagen.mp3
import numpy as np
import pyebur128
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import audiofx as fx
from audiofx.files import flow, render, spool
from tests.command import audiofx
from tests.files.making import (
    FILTER,
    NOTHING,
    RATE,
    decoded,
    ffmpeg,
    lag,
    noise,
    process,
    read,
    report,
    tones,
)


def bursts(seconds=1.5, channels=2):
    """Noise whose peaks stand far above its loudness."""
    frames = round(seconds * RATE)
    return noise(frames, channels) * (0.1 + np.exp(-(np.arange(frames) % 12000) / 300))[:, None]


def packet_sizes(name):
    return [int(p["size"]) for p in report(name, "-show_entries", "packet=size")["packets"]]


@pytest.mark.parametrize(("rate", "bitrate"), [(44100, "192k"), (44100, 32000), (8000, "8k")])
def test_mp3_has_a_constant_bitrate_and_its_true_length(rate, bitrate):
    soundfile.write("in.wav", audio := FILTER.apply(noise(30001), RATE), rate)
    fx.process_file("in.wav", "out.mp3", NOTHING, bitrate=bitrate)
    info, sizes = mutagen.mp3.MP3("out.mp3").info, packet_sizes("out.mp3")
    assert info.bitrate_mode == mutagen.mp3.BitrateMode.CBR
    kbits = int(str(bitrate).removesuffix("000").removesuffix("k"))
    assert_allclose(sizes, kbits * 125 * (1152 if rate > 24000 else 576) / rate, atol=1)
    for heard in (decoded("out.mp3"), read("out.mp3")[0]):
        assert (len(heard), lag(heard, audio)) == (len(audio), 0)


@pytest.mark.parametrize("name", ["out.m4a", "out.opus", "out.webm", "out.ogg", "out.mka"])
def test_other_codecs_come_near_their_bitrate(name):
    soundfile.write("in.wav", noise(2 * RATE, level=0.2), RATE)
    fx.process_file("in.wav", name, NOTHING, bitrate="96k")
    assert sum(packet_sizes(name)) / 2 / 125 == pytest.approx(96, rel=0.25)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("out.mp3", {"bitrate": "100k"}, "96k, 112k"),
        ("out.mp3", {"bitrate": 192}, 'such as "192k"'),
        ("out.opus", {"bitrate": "900k"}, "12k to 512k"),
        ("out.flac", {"bitrate": "192k"}, "FLAC has no bitrate"),
        ("out.flac", {"rate": 65537}, "multiples of 10"),
        ("out.wav", {"track": 2}, "1 audio track, so there is no track 2"),
        ("out.wav", {"track": 0}, "1 for the first"),
        ("out.wav", {"skip_existing": True, "force": True}, "give one"),
    ],
)
def test_a_wrong_choice_is_refused(name, options, words, samples):
    with pytest.raises(ValueError, match=words):
        fx.process_file("in.wav", name, NOTHING, **options)


def test_flac_at_a_rate_that_it_lacks_gets_the_next(capfd):
    soundfile.write("in.wav", noise(), 65537)
    assert "resampled to 65540 Hz" in process("in.wav", "out.flac", NOTHING).warnings[0]
    assert (soundfile.info("out.flac").samplerate, capfd.readouterr()) == (65540, ("", ""))


def test_a_lossy_file_that_doubles_is_named_and_the_advice_works():
    soundfile.write("in.wav", noise(RATE, level=0.2), RATE)
    ffmpeg("-i", "in.wav", "-b:a", "48k", "in.mp3")
    (warning,) = process("in.mp3", "out.m4a", FILTER).warnings
    bitrate = re.search(r"times the size of in\.mp3; --bitrate (\d+k)", warning)[1]
    fx.process_file("in.mp3", "again.m4a", FILTER, bitrate=bitrate)
    assert Path("again.m4a").stat().st_size < 1.5 * Path("in.mp3").stat().st_size
    fx.process_file("in.mp3", "small.mp3", NOTHING, bitrate="32k")
    assert max(packet_sizes("small.mp3")) == 96


@pytest.mark.parametrize("name", ["in.mka", "in.ogg"])
def test_a_track_is_picked(name, samples):
    ffmpeg("-i", "in.wav", "-map", 0, "-map", 0, "-filter:a:1", "areverse", "-c:a", "flac", name)
    assert "--track" in process(name, "first.wav", NOTHING).warnings[-1]
    assert process(name, "second.wav", NOTHING, track=2).warnings[0].endswith("stream 1 (flac)")
    assert_array_equal(decoded("second.wav"), samples[::-1])


def test_the_other_tracks_of_a_file_stay_when_one_is_replaced(samples):
    ffmpeg("-i", "in.wav", "-map", 0, "-map", 0, "-c:a", "flac", "in.mka")
    words = "process in.mka -o in.mka --force --track 2 -e gain:-20"
    assert audiofx(*words.split()).stderr == ""
    peaks = [audiofx("measure", "in.mka", "--track", n).stdout.split()[-3] for n in "12"]
    assert peaks == ["-6.0", "-26.0"]


def test_a_batch_is_run_again(samples):
    shutil.copy("in.wav", "new.wav")
    fx.process_files("in.wav", "out", NOTHING)
    done = audiofx(
        *["process", "in.wav", "new.wav", "-o", "out", "--skip-existing"], "-e", "gain:-6"
    )
    assert (done.returncode, done.stdout) == (
        0,
        "1 of 2 files written to out; 1 skipped, as already there\n",
    )
    assert_array_equal(decoded("out/in.wav"), samples)
    assert fx.process_file("in.wav", "out/new.wav", FILTER, skip_existing=True).skipped


def together_lufs(*signals):
    states = [pyebur128.R128State(2, RATE, pyebur128.MeasurementMode.MODE_I) for _ in signals]
    for state, signal in zip(states, signals, strict=True):
        state.add_frames(signal.ravel().copy(), len(signal))
    return pyebur128.get_loudness_global_multiple(states)


@pytest.mark.parametrize("loudness", [-30, -14])
def test_an_album_has_one_gain(loudness):
    tracks = {"loud.wav": bursts(), "soft.wav": noise(RATE, level=0.03), "mute.wav": noise(99) * 0}
    for name, audio in tracks.items():
        soundfile.write(name, audio, RATE, "DOUBLE")
    with ProcessPoolExecutor(1, get_context("fork")) as pool, pytest.warns(match="none.wav"):
        results = fx.process_files(
            [*tracks, "none.wav"], "out", NOTHING, loudness=loudness, album=True, executor=pool
        )
    loud, soft = (soundfile.read(result.output)[0] for result in results[:2])
    assert together_lufs(loud, soft) == pytest.approx(loudness, abs=0.05)
    gain = soft.std() / tracks["soft.wav"].std()
    assert (loud / tracks["loud.wav"]).max() == pytest.approx(gain, rel=0.01)
    assert fx.measure(loud, RATE).true_peak_db <= -1
    assert [result.limited_db > 0 for result in results] == [loudness == -14, False, False, False]
    assert results[1].loudness_lufs == pytest.approx(together_lufs(soft), abs=0.01)

    Path("out/soft.wav").unlink()
    fx.process_files(tracks, "out", NOTHING, loudness=loudness, album=True, skip_existing=True)
    assert_array_equal(soundfile.read("out/soft.wav")[0], soft)


def delivered(name):
    soundfile.write("in.wav", FILTER.apply(noise(RATE), RATE), RATE)
    result = process("in.wav", name, NOTHING, loudness=-9, true_peak=-2, bitrate="48k")
    assert result.loudness_lufs == pytest.approx(-9, abs=0.05)
    return result.warnings, fx.measure(decoded(name), RATE)


@pytest.mark.parametrize("name", ["out.m4a", "out.mp3", "out.opus"])
def test_the_decoded_file_keeps_the_ceiling(name):
    warnings, measured = delivered(name)
    assert not warnings
    assert measured.true_peak_db <= -1.5


def test_or_else_a_warning_gives_its_peak(monkeypatch):
    monkeypatch.setattr(render, "_ENCODINGS", 1)
    (warning,), measured = delivered("out.m4a")
    stated = float(re.search(r"raised the peak to (\S+) dBTP", warning)[1])
    assert stated == pytest.approx(measured.true_peak_db, abs=0.1)


@pytest.mark.parametrize("bitrate", ["128k", "192k", "224k", "320k"])
def test_mp3_at_a_constant_bitrate_has_the_level_that_was_set(bitrate):
    soundfile.write("in.wav", tones(), RATE)
    fx.process_file("in.wav", "out.mp3", NOTHING, loudness=-20, bitrate=bitrate)
    assert fx.measure(read("out.mp3")[0], RATE).loudness_lufs == pytest.approx(-20, abs=0.05)


def test_the_chain_runs_once_for_a_loudness_and_again_without_room(monkeypatch):
    soundfile.write("in.wav", bursts(9, 1), RATE, "DOUBLE")
    monkeypatch.setattr(spool, "_STRETCH_SAMPLES", 3 * RATE + 7)
    runs, usual = [], flow.processed
    monkeypatch.setattr(flow, "processed", lambda *a, **k: runs.append(1) or usual(*a, **k))
    assert fx.process_file("in.wav", "a.wav", FILTER, loudness=-14).limited_db > 0
    assert len(runs) == 1
    monkeypatch.setattr(spool.shutil, "disk_usage", lambda _: shutil._ntuple_diskusage(9, 0, 10**6))
    fx.process_file("in.wav", "b.wav", FILTER, loudness=-14)
    assert len(runs) > 2
    assert_allclose(soundfile.read("a.wav")[0], soundfile.read("b.wav")[0], rtol=0, atol=1e-11)
    assert sorted(path.name for path in Path().iterdir()) == ["a.wav", "b.wav", "in.wav"]


VOICE = noise(RATE, 1, 0.2)
FIRST_HALF = (np.arange(RATE) < RATE // 2)[:, None]


@pytest.mark.parametrize(
    ("right", "left", "words", "fix"),
    [
        (-VOICE, VOICE, "opposite in polarity", {"chain": [fx.Mixer([[-1]], channels=[2])]}),
        (-0.5 * VOICE, VOICE, "opposite in polarity", {"chain": [fx.Mixer([[-1]], channels=[2])]}),
        (VOICE * FIRST_HALF, VOICE * ~FIRST_HALF, "lost 6.0 LU", {"chain": [], "loudness": -16}),
    ],
)
def test_a_mix_that_loses_the_sound_says_why_and_the_fix_works(right, left, words, fix):
    soundfile.write("in.wav", np.hstack([left, right]), RATE)
    assert words in process("in.wav", "out.wav", NOTHING, channels=1).warnings[0]
    fx.process_file("in.wav", "fixed.wav", channels=1, **fix)
    assert decoded("fixed.wav", 1).std() > 1.3 * decoded("out.wav", 1).std()


def test_wide_stereo_is_mixed_without_a_warning(samples):
    assert not process("in.wav", "out.wav", NOTHING, channels=1).warnings
