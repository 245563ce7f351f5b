"""Which outputs get which channels."""

import subprocess

import numpy as np
import pytest
import soundfile as sf

import audiofx as fx
from audiofx.live.audio.speakers import ALSA_ORDER, WAV_ORDER
from audiofx.live.io.source import SourceFile
from tests.live.host import Host
from tests.live.signals import RATE, noise

FIVE_ONE, FIVE_ONE_SIDE, SEVEN_ONE, THREE, QUAD = 0x3F, 0x60F, 0x63F, 0x7, 0x33


def gains(channels, mask, positions, available=None):
    """From each of the chain's channels to each output that is opened."""
    host = Host(channels=channels, picks=range(channels), mask=mask)
    host.replug(host.callback.outputs_for(positions, available or len(positions)), positions)
    return host.warm().call(np.eye(channels))


@pytest.mark.parametrize(
    ("mask", "positions", "outputs"),
    [
        (FIVE_ONE, ALSA_ORDER[:6], [0, 1, 4, 5, 2, 3]),
        (FIVE_ONE_SIDE, ALSA_ORDER[:6], [0, 1, 4, 5, 2, 3]),
        (None, ALSA_ORDER[:6], [0, 1, 4, 5, 2, 3]),
        (FIVE_ONE_SIDE, ALSA_ORDER, [0, 1, 4, 5, 6, 7]),
        (SEVEN_ONE, ALSA_ORDER, [0, 1, 4, 5, 2, 3, 6, 7]),
        (FIVE_ONE, WAV_ORDER, [0, 1, 2, 3, 4, 5]),
        (THREE, ALSA_ORDER, [0, 1, 4]),
        (QUAD, WAV_ORDER, [0, 1, 4, 5]),
        (FIVE_ONE, [f"aux{n}" for n in range(10)], [0, 1, 2, 3, 4, 5]),
        (None, ALSA_ORDER, [0, 1, 2]),
    ],
)
def test_each_channel_reaches_its_own_speaker(mask, positions, outputs):
    expected = np.eye(max(outputs) + 1)[outputs]
    np.testing.assert_array_equal(gains(len(outputs), mask, positions), expected)


def test_a_missing_centre_is_shared_by_the_front_speakers_and_nothing_can_clip():
    half = np.sqrt(0.5)
    expected = np.zeros((6, 4))
    expected[[0, 1, 4, 5], [0, 1, 2, 3]], expected[2, :2] = 1, half
    np.testing.assert_allclose(gains(6, FIVE_ONE, ALSA_ORDER[:4]), expected / (1 + half), atol=1e-7)


def test_on_moving_to_stereo_speakers_surround_is_mixed_as_the_itu_says():
    half = np.sqrt(0.5)
    expected = np.array([[1, 0], [0, 1], [half, half], [0, 0], [half, 0], [0, half]])
    np.testing.assert_allclose(gains(6, FIVE_ONE, (), 2), expected / (1 + 2 * half), atol=1e-7)


def test_a_mono_chain_reaches_both_front_speakers_and_stereo_a_mono_one():
    np.testing.assert_array_equal(gains(1, None, ALSA_ORDER), [[1, 1]])
    np.testing.assert_array_equal(gains(2, None, ["mono"]), [[0.5], [0.5]])


@pytest.mark.parametrize(("name", "channels"), [("in.wav", 2), ("in.flac", 1), ("in.ogg", 2)])
def test_a_source_is_mixed_and_resampled_as_a_file_is(tmp_path, name, channels):
    sf.write(tmp_path / "plain.wav", noise(9000, 6), RATE)
    convert = ["ffmpeg", "-v", "error", "-channel_layout", "5.1", "-i", "plain.wav", name]
    subprocess.run(convert, cwd=tmp_path, check=True)
    options = {"channels": channels, "rate": 48000, "subtype": "DOUBLE"}
    with pytest.warns(fx.AudiofxWarning, match="LFE"):
        fx.process_file(tmp_path / name, tmp_path / "out.wav", fx.Chain([]), **options)
    source = SourceFile(tmp_path / name, loop=False)
    played = np.concatenate(list(source.blocks(48000, channels)))
    source.close()
    np.testing.assert_allclose(played, sf.read(tmp_path / "out.wav", always_2d=True)[0], atol=1e-12)


def test_the_virtual_microphone_and_the_speakers_can_share_a_stream():
    host, signal = Host(channels=1, picks=(0, 1)), noise(700)
    host.replug(1, virtual_mic=True, speakers_inline=True)
    mono = signal.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(host.warm().call(signal), mono * [1, 1, 1], atol=1e-7)
    host.state.passthrough = False
    np.testing.assert_allclose(host.call(signal), mono * [1, 0, 0], atol=1e-7)
