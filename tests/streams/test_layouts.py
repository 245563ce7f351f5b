"""A chain in the channels of a real speaker, as a virtual one has it."""

import numpy as np
import pytest

import audiofx as fx
from audiofx.live.audio.chain import LiveChain
from audiofx.live.audio.speakers import ALSA_ORDER, STEREO
from tests.live.host import Host
from tests.live.signals import RATE, noise

CENTRE, SIDE_LEFT = 3, 7
SIDE_5_1 = (*STEREO, "front-center", "lfe", "side-left", "side-right")


class Speaker:
    def __init__(self, effects=()):
        self.host = Host()
        self.chain = LiveChain(tuple(effects), self.host.callback, 2, arranged_later=True)

    def gains(self, positions):
        """From each of the virtual speaker's channels to each of the real one's."""
        callback, self.warnings = self.host.callback, self.chain.arrange(positions)
        callback.replug(callback.outputs_for(positions, len(positions)), positions)
        callback.attach(callback.layout.picks(positions), len(positions), 0.0)
        return self.host.warm().call(np.eye(len(positions)))


def test_with_no_effects_every_layout_passes_unchanged():
    speaker = Speaker()
    odd = (*STEREO, "lfe"), (*STEREO, "rear-center"), ("mono",), ("aux0", "aux1", "aux2")
    for positions in (ALSA_ORDER, STEREO, ALSA_ORDER[:4], SIDE_5_1, *odd, ALSA_ORDER[:6]):
        np.testing.assert_array_equal(speaker.gains(positions), np.eye(len(positions)))


@pytest.mark.parametrize(
    ("channel", "positions", "output"),
    [
        (CENTRE, ALSA_ORDER[:6], 4),
        (CENTRE, SIDE_5_1, 2),
        (SIDE_LEFT, SIDE_5_1, 4),
        (SIDE_LEFT, ALSA_ORDER[:6], None),
        (CENTRE, STEREO, None),
    ],
)
def test_a_channels_number_means_one_speaker_in_every_layout(channel, positions, output):
    speaker = Speaker([fx.Gain(-np.inf, channels=[channel])])
    expected = np.diag([n != output for n in range(len(positions))])
    np.testing.assert_array_equal(speaker.gains(positions), expected)
    assert ["left out" in line for line in speaker.warnings] == [True] * (output is None)


def test_meters_and_readers_get_a_stereo_mix():
    speaker = Speaker()
    speaker.gains(ALSA_ORDER[:6])
    centre = speaker.host.callback.output_tap.latest(6)[4]
    assert centre == pytest.approx([0.293, 0.293], abs=0.001)


def test_effects_that_do_not_fit_a_layout_are_off_there_and_back_afterwards():
    speaker = Speaker([fx.Mixer([[0, 1], [1, 0]])])
    np.testing.assert_array_equal(speaker.gains(ALSA_ORDER), np.eye(8))
    assert "the effects are off: mixer" in speaker.warnings[0]
    np.testing.assert_array_equal(speaker.gains(STEREO), [[0, 1], [1, 0]])


def test_in_silence_the_chain_rests_after_its_tail_and_loses_nothing():
    chain = fx.Chain([fx.Peak(100, 6), fx.Delay(100, 0.3, 0.5)])
    host = Host().warm()
    LiveChain(tuple(chain), host.callback, 2)
    host.state.dozes = True
    signal = np.tile(np.pad(noise(300), ((0, 3 * RATE), (0, 0))), (2, 1))
    np.testing.assert_allclose(host.run(signal, 4096), chain.apply(signal, RATE), rtol=0, atol=1e-6)
    host.state.run = 0  # which would crash
    assert not host.call(np.zeros((999, 2))).any()
