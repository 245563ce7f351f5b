"""On plain speech, the voice effects sound as they did in commit d480f91.

The fixture comes from that commit's package: with it on the path, run this file.
"""

from pathlib import Path

import numpy as np
import pytest

import audiofx as fx
from tests.signals import db
from tests.speech import level_db, speech, with_noise

FIXTURE = Path(__file__).with_name("released-d480f91.npz")
RATE, KEPT_EVERY = 16000, 97
TALKERS = ("novel", "sentences", "italian", "russian")
LEVELLING = ("leveller", "broadcast", "call")


def levels(chain, name):
    """Of each half second from 4 s on, by when the leveller is sure of the talker."""
    effects = fx.Chain([fx.Leveller()]) if chain == "leveller" else fx.load_preset(chain)
    y = effects.apply(speech(name, RATE, 12, -36), RATE)
    return db(y[4 * RATE :].reshape(-1, RATE // 2).std(axis=1))


def samples(name):
    x = with_noise(speech(name, RATE, 6), "babble", RATE, 12)
    return fx.Chain([fx.Denoise()]).apply(x, RATE)[::KEPT_EVERY]


@pytest.fixture(scope="module")
def released():
    with np.load(FIXTURE) as stored:
        return dict(stored)


@pytest.mark.parametrize("name", TALKERS)
@pytest.mark.parametrize("chain", LEVELLING)
def test_every_half_second_of_speech_is_within_half_a_decibel(chain, name, released):
    expected = released[f"{chain} {name}"]
    spoken = expected > expected.max() - 20
    assert levels(chain, name)[spoken] == pytest.approx(expected[spoken], abs=0.5)


@pytest.mark.parametrize("name", TALKERS)
def test_denoise_gives_the_same_samples(name, released):
    assert level_db(samples(name) - released[name]) < level_db(released[name]) - 60


if __name__ == "__main__":
    made = {f"{chain} {name}": levels(chain, name) for chain in LEVELLING for name in TALKERS}
    made |= {name: samples(name) for name in TALKERS}
    np.savez_compressed(FIXTURE, **{key: value.astype("f4") for key, value in made.items()})
