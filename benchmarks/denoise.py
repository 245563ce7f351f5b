"""Denoise beside DeepFilterNet3's own runtime and RNNoise. It fills its page of measurements.

python -m benchmarks.denoise [speed] [load] [quality] [conditions] [hour] [voices]
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

import audiofx as fx
from benchmarks import denoise_quality
from benchmarks.pages import fill, machine, table
from tests.denoise.graphs import errors_db
from tests.denoise.mixtures import RATE
from tests.denoise.peers import HOP, Reference, RNNoise
from tests.speech import speech, with_noise

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "denoise.md"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,-avx512f"}
SECONDS, ROUNDS, BLOCK = 10, 5, 128
CHAIN = fx.Chain([fx.Denoise()])
REFERENCE = "DeepFilterNet3's runtime"

STARTING = """
import time, audiofx as fx
fx.Processor([fx.Gain(0)])
start = time.perf_counter()
fx.Processor([fx.Denoise()])
print(time.perf_counter() - start)
"""


def noisy(rate=RATE, seconds=SECONDS):
    return with_noise(speech("novel", rate, seconds), "rush", rate, 10).astype(np.float32)


def in_blocks(x):
    processor = fx.Processor(CHAIN, RATE, x.shape[1])
    blocks, out = list(x.reshape(-1, BLOCK, x.shape[1])), np.empty_like(x[:BLOCK])

    def call():
        for block in blocks:
            processor.process(block, out)

    return call


def rounds(calls):
    """Seconds for each call in each round. They take turns, so that all meet the same machine."""
    seconds = {name: [] for name in calls}
    for call in calls.values():
        call()
    for _ in range(ROUNDS):
        for name, call in calls.items():
            start = time.perf_counter()
            call()
            seconds[name].append(time.perf_counter() - start)
    return seconds


def this_build():
    x = noisy()
    error_db = float(np.max(errors_db(x.astype(float))))
    if not error_db < -60:
        raise RuntimeError(f"the network is off by {error_db:.0f} dB")
    with Reference() as reference, RNNoise() as rnnoise, tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "in.wav"), Path(folder, "out.wav")
        soundfile.write(source, x, RATE, "PCM_16")
        calls = {
            REFERENCE: lambda: reference.stream(x),
            "RNNoise": lambda: rnnoise.stream(x * RNNoise.full_scale),
            "`apply`": lambda: CHAIN.apply(x, RATE),
            "a WAV file, read and written": lambda: fx.process_file(
                source, target, CHAIN, force=True
            ),
            f"blocks of {BLOCK}": in_blocks(x[:, None]),
            f"blocks of {BLOCK}, mono on two channels": in_blocks(np.stack([x, x], axis=1)),
        }
        return {"seconds": rounds(calls), "error_db": error_db}


def callbacks(rate):
    """Shares of the period, with a sleep between blocks as a sound card leaves."""
    processor, x, period = fx.Processor(CHAIN, rate, 1), noisy(rate, 5), BLOCK / rate
    starts, out, loads = np.arange(0, len(x) - BLOCK, BLOCK), np.empty_like(x[:BLOCK]), []
    for start in starts:
        time.sleep(period)
        block, began = x[start : start + BLOCK], time.perf_counter()
        processor.process(block, out)
        loads.append((time.perf_counter() - began) / period)
    phases, loads = starts % (rate * HOP // RATE) // 32, np.array(loads)
    worst = max(np.median(loads[phases == phase]) for phase in set(phases))
    return rate, *(
        f"{n:.1%}" for n in (loads.mean(), np.median(loads), worst, np.percentile(loads, 99))
    )


def load():
    heads = ["rate, Hz", "mean", "median", "most loaded phase", "99th percentile"]
    rows = [callbacks(rate) for rate in (44100, 48000)]
    hot = statistics.median(rounds({"": in_blocks(noisy()[:, None])})[""]) / SECONDS
    note = f"Without the sleeps, the same blocks at 48 kHz take {hot:.1%}. Measured on {machine()}."
    return {"callbacks": f"{table(heads, rows)}\n\n{note}"}


def python(*words, **variables):
    return json.loads(
        subprocess.check_output([sys.executable, *words], env={**os.environ, **variables})
    )


def lead(seconds, name):
    ratios = np.divide(seconds[REFERENCE], seconds[name])
    return f"{np.median(ratios):.1f}× ({ratios.min():.1f} to {ratios.max():.1f})"


def speed():
    builds = {"": this_build()}
    if "AVX-512" in machine():
        builds[", AVX2 only"] = python("-m", "benchmarks.denoise", "--json", **AVX2)
    starts = [python("-c", STARTING) for _ in range(ROUNDS)]
    rows = [
        (
            name,
            f"{statistics.median(seconds) / SECONDS:.2%}",
            *(lead(build["seconds"], name) for build in builds.values()),
        )
        for name, seconds in builds[""]["seconds"].items()
    ]
    return {
        "machine": f"Measured on {machine()}.",
        "speed": table(["work", "of real time", *(f"lead{name}" for name in builds)], rows),
        "start": (
            f"Reading the weights and loading the kernel add {statistics.median(starts):.2f} s "
            f"({min(starts):.2f} to {max(starts):.2f}) to a start."
        ),
        "error": (
            "The RMS error of the network's gains and filters against onnxruntime is "
            f"{max(build['error_db'] for build in builds.values()):.0f} dB."
        ),
    }


SECTIONS = {"speed": speed, "load": load, **denoise_quality.SECTIONS}

if __name__ == "__main__":
    if "--json" in sys.argv:
        print(json.dumps(this_build()))
    else:
        for name in sys.argv[1:] or SECTIONS:
            parts = SECTIONS[name]()
            print("\n\n".join(parts.values()), flush=True)
            fill(PAGE, parts)
