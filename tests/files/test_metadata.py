import base64
import contextlib
import struct
from pathlib import Path

import mutagen
import pytest
import soundfile
from mutagen import apev2, flac, id3, mp4

import audiofx as fx
from tests.files.making import (
    FILTER,
    NOTHING,
    RATE,
    box,
    boxes_of,
    chunk,
    chunks_of,
    ffmpeg,
    fmt,
    noise16,
    probe,
    process,
    report,
    riff,
    tool,
    wav16,
    with_boxes,
)

TAGS = {
    "title": "Étude 音",
    "artist": "Ensemble",
    "album": "Rooms",
    "date": "2020",
    "genre": "Field",
    "track": "7",
    "comment": "second take",
    "copyright": "nobody",
}
BEXT = chunk(b"bext", b"Scene 4".ljust(338, b"\0") + struct.pack("<Q", 123456789) + bytes(256))
BEFORE = BEXT + chunk(b"iXML", b"<BWFXML/>")
AFTER = (
    chunk(b"cue ", struct.pack("<III4sIII", 1, 1, 100, b"data", 0, 0, 100))
    + chunk(b"LIST", b"adtl" + chunk(b"labl", b"\1\0\0\0Verse\0"))
    + chunk(b"smpl", struct.pack("<15I", 0, 0, 20833, 60, 0, 0, 0, 1, 0, 1, 0, 10, 900, 0, 0))
    + chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Caf\xe9\0"))
    + chunk(b"id3 ", b"ID3\3\0\0\0\0\0\x0dTPE1\0\0\0\3\0\0\0me")
    + chunk(b"acme", b"private")
)


def tagged(name, tags=TAGS, *options):
    pairs = [part for tag in tags.items() for part in ("-metadata", "=".join(tag))]
    ffmpeg("-i", "in.wav", *pairs, *options, name)
    return name


def without(found, *names):
    return [(name, body) for name, body in found if name not in names]


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_U8", "FLOAT", "MS_ADPCM"])
def test_wav_to_wav_keeps_every_chunk(subtype):
    Path("in.wav").write_bytes(wav16(noise16(3001, 1), before=BEFORE, after=AFTER))
    result = fx.process_file("in.wav", "out.wav", FILTER, subtype=subtype)
    before, after = (chunks_of(path) for path in (result.input, result.output))
    assert without(after, b"fmt ", b"fact", b"data") == without(before, b"fmt ", b"data")
    assert probe("out.wav")["tags"]["time_reference"] == "123456789"


def test_measurements_of_the_old_audio_are_dropped_or_pointed_out():
    measured = chunk(b"bext", bytes(412) + struct.pack("<5h", -2300, *[0x7FFF] * 4) + bytes(180))
    Path("in.wav").write_bytes(wav16(noise16(), before=measured + chunk(b"PEAK", bytes(24))))
    with pytest.warns(fx.AudiofxWarning, match="bext loudness values were kept"):
        fx.process_file("in.wav", "out.wav", FILTER)
    assert [name for name, _ in chunks_of(Path("out.wav"))] == [b"fmt ", b"bext", b"data"]
    assert not process("in.wav", "same.wav", NOTHING).warnings


@pytest.mark.parametrize(("mask", "layout"), [(0x107, "4.0"), (0x33, "quad")])
def test_the_channel_mask_survives_wav_and_flac(mask, layout):
    Path("0.wav").write_bytes(riff(fmt(4, mask=mask), chunk(b"data", noise16(99, 4).tobytes())))
    for source, target in [("0.wav", "1.wav"), ("1.wav", "2.flac"), ("2.flac", "3.wav")]:
        fx.process_file(source, target, FILTER)
        assert probe(target)["channel_layout"] == layout
    assert bool(process("0.wav", "4.aiff", FILTER).warnings) == (layout != "quad")


def test_ambisonics_stay_ambisonic():
    header = fmt(4, mask=0)[:-12] + bytes.fromhex("2107d3118644c8c1ca000000")
    Path("in.wav").write_bytes(riff(header, chunk(b"data", noise16(99, 4).tobytes())))
    assert header in fx.process_file("in.wav", "out.wav", FILTER).output.read_bytes()


