"""Convolution beside SciPy, its cost in a live callback, and saturation beside pedalboard.

python -m benchmarks.convolution
"""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pedalboard
import soundfile
from scipy import signal

import audiofx as fx
from benchmarks.pages import fill, machine, table
from benchmarks.throughput import OUR_ERROR_DB, RATE, board_call, checked_error_db, noise, race

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "convolution.md"
LENGTHS = (2048, 8192, RATE, 3 * RATE, 10 * RATE)
SIGNALS = {"60 s stereo": (60, 2), "10 s stereo": (10, 2), "10 s mono": (10, 1), "1 s mono": (1, 1)}
CALLBACK = 64
CYCLE = 32768 // CALLBACK  # callbacks, after which the work repeats
RUNS = 3


def room(folder, length, channels):
    taps = noise(length, channels)[::-1] * np.logspace(-1, -4, length, dtype=np.float32)[:, None]
    path = Path(folder, f"{length}-{channels}.wav")
    soundfile.write(path, taps, RATE, "FLOAT")
    return fx.Chain([fx.Convolution(path)]), taps


def compared(ours, peers, samples, rounds):
    """Nanoseconds a sample in the middle run, and the range of the lead over the fastest peer."""
    runs = []
    for _ in range(RUNS):
        seconds = race({**peers, "audiofx": ours}, rounds)
        mine = seconds.pop("audiofx")
        runs.append((min(seconds.values()) / mine, 1e9 * mine / samples))
    runs.sort()
    ratio, ns = runs[RUNS // 2]
    return {"ratio": ratio, "ns": ns, "lowest": runs[0][0], "highest": runs[-1][0]}


def whole_signal(chain, taps, x):
    """Both compute the whole convolution, with its tail."""
    padded = np.pad(x, [(0, len(taps) - 1), (0, 0)])
    expected = signal.fftconvolve(x.astype(np.float64), taps.astype(np.float64), axes=0)
    checked_error_db("audiofx", chain.apply(padded, RATE), expected, OUR_ERROR_DB)
    planar = np.ascontiguousarray(x.T), np.ascontiguousarray(taps.T)
    peers = {f: partial(f, *planar, axes=1) for f in (signal.oaconvolve, signal.fftconvolve)}
    rounds = max(2, min(15, 2_000_000 // padded.size))
    return compared(partial(chain.apply, padded, RATE), peers, x.size, rounds)


def callbacks(chain):
    """Microseconds a stereo callback: the mean, and the slowest place in the cycle."""
    processor, block = fx.Processor(chain, RATE, 2), noise(CALLBACK, 2)
    processor.process(noise(16 * CYCLE * CALLBACK, 2))  # until every partition has input
    out, seconds = np.empty_like(block), np.empty((9, CYCLE))
    for index in np.ndindex(seconds.shape):
        start = time.perf_counter()
        processor.process(block, out)
        seconds[index] = time.perf_counter() - start
    typical = 1e6 * np.median(seconds, axis=0)
    return {"mean_us": typical.mean(), "slowest_us": typical.max()}


def convolution(length):
    with tempfile.TemporaryDirectory() as folder:
        whole = {
            name: whole_signal(*room(folder, length, channels), noise(seconds * RATE, channels))
            for name, (seconds, channels) in SIGNALS.items()
        }
        return {"taps": length, "whole": whole, **callbacks(room(folder, length, 2)[0])}


def alias_db(distort):
    """The highest alias of a loud 5 kHz tone below 20 kHz, against the tone."""
    tone = 0.5 * np.sin(2 * np.pi * 4999 * np.arange(2 * RATE) / RATE)
    y = distort(tone.astype(np.float32), RATE)[RATE // 2 :][:RATE]
    spectrum = np.abs(np.fft.rfft(y.astype(np.float64)))[:20_000]  # one bin a hertz
    fundamental, spectrum[::4999] = spectrum[4999], 0
    return 20 * np.log10(spectrum.max() / fundamental)


def saturation(channels):
    x = noise(2 * RATE, channels)
    ours = partial(fx.Processor([fx.Saturation(20)], RATE, channels).process, x)
    theirs = board_call([pedalboard.Distortion(20)], np.ascontiguousarray(x.T))
    return compared(ours, {"pedalboard": theirs}, x.size, rounds=15)


def lead(cell):
    return f"{cell['ratio']:.1f}× ({cell['lowest']:.1f}–{cell['highest']:.1f})"


def parts():
    # Once glibc has freed so much, it keeps such pieces. Until then, SciPy's page faults can double
    # its time, and a lead would depend on what had run before.
    np.empty(31 * 2**20, np.uint8)
    rows = [convolution(length) for length in LENGTHS]
    whole = [
        (r["taps"], f"{r['whole']['10 s stereo']['ns']:.1f}", *map(lead, r["whole"].values()))
        for r in rows
    ]
    live = [(r["taps"], f"{r['mean_us']:.1f}", f"{r['slowest_us']:.0f}") for r in rows]
    mono, stereo = saturation(1), saturation(2)
    ours, theirs = alias_db(fx.Saturation(20).apply), alias_db(pedalboard.Distortion(20))
    aliases = f"The highest alias is at {ours:.0f} dB, and pedalboard's at {theirs:.0f} dB."
    return {
        "machine": f"Measured on {machine()}, with `python -m benchmarks.convolution`.",
        "convolution": table(["taps", "ns a sample, stereo", *SIGNALS], whole),
        "callbacks": table(["taps", "mean, µs", "slowest, µs"], live),
        "saturation": table(
            ["ns a sample, stereo", "mono", "stereo"],
            [(f"{stereo['ns']:.1f}", lead(mono), lead(stereo))],
        )
        + f"\n\n{aliases.replace('-', '−')}",
    }


if __name__ == "__main__":
    fill(PAGE, filled := parts())
    print("\n\n".join(filled.values()))
