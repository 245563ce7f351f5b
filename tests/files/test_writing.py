import io
import struct
from pathlib import Path

import numpy as np
import pytest
import soundfile
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import audiofx as fx
from audiofx.codec import formats
from audiofx.codec.base.writer import Target
from audiofx.codec.formats.riff import wav_format
from audiofx.codec.formats.riff import writer as wav_writer
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm.samples import subtype_named
from audiofx.files import flow
from tests.files.making import (
    FILTER,
    NOTHING,
    RATE,
    decoded,
    noise,
    probe,
    process,
    read,
    tones,
    tool,
)

LOSSLESS = [
    (extension, subtype)
    for extension in (".wav", ".rf64", ".w64", ".aiff", ".caf", ".au", ".flac")
    for subtype in formats.with_extension(extension).subtypes
    if subtype_named(subtype).kind != "adaptive"
]
UNITY = fx.Chain([fx.Gain(0)])


def write_doubles(audio, rate=RATE):
    soundfile.write("in.wav", audio, rate, "DOUBLE")
    return audio


@pytest.mark.parametrize(("extension", "subtype"), LOSSLESS)
def test_an_empty_chain_is_bit_exact(extension, subtype):
    soundfile.write("in" + extension, np.vstack([noise(level=1), [[1, -1]]]), RATE, subtype)
    result = fx.process_file("in" + extension, "OUT" + extension.upper(), NOTHING)
    before, after = (soundfile.info(path) for path in (result.input, result.output))
    assert (after.format, after.subtype, after.samplerate) == (before.format, subtype, RATE)
    assert_array_equal(soundfile.read(result.output)[0], soundfile.read(result.input)[0])


@pytest.mark.parametrize(
    ("name", "subtype"),
    [("a.mp3", None), ("a.ogg", "VORBIS"), ("a.ogg", "OPUS"), ("a.wav", "MS_ADPCM")],
)
def test_an_empty_chain_does_not_encode_a_lossy_file_again(name, subtype):
    soundfile.write(name, noise(), RATE, subtype)
    result = fx.process_file(name, "copy-" + name, NOTHING)
    assert result.output.read_bytes() == result.input.read_bytes()
    assert result.frames == len(read(name)[0])


@pytest.mark.parametrize("extension", [".wav", ".flac", ".aiff", ".caf", ".w64", ".au"])
def test_the_chain_is_applied_as_scipy_would(extension, samples):
    result = fx.process_file("in.wav", "out" + extension, FILTER, subtype="pcm_24")
    expected = signal.sosfilt(signal.butter(2, 3000, fs=RATE, output="sos"), samples, axis=0)
    assert_allclose(decoded(result.output), expected, rtol=0, atol=0.501 * 2.0**-23)
    assert (result.frames, result.sample_rate, result.channels) == (3001, RATE, 2)
    assert result.peak_db == pytest.approx(20 * np.log10(abs(expected).max()))


@pytest.mark.parametrize("frames", [0, 1, 3])
@pytest.mark.parametrize("extension", [".wav", ".aiff", ".caf", ".flac", ".ogg", ".opus", ".mp3"])
def test_tiny_files_keep_their_length(extension, frames):
    soundfile.write("in.wav", noise(frames, 1), RATE, "PCM_U8")
    process("in.wav", "out" + extension, FILTER)
    process("out" + extension, "back.wav", FILTER)
    assert soundfile.info("back.wav").frames == frames


@pytest.mark.parametrize(("channels", "rate"), [(1, 2), (3, 1234), (64, 768000)])
def test_any_channels_at_any_rate(channels, rate):
    audio = write_doubles(noise(2500, channels), rate)
    fx.process_file("in.wav", "out.wav", fx.Chain([fx.Gain(-20)]))
    written, written_rate = soundfile.read("out.wav", always_2d=True)
    assert_allclose(written, audio / 10, rtol=1e-14)
    assert written_rate == rate


@pytest.mark.parametrize("extension", [".wav", ".aiff", ".caf"])
@pytest.mark.parametrize("bits", [8, 16, 24, 32])
def test_rounding_is_to_nearest(extension, bits):
    steps = np.array([0.4, 0.6, -0.4, -0.6, 10.49, 10.51, -10.49, -10.51])
    write_doubles(steps / 2 ** (bits - 1))
    subtype = f"PCM_{bits}" if bits > 8 else "PCM_U8" if extension == ".wav" else "PCM_S8"
    result = fx.process_file("in.wav", "out" + extension, NOTHING, subtype=subtype, dither=False)
    assert_array_equal(soundfile.read(result.output)[0] * 2 ** (bits - 1), np.rint(steps))


