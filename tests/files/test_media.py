"""Phone recordings and video. The ffmpeg program makes the inputs and judges the outputs."""

import sys
from pathlib import Path

import mutagen.mp4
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
    fmt,
    lag,
    noise,
    noise16,
    probe,
    process,
    read,
    report,
    riff,
)

QUIETER = fx.Chain([fx.Gain(-6), fx.Limiter(0)])
CLICKS_S = [0.5, 1.7]
NOTES = """;FFMETADATA1
title=Étude 音
artist=Ensemble
[CHAPTER]
TIMEBASE=1/1000
START=0
END=1200
title=One
[CHAPTER]
TIMEBASE=1/1000
START=1200
END=2000
title=Two
"""


def film(name, *options, delay_s=0, rate=RATE):
    """Two seconds with B-frames, subtitles, chapters and two clicks."""
    audio = np.zeros((2 * rate, 2))
    for time_s in CLICKS_S:
        audio[round(time_s * rate) - 16 :][:33] = 0.8 * np.hanning(33)[:, None]
    soundfile.write("clicks.wav", audio, rate)
    Path("notes.txt").write_text(NOTES, encoding="utf-8")
    Path("words.srt").write_text("1\n00:00:00,300 --> 00:00:01,000\nHello\n")
    inputs = ["-f", "lavfi", "-i", "testsrc=d=2:s=64x48:r=30", "-itsoffset", delay_s]
    inputs += ["-i", "clicks.wav", "-i", "words.srt", "-i", "notes.txt", "-map_metadata", 3]
    codecs = {"webm": ["-c:v", "libvpx"], "mkv": []}.get(name[2:], ["-c:s", "mov_text"])
    ffmpeg(*inputs, *codecs, "-pix_fmt", "yuv420p", "-metadata:s:a", "language=fra", *options, name)
    return name


def packets(name, kind):
    entries = ["-show_entries", "packet=pts_time,data_hash", "-show_data_hash", "md5"]
    found = report(name, "-select_streams", kind, *entries)["packets"]
    return [(packet["pts_time"], packet["data_hash"]) for packet in found]


def click_times(name):
    """On the clock that the video is on."""
    entries = "frame=pts_time,nb_samples:stream=sample_rate"
    found = report(name, "-select_streams", "a", "-show_entries", entries)
    rate = int(found["streams"][0]["sample_rate"])
    times = [float(f["pts_time"]) + np.arange(f["nb_samples"]) / rate for f in found["frames"]]
    times, audio = np.concatenate(times), decoded(name)[:, 0]
    late, reach = times > 1.25, rate // 8
    clicks = [(audio * half).argmax() for half in (~late, late)]
    # Matroska rounds each packet's time to 1 ms, so the neighbours have a say.
    return [times[click - reach : click + reach + 1].mean() for click in clicks]


@pytest.mark.parametrize(
    ("name", "options", "shape", "conversions"),
    [
        ("a.mp4", [], {}, {}),
        ("a.mp4", [], {"delay_s": 0.3, "rate": 44100}, {"rate": 48000}),
        ("a.mp4", ["-movflags", "frag_keyframe+delay_moov", "-map_chapters", 3], {}, {}),
        ("a.mov", ["-c:a", "pcm_s24le"], {"delay_s": 0.3}, {}),
        ("a.mkv", ["-c:a", "aac"], {}, {}),
        ("a.mkv", ["-c:a", "flac"], {"delay_s": 0.3}, {"normalize": -3}),
        ("a.mkv", ["-c:a", "ac3"], {}, {}),
        ("a.webm", [], {}, {}),
        ("a.webm", [], {"delay_s": 0.3}, {}),
    ],
)
def test_only_the_audio_changes_and_it_stays_in_sync(name, options, shape, conversions):
    result = process(film(name, *options, **shape), out := "out" + name[1:], QUIETER, **conversions)
    assert all("AC3" in warning for warning in result.warnings)
    assert_allclose(click_times(out), click_times(name), rtol=0, atol=0.001)
    assert packets(out, "v") == packets(name, "v")
    assert packets(out, "s") == packets(name, "s")
    entries = (
        "chapter=start_time:chapter_tags=title:format_tags=title,artist:stream_tags=language"
        ":stream=codec_type:stream_disposition=default"
    )
    before, after = (report(path, "-show_entries", entries) for path in (name, out))
    assert str(after).lower() == str(before).lower()
    assert len(after["chapters"]) == 2


