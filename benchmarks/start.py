"""What a user waits for before any sound: the first run, a short file, and a hotkey."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from benchmarks import pages
from tests.live.desktops import PipeWireDesktop
from tests.signals import noise

ROOT = Path(__file__).parent.parent
RELEASE = "d480f91"
PYTHON = [sys.executable, "-P"]
ROUNDS = 15


def seconds(command, env):
    began = time.perf_counter()
    subprocess.run(command, env=env, capture_output=True, check=True)
    return time.perf_counter() - began


def medians(jobs):
    """They take turns. Each has run once before."""
    rounds = [[job() for job in jobs] for _ in range(ROUNDS + 1)][1:]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def processing(folder, package, *options, empty_cache=False):
    def job():
        env = {**os.environ, "PYTHONPATH": str(package)}
        if empty_cache:
            env["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder)
        files = folder / "in.wav", "-o", folder / "out.wav", "--force"
        return seconds([*PYTHON, "-m", "audiofx", "process", *files, *options], env)

    return job


def until_it_plays(desktop, folder, package, empty_cache=False):
    def job():
        desktop.env["PYTHONPATH"] = str(package)
        desktop.env["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder) if empty_cache else ""
        began = time.perf_counter()
        with desktop.playing("-p", "call", cwd=folder):
            return time.perf_counter() - began

    return job


def row(work, own, other, what):
    return work, f"{own:.2f}", f"{what} {other:.2f}", f"{own / other:.2f}"


def main():
    with tempfile.TemporaryDirectory() as scratch, PipeWireDesktop() as desktop:
        folder = Path(scratch)
        wheel, release = folder / "wheel", folder / "release"
        soundfile.write(folder / "in.wav", noise(44100, 2) / 4, 44100, "PCM_16")
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation"]
        subprocess.run([*pip, "--quiet", "--target", wheel, ROOT], check=True)
        release.mkdir()
        subprocess.run(f"git archive {RELEASE} | tar -x -C {release}", shell=True, check=True)

        call, eq = ("-p", "call"), ("-p", "hum-50")
        cold = processing(folder, ROOT, *call, empty_cache=True)()
        first, warm = medians(
            [processing(folder, wheel, *call, empty_cache=True), processing(folder, ROOT, *call)]
        )
        live = medians([until_it_plays(desktop, folder, p, p == wheel) for p in (wheel, ROOT)])
        imports = [*PYTHON, "-c", "import numpy"]
        short, before, floor = medians(
            [processing(folder, p, *eq) for p in (ROOT, release)]
            + [lambda: seconds(imports, {**os.environ, "OPENBLAS_NUM_THREADS": "1"})]
        )
        with desktop.playing():
            mute, bare = [*PYTHON, "-m", "audiofx", "control", "mute"], [*PYTHON, "-c", ""]
            hotkey = medians([lambda c=c: seconds(c, desktop.env) for c in (mute, bare)])
    rows = [
        row("first `process -p call` after `pip install`", first, warm, "a warm run"),
        row("first `live -p call` after `pip install`, until it plays", *live, "a warm run"),
        row("first `process -p call` in an editable checkout", cold, warm, "a warm run"),
        row("one second of WAV through a filter", short, before, "the release before"),
        row("the same", short, floor, "starting Python with numpy"),
        row("running `audiofx control mute`", *hotkey, "starting Python"),
    ]
    table = pages.table(["work", "seconds", "beside it, seconds", "ratio"], rows)
    print(table)
    text = f"{table}\n\nMeasured on {pages.machine()}."
    pages.fill(ROOT / "docs" / "measurements" / "start.md", {"start": text})


if __name__ == "__main__":
    main()