def flac_with_everything():
    soundfile.write("in.flac", noise16(), RATE)
    tool("metaflac", "--add-seekpoint=3x", "in.flac")
    file, picture = flac.FLAC("in.flac"), flac.Picture()
    picture.mime, picture.data = "image/png", bytes(range(256)) * 999
    file.add_picture(picture)
    file.update({"ARTIST": ["One", "Two"], "MOOD": "calm", "REPLAYGAIN_TRACK_GAIN": "-3 dB"})
    file.save()
    return file


def test_flac_to_flac_keeps_tags_and_pictures():
    before = flac_with_everything()
    with pytest.warns(fx.AudiofxWarning, match="ReplayGain tags were kept"):
        fx.process_file("in.flac", "out.flac", FILTER)
    after = flac.FLAC("out.flac")
    assert (list(after.tags), after.pictures) == (list(before.tags), before.pictures)
    assert after.seektable is None
    tool("flac", "--test", "--warnings-as-errors", "out.flac")


@pytest.mark.parametrize("name", ["a.mp3", "a.aiff"])
def test_id3_is_kept_whole_within_a_format(name, samples):
    before = mutagen.File(tagged(name, TAGS, "-write_id3v2", 1))
    before.tags.add(id3.APIC(data=b"\xff\xe0" * 9999, mime="image/jpeg"))
    before.save()
    fx.process_file(name, "out-" + name, FILTER)
    assert dict(mutagen.File("out-" + name).tags) == dict(mutagen.File(name).tags)
    assert soundfile.info("out-" + name).frames == len(samples)
    assert "pictures" in process(name, "out.caf", FILTER).warnings[-1]


@pytest.mark.parametrize("extension", ["wav", "aiff", "mp3", "ogg", "opus", "caf"])
def test_text_tags_go_into_every_format(extension, samples):
    fx.process_file(tagged("in.flac"), f"out.{extension}", FILTER)
    found = probe(f"out.{extension}")["tags"]
    assert TAGS.items() <= {"track": found.get("tracknumber"), **found}.items()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.wav", []),
        ("a.ogg", []),
        ("a.opus", []),
        ("a.mp3", ["-id3v2_version", 3]),
        ("a.mp3", ["-id3v2_version", 4]),
        ("a.aiff", ["-write_id3v2", 1]),
    ],
)
def test_text_tags_come_out_of_every_format(name, options, samples):
    fx.process_file(tagged(name, TAGS, *options), "out.flac", FILTER, subtype="PCM_16")
    assert TAGS.items() <= probe("out.flac")["tags"].items()


def test_what_cannot_carry_over_is_named():
    flac_with_everything()
    (warning,) = process("in.flac", "out.wav", FILTER).warnings
    assert warning.endswith("in.flac: the MOOD tag, the REPLAYGAIN_TRACK_GAIN tag")
    assert probe("out.wav")["tags"]["artist"] == "One; Two"

    Path("in.wav").write_bytes(wav16(noise16(), before=BEFORE, after=AFTER))
    (warning,) = process("in.wav", "out.flac", FILTER).warnings
    assert warning.endswith("(bext), iXML, cues, cue labels, loops (smpl), acme")
    assert dict(flac.FLAC("out.flac")) == {"artist": ["me"], "title": ["Café"]}


@pytest.mark.parametrize(
    ("before", "after", "name"),
    [
        (b"", b"TAG" + b"x" * 125, "after its last whole chunk"),
        (b"", AFTER[:-4], "after its last whole chunk"),
        (b"ID3\3\0\0\0\0\0\x20" + bytes(32), b"", "ID3 tag in front"),
    ],
)
def test_metadata_outside_the_chunks_is_named(before, after, name):
    Path("in.wav").write_bytes(before + wav16(noise16()) + after)
    result = process("in.wav", "out.wav", FILTER)
    assert result.frames == 3001
    assert name in result.warnings[0]


