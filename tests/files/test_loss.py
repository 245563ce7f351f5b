"""All of an input's audio is processed, or a warning says so and the input is never replaced."""

import re
import sys
from pathlib import Path

import mutagen.apev2
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import audiofx as fx
from tests.command import audiofx
from tests.files.making import (
    FILTER,
    NOTHING,
    RATE,
    chunk,
    decoded,
    ffmpeg,
    lag,
    noise,
    noise16,
    pictures,
    process,
    read,
    wav16,
)

FRAMES = 2 * RATE
ENCODINGS = {
    "mp3": ["-write_id3v1", 1, "-metadata", "title=x"],
    "vbr.mp3": ["-q:a", 2, "-write_xing", 0],
    "mp2": [],
    "ogg": ["-page_duration", 100_000],
    "opus": ["-page_duration", 100_000],
    "flac": [],
    "aac": [],
    "webm": ["-cluster_time_limit", 200],
    "mka": ["-c:a", "flac", "-cluster_time_limit", 200],
    "m4a": ["-movflags", "faststart"],
    **{kind: [] for kind in ("wav", "w64", "aiff", "caf", "au")},
    "adpcm.wav": ["-c:a", "adpcm_ms"],
    "mpeg.wav": ["-c:a", "libmp3lame", "-q:a", 2],
}
READ_WHEN_JOINED = ["mp3", "vbr.mp3", "mp2", "ogg", "opus", "flac", "aac", "webm", "mka"]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("encoded")
    soundfile.write(folder / "source.wav", noise16(FRAMES) // 2, RATE)
    outputs = [word for kind, how in ENCODINGS.items() for word in (*how, folder / f"a.{kind}")]
    ffmpeg("-i", folder / "source.wav", *outputs)
    return {kind: (folder / f"a.{kind}").read_bytes() for kind in ENCODINGS}


def saved(kind, data):
    Path(name := f"in.{kind}").write_bytes(data)
    return name


def heard(name):
    """What ffmpeg decodes, whatever its exit status says of the damage."""
    return np.frombuffer(ffmpeg("-max_error_rate", 1, "-i", name, "-f", "f64le", "-")).reshape(
        -1, 2
    )


def check_kept(name):
    before = Path(name).read_bytes()
    for chain in (FILTER, NOTHING):
        with pytest.raises(fx.AudiofxError, match=r"choose another output|audiofx writes"):
            process(name, name, chain, force=True)
    assert Path(name).read_bytes() == before
    assert not list(Path().glob(".*.part"))


@pytest.mark.parametrize("kind", ENCODINGS)
def test_a_sound_file_is_what_ffmpeg_decodes(kind, files):
    audio, warnings = read(name := saved(kind, files[kind]))
    theirs = heard(name)
    assert not warnings
    # Some versions of ffmpeg play the padding of the last packet.
    assert min(FRAMES, len(theirs)) <= len(audio) <= len(theirs)
    assert (audio - theirs[: len(audio)]).std() < 1e-3


@pytest.mark.parametrize("kind", READ_WHEN_JOINED)
def test_files_joined_with_cat_are_read_in_full(kind, files):
    one = read(saved(kind, files[kind]))[0]
    audio, warnings = read(name := saved(kind, files[kind] * 2))
    assert not warnings
    assert len(audio) >= 2 * len(one)
    if kind != "flac":  # of which ffmpeg decodes only the first
        assert len(audio) == pytest.approx(len(heard(name)), abs=1152)
    if kind == "aac":  # whose noise is made up by the decoder, and differs the second time
        assert_allclose(audio, heard(name), atol=1e-3)
        return
    second = audio[len(one) :]
    start = lag(second, one)
    assert (second[start:][2000:FRAMES] - one[2000:FRAMES]).std() < 0.5 * one.std()


@pytest.mark.parametrize("kind", [kind for kind in ENCODINGS if kind not in READ_WHEN_JOINED])
def test_any_other_joined_file_says_how_much_was_left_out(kind, files):
    one = read(saved(kind, files[kind]))[0]
    audio, warnings = read(name := saved(kind, files[kind] * 2))
    assert_array_equal(audio, one)
    lost, seconds = re.search(
        r"(\d+) of its \d+ bytes .*enough for about (\S+) s", warnings
    ).groups()
    assert int(lost) == pytest.approx(len(files[kind]), abs=4)
    assert float(seconds) == pytest.approx(2, abs=0.1)
    check_kept(name)


@pytest.mark.parametrize("second", ["wav", "flac", "ogg", "mp3", "mp2", "m4a", "webm"])
@pytest.mark.parametrize("first", ["wav", "aiff", "flac", "opus", "mp3", "webm", "m4a"])
def test_a_recording_in_another_format_is_not_lost_in_silence(first, second, files):
    audio, warnings = read(name := saved(first, files[first] + files[second]))
    if warnings:
        check_kept(name)
    assert len(audio) >= FRAMES * (1 if warnings else 2)


def test_the_second_of_two_mp3_files_survives_processing_in_place(files):
    name = saved("mp3", files["mp3"] * 2)
    assert audiofx("process", name, "-o", name, "--force", "-p", "voice").returncode == 0
    audio = decoded(name)
    assert len(audio) >= 2 * FRAMES
    assert audio[-RATE:].std() > 0.5 * audio[:RATE].std()


@pytest.mark.parametrize("kind", ["mp3", "ogg", "flac", "aac"])
@pytest.mark.parametrize(
    ("rate", "channels", "is_loss"), [(48000, 2, True), (22050, 1, False), (44100, 1, False)]
)
def test_a_part_of_another_shape_is_converted(kind, rate, channels, is_loss):
    ffmpeg("-f", "lavfi", "-i", "sine=440:d=1:r=44100", "-ac", 2, f"a.{kind}")
    ffmpeg("-f", "lavfi", "-i", f"sine=1000:d=1:r={rate}", "-ac", channels, f"b.{kind}")
    name = saved(kind, Path(f"a.{kind}").read_bytes() + Path(f"b.{kind}").read_bytes())
    audio, warnings = read(name)
    assert 2 <= len(audio) / 44100 < 2.15
    assert abs(np.fft.rfft(audio[-30000:, 1], 44100)).argmax() == 1000
    assert f"at {rate} Hz was converted" in warnings
    if is_loss:
        check_kept(name)


@pytest.mark.parametrize("filling", [bytes(2048), noise16(512).tobytes()], ids=["zeros", "junk"])
@pytest.mark.parametrize("kind", ["mp3", "vbr.mp3", "mp2", "mpeg.wav", "ogg", "opus", "aac", "m4a"])
def test_a_hole_costs_no_more_than_it_does_ffmpeg(kind, filling, files):
    data = bytearray(files[kind])
    data[len(data) // 3 : len(data) // 3 + 2048] = filling
    audio, warnings = read(name := saved(kind, data))
    assert len(heard(name)) - 2 * 1152 <= len(audio) < len(read(saved("whole", files[kind]))[0])
    assert "damaged" in warnings
    check_kept(name)


@pytest.mark.parametrize("place", [0.03, 0.5, 0.97])
@pytest.mark.parametrize("kind", ["webm", "mka"])
def test_matroska_does_not_skip_damage_in_silence(kind, place, files):
    data, at = bytearray(files[kind]), round(len(files[kind]) * place)
    size = min(30000 if kind == "mka" else 600, len(data) - at)
    data[at : at + size] = bytes(size)
    audio, warnings = read(name := saved(kind, data))
    assert FRAMES / 2 < len(audio) < FRAMES
    assert "damaged" in warnings
    check_kept(name)


@pytest.mark.parametrize("kind", ["mp2", "vbr.mp3", "opus", "aac", "webm", "mka", "m4a"])
def test_a_cut_file_gives_what_ffmpeg_finds(kind, files):
    audio, warnings = read(name := saved(kind, files[kind][: len(files[kind]) * 2 // 3 + 7]))
    assert len(audio) == pytest.approx(len(heard(name)), abs=4608)
    assert re.search("damaged|truncated", warnings)


@pytest.mark.parametrize("kind", ["mp3", "vbr.mp3", "mp2"])
@pytest.mark.parametrize(
    ("before", "after"),
    [(bytes(417), b""), (b"", bytes(5000)), (b"ID3\3\0\0\0\0\0\x20" + bytes(99), b"")],
    ids=["zeros before", "zeros after", "a padded tag"],
)
def test_padding_changes_nothing(kind, before, after, files, capfd):
    one = read(saved(kind, files[kind]))[0]
    audio, warnings = read(saved(kind, before + files[kind] + after))
    assert_allclose(audio, one, rtol=0, atol=1e-6)
    assert (warnings, capfd.readouterr().err) == ("", "")


def test_an_mp3_cut_from_a_broadcast_starts_at_its_first_whole_frame(files):
    audio, warnings = read(name := saved("mp3", files["vbr.mp3"][5000:]))
    assert len(audio) == pytest.approx(len(heard(name)), abs=1152)
    assert "from byte 0" in warnings


@pytest.mark.parametrize("kind", ["mp3", "flac", "ogg"])
def test_tags_at_the_end_are_no_audio(kind, files):
    name = saved(kind, files[kind].partition(b"TAGx\0")[0])
    one = read(name)[0]
    tag = mutagen.apev2.APEv2()
    tag["Cover Art (Front)"] = files["vbr.mp3"]
    tag.save(name)
    lyrics = b"LYRICSBEGININD0000210000021LYRICS200"
    audio, warnings = read(saved(kind, Path(name).read_bytes() + lyrics + b"TAG" + b"x" * 125))
    assert_array_equal(audio, one)
    assert not warnings


def test_flac_that_understates_its_length(files):
    data = bytearray(files["flac"])
    data[22:26] = (5 * 4608).to_bytes(4)
    audio, warnings = read(name := saved("flac", data))
    assert len(audio) == 5 * 4608
    assert float(re.search(r"about (\S+) s", warnings)[1]) == pytest.approx(1.52, rel=0.1)
    check_kept(name)


def test_a_second_data_chunk_is_not_metadata():
    name = saved("wav", wav16(noise16(), after=chunk(b"data", noise16().tobytes())))
    assert "12012 of its" in read(name)[1]
    check_kept(name)


def test_a_pipe_says_what_follows_its_first_recording(files):
    done = audiofx("process", "-", "-o", "out.wav", input=files["wav"] * 2, text=False)
    assert f"{len(files['wav'])} of its {2 * len(files['wav'])} bytes" in done.stderr.decode()


@pytest.mark.parametrize("name", ["two.ogg", "two.mka", "two.m4a"])
def test_a_second_audio_stream_is_named(name, samples):
    ffmpeg("-i", "in.wav", "-map", 0, "-map", 0, name)
    assert re.search("several Ogg streams|not audio stream 2", read(name)[1])
    check_kept(name)


@pytest.mark.parametrize("seconds", [0.5, 2.5])
@pytest.mark.parametrize(
    "route", ["a.webm b.opus", "a.opus b.webm c.opus", "a.webm b.mka c.ogg", "a.mp4 b.opus"]
)
@pytest.mark.parametrize("offset", [[], ["-avoid_negative_ts", "make_zero"]], ids=["", "shifted"])
def test_opus_that_was_copied_between_containers_is_aligned(route, seconds, offset):
    soundfile.write("in.wav", audio := noise(round(seconds * RATE)), RATE)
    name, *copies = route.split()
    ffmpeg("-i", "in.wav", "-c:a", "libopus", name)
    for copy in copies:
        ffmpeg("-i", name, "-c", "copy", *offset, name := copy)
    ours, warnings = read(name)
    assert (lag(ours, audio), warnings) == (0, "")
    assert len(ours) == len(decoded(name))


@pytest.mark.parametrize("seconds", [0.8, 4])
@pytest.mark.parametrize("kind", ["ogg", "opus", "mp3", "flac", "webm"])
def test_a_file_that_was_cut_without_encoding_keeps_its_end(kind, seconds):
    soundfile.write("in.wav", noise(round(seconds * RATE), level=0.3), RATE)
    ffmpeg("-i", "in.wav", f"whole.{kind}")
    ffmpeg("-ss", seconds / 3, "-i", f"whole.{kind}", "-c", "copy", name := f"cut.{kind}")
    ours, theirs = read(name)[0], decoded(name)
    assert len(theirs) - 1024 <= len(ours) <= seconds * RATE + 1024
    end = slice(min(len(ours), len(theirs)) - RATE // 4, min(len(ours), len(theirs)))
    assert (ours[end] - theirs[end]).std() < 1e-3


@pytest.mark.parametrize("encoder", ["libvorbis", "vorbis"])
def test_vorbis_that_was_copied_from_webm_is_whole(encoder):
    clicks = noise(FRAMES) * (np.arange(FRAMES) % 9000 < 900)[:, None]  # for both block sizes
    soundfile.write("in.wav", clicks, RATE)
    ffmpeg("-i", "in.wav", "-c:a", encoder, "-strict", -2, "a.webm")
    ffmpeg("-i", "a.webm", "-c", "copy", "a.ogg")
    audio, warnings = read("a.ogg")
    assert not warnings
    assert FRAMES <= len(audio) - lag(audio, clicks) < FRAMES + 1024


@pytest.mark.parametrize(("before", "cut"), [(bytes(417), 0), (b"", 1000)], ids=["padded", "cut"])
def test_aac_is_found_where_it_starts_late(before, cut, files):
    audio, warnings = read(name := saved("aac", before + files["aac"][cut:]))
    assert len(audio) == len(heard(name))
    assert ("from byte 0" in warnings) == bool(cut)
    assert process(name, "out.m4a", FILTER).frames == len(audio)


def test_a_file_whose_bytes_cannot_be_counted_is_kept(samples):
    ffmpeg("-i", "in.wav", "-f", "mpegts", "in.mp4")
    check_kept("in.mp4")


def test_audio_that_an_edit_list_hides_is_not_destroyed(files):
    data = bytearray(files["m4a"])
    at = data.index(b"elst") + 12
    data[at : at + 4] = (500).to_bytes(4)  # in ms
    audio, warnings = read(name := saved("m4a", data))
    assert len(audio) == pytest.approx(len(heard(name)), abs=1024)
    assert "1.52 s of its audio are trimmed off" in warnings
    check_kept(name)


@pytest.mark.parametrize(
    ("kind", "mark", "offset", "wrong"),
    [
        ("m4a", b"stts", 16, b"\0\0\0\0"),  # every packet lasts no time
        ("m4a", b"stts", 16, b"\0\0\0\1"),
        ("m4a", b"stts", 17, b"\x7f"),
        ("m4a", b"stsz", 15, b"\2"),  # the count of packets
        ("m4a", b"elst", 17, b"\1"),  # where playing starts
        ("aiff", b"SSND", 9, b"\5"),  # where the samples start
        ("au", b".snd", 5, b"\5"),
        ("webm", b"\x56\xaa\x83", 2, b"\x84\x70\0\0\0\xec\x84"),  # the encoder's delay
    ],
)
def test_a_wrong_header_never_turns_an_input_into_a_stub(kind, mark, offset, wrong, files):
    data = bytearray(files[kind])
    at = data.index(mark) + offset
    data[at : at + len(wrong)] = wrong
    audio, warnings = read(name := saved(kind, data))
    if len(audio) < FRAMES - 1024:
        assert warnings
        check_kept(name)
    else:
        assert (audio[:FRAMES] - read(saved("whole", files[kind]))[0][: len(audio)]).std() < 1e-3


@pytest.mark.parametrize("codec", ["libvorbis", "libopus"])
def test_ogg_video_is_not_called_damaged(codec, files, monkeypatch):
    video = ["-f", "lavfi", "-i", "testsrc=d=2:s=64x48:r=5", "-c:v", "libtheora"]
    ffmpeg("-i", saved("wav", files["wav"]), *video, "-c:a", codec, "in.ogv")
    assert fx.process_file("in.ogv", "out.mkv", FILTER).frames == FRAMES
    assert len(pictures("out.mkv")) == 10
    monkeypatch.setitem(sys.modules, "av", None)
    audio, warnings = read("in.ogv")
    assert (len(audio), "video" in warnings, "damaged" in warnings) == (FRAMES, True, False)
