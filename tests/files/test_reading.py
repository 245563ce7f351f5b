import contextlib
import io
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import audiofx as fx
from audiofx.codec.open import open_audio, open_source
from audiofx.errors import collect_warnings
from tests.files.making import (
    RATE,
    chunk,
    ffmpeg,
    fmt,
    noise,
    noise16,
    read,
    riff,
    wav16,
)

INFO = chunk(b"LIST", b"INFO" + chunk(b"INAM", b"Take 1\0"))


def read_bytes(data, name="in.wav"):
    Path(name).write_bytes(data)
    return read(name)


@pytest.mark.parametrize(
    ("container", "subtype", "endian"),
    [
        *[("WAV", s, "LITTLE") for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT")],
        *[("WAV", s, "BIG") for s in ("PCM_16", "PCM_24", "DOUBLE")],
        *[(c, "PCM_24", "FILE") for c in ("WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC", "AU")],
        ("WAVEX", "FLOAT", "FILE"),
        ("WAV", "ULAW", "FILE"),
        ("WAV", "ALAW", "FILE"),
        ("W64", "MS_ADPCM", "FILE"),
        ("OGG", "VORBIS", "FILE"),
        ("OGG", "OPUS", "FILE"),
        ("MP3", "MPEG_LAYER_III", "FILE"),
    ],
)
def test_ordinary_files_read_as_libsndfile_reads_them(container, subtype, endian):
    soundfile.write("Ünï 音.X", noise(9001, level=0.99), RATE, subtype, endian, container)
    audio, warnings = read("Ünï 音.X")
    expected = soundfile.read("Ünï 音.X")[0]
    assert_allclose(audio, expected, rtol=0, atol=2e-7 * (container == "MP3"))
    assert not warnings


@pytest.mark.parametrize("codec", ["adpcm_ms", "adpcm_ima_wav"])
def test_adpcm_ends_where_its_fact_chunk_says(codec, samples):
    ffmpeg("-i", "in.wav", "-c:a", codec, "adpcm.wav")
    data = bytearray(Path("adpcm.wav").read_bytes())
    struct.pack_into("<I", data, data.index(b"fact") + 8, len(samples))
    audio, _ = read_bytes(data)
    assert len(audio) == len(samples) < soundfile.info("in.wav").frames
    assert_array_equal(audio, soundfile.read("in.wav", len(samples))[0])


def test_64_bit_integers():
    values = np.array([[-(2**63), 2**62], [2**40, -1]], "<i8")
    audio, _ = read_bytes(riff(fmt(bits=64), chunk(b"data", values.tobytes())))
    assert_array_equal(audio, values / 2.0**63)


@pytest.mark.parametrize("after", [b"", INFO])
@pytest.mark.parametrize("size", [0, 400, 0xFFFFFFFF, 0x80000000])
def test_audio_beyond_a_stale_size_is_recovered(size, after):
    audio, warnings = read_bytes(wav16(noise16(), size, after=after))
    assert_array_equal(audio * 32768, noise16())
    assert "in.wav: its header" in warnings


@pytest.mark.parametrize("start", [bytes(8), b"abcd\0\0\0\0", b"abcd\xff\xff\xff\x7f"])
def test_recovered_audio_may_start_like_a_chunk(start):
    samples = np.frombuffer(start + bytes(400), "<i2").reshape(-1, 2)
    audio, warnings = read_bytes(wav16(samples, size=0))
    assert_array_equal(audio * 32768, samples)
    assert "recovered" in warnings


@pytest.mark.parametrize("after", [INFO, chunk(b"odd!", b"123"), b"TAG" + b"x" * 125, bytes(300)])
def test_what_follows_the_audio_is_not_played(after):
    audio, warnings = read_bytes(wav16(noise16(), after=after))
    assert (len(audio), warnings) == (3001, "")


def test_a_stale_size_is_mended_for_codecs_and_other_containers():
    for name, subtype, marker in [("a.wav", "IMA_ADPCM", b"data"), ("a.aiff", "PCM_16", b"SSND")]:
        soundfile.write(name, noise(), RATE, subtype)
        expected, data = soundfile.read(name)[0], bytearray(Path(name).read_bytes())
        struct.pack_into("I", data, data.index(marker) + 4, 0)
        audio, warnings = read_bytes(data, name)
        assert_array_equal(audio, expected)
        assert "recovered" in warnings


@pytest.mark.parametrize("padding", [b"", b"x"])
def test_a_missing_or_dirty_pad_byte_is_forgiven(padding):
    audio, _ = read_bytes(wav16(noise16(), before=chunk(b"odd!", b"123")[:-1] + padding))
    assert_array_equal(audio * 32768, noise16())


@pytest.mark.parametrize("kind", ["wav", "rf64", "w64", "aiff", "caf", "au", "flac", "ogg", "mp3"])
def test_a_truncated_file_gives_what_is_there(kind):
    soundfile.write(f"whole.{kind}", noise(60000), RATE)
    data = Path(f"whole.{kind}").read_bytes()
    audio, warnings = read_bytes(data[: len(data) * 3 // 4 + 1], f"cut.{kind}")
    assert 30000 < len(audio) < 50000
    assert_allclose(audio, soundfile.read(f"whole.{kind}", len(audio))[0], rtol=0, atol=2e-7)
    assert "truncated" in warnings


def test_flac_goes_on_in_time_after_a_damaged_stretch():
    soundfile.write("in.flac", noise16(40000), RATE)
    data = bytearray(Path("in.flac").read_bytes())
    data[50000:50100] = bytes(100)
    audio, warnings = read_bytes(data, "in.flac")
    wrong = (audio * 32768 != noise16(40000)).any(axis=1)
    assert 0 < wrong.sum() < 10000
    assert not audio[wrong].any()
    assert "damaged" in warnings


def test_flac_that_was_written_to_a_pipe(samples):
    audio, warnings = read_bytes(ffmpeg("-i", "in.wav", "-f", "flac", "-"), "in.flac")
    with open_audio("in.flac") as source:
        assert source.frames is None
    assert_array_equal(audio, samples)
    assert not warnings


@pytest.mark.parametrize("copies", [1, 2])
def test_mp3_whose_header_is_missing_or_too_short_is_read_to_its_end(copies):
    soundfile.write("in.wav", np.vstack([noise(5000), np.zeros((43000, 2))]), RATE)
    ffmpeg("-i", "in.wav", "-q:a", 2, "-write_xing", copies - 1, "one.mp3")
    audio, warnings = read_bytes(Path("one.mp3").read_bytes() * copies, "in.mp3")
    assert soundfile.info("in.mp3").frames < 0.6 * RATE * copies
    assert RATE * copies <= len(audio) < 1.1 * RATE * copies
    assert not warnings


@pytest.mark.parametrize("header", [fmt(bits=24, width=4), fmt(bits=32, mask=3, valid_bits=24)])
@pytest.mark.parametrize("stored", [lambda v: v, lambda v: v & 0xFFFFFF, lambda v: v << 8])
def test_24_bits_in_4_byte_slots(header, stored):
    values = (np.vstack([np.zeros((2000, 2)), noise()]) * 2**23).astype("<i4")
    audio, _ = read_bytes(riff(header, chunk(b"data", stored(values).tobytes())))
    assert_array_equal(audio * 2**23, values)


def test_contradictory_frame_size_is_overruled():
    data = bytearray(wav16(noise16()))
    data[32] = 3
    audio, warnings = read_bytes(data)
    assert_array_equal(audio * 32768, noise16())
    assert "contradicts" in warnings


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"just some text, and no audio at all", "not a kind of audio"),
        (riff(fmt()), "ends before its audio"),
        (riff(chunk(b"data", bytes(8))), "no complete format"),
        (riff(fmt(channels=0), chunk(b"data", b"")), "0 channels"),
        (riff(fmt(bits=16, width=4), chunk(b"data", b"")), "where in a frame"),
        (riff(fmt(bits=24, width=4), chunk(b"data", b"\1\2\3\4" * 2)), "24-bit samples in 4-byte"),
    ],
)
def test_an_unreadable_file_names_the_cause(data, cause):
    with pytest.raises(fx.AudiofxError, match=f"cannot read in.wav: .*{cause}"):
        read_bytes(data)


