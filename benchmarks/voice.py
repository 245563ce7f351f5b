"""The voice tools beside ffmpeg, pedalboard and Rubber Band, for docs/measurements.

python -m benchmarks.voice [levelling] [places] [de-esser] [pitch] [limiter] [speeds] [commands]
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pedalboard
import soundfile

import audiofx as fx
from benchmarks import voice_pitch, voice_places
from benchmarks.pages import fill, machine, table
from benchmarks.voice_places import span
from tests.recordings import JUDGING
from tests.speech import speech
from tests.voice import oracles

PAGES = Path(__file__).parent.parent / "docs" / "measurements"
RATE = 48000
AUDIOFX = [sys.executable, "-m", "audiofx"]
FFMPEG = ["ffmpeg", "-nostdin", "-nostats", "-y"]
TARGET_LUFS = -14
# An installed package has its bytecode.
ENVIRONMENT = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}


def run(*words):
    command = list(map(str, words))
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=ENVIRONMENT)
    return done.stderr


def race(tasks, rounds):
    """The seconds of each task's runs, quickest first."""
    seconds = [[] for _ in tasks]
    for _ in range(rounds):
        for task, times in zip(tasks, seconds, strict=True):
            start = time.perf_counter()
            task()
            times.append(time.perf_counter() - start)
    return [sorted(times) for times in seconds]


def write_talk(path, seconds):
    pair = np.column_stack([speech(name, RATE, seconds) for name in ("novel", "directions")])
    soundfile.write(path, pair, RATE, "PCM_16")
    return path


def loudnorm(source, target):
    wanted = f"loudnorm=I={TARGET_LUFS}:TP=-1:LRA=20"
    log = run(*FFMPEG, "-i", source, "-af", f"{wanted}:print_format=json", "-f", "null", "-")
    found = json.loads(log[log.rindex("{") : log.rindex("}") + 1])
    given = [f"measured_{k}={found[f'input_{k.lower()}']}" for k in ("I", "TP", "LRA", "thresh")]
    second = ":".join([wanted, *given, f"offset={found['target_offset']}"])
    run(*FFMPEG, "-i", source, "-af", second, "-ar", RATE, target)


def commands(folder):
    long, short = write_talk(folder / "long.wav", 600), write_talk(folder / "short.wav", 120)
    ours, theirs = folder / "ours.wav", folder / "theirs.wav"
    ebur128 = ["-af", "ebur128=peak=true:framelog=verbose", "-f", "null", "-"]
    pairs = {
        "measure 10 min, against `ebur128=peak=true`": (
            lambda: run(*AUDIOFX, "measure", long),
            lambda: run(*FFMPEG, "-i", long, *ebur128),
        ),
        f"bring 2 min to {TARGET_LUFS} LUFS, against two passes of `loudnorm`": (
            lambda: run(*AUDIOFX, "process", short, "-fo", ours, "--loudness", TARGET_LUFS),
            lambda: loudnorm(short, theirs),
        ),
    }
    for compiling, _ in pairs.values():
        compiling()
    times = {name: race(pair, 2) for name, pair in pairs.items()}
    rows = [
        (name, span(a, ".2f"), span(b, ".2f"), f"{b[0] / a[0]:.1f}×")
        for name, (a, b) in times.items()
    ]
    reached = [oracles.lufs(soundfile.read(path)[0], RATE) for path in (ours, theirs)]
    return {
        "commands": f"{table(['work', 'audiofx, s', 'ffmpeg, s', 'lead'], rows)}\n\n"
        f"By libebur128, audiofx reaches {reached[0]:.2f} LUFS and `loudnorm` {reached[1]:.2f}.\n"
        f"Measured on {machine()}."
    }


def overshoots():
    noise = np.pad(4 * np.random.default_rng(0).standard_normal(2 * RATE), 2048).astype("f4")
    outputs = {
        "audiofx": fx.Chain([fx.Limiter(-1)]).apply(noise, RATE),
        "audiofx with `true_peak`": fx.Chain([fx.Limiter(-1, true_peak=True)]).apply(noise, RATE),
        "pedalboard's `BrickwallLimiter` with `true_peak`": pedalboard.BrickwallLimiter(
            ceiling_db=-1, true_peak=True
        )(noise, RATE),
    }
    rows = [
        (name, *(f"{oracles.true_peak_db(y, how) + 1:+.2f}" for how in oracles.OVERSAMPLERS))
        for name, y in outputs.items()
    ]
    return {"overshoots": table(["dB over the ceiling", *oracles.OVERSAMPLERS], rows)}


def de_essing():
    talks = [speech(name, RATE, 20) for name in JUDGING.talkers]
    changes = [oracles.changes_db(x, fx.Chain([fx.DeEsser()]).apply(x, RATE), RATE) for x in talks]
    sibilants, vowels = (np.concatenate(kind) for kind in zip(*changes, strict=True))
    least, low, median, high = np.percentile(-sibilants, [0, 10, 50, 90])
    return {
        "de-essing": f"The {len(sibilants)} sibilant frames go down by a median of {median:.1f} dB "
        f"above 4 kHz: eight in ten by {low:.1f} to {high:.1f} dB,\nand the worst by {least:.1f}. "
        f"None of the {len(vowels)} vowel frames changes by more than {abs(vowels).max():.2f} dB."
    }


def speeds():
    talk = np.column_stack([speech(name, RATE, 10, -12) for name in ("novel", "directions")])
    chains = {
        "effect `leveller`": [fx.Leveller()],
        "effect `de_esser`": [fx.DeEsser()],
        "effect `pitch_shift`, 12 semitones": [fx.PitchShift(12)],
        "effect `limiter` with `true_peak`": [fx.Limiter(-1, true_peak=True)],
        "preset `broadcast`": fx.load_preset("broadcast"),
    }
    processors = [fx.Processor(chain, RATE) for chain in chains.values()]
    seconds = race([lambda p=p: p.process(talk) for p in processors], 5)
    rows = [(name, span(10 / np.array(s), ".0f")) for name, s in zip(chains, seconds, strict=True)]
    return {"speeds": f"{table(['work', '× real time'], rows)}\n\nMeasured on {machine()}."}


def main(names):
    with tempfile.TemporaryDirectory() as folder:
        sections = {
            "levelling": voice_places.levelling,
            "places": voice_places.in_noise,
            "de-esser": de_essing,
            "pitch": lambda: {"pitch": voice_pitch.part(voice_pitch.measure(Path(folder)))},
            "limiter": overshoots,
            "speeds": speeds,
            "commands": lambda: commands(Path(folder)),
        }
        for name in names or sections:
            parts = sections[name]()
            print("\n\n".join(parts.values()), flush=True)
            fill(PAGES / ("files.md" if name == "commands" else "voice.md"), parts)


if __name__ == "__main__":
    main(sys.argv[1:])