@pytest.mark.parametrize(
    ("name", "out"), [("a.mp4", "b.mkv"), ("a.mkv", "b.mp4"), ("a.mov", "b.mp4")]
)
def test_video_moves_to_another_container(name, out):
    process(film(name, "-c:a", "aac"), out, QUIETER)
    before, after = (packets(path, "v") for path in (name, out))
    assert [data for _, data in after] == [data for _, data in before]
    shift_s = float(after[0][0]) - float(before[0][0])
    assert_allclose(np.subtract(click_times(out), shift_s), click_times(name), atol=0.001)


@pytest.mark.parametrize("step_s", [0.004, 0.4])
def test_audio_stays_in_sync_across_a_step_in_its_clock(step_s):
    step = f"asetpts=PTS+gte(T\\,1)*{step_s}/TB"
    name = film("a.mkv", "-c:a", "pcm_s16le", "-af", step)
    result = process(name, "out.mp4", QUIETER)
    assert ("gaps" in " ".join(result.warnings)) == (step_s > 0.1)
    assert click_times(name)[1] == pytest.approx(1.7 + step_s, abs=0.001)
    assert_allclose(click_times("out.mp4"), click_times(name), rtol=0, atol=0.001)


def test_sync_does_not_creep_from_one_generation_to_the_next():
    before = click_times(name := film("a.webm", delay_s=0.3))
    for _ in range(3):
        process(name, name, NOTHING, normalize=-3, force=True)
    assert_allclose(click_times(name), before, rtol=0, atol=0.0001)


def test_a_phones_video_keeps_what_players_need():
    hevc = ["-c:v", "libx265", "-x265-params", "log-level=0", "-tag:v", "hvc1", "-aspect", "2:1"]
    film("a.mov", *hevc, "-color_primaries", "bt2020", "-sn")
    place = "com.apple.quicktime.location.ISO6709=+48.8577+002.2950/"
    extras = ["-metadata", place, "-metadata", "creation_time=2024-05-06T07:08:09Z"]
    extras += ["-metadata:s:v", "rotate=90", "-timecode", "01:02:03:04"]
    ffmpeg("-i", "a.mov", "-c", "copy", *extras, "-movflags", "use_metadata_tags", "phone.mov")
    entries = (
        "stream=codec_tag_string,color_primaries,sample_aspect_ratio:stream_side_data=rotation"
        ":stream_tags=timecode:format_tags=com.apple.quicktime.location.ISO6709"
    )
    before = report("phone.mov", "-show_entries", entries)
    fx.process_file("phone.mov", "phone.mov", FILTER, force=True)
    assert report("phone.mov", "-show_entries", entries) == before
    assert probe("phone.mov")["tags"]["creation_time"].startswith("2024-05-06T07:08:09")


def test_what_a_target_has_no_place_for_is_named():
    name = film("a.mp4")
    assert (
        process(name, "out.flac", FILTER, subtype="PCM_16")
        .warnings[0]
        .endswith("video stream 1 (h264), subtitle stream 3 (mov_text)")
    )
    assert process(name, "out.m4a", NOTHING).warnings[0].endswith("video stream 1 (h264)")
    with pytest.raises(ValueError, match=r"WEBM cannot hold the input's video stream 1 \(h264\)"):
        fx.process_file(name, "out.webm", FILTER)


def test_an_attachment_and_a_second_audio_stream_are_copied(samples):
    font = ["-attach", "in.wav", "-metadata:s:t", "mimetype=font/ttf"]
    ffmpeg("-i", "in.wav", "-map", 0, "-map", 0, "-c:a", "flac", *font, "in.mka")
    (warning,) = process("in.mka", "out.mka", FILTER).warnings
    assert "not audio stream 2 (flac)" in warning
    assert packets("out.mka", "a:1") == packets("in.mka", "a:1")
    assert Path("in.wav").read_bytes() in Path("out.mka").read_bytes()