@pytest.mark.parametrize("mark", [b"\xff\xfe", b"\xef\xbb\xbf"])
def test_a_stream_that_powershell_took_for_text_is_recognised(mark):
    text = wav16(noise16()).decode("cp437").encode("utf-16-le" if len(mark) == 2 else "utf-8")
    with pytest.raises(fx.AudiofxError, match="PowerShell"):
        read_bytes(mark + text)


def test_a_rate_in_a_header_allocates_nothing():
    data = bytearray(wav16(noise16(3, 1024)))
    struct.pack_into("<I", data, 24, 2**31 - 1)
    Path("in.wav").write_bytes(data)
    with open_audio("in.wav") as source:
        assert source.read(source.sample_rate).shape == (3, 1024)


def test_a_large_read_grows_to_hold_the_file():
    Path("in.wav").write_bytes(wav16(audio := noise16(9000, 1024)))
    with open_audio("in.wav") as source:
        assert_array_equal(source.read(8500) * 32768, audio[:8500])


def test_a_missing_file_and_a_folder_are_usage_errors():
    for path, cause in [("nothing.wav", "no such file"), (".", "folder")]:
        with pytest.raises(ValueError, match=cause):
            read(path)


def small_file(container, subtype):
    with soundfile.SoundFile(
        file := io.BytesIO(), "w", RATE, 2, subtype, format=container
    ) as sound:
        with contextlib.suppress(soundfile.LibsndfileError):
            sound.title = "Title"
        sound.write(noise(50))
    return file.getvalue()


SEEDS = [
    wav16(
        noise16(20), before=INFO, after=chunk(b"id3 ", b"ID3\3\0\0\0\0\0\x0dTIT2\0\0\0\3\0\0\0ab")
    ),
    riff(fmt(bits=32, mask=3, valid_bits=24), chunk(b"data", bytes(range(64)))),
    *[small_file(c, "PCM_16") for c in ("RF64", "W64", "AIFF", "CAF", "FLAC", "AU")],
    small_file("WAV", "MS_ADPCM"),
    small_file("OGG", "OPUS"),
    small_file("OGG", "VORBIS"),
    small_file("MP3", "MPEG_LAYER_III"),
]


@st.composite
def damaged_files(draw):
    data = bytearray(draw(st.sampled_from(SEEDS)))
    junk = st.sampled_from([b"\0" * 4, b"\xff" * 4]) | st.binary(min_size=1, max_size=4)
    for at, patch in draw(st.lists(st.tuples(st.integers(0, 140), junk), max_size=4)):
        data[at : at + len(patch)] = patch
    return bytes(data[: draw(st.none() | st.integers(0, 200))])


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@settings(max_examples=1000)
@given(damaged_files() | st.binary(max_size=100), st.sampled_from([io.BytesIO, Pipe]))
def test_any_bytes_give_audio_or_an_audiofx_error(data, stream):
    with contextlib.suppress(fx.AudiofxError), collect_warnings():
        with open_source(stream(data), "fuzz") as source:
            source.read_metadata()
            audio = source.read(500)
        assert audio.shape[1:] == (source.channels,)
        assert source.sample_rate > 0
