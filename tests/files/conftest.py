import pytest
import soundfile

from tests.files.making import RATE, noise16


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch, request):
    """Tests name their files plainly. Commands still find the package that is under test."""
    monkeypatch.setenv("PYTHONPATH", str(request.config.rootpath))
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def samples():
    """What in.wav holds, as floats."""
    soundfile.write("in.wav", noise16(), RATE)
    return noise16() / 32768