@pytest.mark.parametrize("extension", ["wav", "aiff", "mp3", "opus", "caf"])
def test_a_huge_tag_is_kept_or_named_and_breaks_nothing(extension, samples):
    file = flac.FLAC(tagged("in.flac", {"title": "Short"}))
    file["comment"] = "x" * 300_000
    file.save()
    warnings = process("in.flac", f"out.{extension}", FILTER).warnings
    process(f"out.{extension}", "back.flac", FILTER)
    back = flac.FLAC("back.flac")
    assert back["title"] == ["Short"]
    assert "COMMENT" in warnings[0] if warnings else back["comment"] == file["comment"]


@pytest.mark.parametrize("target", ["VORBIS", "OPUS"])
@pytest.mark.parametrize("name", ["in.ogg", "in.opus"])
def test_ogg_to_ogg_keeps_every_comment(name, target, samples):
    picture = flac_with_everything().pictures[0]
    file = mutagen.File(tagged(name))
    file["metadata_block_picture"] = base64.b64encode(picture.write()).decode()
    file.update({"MixedCase": ["one", "two"], "CHAPTER001": "00:00:00.010", "Description": "x"})
    file.save()
    result = fx.process_file(name, "out.ogg", FILTER, subtype=target)
    assert list(mutagen.File("out.ogg").tags) == list(mutagen.File(name).tags)
    assert result.frames == soundfile.info("out.ogg").frames == len(samples)


def test_a_damaged_picture_is_named(samples):
    file = mutagen.File(tagged("in.ogg"))
    file["metadata_block_picture"] = "QUJD" * 200_000
    file.save()
    result = process("in.ogg", "out.flac", FILTER, subtype="PCM_16")
    assert result.frames == len(samples)
    assert result.warnings[0].endswith("a damaged picture")


@pytest.mark.parametrize("image", ["a.png", "a.jpg"])
def test_a_cover_and_the_tags_pass_through_every_format(image, samples):
    ffmpeg("-f", "lavfi", "-i", "testsrc=s=400x400", "-frames", 1, "-q:v", 1, image)
    cover = ["-i", image, "-map", 0, "-map", 1, "-c:v", "copy", "-id3v2_version", 3]
    ffmpeg("-i", tagged("tagged.flac"), *cover, name := "0.mp3")
    for number, extension in enumerate(("flac", "ogg", "m4a", "wav", "mka", "aiff", "opus", "mp3")):
        result = process(name, name := f"{number + 1}.{extension}", FILTER)
        assert "carried" not in " ".join(result.warnings)
        stored = ffmpeg("-i", name, "-map", "0:v", "-c", "copy", "-f", "image2pipe", "-")
        assert stored == Path(image).read_bytes()
    assert TAGS.items() <= probe(name)["tags"].items()


@pytest.mark.parametrize("encoding", [id3.Encoding.LATIN1, id3.Encoding.UTF16, id3.Encoding.UTF8])
def test_a_picture_keeps_its_kind_and_description(encoding, samples):
    file = mutagen.File(tagged("in.mp3"))
    file.tags.add(id3.APIC(encoding, "image/webp", 4, "Rückseite", b"\0\0RIFF"))
    file.tags.add(id3.USLT(encoding, "eng", "", "la la"))
    file.save()
    after = flac.FLAC(process("in.mp3", "out.flac", FILTER).output)
    (found,) = after.pictures
    assert (found.mime, found.type, found.desc) == ("image/webp", 4, "Rückseite")
    assert (found.data, after["lyrics"]) == (b"\0\0RIFF", ["la la"])


CHAPTERS = """;FFMETADATA1
[CHAPTER]
TIMEBASE=1/1000
START=0
END=25
title=Étude
[CHAPTER]
TIMEBASE=1/1000
START=25
END=60
title=Two
"""
ITUNES = {
    "©ART": ["One", "Two"],
    "©wrk": ["Work"],
    "soar": ["Sorted"],
    "tmpo": [120],
    "cpil": True,
    "disk": [(1, 2)],
}


def with_chapters(name, *options):
    Path("notes.txt").write_text(CHAPTERS, encoding="utf-8")
    ffmpeg("-i", "in.wav", "-i", "notes.txt", *options, name)
    return name


def chapters_of(name):
    found = report(name, "-show_chapters")["chapters"]
    return [(float(chapter["start_time"]), chapter["tags"]["title"]) for chapter in found]


