"""`audiofx process` as a whole command, beside SoX and ffmpeg.

Every command runs once to warm the caches, to check its output against audiofx's, and to pick
each peer's fastest call. Then they take turns, and the median counts. audiofx dithers, as it does
by default; the peers are spared that. Outputs are removed between runs, outside the timing.
"""

import compileall
import importlib.util
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import soundfile

RATE = 44100
BANDS = [(31.25 * 2**n, 3 if n % 2 else -3) for n in range(10)]
Q = 1.4
# Dither moves a sample by up to one step, and each side rounds by up to half a step.
AGREEMENT_STEPS = 2

NUMBA_SCRIPT = """\
import numba
import soundfile


@numba.njit(cache=True)
def double(x):
    return 2 * x


double(1.0)
"""


def audiofx(source, target):
    effects = [part for hz, db in BANDS for part in ("-e", f"peak:{hz},{db},{Q}")]
    return [sys.executable, "-m", "audiofx", "process", source, "-o", target, *effects]


def sox(source, target, *options):
    effects = [part for hz, db in BANDS for part in ("equalizer", hz, f"{Q}q", db)]
    return ["sox", "-D", *options, source, target, *effects]


def ffmpeg(source, target, threads, packet_bytes):
    # Left to itself, ffmpeg rounds to 16 bits after every band, and its output does not agree.
    bands = ",".join(f"equalizer=f={hz}:t=q:w={Q}:g={db}" for hz, db in BANDS)
    reading = ["-nostdin", "-v", "error", "-max_size", packet_bytes, "-i", source]
    return ["ffmpeg", *reading, "-filter_threads", threads, "-af", f"aformat=dblp,{bands}", target]


def write_noise(path, seconds):
    second = np.random.default_rng(seconds).integers(-8000, 8000, (RATE, 2), dtype=np.int16)
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for _ in range(seconds):
            file.write(second)
    return path


def run(command):
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def timed(commands, outputs):
    """The seconds that the commands take, two at a time, with `outputs` emptied first."""
    shutil.rmtree(outputs, ignore_errors=True)
    outputs.mkdir()
    with ThreadPoolExecutor(2) as pool:
        start = time.perf_counter()
        list(pool.map(run, commands))
        return time.perf_counter() - start


def check_agreement(peer, outputs, reference):
    for expected in reference.iterdir():
        ours, theirs = (
            soundfile.read(path, dtype="int16")[0] for path in (expected, outputs / expected.name)
        )
        if ours.shape != theirs.shape or np.abs(ours - theirs).max() > AGREEMENT_STEPS:
            raise RuntimeError(f"{peer} and audiofx disagree on {expected.name}")


def race(ours, peers, outputs, rounds):
    """Median seconds by name. `peers` gives each name's ways to do the work, as command lists."""
    timed(ours, outputs)
    reference = outputs.rename(outputs.with_name("reference"))
    fastest = {"audiofx": ours}
    for name, ways in peers.items():
        trials = []
        for commands in ways:
            trials.append(timed(commands, outputs))
            if name != "numba script":  # which has no output
                check_agreement(name, outputs, reference)
        fastest[name] = ways[trials.index(min(trials))]
    turns = [{name: timed(way, outputs) for name, way in fastest.items()} for _ in range(rounds)]
    return {name: statistics.median(turn[name] for turn in turns) for name in fastest}


def row(work, seconds, peer, target):
    """`ratio` is how many times faster audiofx is, and `target` the least that it should be."""
    return {
        "work": work,
        "audiofx_s": seconds["audiofx"],
        "peer": peer,
        "peer_s": seconds[peer],
        "ratio": seconds[peer] / seconds["audiofx"],
        "target": target,
    }


def long_file(folder):
    source, target = write_noise(folder / "long.wav", 600), folder / "out" / "long.wav"
    peers = {
        "SoX": [
            [sox(source, target)],
            [sox(source, target, "--multi-threaded", "--buffer", 2**17)],
        ],
        "ffmpeg": [[ffmpeg(source, target, *way)] for way in ((1, 2**12), (1, 2**14), (2, 2**20))],
    }
    seconds = race([audiofx(source, target)], peers, target.parent, rounds=5)
    return [row("ten minutes of 16-bit stereo, 10-band EQ", seconds, name, 2.0) for name in peers]


def many_files(folder):
    inputs, outputs = folder / "in", folder / "out"
    inputs.mkdir()
    first = write_noise(inputs / "0.wav", 10)
    for number in range(1, 200):
        shutil.copy(first, inputs / f"{number}.wav")
    peers = {"SoX, two at a time": [[sox(path, outputs / path.name) for path in inputs.iterdir()]]}
    seconds = race([[*audiofx(inputs, outputs), "--jobs", 2]], peers, outputs, rounds=3)
    return [row("200 ten-second files, 10-band EQ", seconds, name, 2.0) for name in peers]


def short_file(folder):
    source, target = write_noise(folder / "short.wav", 1), folder / "out" / "short.wav"
    script = folder / "script.py"
    script.write_text(NUMBA_SCRIPT)
    peers = {"numba script": [[[sys.executable, script]]], "SoX": [[sox(source, target)]]}
    seconds = race([audiofx(source, target)], peers, target.parent, rounds=9)
    work = "a one-second file, 10-band EQ"
    return [row(work, seconds, "numba script", 1 / 1.25), row(work, seconds, "SoX", None)]


def measure(cases=(long_file, many_files, short_file)):
    # As pip does on installing; a checkout with PYTHONDONTWRITEBYTECODE set has no bytecode.
    compileall.compile_dir(Path(importlib.util.find_spec("audiofx").origin).parent, quiet=1)
    rows = []
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            rows += case(Path(folder))
    return rows


def measure_memory():
    """Peak resident memory for six minutes and for an hour. `target` is the largest ratio."""
    # A child's peak starts from its parent's, so a small process stands in between.
    meter = (
        "import resource, subprocess, sys;"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peaks = []
    for minutes in (6, 6, 60):  # the first run may compile
        with tempfile.TemporaryDirectory() as name:
            source = write_noise(Path(name, "in.wav"), 60 * minutes)
            peak = int(run([sys.executable, "-c", meter, *audiofx(source, Path(name, "out.wav"))]))
            peaks.append(peak / (2**20 if sys.platform == "darwin" else 2**10))
    _, short, long = peaks
    return {"six_minutes_mib": short, "one_hour_mib": long, "ratio": long / short, "target": 1.1}


def main():
    print(f"{'work':42}{'audiofx':>9}  {'peer':20}{'':>8}{'ratio':>8}{'target':>8}")
    for r in measure():
        target = "" if r["target"] is None else f"{r['target']:.2f}"
        print(
            f"{r['work']:42}{r['audiofx_s']:7.3f} s  {r['peer']:20}{r['peer_s']:6.3f} s"
            f"{r['ratio']:8.2f}{target:>8}"
        )
    memory = measure_memory()
    print(
        f"peak memory: {memory['six_minutes_mib']:.1f} MiB for six minutes, "
        f"{memory['one_hour_mib']:.1f} MiB for one hour; "
        f"ratio {memory['ratio']:.3f}, target at most {memory['target']}"
    )


if __name__ == "__main__":
    main()
