import numpy as np
import pytest
import soundfile
from matplotlib.image import imread
from scipy import signal

from tests.live.servers import JackServer, Silence

RATE = 44100


@pytest.fixture
def silence():
    with Silence() as machine:
        yield machine


def band_db(audio, low_hz, high_hz):
    freqs, power = signal.welch(audio, RATE, nperseg=8192)
    return 10 * np.log10(power[(freqs >= low_hz) & (freqs <= high_hz)].sum())


def test_without_a_device_it_writes_its_files_and_says_so(silence, tmp_path):
    result = silence.run("demo", cwd=tmp_path)
    folder = tmp_path.resolve() / "audiofx-demo"
    assert result.returncode == 0 and str(folder) in result.stdout
    assert "Not playing it: no output device" in result.stderr
    before, after = (soundfile.read(folder / name)[0] for name in ("before.wav", "after.wav"))
    assert len(before) == len(after) and np.abs([before, after]).max() < 0.9
    assert band_db(after, 10, 220) < band_db(before, 10, 220) - 25
    assert band_db(after, 6000, 20000) < band_db(before, 6000, 20000) - 35
    assert band_db(after, 320, 2500) == pytest.approx(band_db(before, 320, 2500), abs=0.5)
    assert imread(folder / "spectrum.png").std() > 0.1


def test_it_runs_again_and_without_matplotlib(silence, tmp_path):
    (tmp_path / "audiofx-demo").mkdir()
    (tmp_path / "audiofx-demo" / "after.wav").touch()
    script = "import sys; sys.modules['matplotlib'] = None; import audiofx.cli.app as a; a.main()"
    with silence.python(script, "demo", cwd=tmp_path) as command:
        result = command.finish()
    assert result.returncode == 0 and "No picture: drawing needs matplotlib" in result.stderr
    assert soundfile.info(tmp_path / "audiofx-demo" / "after.wav").duration == 4
    assert "spectrum.png" not in result.stdout


def test_a_folder_that_cannot_be_made_is_named(silence, tmp_path):
    (tmp_path / "audiofx-demo").write_text("mine")
    result = silence.run("demo", cwd=tmp_path)
    assert result.returncode == 1 and "run the demo in another folder" in result.stderr
    assert (tmp_path / "audiofx-demo").read_text() == "mine"


def test_a_device_that_was_asked_for_must_exist(silence, tmp_path):
    result = silence.run("demo", "--output", "speakers", cwd=tmp_path)
    assert result.returncode == 1 and "error: no output device" in result.stderr


def test_the_speakers_get_the_noisy_file_and_then_the_filtered_one(tmp_path):
    with JackServer() as jack, jack.rig() as rig:
        result = jack.run("demo", "--output", "rig", cwd=tmp_path)
        heard = rig.record(rig.position, start=0)
    assert result.returncode == 0 and "leaked" not in result.stderr, result.stderr
    before, after = (
        soundfile.read(tmp_path / "audiofx-demo" / name)[0] for name in ("before.wav", "after.wav")
    )
    played = np.r_[before, after]
    start = signal.correlate(heard[:, 0], played, "valid").argmax()
    errors = np.abs(heard[start : start + len(played)] - played[:, None]).max(axis=1)
    # Left out: the fade at each end, and the time in which the filters come in and settle.
    assert errors[RATE // 2 : 4 * RATE].max() < 1e-6
    assert errors[-3 * RATE // 2 : -RATE // 2].max() < 1e-4