@pytest.mark.parametrize("frames", [0, 700, 30001])
@pytest.mark.parametrize(
    ("name", "subtype", "rate"),
    [
        ("a.m4a", "AAC", 44100),
        ("a.mp4", "OPUS", RATE),
        ("a.mka", "AAC", RATE),
        ("a.webm", "OPUS", RATE),
    ],
)
def test_lossy_audio_keeps_its_place_and_length(name, subtype, rate, frames):
    soundfile.write("in.wav", audio := noise(frames, level=0.3), rate)
    if not frames:
        with pytest.raises(fx.AudiofxError, match="no audio"):
            fx.process_file("in.wav", name, NOTHING, subtype=subtype)
        return
    fx.process_file("in.wav", name, NOTHING, subtype=subtype)
    ours, warnings = read(name)
    assert (len(ours), warnings) == (frames, "")
    if frames > 700:
        assert lag(ours, audio) == 0
        # Before version 6, ffmpeg plays the delay of AAC in Matroska, at times before zero.
        early = round(-float(probe(name)["start_time"]) * rate / 1024) * 1024
        assert lag(decoded(name), audio) == early


@pytest.mark.parametrize("frames", [100, 647])
@pytest.mark.parametrize("name", ["a.mp4", "a.mka", "a.webm"])
def test_opus_shorter_than_a_packet_is_padded_and_not_lost(name, frames):
    soundfile.write("in.wav", audio := noise(frames, level=0.3), RATE)
    with pytest.warns(fx.AudiofxWarning, match=f"{648 - frames} of silence were added"):
        fx.process_file("in.wav", name, NOTHING, subtype="OPUS")
    for heard in (read(name)[0], decoded(name)):
        assert (len(heard), lag(heard, audio)) == (648, 0)


@pytest.mark.parametrize(
    ("name", "subtype", "codec"),
    [
        ("a.m4a", "ALAC_16", "alac"),
        ("a.m4a", "ALAC_24", "alac"),
        ("a.mp4", "PCM_24", "flac"),
        ("a.mov", "PCM_24", "pcm_s24le"),
        ("a.mov", "FLOAT", "pcm_f32le"),
        ("a.mkv", "PCM_16", "flac"),
        ("a.mka", "PCM_32", "pcm_s32le"),
    ],
)
def test_lossless_audio_is_exact_and_keeps_its_codec(name, subtype, codec):
    soundfile.write("in.wav", noise(9001), RATE, subtype.replace("ALAC", "PCM"))
    fx.process_file("in.wav", name, NOTHING, subtype=subtype)
    assert fx.process_file(name, "again" + name, NOTHING).subtype == subtype
    assert probe("again" + name)["codec_name"] == codec
    assert_array_equal(decoded("again" + name), soundfile.read("in.wav")[0])


def test_m4a_is_aac_unless_asked_and_an_empty_chain_copies_it(samples):
    assert fx.process_file("in.wav", "a.m4a", NOTHING).subtype == "AAC"
    assert (
        fx.process_file("a.m4a", "b.m4a", NOTHING).output.read_bytes() == Path("a.m4a").read_bytes()
    )


def test_itunes_tags_are_kept(samples):
    ffmpeg("-i", "in.wav", "in.m4a")
    file = mutagen.mp4.MP4("in.m4a")
    file.update({"©nam": "Étude", "trkn": [(3, 9)], "aART": "Various", "©lyr": "la la"})
    file["----:com.apple.iTunes:MusicBrainz Track Id"] = b"1234"
    file["covr"] = [mutagen.mp4.MP4Cover(b"\xff\xd8\xff" + bytes(n)) for n in (50, 60)]
    file.save()
    fx.process_file("in.m4a", "out.m4a", FILTER)
    before, after = ({**mutagen.mp4.MP4(name), "©too": ""} for name in ("in.m4a", "out.m4a"))
    assert after == before


@pytest.mark.parametrize("name", ["out.wav", "out.flac", "out.mka"])
def test_a_tag_that_is_not_utf8_is_mended(samples, name):
    ffmpeg("-i", "in.wav", "-c:a", "alac", "-metadata", "title=cafX noir", "in.m4a")
    Path("in.m4a").write_bytes(Path("in.m4a").read_bytes().replace(b"cafX", b"caf\xe9"))
    process("in.m4a", name, FILTER)
    assert "caf\ufffd noir".encode() in Path(name).read_bytes()


def test_media_comes_down_a_pipe(samples):
    ffmpeg("-i", "in.wav", "-c:a", "alac", "in.m4a")
    data = Path("in.m4a").read_bytes()
    assert audiofx("process", "-", "-o", "out.mka", input=data, text=False).returncode == 0
    assert_array_equal(decoded("out.mka"), samples)


