"""Edit lists, gapless tags and irregular clocks: the output is what a player shows."""

import struct
from pathlib import Path

import mutagen.id3
import mutagen.mp4
import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import audiofx as fx
from tests.files.making import (
    FILTER,
    NOTHING,
    RATE,
    box,
    boxes_of,
    decoded,
    ffmpeg,
    lag,
    noise,
    noise16,
    pictures,
    probe,
    process,
    read,
    report,
    with_boxes,
)

SOUND = noise16(4 * RATE, 1)
VIDEO = ["-f", "lavfi", "-i", "testsrc=d=4:s=64x48:r=10"]
GROUPS = "keyint=10:min-keyint=10:scenecut=0:b-adapt=0:bframes=2"
FILMS = {
    "closed.mov": ["-x264-params", GROUPS, "-c:a", "pcm_s16le"],
    "open.mp4": ["-x264-params", GROUPS + ":open-gop=1:bframes=3", "-c:a", "alac"],
    "lossy.mp4": ["-x264-params", GROUPS, "-b:a", "200k"],
    "a.ts": ["-x264-params", GROUPS],
    "hevc.mkv": ["-c:v", "libx265", "-x265-params", "log-level=0", "-preset", "ultrafast"],
}


@pytest.fixture(scope="module")
def films(tmp_path_factory):
    """Four seconds, with a key frame in each."""
    folder = tmp_path_factory.mktemp("films")
    soundfile.write(folder / "sound.wav", SOUND, RATE)
    outputs = [word for name, how in FILMS.items() for word in (*how, folder / name)]
    ffmpeg(*VIDEO, "-i", folder / "sound.wav", *outputs)
    return folder