def test_chapters_pass_through_every_format_or_are_named(samples):
    name = with_chapters("0.m4a")
    for number, extension in enumerate(("mp3", "flac", "m4b", "opus", "mka", "aiff", "ogg", "mov")):
        result = process(name, name := f"{number + 1}.{extension}", FILTER)
        assert "carried" not in " ".join(result.warnings)
        assert chapters_of(name) == [(0, "Étude"), (0.025, "Two")]
    assert process(name, "out.caf", FILTER).warnings[-1].endswith(": chapters")


def m4a_with_everything():
    file = mp4.MP4(with_chapters("in.m4a"))
    file.update({**ITUNES, "zzzz": ["unknown"], "plID": [77]})
    file["----:org.example:Key"] = mp4.MP4FreeForm(b"\0\1", mp4.AtomDataType.IMPLICIT)
    file.save()
    data = Path("in.m4a").read_bytes()
    extras = [box(b"uuid", bytes(range(40))), box(b"acme", b"movie"), box(b"acme", b"track")]
    data = with_boxes(data, [b"moov"], lambda body: body + extras[1])
    data = with_boxes(data, [b"moov", b"trak"], lambda body: body + extras[2] * (b"soun" in body))
    Path("in.m4a").write_bytes(data + extras[0])
    return extras


def test_mp4_to_mp4_keeps_every_box(samples):
    extras = m4a_with_everything()
    data = fx.process_file("in.m4a", "out.m4a", FILTER).output.read_bytes()
    before, after = (
        dict(boxes_of(dict(boxes_of(file))[b"moov"]))
        for file in (Path("in.m4a").read_bytes(), data)
    )
    assert after[b"udta"] == before[b"udta"]
    assert [data.count(extra) for extra in extras] == [1, 1, 1]
    assert chapters_of("out.m4a") == chapters_of("in.m4a")


def test_itunes_tags_are_converted_both_ways_or_named(samples):
    m4a_with_everything()
    (warning,) = process("in.m4a", "out.flac", FILTER, subtype="PCM_16").warnings
    assert all(name in warning for name in ("zzzz", "plID", "Key tag", "acme", "uuid"))
    found = flac.FLAC("out.flac")
    assert (found["artist"], found["bpm"], found["work"]) == (["One", "Two"], ["120"], ["Work"])
    assert dict(mp4.MP4(process("out.flac", "back.m4a", FILTER).output)) == ITUNES


def test_a_cameras_place_and_keys_move_between_mov_and_mp4(samples):
    tags = {"com.apple.quicktime.make": "Acme", "location": "+48.8577+002.2950/", "title": "Pier"}
    name = tagged("0.mov", tags, "-movflags", "use_metadata_tags")
    for out in ("1.mp4", "2.mov"):
        assert not process(name, name := out, FILTER).warnings
        assert tags.items() <= probe(name)["tags"].items()


def ebml(name, *parts):
    return bytes.fromhex(name) + (sum(map(len, parts)) | 1 << 56).to_bytes(8) + b"".join(parts)


def test_matroska_to_matroska_keeps_what_ffmpeg_would_flatten(samples):
    values = (ebml("67c8", ebml("45a3", b"ARTIST"), ebml("4487", v)) for v in (b"One", b"Two"))
    tag = ebml("7373", ebml("63c0", ebml("68ca", b"\x32")), *values)
    data = bytearray(Path(with_chapters("in.mka", "-c:a", "flac")).read_bytes())
    data += ebml("1254c367", tag)
    at = data.index(bytes.fromhex("18538067")) + 4
    data[at : at + 8] = (len(data) - at - 8 | 1 << 56).to_bytes(8)
    Path("in.mka").write_bytes(data)
    assert tag in fx.process_file("in.mka", "out.mka", FILTER).output.read_bytes()
    assert chapters_of("out.mka") == chapters_of("in.mka")
    assert flac.FLAC(fx.process_file("out.mka", "out.flac", FILTER).output)["artist"] == [
        "One",
        "Two",
    ]


