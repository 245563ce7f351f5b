"""Each system gives this machine's samples."""

import numpy as np
import pytest
import soundfile

from tests.platforms import arrays
from tests.platforms.systems import System
from tests.signals import error_db, noise
from tests.speech import speech, with_noise

NAMES = [name for name, _ in arrays.chains()] + ["float32", "blocks", "update"]
# ARM may fuse other multiply-adds, and the echo canceller's float32 network magnifies that.
IN_FLOAT32 = {"wine": ["float32"], "arm": ["float32", "echo_cancel", "preset speakerphone"]}


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")
    talk = speech("directions", seconds=2, level=-12)
    channels = [with_noise(np.roll(talk, -9000 * n), "rush", 48000, 30, n) for n in range(11)]
    np.save(folder / "sound.npy", np.stack(channels, axis=1))
    room = noise(9000) * np.exp(-np.arange(9000) / 1500) / 10
    soundfile.write(folder / "room.wav", room, 48000, "DOUBLE")
    return folder


def results_of(system, folder):
    system.run("-m", arrays.__name__, system.name, cwd=folder)
    with np.load(folder / f"{system.name}.npz") as results:
        return dict(results)


@pytest.fixture(scope="session")
def expected(folder):
    return results_of(System(), folder)


@pytest.fixture(scope="session")
def got(system, folder):
    return results_of(system, folder)


@pytest.mark.parametrize("name", NAMES)
def test_the_samples_are_the_same(system, got, expected, folder, name):
    most_db = -130 if name in IN_FLOAT32[system.name] else -200
    cases = [case for case in expected if case.startswith(f"{name}, ")]
    assert cases
    for case in cases:
        assert got[case].dtype == expected[case].dtype
        assert error_db(got[case], expected[case]) < most_db, case
    sound = np.load(folder / "sound.npy")
    untouched = (arrays.cut(sound, int(case.split(", ")[1])) for case in cases)
    assert not all(map(np.array_equal, untouched, map(expected.get, cases))), "it did nothing"
