"""audiofx inside other programs: frozen ones, and those that embed Python."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile

import audiofx as fx
from audiofx.effects import EFFECT_TYPES
from tests.signals import error_db, noise
from tests.test_packaging import OFFLINE, PIP, ROOT

PROGRAM = Path(__file__).with_name("frozen_program.py")
# Other packages would take these along if they are installed, and double the time of the build.
UNUSED = "av dask distributed hypothesis matplotlib mypy PIL pytest rich scipy setuptools tkinter"


@pytest.fixture
def host(tmp_path):
    """A program that is no Python interpreter, and leaves a mark if it is started."""
    path = tmp_path / "host"
    path.write_text('#!/bin/sh\ntouch "$0.started"\n')
    path.chmod(0o755)
    yield str(path)
    assert not path.with_suffix(".started").exists()


def test_a_program_that_embeds_python_uses_the_interpreter_of_its_prefix(probes, host):
    assert probes.ask(before=f"sys.executable = {host!r}").stdout == "21 False\n"


@pytest.mark.parametrize("state", ["sys.frozen = True", "sys.exec_prefix = 'nowhere'"])
def test_without_an_interpreter_it_compiles_in_the_process(probes, host, state):
    assert probes.ask(before=f"sys.executable = {host!r}; {state}").stdout == "21 True\n"
    assert probes.ask(before=f"sys.executable = {host!r}; {state}").stdout == "21 False\n"


def test_a_compile_process_never_starts_another(probes, tmp_path):
    """This "python" runs the program again whatever it is asked, up to five deep."""
    program = tmp_path / "python"
    program.write_text(
        f"#!{sys.executable}\n"
        "import sys; from audiofx import native\n"
        "with open('starts', 'a') as starts: starts.write('.'); assert starts.tell() < 5\n"
        "sys.executable = __file__; native.load('audiofx.probe.kernel')\n"
    )
    program.chmod(0o755)
    result = probes.ask(before=f"sys.executable = {str(program)!r}")
    assert "set sys.executable to a plain Python interpreter" in result.stderr
    assert (tmp_path / "starts").read_text() == "."


def test_a_windowed_program_gets_nothing_on_its_output(probes):
    assert probes.ask(before="sys.stderr = None").stdout == "21 False\n"


def test_from_a_zip_file_the_cache_follows_the_archive(probes, tmp_path):
    for step in (1, 2):
        probes.write("callee", f"return n + {step}")
        archive = shutil.make_archive(tmp_path / "program", "zip", tmp_path, "audiofx")
        result = probes.ask(before=f"sys.path.insert(0, {archive!r})")
        assert result.stdout == f"2{step} False\n"
    assert probes.ask(before=f"sys.path.insert(0, {archive!r})").stderr == ""


def test_a_32_bit_python_is_told_so(monkeypatch):
    from hatchling.build import build_wheel

    from audiofx import native

    monkeypatch.setattr(sys, "maxsize", 2**31 - 1)
    with pytest.raises(fx.AudiofxError, match="needs a 64-bit Python"):
        native.prepare([])
    monkeypatch.chdir(ROOT)
    with pytest.raises(SystemExit, match="needs a 64-bit Python"):
        build_wheel("build")


def test_an_intel_mac_is_told_which_pythons_serve(monkeypatch):
    from hatchling.build import build_wheel

    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    monkeypatch.setattr(sys, "version_info", (3, 14, 0))
    monkeypatch.chdir(ROOT)
    with pytest.raises(SystemExit, match=r"Intel Mac audiofx needs Python 3\.11 to 3\.13"):
        build_wheel("build")


def test_a_pyinstaller_build_of_the_wheel_compiles_and_processes(tmp_path):
    site = tmp_path / "site"
    bare = {**os.environ, "AUDIOFX_PREBUILD": "none"}  # so that the program has to compile
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, ROOT], env=bare, check=True)
    build = [sys.executable, "-m", "PyInstaller", "--log-level=WARN", PROGRAM]
    build += [f"--exclude-module={name}" for name in UNUSED.split()]
    subprocess.run(build, cwd=tmp_path, env={**os.environ, "PYTHONPATH": str(site)}, check=True)
    shutil.rmtree(site)

    soundfile.write(tmp_path / "in.wav", noise(8000, 2), 44100, "DOUBLE")
    program = tmp_path / "dist" / PROGRAM.stem / PROGRAM.stem
    options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 600}
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    first, second = (subprocess.run([program], env=env, **options) for _ in range(2))

    assert first.returncode == 0, first.stderr
    assert ("compiling" in first.stderr, second.stderr) == (True, "")
    assert (tmp_path / "starts").read_text() == ".."
    assert first.stdout.split() == list(EFFECT_TYPES)
    expected = fx.load_preset("telephone").apply(noise(8000, 2), 44100)
    assert error_db(soundfile.read(tmp_path / "out.wav")[0], expected) < -250
    frozen = {
        path.relative_to(program.parent / "_internal")
        for path in program.parent.glob("_internal/audiofx/**/*.py")
    }
    assert {path.relative_to(ROOT) for path in ROOT.glob("audiofx/effects/**/*.py")} <= frozen