@pytest.mark.parametrize("name", ["out.wav", "out.au"])
@pytest.mark.parametrize("law", ["ULAW", "ALAW"])
def test_companding_picks_the_nearest_level(law, name):
    wanted = write_doubles(np.arange(-32768, 32768, 7) / 32768)
    fx.process_file("in.wav", name, NOTHING, subtype=law)
    raw = {"format": "RAW", "subtype": law, "samplerate": RATE, "channels": 1}
    levels = soundfile.read(io.BytesIO(bytes(range(256))), **raw)[0]
    assert_array_equal(abs(decoded(name, 1)[:, 0] - wanted), abs(wanted[:, None] - levels).min(1))


@pytest.mark.parametrize(
    "subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "ULAW", "ALAW", "IMA_ADPCM", "MS_ADPCM"]
)
def test_clipping_saturates_and_is_reported(subtype):
    loud = write_doubles(tones() * 5)
    with pytest.warns(fx.AudiofxWarning, match=r"clipped; a gain of -6\.1 dB") as caught:
        result = fx.process_file("in.wav", "out.wav", NOTHING, subtype=subtype, dither=False)
    half_step = 2.0 ** -subtype_named(subtype).bits
    assert result.clipped_samples == (abs(loud) > 1 + half_step).sum()
    assert f"{result.clipped_samples} samples" in str(caught[0].message)
    expected, tolerance = loud.clip(-1, 1), 2 * half_step
    if "PCM_" not in subtype:  # what the codec makes of a signal that was clipped beforehand
        soundfile.write("ref.wav", np.rint(loud * 32768).clip(-32768, 32767).astype("i2"), RATE)
        expected = read(fx.process_file("ref.wav", "coded.wav", NOTHING, subtype=subtype).output)[0]
    assert_allclose(read("out.wav")[0], expected, rtol=0, atol=tolerance)
    assert (read("out.wav")[0] * loud)[abs(loud) > 1].min() > 0.8
    quieter = fx.process_file("in.wav", "ok.wav", fx.Chain([fx.Gain(-6.1)]), subtype=subtype)
    assert quieter.clipped_samples == 0


def test_floats_keep_their_headroom_and_stay_finite():
    write_doubles(np.array([3.0, -1e60]))
    fx.process_file("in.wav", "out.wav", NOTHING, subtype="FLOAT")
    assert soundfile.read("out.wav")[0].tolist() == [3, -float(np.finfo("f4").max)]


@pytest.mark.parametrize("peak_db", [0, -1, -20.5])
def test_normalize_sets_the_peak(peak_db, samples):
    chain = fx.Chain([FILTER, fx.Gain(30)])
    result = fx.process_file("in.wav", "out.flac", chain, normalize=peak_db, subtype="PCM_24")
    expected = chain.apply(samples, RATE)
    expected *= 10 ** (peak_db / 20) / abs(expected).max()
    assert_allclose(decoded("out.flac"), expected, rtol=0, atol=2.0**-23)
    assert (result.peak_db, result.clipped_samples) == (pytest.approx(peak_db, abs=1e-9), 0)


def test_silence_is_not_normalized():
    write_doubles(np.zeros(100))
    assert "silent" in process("in.wav", "out.wav", FILTER, normalize=-1).warnings[0]
    assert not soundfile.read("out.wav")[0].any()


@pytest.mark.parametrize("level_steps", [0.1, 0.5, 7.0])
def test_dither_is_triangular_white_and_independent(level_steps):
    write_doubles(np.full((200_000, 2), level_steps / 32768))
    fx.process_file("in.wav", "out.wav", UNITY, subtype="PCM_16")
    error = soundfile.read("out.wav", dtype="int16")[0] - level_steps
    # Of all noises this small, only the triangular one makes both the same at every level.
    assert_allclose([error.mean(), error.var()], [0, 0.25], atol=0.003)
    assert abs(error).max() <= 1.5
    assert abs(np.corrcoef(error.T)[0, 1]) < 0.01
    assert_allclose(signal.welch(error[:, 0], nperseg=128)[1][2:-1], 0.5, rtol=0.1)