def edited(path, spans, speed=1):
    """A copy that shows these spans, in tenths of a second. A lone number is a pause."""

    def edit(track):
        media = dict(boxes_of(dict(boxes_of(track))[b"mdia"]))
        scale = int.from_bytes(media[b"mdhd"][12:16])
        zero = int.from_bytes(dict(boxes_of(track))[b"edts"][20:24])
        entries = [
            (100 * span, -1, 1)
            if isinstance(span, int)
            else (100 * (span[1] - span[0]), zero + span[0] * scale // 10, speed)
            for span in spans
        ]
        packed = [struct.pack(">Iih2x", *entry) for entry in entries]
        return with_boxes(track, [b"edts"], lambda _: box(b"elst", len(spans).to_bytes(8), *packed))

    Path(name := "in" + path.suffix).write_bytes(
        with_boxes(path.read_bytes(), [b"moov", b"trak"], edit)
    )
    return name


def sound_of(spans):
    tenth = RATE // 10
    parts = [
        np.zeros((span * tenth, 1))
        if isinstance(span, int)
        else SOUND[span[0] * tenth : span[1] * tenth]
        for span in spans
    ]
    return np.concatenate(parts) / 32768


@pytest.mark.parametrize(
    ("film", "out", "spans"),
    [
        ("closed.mov", "out.mov", [(0, 14)]),
        ("closed.mov", "out.mp4", [(13, 40)]),
        ("closed.mov", "out.mov", [(3, 8), (32, 37)]),
        ("closed.mov", "out.mp4", [(22, 27), (2, 7), (2, 7)]),
        ("open.mp4", "out.mov", [(4, 8), (29, 35)]),
        ("closed.mov", "out.mkv", [(10, 20), (30, 40)]),
    ],
)
def test_what_was_cut_stays_cut(film, out, spans, films):
    whole = [checksum for _, checksum in pictures(films / film)]
    result = process(name := edited(films / film, spans), out, NOTHING, subtype="ALAC_16")
    shown = [whole[n] for span in spans for n in range(*span)]
    assert [checksum for _, checksum in pictures(out)] == shown
    assert_allclose([time for time, _ in pictures(out)], [time for time, _ in pictures(name)])
    assert_array_equal(decoded(out, 1), sound_of(spans))
    assert float(report(out, "-show_format")["format"]["duration"]) <= 4.001
    assert "hidden parts of video stream 1" in result.warnings[0]
    if out != "out.mkv":
        assert len(pictures(out, "-ignore_editlist", 1)) < len(whole) - 5
    with pytest.raises(fx.AudiofxError, match="choose another output"):
        process(name, name, FILTER, force=True)


@pytest.mark.parametrize("spans", [[(13, 40)], [(0, 10), (25, 40)], [(20, 30), (0, 10)]])
def test_a_cut_that_matroska_would_show_is_refused(spans, films):
    with pytest.raises(ValueError, match=r"showing what was cut; write \.mp4 or \.mov"):
        process(edited(films / "closed.mov", spans), "out.mkv", FILTER)
    assert not Path("out.mkv").exists()


def test_a_pause_between_edits_stays(films):
    process(name := edited(films / "closed.mov", spans := [(0, 5), 5, (5, 40)]), "out.mov", NOTHING)
    assert_array_equal(decoded("out.mov", 1), sound_of(spans))
    assert pictures("out.mov") == pictures(name)


def test_lossy_audio_is_cut_to_the_sample(films):
    spans = [(3, 8), (32, 37), (11, 14)]
    audio, warnings = read(edited(films / "lossy.mp4", spans))
    assert (audio - sound_of(spans)).std() < 0.5 * audio.std()
    assert "trimmed off" in warnings


def test_slow_motion_is_refused(films):
    with pytest.raises(fx.AudiofxError, match="played at another speed"):
        read(edited(films / "lossy.mp4", [(0, 10)], speed=2))


def smpb(delay, padding, frames):
    return f" 00000000 {delay:08X} {padding:08X} {frames:016X}"


@pytest.mark.parametrize("chapters", [False, True])
def test_itunes_gapless_tag_gives_aac_its_start_and_length(chapters):
    soundfile.write("in.wav", audio := noise(44200, level=0.3), 44100)
    Path("notes.txt").write_text(
        ";FFMETADATA1\n" + "[CHAPTER]\nSTART=0\nEND=9\ntitle=A\n" * chapters
    )
    ffmpeg("-i", "in.wav", "in.aac")
    ffmpeg("-i", "in.aac", "-i", "notes.txt", "-c", "copy", "-use_editlist", 0, "in.m4a")
    file = mutagen.mp4.MP4("in.m4a")
    file["----:com.apple.iTunes:iTunSMPB"] = smpb(1024, 856, 44200).encode()
    file.save()
    process("in.m4a", "out.m4a", NOTHING, normalize=-6)
    for name in ("in.m4a", "out.m4a"):
        ours, warnings = read(name)
        assert (len(ours), lag(ours, audio), warnings) == (44200, 0, "")
    assert b"iTunSMPB" not in Path("out.m4a").read_bytes()


def test_itunes_gapless_tag_gives_mp3_its_start_and_length():
    soundfile.write("in.wav", audio := noise(44200, level=0.3), 44100)
    ffmpeg("-i", "in.wav", "-write_xing", 0, "in.mp3")
    tag = mutagen.id3.ID3("in.mp3")
    tag.add(mutagen.id3.COMM(0, "eng", "iTunSMPB", smpb(576, 1304, 44200)))
    tag.save()
    ours, warnings = read("in.mp3")
    assert (len(ours), lag(ours, audio), warnings) == (44200, 0, "")
    assert b"iTunSMPB" not in process("in.mp3", "out.mp3", FILTER).output.read_bytes()


@pytest.mark.parametrize("out", ["out.mp4", "out.mkv"])
def test_joined_broadcasts_follow_each_other_in_step(out, films):
    Path("in.ts").write_bytes((films / "a.ts").read_bytes() * 2)
    assert all("MPEG_LAYER" in warning for warning in process("in.ts", out, FILTER).warnings)
    assert [c for _, c in pictures(out)] == 2 * [c for _, c in pictures(films / "a.ts")]
    video = report(out, "-select_streams", "v", "-show_entries", "packet=pts_time")["packets"]
    times = sorted(float(packet["pts_time"]) for packet in video)
    found = report(out, "-select_streams", "a", "-show_entries", "frame=pts_time,nb_samples")
    clock = np.concatenate(
        [float(f["pts_time"]) + np.arange(f["nb_samples"]) / RATE for f in found["frames"]]
    )
    audio, once = decoded(out, 1), len(decoded(films / "a.ts", 1))
    first, second = (clock[at + lag(audio[at:], SOUND / 32768) + RATE] for at in (0, once))
    assert second - first == pytest.approx(times[40] - times[0], abs=0.002)


def test_video_whose_times_repeat_is_copied(films):
    stutter = ["-vf", "setpts=trunc(N/3)*3", "-vsync", 0, "-bf", 0]
    ffmpeg(*VIDEO, "-i", films / "sound.wav", *stutter, "-t", 1, "-c:a", "aac", "in.mkv")
    fx.process_file("in.mkv", "out.mp4", FILTER)
    before, after = (np.array(pictures(name)) for name in ("in.mkv", "out.mp4"))
    assert_array_equal(after[:, 1], before[:, 1])


@pytest.mark.parametrize("out", ["out.mp4", "out.mov"])
def test_hevc_is_tagged_as_apples_players_need(out, films):
    process(films / "hevc.mkv", out, FILTER)
    assert probe(out)["codec_tag_string"] == "hvc1"
    assert len(pictures(out)) == 40