@pytest.mark.parametrize("name", ["a.wv", "a.wma", "a.ac3", "a.avi", "a.ts", "a.oga", "a.tta"])
def test_other_formats_are_read(name):
    soundfile.write("in.wav", noise16(RATE // 2), RATE)
    ffmpeg("-i", "in.wav", name)
    audio, warnings = read(name)
    assert (audio - decoded(name)).std() < 1e-3
    assert not warnings


def test_ac3_is_read_without_its_compression_for_playback():
    soundfile.write("in.wav", noise(RATE // 4, 1), RATE)
    ffmpeg("-i", "in.wav", "-b:a", "128k", "plain.ac3")
    compressed = b""
    for frame in np.frombuffer(Path("plain.ac3").read_bytes(), np.uint8).reshape(-1, 512):
        bits = np.unpackbits(frame)
        assert not bits[67]  # in the first block, the flag that a gain follows: here -12 dB
        bits = np.r_[bits[:67], 1, np.unpackbits(np.uint8([0xC0])), bits[68:-8]]
        compressed += np.packbits(bits).tobytes()
    Path("in.ac3").write_bytes(compressed)
    ffmpeg("-f", "ac3", "-i", "in.ac3", "-c", "copy", "in.mka")  # where no checksum is looked at
    level = decoded("plain.ac3", 1).std()
    assert decoded("in.mka", 1).std() < 0.5 * level
    assert read("in.mka")[0].std() == pytest.approx(level, rel=0.01)


def test_a_playlist_is_not_followed(samples):
    Path("list.mp4").write_text("ffconcat version 1.0\nfile in.wav\n")
    with pytest.raises(fx.AudiofxError, match="not a kind of audio"):
        read("list.mp4")


def test_a_video_without_sound_and_a_recording_without_its_index(samples):
    ffmpeg("-f", "lavfi", "-i", "testsrc=d=0.1:s=64x48", "mute.mp4")
    with pytest.raises(fx.AudiofxError, match=r"cannot read mute\.mp4: it has no audio"):
        read("mute.mp4")
    ffmpeg("-i", "in.wav", "whole.m4a")
    Path("cut.m4a").write_bytes(Path("whole.m4a").read_bytes().partition(b"moov")[0])
    with pytest.raises(fx.AudiofxError, match="MOV file that cannot be decoded"):
        read("cut.m4a")


def test_without_the_extra_the_error_names_it(samples, monkeypatch):
    ffmpeg("-i", "in.wav", "in.m4a", "in.mp3")
    monkeypatch.setitem(sys.modules, "av", None)
    for source, target in [("in.m4a", "out.wav"), ("in.wav", "out.m4a")]:
        with pytest.raises(fx.AudiofxError, match='the extra "media": pip install "av>='):
            fx.process_file(source, target, FILTER)
    assert process("in.mp3", "out.opus", FILTER).frames == len(samples)


def test_a_cameras_telemetry_is_copied():
    as_data = Path(film("a.mp4", "-map_chapters", -1)).read_bytes().replace(b"sbtl", b"meta")
    Path("camera.mp4").write_bytes(as_data.replace(b"tx3g", b"gpmd"))
    fx.process_file("camera.mp4", "out.mp4", QUIETER)
    assert packets("out.mp4", "d") == packets("camera.mp4", "d") != []
    entries = "-show_entries", "stream=codec_tag_string"
    assert report("out.mp4", *entries) == report("camera.mp4", *entries)
    Path("other.mp4").write_bytes(as_data.replace(b"tx3g", b"mebx"))
    assert "data stream 3" in process("other.mp4", "plain.mp4", QUIETER).warnings[0]
    with pytest.raises(fx.AudiofxError, match="cannot copy its data stream 3"):
        fx.process_file("other.mp4", "other.mp4", QUIETER, force=True)


@pytest.mark.parametrize("out", ["out.mp4", "out.mov"])
def test_a_video_that_was_cut_between_key_frames(out):
    ffmpeg("-ss", 0.25, "-i", film("a.mp4"), "-sn", "-c", "copy", "cut.mp4")
    process("cut.mp4", out, QUIETER)

    def times(name):
        chapter = report(name, "-show_chapters")["chapters"][1]["start_time"]
        first = float(packets(name, "v")[0][0])
        return np.array([float(chapter), *click_times(name)]) - first

    assert_allclose(times(out), times("cut.mp4"), rtol=0, atol=0.001)


def test_mono_that_is_marked_as_the_left_speaker():
    Path("in.wav").write_bytes(riff(fmt(1, mask=1), chunk(b"data", noise16(3001, 1).tobytes())))
    assert probe(fx.process_file("in.wav", "out.m4a", NOTHING).output)["channels"] == 1