@pytest.mark.parametrize("frames", [3001, RATE])
def test_ordered_chapters_are_kept_or_refused_if_they_hide_a_part(frames):
    soundfile.write("in.wav", noise16(frames), RATE)
    data = Path(with_chapters("in.mka", "-c:a", "flac", "-write_crc32", 0)).read_bytes()
    Path("in.mka").write_bytes(data.replace(b"\x45\xdb\x81\1", ordered := b"\x45\xdd\x81\1"))
    assert ordered in fx.process_file("in.mka", "out.mka", FILTER).output.read_bytes()
    refusal = pytest.raises(ValueError, match=r"ordered chapters .* write \.mkv")
    with refusal if frames == RATE else contextlib.nullcontext():
        fx.process_file("in.mka", "out.flac", FILTER)


@pytest.mark.parametrize(
    ("name", "options"),
    [("caf", ["-ac", 1, "-c:a", "pcm_s24be"]), ("aac", ["-write_id3v2", 1]), ("au", [])],
)
def test_tags_stay_within_the_plainer_formats(name, options, samples):
    process(
        tagged(f"in.{name}", tags := {"title": "Pier", "album": "Rooms"}, *options),
        f"out.{name}",
        FILTER,
    )
    assert tags.items() <= probe(f"out.{name}")["tags"].items()
    assert name == "aac" or soundfile.info(f"out.{name}").frames == len(samples)


def test_w64_to_w64_keeps_a_chunk_with_its_whole_name():
    soundfile.write("in.w64", noise16(3004, 1), RATE)
    extra = b"list" + bytes(range(12)) + (32).to_bytes(8, "little") + b"whatever"
    Path("in.w64").write_bytes(Path("in.w64").read_bytes() + extra)
    assert extra in fx.process_file("in.w64", "out.w64", FILTER).output.read_bytes()
    assert soundfile.info("out.w64").frames == 3004
    assert len(ffmpeg("-i", "out.w64", "-f", "u8", "-")) == 3004


@pytest.mark.parametrize("size", [52, 200])
def test_an_ape_tag_is_kept_or_converted_and_never_misread(size, samples):
    ffmpeg("-i", "in.wav", "in.mp3")
    tag = apev2.APEv2()
    tag["Artist"] = "x" * size  # at the first size, "TAG" lies where ID3v1's would
    tag.save("in.mp3")
    assert (Path("in.mp3").read_bytes()[-128:-125] == b"TAG") == (size == 52)
    assert apev2.APEv2(fx.process_file("in.mp3", "out.mp3", FILTER).output) == tag
    out = fx.process_file("in.mp3", "out.flac", FILTER, subtype="PCM_16").output
    assert dict(flac.FLAC(out)) == {"artist": [str(tag["Artist"])]}


@pytest.mark.parametrize(
    ("name", "key", "value", "words"),
    [
        ("m4a", "----:com.apple.iTunes:iTunNORM", b" 00001234", "left out"),
        ("mp3", "COMM", id3.COMM(1, "eng", "iTunNORM", " 00001234"), "left out"),
        (
            "m4a",
            "----:com.apple.iTunes:replaygain_track_gain",
            b"-3 dB",
            "ReplayGain tags were kept",
        ),
        ("mp3", "RVA2", id3.RVA2("track", 1, -3.0, 0.5), "RVA2 gains were kept"),
        ("opus", "R128_TRACK_GAIN", "-512", "R128 gains were kept"),
    ],
)
def test_a_stale_gain_is_dropped_or_named(name, key, value, words, samples):
    before = mutagen.File(tagged(f"in.{name}"))
    count = len(before)
    before[key] = value
    before.save()
    (warning,) = process(f"in.{name}", f"out.{name}", FILTER).warnings
    assert words in warning
    assert len(mutagen.File(f"out.{name}")) == count + ("kept" in words)


def test_a_gain_on_a_matroska_stream_is_named(samples):
    ffmpeg("-i", "in.wav", "-c:a", "flac", "-metadata:s:a", "REPLAYGAIN_TRACK_GAIN=-3 dB", "in.mka")
    assert "ReplayGain" in process("in.mka", "out.mka", FILTER).warnings[0]
