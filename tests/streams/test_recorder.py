"""Recording, with the callback driven by the test."""

import subprocess
import threading

import numpy as np
import pytest
import soundfile as sf

from audiofx.live.io.recorder import Recorder, Take
from tests.live.host import Host
from tests.live.servers import wait_until
from tests.live.signals import RATE, noise


@pytest.mark.parametrize("name", ["take.wav", "TAKE.FLAC"])
@pytest.mark.parametrize("frames", [8192, 8193, 30000])
def test_an_unfinished_take_opens_in_other_programs(tmp_path, name, frames):
    path, signal = tmp_path / name, noise(frames)
    take = Take(path, RATE, 2, force=False)
    for block in np.array_split(signal, 7):
        take.write(block)
    kept, _ = sf.read(path)
    assert len(kept) >= frames - 4096
    np.testing.assert_allclose(kept, signal[: len(kept)], rtol=0, atol=2**-23)
    assert int(subprocess.check_output(["soxi", "-V0", "-s", path])) == len(kept)
    take.close()
    np.testing.assert_allclose(sf.read(path)[0], signal, rtol=0, atol=2**-23)


class StuckDisk:
    """Holds up every write until it is released."""

    def __init__(self, monkeypatch):
        self.reached, self.released = threading.Event(), threading.Event()
        write = Take.write

        def held(take, block):
            self.reached.set()
            self.released.wait(60)
            write(take, block)

        monkeypatch.setattr(Take, "write", held)


def test_a_slow_disk_leaves_a_reported_gap_and_the_rest_in_time(tmp_path, monkeypatch):
    disk, host, problems = StuckDisk(monkeypatch), Host().warm(), []
    recorder = Recorder(tmp_path / "take.wav", host.callback, False, problems.append)
    wait_until(disk.reached.is_set, "the first write")
    signal = noise(3 * RATE)
    np.testing.assert_array_equal(host.run(signal, 4096), signal)
    disk.released.set()
    recorder.finish(30)

    saved = sf.read(tmp_path / "take.wav", dtype="float32")[0][4096:]
    lost = len(signal) - host.callback.output_tap.frames
    assert not saved[:lost].any()
    np.testing.assert_array_equal(saved[lost:], signal[lost:])
    assert len(problems) == 1
    assert f"too slow: {tmp_path / 'take.wav'} has {lost / RATE:.1f} s of silence" in problems[0]


def test_a_disk_that_never_answers_does_not_hold_up_the_end(tmp_path, monkeypatch):
    disk, problems = StuckDisk(monkeypatch), []
    recorder = Recorder(tmp_path / "take.wav", Host().warm().callback, False, problems.append)
    wait_until(disk.reached.is_set, "the first write")
    recorder.finish(0.05)
    assert "does not answer" in problems[0]
    disk.released.set()
    recorder.finish(30)