def test_output_is_repeatable_whatever_the_blocks_and_threads(monkeypatch):
    soundfile.write("in.wav", noise(20000), RATE)
    chain = fx.Chain([fx.Gain(-1), fx.Cos2Lowpass(100), fx.Gain(20)])
    first = fx.process_file("in.wav", "a.wav", chain).output.read_bytes()
    monkeypatch.setattr(flow, "OVERLAP_AFTER_S", 0)
    monkeypatch.setattr(flow, "OVERLAPPED_BLOCK_SAMPLES", 128)
    assert fx.process_file("in.wav", "b.wav", chain).output.read_bytes() == first


def test_dither_spares_silence_and_untouched_channels():
    audio = np.vstack([np.zeros((500, 2)), noise(1000), np.zeros((2000, 2))])
    soundfile.write("in.wav", audio, RATE)
    chain = fx.Chain([fx.Lowpass(500, channels=[1])])
    before = soundfile.read("in.wav")[0]
    dithered = soundfile.read(fx.process_file("in.wav", "a.wav", chain).output)[0]
    plain = soundfile.read(fx.process_file("in.wav", "b.wav", chain, dither=False).output)[0]
    assert_array_equal(plain * 32768, np.rint(chain.apply(before, RATE) * 32768))
    assert (dithered[500:1500, 0] != plain[500:1500, 0]).mean() > 0.2
    assert not dithered[:500].any()
    assert not dithered[1900:].any()
    assert_array_equal(dithered[:, 1], before[:, 1])


@pytest.mark.parametrize(
    ("source", "subtype", "target", "nearest"),
    [
        ("in.wav", "FLOAT", "out.flac", "PCM_24"),
        ("in.wav", "PCM_32", "out.flac", "PCM_24"),
        ("in.wav", "PCM_U8", "out.flac", "PCM_S8"),
        ("in.wav", "ULAW", "out.flac", "PCM_16"),
        ("in.aiff", "PCM_S8", "out.wav", "PCM_U8"),
        ("in.mp3", None, "out.wav", "FLOAT"),
    ],
)
def test_the_nearest_sample_format_is_stated(source, subtype, target, nearest):
    soundfile.write(source, tones(), RATE, subtype)
    with pytest.warns(fx.AudiofxWarning, match=f"nearest sample format, {nearest}"):
        result = fx.process_file(source, target, NOTHING)
    assert soundfile.info(target).subtype == result.subtype == nearest
    assert_allclose(soundfile.read(target)[0], soundfile.read(source)[0], rtol=0, atol=2e-7)


@pytest.mark.parametrize(
    ("name", "channels", "codec"),
    [("a.ogg", 2, "vorbis"), ("a.opus", 2, "opus"), ("a.mp3", 2, "mp3"), ("a.ogg", 7, "vorbis")],
)
def test_lossy_output_is_aligned_and_in_order(name, channels, codec):
    audio = write_doubles(tones(channels=channels))
    fx.process_file("in.wav", name, NOTHING)
    assert probe(name)["codec_name"] == codec
    assert (decoded(name, channels)[:23000] - audio[:23000]).std(axis=0).max() < 0.03
    assert soundfile.info(name).frames == len(audio)


