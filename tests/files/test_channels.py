"""Channels come and go in the order that ffmpeg hears."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal

import audiofx as fx
from tests.files.making import (
    NOTHING,
    RATE,
    chunk,
    decoded,
    ffmpeg,
    fmt,
    noise,
    noise16,
    probe,
    process,
    read,
    riff,
)

LAYOUTS = {3: 0x7, 4: 0x33, 5: 0x37, 6: 0x3F, 7: 0x70F, 8: 0x63F}
ALAC_LAYOUTS = {**LAYOUTS, 4: 0x107, 7: 0x13F, 8: 0xFF}
READ = {
    "a.ogg": [],
    "a.opus": ["-mapping_family", 1],
    "255.opus": ["-mapping_family", 255],
    "a.flac": [],
    "a.aiff": [],
    "a.caf": [],
    "a.w64": [],
    "a.m4a": [],
    "a.mov": ["-c:a", "pcm_s24le"],
    "a.webm": ["-mapping_family", 1],
    "255.webm": ["-mapping_family", 255],
    "a.mka": ["-c:a", "libvorbis"],
}
WRITTEN = [
    *[(name, None) for name in ("a.ogg", "a.opus", "a.flac", "a.aiff", "a.caf", "a.w64", "a.au")],
    *[(name, None) for name in ("a.m4a", "a.mov", "a.mka", "a.webm", "a.aac")],
    ("alac.caf", "ALAC_16"),
    ("alac.m4a", "ALAC_24"),
    ("float.mka", "FLOAT"),
]


def write_pitches(channels, mask=None):
    """Low enough to pass through the filter of an LFE channel."""
    pitches = 30 + 10 * np.arange(channels)
    tones = 0.3 * np.sin(2 * np.pi * np.outer(np.arange(RATE // 2), pitches) / RATE)
    data = chunk(b"data", (tones * 32768).astype("<i2").tobytes())
    Path("in.wav").write_bytes(riff(fmt(channels, mask=mask), data))


def order(audio):
    return list(np.rint((abs(np.fft.rfft(audio, RATE, axis=0)).argmax(axis=0) - 30) / 10))


@pytest.mark.parametrize("channels", LAYOUTS)
def test_every_format_is_read_in_order(channels):
    write_pitches(channels, LAYOUTS[channels])
    outputs = [word for name, how in READ.items() for word in (*how, name)]
    ffmpeg("-i", "in.wav", *outputs)
    alac = ["-c:a", "alac", "alac.caf", "-c:a", "alac", "alac.m4a"]
    write_pitches(channels, ALAC_LAYOUTS[channels])
    ffmpeg("-i", "in.wav", *alac)
    found = {name: order(read(name)[0]) for name in (*READ, "alac.caf", "alac.m4a")}
    assert found == {name: list(range(channels)) for name in found}


def order_by_speakers(name, channels):
    """Newer AAC encoders put 6.1's surround pair at the back, and so before the back centre."""
    if name in ("a.m4a", "a.aac") and probe(name).get("channel_layout") == "6.1(back)":
        return [0, 1, 2, 3, 5, 6, 4]
    return list(range(channels))


@pytest.mark.parametrize("channels", LAYOUTS)
def test_every_format_is_written_in_order(channels):
    write_pitches(channels)
    for name, subtype in WRITTEN:
        process("in.wav", name, NOTHING, subtype=subtype)
    inputs = [word for name, _ in WRITTEN for word in ("-i", name)]
    outputs = [w for n in range(len(WRITTEN)) for w in ("-map", n, "-f", "f64le", f"{n}.raw")]
    ffmpeg(*inputs, *outputs)
    found = {
        name: order(np.fromfile(f"{number}.raw").reshape(-1, channels))
        for number, (name, _) in enumerate(WRITTEN)
    }
    assert found == {name: order_by_speakers(name, channels) for name in found}


@pytest.mark.parametrize("name", ["out.ogg", "out.opus", "out.mka"])
def test_more_than_eight_channels_have_no_order_to_change(name):
    write_pitches(11)
    process("in.wav", name, NOTHING)
    assert order(decoded(name, 11)) == order(read(name)[0]) == list(range(11))


def test_unassigned_opus_channels_are_given_no_speakers():
    write_pitches(6)
    ffmpeg("-i", "in.wav", "-mapping_family", 255, "in.opus")
    assert soundfile.info(process("in.opus", "out.wav", NOTHING).output).format == "WAV"


def test_speakers_that_a_codec_cannot_name_are_reported():
    Path("in.wav").write_bytes(riff(fmt(4, mask=0x33), chunk(b"data", noise16(99, 4).tobytes())))
    assert not process("in.wav", "aac.m4a", NOTHING).warnings
    assert "channel mask" in process("in.wav", "alac.m4a", NOTHING, subtype="ALAC_16").warnings[0]


def test_stereo_becomes_its_mean_after_the_chain():
    soundfile.write("in.wav", audio := noise(), RATE, "DOUBLE")
    result = process("in.wav", "out.wav", fx.Chain([fx.Gain(-20, channels=[2])]), channels=1)
    assert result.channels == 1
    assert_allclose(soundfile.read("out.wav")[0], audio @ [0.5, 0.05], atol=1e-15)


def test_mono_becomes_stereo_before_the_chain():
    soundfile.write("in.wav", audio := noise16(3001, 1), RATE)
    fx.process_file("in.wav", "out.wav", fx.Chain([fx.Gain(-20, channels=[2])]), channels=2)
    written = soundfile.read("out.wav", dtype="int16")[0]
    assert_array_equal(written[:, :1], audio)
    assert_allclose(written[:, 1:], audio / 10, atol=1.5)


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize(
    ("count", "mask"), [(3, 0x7), (4, 0x33), (6, 0x3F), (7, 0x70F), (8, 0x63F)]
)
def test_surround_is_mixed_down_as_ffmpeg_does(count, mask, channels):
    data = chunk(b"data", noise16(999, count).tobytes())
    Path("in.wav").write_bytes(riff(fmt(count, mask=mask), data))
    result = process("in.wav", "out.wav", NOTHING, channels=channels, subtype="FLOAT")
    ffmpeg("-i", "in.wav", "-ac", 2, "ffmpeg.wav")
    theirs = decoded("ffmpeg.wav").reshape(-1, channels, 2 // channels).mean(axis=2)
    assert_allclose(decoded("out.wav", channels), theirs, atol=2e-4)
    assert ("LFE" in " ".join(result.warnings)) == bool(mask & 8)
    assert soundfile.info("out.wav").format == "WAV"


def test_channels_without_speakers_are_all_heard_in_the_mix():
    soundfile.write("in.wav", audio := noise(999, 6), RATE, "DOUBLE")
    assert "odd ones" in process("in.wav", "two.wav", NOTHING, channels=2).warnings[0]
    assert_allclose(soundfile.read("two.wav")[0], audio.reshape(-1, 3, 2).mean(1), atol=1e-15)
    fx.process_file("in.wav", "one.wav", NOTHING, channels=1)
    assert_allclose(soundfile.read("one.wav")[0], audio.mean(1), atol=1e-15)


def test_a_flac_mask_does_not_outlive_its_channels():
    Path("in.wav").write_bytes(riff(fmt(4, mask=0x107), chunk(b"data", noise16(99, 4).tobytes())))
    fx.process_file("in.wav", "four.flac", NOTHING)
    fx.process_file("four.flac", "two.flac", NOTHING, channels=2)
    assert probe("two.flac")["channel_layout"] == "stereo"
    assert b"MASK" not in Path("two.flac").read_bytes()
