import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from mutagen import flac
from numpy.testing import assert_allclose

import audiofx as fx
from audiofx.files import flow, passes
from tests.command import audiofx
from tests.files.making import (
    FILTER,
    NOTHING,
    RATE,
    chunk,
    chunks_of,
    decoded,
    ffmpeg,
    lag,
    noise,
    noise16,
    probe,
    process,
    read,
    tool,
    wav16,
)


def tone(frames, rate, hz=1000):
    return 0.5 * np.sin(2 * np.pi * hz * np.arange(frames) / rate)


@pytest.mark.parametrize(("old", "new"), [(44100, 48000), (48000, 16000), (8000, 192000)])
def test_resampling_keeps_time_and_level(old, new):
    soundfile.write("in.wav", tone(old, old), old, "DOUBLE")
    result = fx.process_file("in.wav", "out.wav", fx.Chain([fx.Limiter(0)]), rate=new)
    written, rate = soundfile.read("out.wav")
    assert (rate, len(written), result.frames, result.sample_rate) == (new,) * 4
    assert_allclose((written - tone(new, new))[new // 10 : -new // 10], 0, atol=1e-7)


@pytest.mark.parametrize(
    ("frames", "rate", "expected"),
    [
        (0, 44100, 0),
        (1, 8000, 0),
        (3, 8000, 1),
        (1, 96000, 2),
        (80, 44100, 74),
        (3001, 24000, 1501),
    ],
)
def test_the_length_is_the_nearest_frame(frames, rate, expected):
    soundfile.write("in.wav", noise(frames), RATE)
    done = audiofx("process", "in.wav", "-o", "-", "--rate", str(rate), text=False)
    assert struct.unpack_from("<I", done.stdout, 40) == (4 * expected,) == (len(done.stdout) - 44,)


def test_what_the_new_rate_cannot_hold_does_not_alias():
    soundfile.write("in.wav", tone(RATE, RATE, 8100) * np.hanning(RATE) ** 2, RATE, "DOUBLE")
    assert fx.process_file("in.wav", "out.wav", NOTHING, rate=16000).peak_db < -140


def test_conversions_do_not_depend_on_blocks_and_threads(monkeypatch):
    soundfile.write("in.wav", noise(20000), RATE)
    options = {"rate": 44100, "channels": 1, "normalize": -3}
    result = fx.process_file("in.wav", "a.wav", FILTER, **options)
    assert result.peak_db == pytest.approx(-3)
    monkeypatch.setattr(flow, "OVERLAP_AFTER_S", 0)
    monkeypatch.setattr(flow, "OVERLAPPED_BLOCK_SAMPLES", 128)
    fx.process_file("in.wav", "b.wav", FILTER, **options)
    assert Path("b.wav").read_bytes() == Path("a.wav").read_bytes()


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.opus", 44100, 48000),
        ("a.opus", 22050, 24000),
        ("a.mp3", 96000, 48000),
        ("a.ogg", 384000, 192000),
        ("a.webm", 16000, 48000),
        ("a.m4a", 192000, 96000),
    ],
)
def test_a_rate_that_the_target_cannot_hold_is_resampled(name, old, new):
    soundfile.write("in.wav", tone(old // 2, old, 330), old)
    with pytest.warns(fx.AudiofxWarning, match=f"cannot hold {old} Hz.*resampled to {new} Hz"):
        fx.process_file("in.wav", name, NOTHING)
    assert (read(name)[0][:, 0] - tone(new // 2, new, 330)).std() < 0.02


def test_a_lossy_file_is_converted_and_not_copied(samples):
    ffmpeg("-i", "in.wav", "in.mp3")
    fx.process_file("in.mp3", "out.mp3", NOTHING, rate=24000, channels=1)
    assert (probe("out.mp3")["sample_rate"], probe("out.mp3")["channels"]) == ("24000", 1)


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 24000, 32000, 44100, 48000])
@pytest.mark.parametrize("channels", [1, 2])
def test_mp3_states_its_exact_length(rate, channels):
    soundfile.write("in.wav", audio := noise(9001, channels, 0.2), rate)
    fx.process_file("in.wav", "out.mp3", NOTHING)
    theirs = decoded("out.mp3", channels)
    assert (len(theirs), soundfile.info("out.mp3").frames, lag(theirs, audio)) == (9001, 9001, 0)


def timed_chunks(rate):
    """Everything at times that are whole frames at either rate."""
    start, end, midnight = rate // 100, rate // 20, 30 * 3600 * rate
    high, low = divmod(midnight, 2**32)
    speed = (
        f"<BWFXML><FILE_SAMPLE_RATE>{rate}</FILE_SAMPLE_RATE>"
        f"<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>{high}</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_HI>"
        f"<TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>{low}</TIMESTAMP_SAMPLES_SINCE_MIDNIGHT_LO>"
        f"<TIMESTAMP_SAMPLE_RATE>{rate}</TIMESTAMP_SAMPLE_RATE><TAKE>48000</TAKE></BWFXML>"
    )
    sampler = (0, 0, round(1e9 / rate), 60, 0, 0, 0, 1, 0, 1, 0, start, end - 1, 0, 0)
    region = chunk(b"ltxt", struct.pack("<II4s8x", 1, end, b"rgn "))
    return [
        (b"bext", bytes(338) + struct.pack("<Q", midnight) + bytes(256)),
        (b"iXML", speed.encode()),
        (b"cue ", struct.pack("<III4sIII", 1, 1, start, b"data", 0, 0, start)),
        (b"LIST", b"adtl" + chunk(b"labl", b"\1\0\0\0Ab\0") + region),
        (b"smpl", struct.pack("<15I", *sampler)),
    ]


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
def test_cues_loops_and_timecode_keep_their_times(rate):
    before = b"".join(chunk(*pair) for pair in timed_chunks(RATE))
    Path("in.wav").write_bytes(wav16(noise16(), before=before))
    fx.process_file("in.wav", "out.wav", NOTHING, rate=rate)
    assert chunks_of(Path("out.wav"))[1:-1] == timed_chunks(rate)
    assert probe("out.wav")["tags"]["time_reference"] == str(30 * 3600 * rate)


def test_aiff_markers_keep_their_times():
    def markers(*frames):
        return b"\0\2" + struct.pack(">HI2sHI4s", 1, frames[0], b"\1a", 2, frames[1], b"\2bc")

    soundfile.write("in.aiff", noise16(), RATE)
    data = Path("in.aiff").read_bytes() + b"MARK\0\0\0\x14" + markers(480, 960)
    Path("in.aiff").write_bytes(b"FORM" + (len(data) - 8).to_bytes(4) + data[8:])
    fx.process_file("in.aiff", "out.aiff", NOTHING, rate=44100)
    assert Path("out.aiff").read_bytes().endswith(markers(441, 882))


def test_a_cue_sheet_and_loop_tags_keep_their_times():
    soundfile.write("in.flac", noise16(44100) // 2, 44100)
    tracks = (
        "TRACK 01 AUDIO\nINDEX 01 00:00:00\nTRACK 02 AUDIO\nINDEX 00 00:00:15\nINDEX 01 00:00:30"
    )
    Path("a.cue").write_text(f'FILE "a" WAVE\n{tracks}\n')
    tool("metaflac", "--import-cuesheet-from=a.cue", "--set-tag=LoopStart=441", "in.flac")
    after = flac.FLAC(fx.process_file("in.flac", "out.flac", NOTHING, rate=RATE).output)
    assert [track.start_offset for track in after.cuesheet.tracks] == [0, 9600, RATE]
    assert [index.index_offset for index in after.cuesheet.tracks[1].indexes] == [0, 9600]
    tool("flac", "--test", "--warnings-as-errors", "out.flac")
    process("in.flac", "out.ogg", NOTHING, rate=RATE)
    assert after["loopstart"] == [probe("out.ogg")["tags"]["loopstart"]] == ["480"]


def test_a_batch_takes_one_format_rate_and_width(samples):
    Path("in/deep").mkdir(parents=True)
    ffmpeg("-i", "in.wav", "in/a.mp2", "in/b.webm", "in/deep/c.MP4", "-f", "mp3", "in/take.1")
    Path("in/notes.txt").write_text("not audio")
    flags = "--format .FLAC --rate 16000 --channels 1 --subtype PCM_16"
    done = audiofx("process", "in", "-o", "out", *flags.split())
    assert done.stdout == "4 of 4 files written to out\n"
    assert "passed over, as not audio files: in/notes.txt\n" in done.stderr
    for name in ("a", "b", "deep/c", "take.1"):
        info = soundfile.info(f"out/{name}.flac")
        assert (info.format, info.samplerate, info.channels) == ("FLAC", 16000, 1)
    results = fx.process_files("in.wav", "api", NOTHING, format="ogg", rate=16000, channels=1)
    assert (results[0].output, results[0].sample_rate) == (Path("api/in.ogg"), 16000)


def test_audio_that_cannot_keep_its_format_is_listed(samples):
    Path("in").mkdir()
    ffmpeg("-i", "in.wav", "in/a.mp2", "in/b.wma", "in/c.webm", "-f", "wav", "in/d.dat")
    done = audiofx("process", "in", "-o", "out")
    assert (done.returncode, done.stdout) == (1, "1 of 4 files written to out\n")
    assert all(f"cannot write out/{name}" in done.stderr for name in ("a.mp2", "b.wma", "d.dat"))
    assert "--format" in done.stderr


def test_two_inputs_that_a_format_would_merge_are_refused(samples):
    soundfile.write("in.flac", samples, RATE)
    with pytest.raises(ValueError, match=r"both be written to out/in\.mp3"):
        fx.process_files(["in.wav", "in.flac"], "out", NOTHING, format="mp3")


def test_a_format_goes_down_a_pipe_or_into_a_new_folder(samples):
    done = audiofx("process", "in.wav", "-o", "-", "--format", "flac", text=False)
    assert audiofx("process", "in.wav", "-o", "new", "--format", "flac").returncode == 0
    assert done.stdout == Path("new/in.flac").read_bytes()
    assert (decoded("new/in.flac") == samples).all()


@pytest.mark.parametrize(
    ("chain", "channels", "count"),
    [
        ([fx.Highpass(80), fx.Denoise(), fx.Chorus(1), fx.Limiter(-6)], 2, 3),
        ([fx.Limiter(-6), fx.Denoise(), fx.Delay(30)], 3, 3),
        ([fx.Limiter(-6), fx.Lowpass(900), fx.Chorus(1)], 2, 2),
        ([fx.Denoise(), fx.Gain(fx.Lfo(3, -12, 0))], 2, 1),
        ([fx.AntiFeedback(), fx.Limiter(-6)], 1, 1),
    ],
)
def test_a_chain_on_several_cores_gives_what_it_gives_on_one(chain, channels, count, monkeypatch):
    soundfile.write("in.wav", noise(20001, channels), RATE, "DOUBLE")
    stages, usual = [], flow.processed
    fx.process_file("in.wav", "one.wav", chain)
    monkeypatch.setattr(
        flow, "processed", lambda *a, **k: stages.extend(a[1].stages) or usual(*a, **k)
    )
    monkeypatch.setattr(flow, "OVERLAP_AFTER_S", 0)
    monkeypatch.setattr(flow, "OVERLAPPED_BLOCK_SAMPLES", 2048)
    monkeypatch.setattr(passes, "usable_cores", lambda: 2)
    fx.process_file("in.wav", "two.wav", chain)
    assert len(stages) == count
    assert_allclose(soundfile.read("two.wav")[0], soundfile.read("one.wav")[0], rtol=0, atol=1e-12)