@pytest.mark.parametrize("rate", [8000, 12000, 16000, 24000, 48000])
@pytest.mark.parametrize("extra_ms", [0, 1, 8, 13.5, 15, 19])
def test_opus_keeps_its_last_milliseconds(rate, extra_ms):
    frames = rate + round(extra_ms * rate / 1000)
    tone = 0.5 * np.sin(2 * np.pi * 440 * np.arange(frames) / rate + 1)
    soundfile.write("in.wav", tone, rate, "FLOAT")
    fx.process_file("in.wav", "out.opus", NOTHING)
    written = soundfile.read("out.opus")[0]
    assert len(written) == frames
    assert (written - tone)[-rate // 200 :].std() < 0.07
    assert len(decoded("out.opus", 1)) == frames * 48000 // rate


def test_a_long_ogg_does_not_crash_the_encoder():
    soundfile.write("in.wav", np.zeros(2_200_000), 8000)
    assert fx.process_file("in.wav", "out.ogg", FILTER).frames == soundfile.info("out.ogg").frames


@pytest.mark.parametrize(
    ("name", "channels", "rate", "options", "cause"),
    [
        ("out.wma", 1, RATE, {}, 'not ".wma"'),
        ("out", 1, RATE, {}, "extension"),
        ("out.flac", 9, RATE, {}, "at most 8 channels"),
        ("out.mp3", 3, RATE, {}, "at most 2 channels"),
        ("out.opus", 1, RATE, {"rate": 44100}, "48000 Hz, not 44100"),
        ("out.ogg", 1, RATE, {"rate": 384000}, "up to 200000"),
        ("out.wav", 1, 2**31 - 1, {"rate": 8000}, "sample rate must be"),
        ("out.wav", 1, 6_000_000, {"rate": 8000}, "too far"),
        ("out.opus", 1, 2, {}, "too far"),
        ("out.wav", 1, RATE, {"rate": 44.1}, "whole number of Hz"),
        ("out.wav", 1, RATE, {"channels": 3}, "1 or 2"),
        ("out.wav", 1, RATE, {"channels": True}, "1 or 2"),
        ("out.wav", 1, RATE, {"format": "wma"}, "unknown format"),
        ("out.wav", 1, RATE, {"format": "flac"}, "extension says otherwise"),
        ("out.wav", 1, RATE, {"loudness": 16}, "-60 to 0 LUFS"),
        ("out.wav", 1, RATE, {"loudness": -16, "true_peak": 1}, "-40 to 0 dBTP"),
        ("out.wav", 1, RATE, {"loudness": -16, "normalize": -1}, "one of them"),
        ("out.wav", 1, RATE, {"true_peak": -1}, "ceiling for a loudness"),
        ("out.flac", 1, RATE, {"subtype": "FLOAT"}, "choose from PCM_S8, PCM_16, PCM_24"),
        ("out.wav", 1, RATE, {"subtype": "s16"}, "unknown subtype"),
        ("out.wav", 1, RATE, {"normalize": 3}, "normalize"),
        ("out.wav", 1, RATE, {"normalize": float("nan")}, "normalize"),
        ("out.wav", 1, RATE, {"normalize": True}, "normalize"),
        ("out.wav", 1, RATE, {"tail": -1}, "tail"),
        ("out.wav", 1, RATE, {"tail": "long"}, "tail"),
    ],
)
def test_what_cannot_be_written_is_refused(name, channels, rate, options, cause, tmp_path):
    write_doubles(noise(10, channels), rate)
    with pytest.raises(ValueError, match=cause):
        fx.process_file("in.wav", name, NOTHING, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["in.wav"]


class SparseFile(io.BufferedWriter):
    """Leaves a hole for each large write, so that 4 GiB of silence take no time or space."""

    def write(self, data):
        if (size := memoryview(data).nbytes) < 2**20:
            return super().write(data)
        self.truncate(self.seek(size, io.SEEK_CUR))
        return size


@pytest.mark.parametrize("known", [True, False])
def test_beyond_4_gib_wav_is_rf64(known):
    block = np.zeros((2**22, 2), "i2")
    frames = 257 * len(block)
    wav = formats.with_extension(".wav")
    target = Target(
        wav, subtype_named("PCM_16"), RATE, 2, Metadata(), frames if known else None, known
    )
    with SparseFile(io.FileIO("big.wav", "w")) as file:
        writer = wav_writer.WavWriter(file, target, wav_format.STANDARD_GUID, is_rf64=False)
        file.flush()
        assert Path("big.wav").read_bytes()[:4] == (b"RF64" if known else b"RIFF")
        for _ in range(257):
            writer.write(block)
        writer.finish()
    assert (soundfile.info("big.wav").format, soundfile.info("big.wav").frames) == ("RF64", frames)
    assert probe("big.wav")["duration_ts"] == frames

    with pytest.raises(fx.AudiofxError, match=r"cannot write out\.aiff: .*4 GiB"):
        fx.process_file("big.wav", "out.aiff", NOTHING)
    Path("big.wav").unlink()


def test_a_plain_wav_has_the_plain_header(samples):
    fx.process_file("in.wav", "out.wav", FILTER)
    assert Path("out.wav").read_bytes()[:44] == Path("in.wav").read_bytes()[:44]


@pytest.mark.parametrize("subtype", ["IMA_ADPCM", "MS_ADPCM"])
def test_adpcm_states_its_true_length(subtype, samples):
    data = fx.process_file("in.wav", "out.wav", FILTER, subtype=subtype).output.read_bytes()
    assert struct.unpack_from("<I", data, data.index(b"fact") + 8) == (len(samples),)
    assert tool("soxi", "-e", "out.wav").decode().strip() == subtype.replace("_", " ")
