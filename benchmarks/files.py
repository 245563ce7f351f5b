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
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from benchmarks.pages import fill, machine, table
from tests.speech import speech

PAGE = Path(__file__).parent.parent / "docs" / "measurements" / "files.md"
RATE = 44100
BANDS = [(31.25 * 2**n, 3 if n % 2 else -3) for n in range(10)]
Q = 1.4
# Dither moves a sample by up to one step, and each side rounds by up to half a step.
AGREEMENT_STEPS = 2
MP3_SIZE_SHARE, MP3_ERROR_DB = 0.01, 0.05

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


def write_music(path, seconds):
    """Plucked notes and drum-like bursts. Plain noise would not exercise a perceptual coder."""
    time_s = np.arange(10 * RATE)[:, None] / RATE
    hiss = np.random.default_rng(0).normal(size=(len(time_s), 2))
    music = signal.lfilter([0.02], [1, -0.95], hiss, axis=0) * np.exp(-8 * (time_s % 0.5))
    for n in range(1, 20):
        decay = np.exp(-0.3 * n * (time_s % 1))
        music += 0.1 / n * np.sin(2 * np.pi * n * time_s * [220, 277]) * decay
    with soundfile.SoundFile(path, "w", RATE, 2, "PCM_16") as file:
        for _ in range(seconds // 10):
            file.write(music)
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


def check_mp3(source, peer, outputs, reference):
    """The same size, and no more error in the first minute."""
    ours, theirs = (next(folder.iterdir()) for folder in (reference, outputs))
    original, *decoded = (soundfile.read(path, 60 * RATE)[0] for path in (source, ours, theirs))
    excess_db = 20 * np.log10(np.divide(*((audio - original).std() for audio in decoded)))
    growth = ours.stat().st_size / theirs.stat().st_size - 1
    if abs(growth) > MP3_SIZE_SHARE or excess_db > MP3_ERROR_DB:
        raise RuntimeError(f"beside {peer}: size {growth:+.1%}, error {excess_db:+.2f} dB")


def race(work, ours, peers, outputs, rounds, check=check_agreement):
    """A row for each peer. `peers` gives each name's ways to do the work, as command lists."""
    timed(ours, outputs)
    reference = outputs.rename(outputs.with_name("reference"))
    fastest = {"audiofx": ours}
    for name, ways in peers.items():
        trials = []
        for commands in ways:
            trials.append(timed(commands, outputs))
            if name != "numba script":  # which has no output
                check(name, outputs, reference)
        fastest[name] = ways[trials.index(min(trials))]
    turns = [{name: timed(way, outputs) for name, way in fastest.items()} for _ in range(rounds)]
    seconds = {name: statistics.median(turn[name] for turn in turns) for name in fastest}
    return [
        {
            "work": work,
            "audiofx_s": seconds["audiofx"],
            "peer": name,
            "peer_s": seconds[name],
            "ratio": seconds[name] / seconds["audiofx"],
        }
        for name in peers
    ]


def long_file(folder):
    source, target = write_noise(folder / "long.wav", 600), folder / "out" / "long.wav"
    peers = {
        "SoX": [
            [sox(source, target)],
            [sox(source, target, "--multi-threaded", "--buffer", 2**17)],
        ],
        "ffmpeg": [[ffmpeg(source, target, *way)] for way in ((1, 2**12), (1, 2**14), (2, 2**20))],
    }
    work = "ten minutes of 16-bit stereo, 10-band EQ"
    return race(work, [audiofx(source, target)], peers, target.parent, rounds=5)


def many_files(folder):
    inputs, outputs = folder / "in", folder / "out"
    inputs.mkdir()
    first = write_noise(inputs / "0.wav", 10)
    for number in range(1, 200):
        shutil.copy(first, inputs / f"{number}.wav")
    peers = {"SoX, two at a time": [[sox(path, outputs / path.name) for path in inputs.iterdir()]]}
    ours = [[*audiofx(inputs, outputs), "--jobs", 2]]
    return race("200 ten-second files, 10-band EQ", ours, peers, outputs, rounds=3)


def short_file(folder):
    source, target = write_noise(folder / "short.wav", 1), folder / "out" / "short.wav"
    script = folder / "script.py"
    script.write_text(NUMBA_SCRIPT)
    peers = {"numba script": [[[sys.executable, script]]], "SoX": [[sox(source, target)]]}
    work = "a one-second file, 10-band EQ"
    return race(work, [audiofx(source, target)], peers, target.parent, rounds=9)


def to_mp3(folder):
    source, target = write_music(folder / "long.wav", 600), folder / "out" / "long.mp3"
    ours = [sys.executable, "-m", "audiofx", "process", source, "-o", target]
    peers = {"ffmpeg": [[["ffmpeg", "-nostdin", "-v", "error", "-i", source, "-q:a", 2, target]]]}
    work = "ten minutes of stereo, WAV to MP3"
    return race(work, [ours], peers, target.parent, rounds=3, check=partial(check_mp3, source))


def compile_bytecode():
    """As pip does on installing; a checkout with PYTHONDONTWRITEBYTECODE set has none."""
    compileall.compile_dir(Path(importlib.util.find_spec("audiofx").origin).parent, quiet=1)


def measure(cases=(long_file, many_files, to_mp3, short_file)):
    compile_bytecode()
    rows = []
    for case in cases:
        with tempfile.TemporaryDirectory() as folder:
            rows += case(Path(folder))
    return rows


def measure_memory():
    """Peak resident memory for six minutes and for an hour."""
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
    return {"six_minutes_mib": short, "one_hour_mib": long, "ratio": long / short}


def write_talk(path, seconds, channels):
    """Recorded speech over noise, different in each channel."""
    voice = speech(seconds=seconds)
    audio = np.stack([np.roll(voice, 50_000 * n) for n in range(channels)], axis=1)
    audio += np.random.default_rng(0).normal(0, 0.005, audio.shape)
    soundfile.write(path, audio, 48000, "PCM_16")
    return path


def measure_slow_chains(seconds=300, rounds=3):
    """Pairs of commands that differ in one thing, by turns, with the shorter time of each."""
    compile_bytecode()
    with tempfile.TemporaryDirectory() as name:
        outputs = Path(name, "out")
        stereo, mono = (write_talk(Path(name, f"{n}.wav"), seconds, n) for n in (2, 1))

        def command(source, *words, cores="0,1"):
            ours = [sys.executable, "-m", "audiofx", "process", source, "-o", outputs / "out.wav"]
            return ("taskset", "-c", cores, *ours, *words)

        chains = {
            "stereo, `denoise`": (stereo, "-e", "denoise"),
            "mono, `denoise`": (mono, "-e", "denoise"),
            "stereo, `broadcast`": (stereo, "-p", "broadcast"),
        }
        cores = {work: (command(*how, cores="0"), command(*how)) for work, how in chains.items()}
        levels = {
            f"{work}, {what}": (command(*chains[work]), command(*chains[work], "--loudness", lufs))
            for work in chains
            for what, lufs in (("a plain gain", -30), ("with the limiter", -14))
        }
        commands = dict.fromkeys(one for pair in (cores | levels).values() for one in pair)
        turns = [{one: timed([one], outputs) for one in commands} for _ in range(rounds)]
    taken = {one: min(turn[one] for turn in turns) for one in commands}
    return [
        [(work, *map(taken.get, pair)) for work, pair in rows.items()] for rows in (cores, levels)
    ]


def main(**sizes):
    """`benchmarks.report` runs the races against the peers."""
    cores, levels = measure_slow_chains(**sizes)
    parts = {
        "cores": table(
            ["chain", "one core, s", "two cores, s", "gain"],
            [(work, f"{a:.2f}", f"{b:.2f}", f"{a / b:.2f}×") for work, a, b in cores],
        ),
        "loudness": table(
            ["work", "the chain alone, s", "with `--loudness`, s", "ratio"],
            [(work, f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}×") for work, a, b in levels],
        ),
    }
    fill(PAGE, {name: f"{part}\n\nMeasured on {machine()}." for name, part in parts.items()})
    print(*parts.values(), sep="\n\n")


if __name__ == "__main__":
    main()
