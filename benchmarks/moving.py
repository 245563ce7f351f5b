"""A swept filter beside Faust's C++ and pedalboard, and bands and ducking beside ffmpeg.

python -m benchmarks.moving
"""

import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

import numpy as np
import pedalboard

import audiofx as fx
from benchmarks.pages import fill, machine, table
from benchmarks.throughput import PEER_ERROR_DB, RATE, checked_error_db, noise, race
from tests import faust
from tests.engine.peers import command

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "moving.md"
WAH = fx.Lowpass(fx.Lfo(2, 300, 3000), q=4)
STEP = 32
FLAGS = ("-O3", "-march=native", "-ffast-math")
# Faust's usual oscillator reads a table. The one that computes a sine is exact, and in vector mode
# g++ can give it to the C library's vector functions.
OSCILLATORS = {"os.osc(2)": PEER_ERROR_DB, "sin(2 * ma.PI * 2 * ba.time / ma.SR)": -120}
MODES = [(), ("-vec",), ("-vec", "-lv", "1", "-vs", "256")]

compiled = cache(faust.compiled)


def faust_calls(x, expected):
    planar, calls = np.ascontiguousarray(x.T), {}
    out = np.empty_like(planar)
    for wave, limit_db in OSCILLATORS.items():
        cutoff = f"300 * exp(log(10) * (0.5 + 0.5 * {wave}))"
        source = f"process = par(i, {len(planar)}, fi.svf.lp({cutoff}, 4));"
        for mode in MODES:
            calls[wave, mode] = call = compiled(source, RATE, mode, FLAGS)(planar, out)
            call.buffers = planar, out
            call()
            checked_error_db("Faust", out.T, expected, limit_db)
    return calls


def pedalboard_loop(x):
    """It has no resonant biquad low-pass, so this moves its peak filter, which costs the same."""
    planar = x.T.astype(np.float32)
    blocks = [np.ascontiguousarray(planar[:, i : i + STEP]) for i in range(0, len(x), STEP)]
    cutoffs = (
        300 * 10 ** (0.5 + 0.5 * np.sin(4 * np.pi * STEP * np.arange(len(blocks)) / RATE))
    ).tolist()
    plugin = pedalboard.PeakFilter(300, 6, 4)

    def loop():
        for block, cutoff_hz in zip(blocks, cutoffs, strict=True):
            plugin.cutoff_frequency_hz = cutoff_hz
            plugin(block, RATE, reset=False)

    return loop


def sweep(channels, frames):
    x = noise(frames, channels).astype(np.float64)
    theirs = faust_calls(x, WAH.apply(x, RATE))
    ours, still = (
        partial(fx.Processor([e], RATE, channels).process, x, np.empty_like(x))
        for e in (WAH, WAH.held())
    )
    calls = {"ours": ours, "still": still, "loop": pedalboard_loop(x), **theirs}
    ns = {k: 1e9 * s / frames for k, s in race(calls, 15, max(1, 20_000 // frames)).items()}
    fastest = min(ns[name] for name in theirs)
    return (
        f"{('mono', 'stereo')[channels - 1]}, {frames} frames",
        f"{ns['still']:.1f}",
        f"{ns['ours']:.1f}",
        f"{fastest:.1f} ({fastest / ns['ours']:.1f}×)",
        f"{ns['loop']:.0f} ({ns['loop'] / ns['ours']:.0f}×)",
    )


def beside_ffmpeg(work, effect, graph, idle, *signals):
    """ffmpeg's time is what the filter adds to a run that only passes the same signals."""
    second = {"sidechain": signals[1]} if signals[1:] else {}
    with tempfile.TemporaryDirectory() as folder:
        calls = {
            name: partial(
                subprocess.run, command(g, folder, *signals), stdout=subprocess.DEVNULL, check=True
            )
            for name, g in (("busy", graph), ("idle", idle))
        }
        seconds = race({**calls, "ours": partial(effect.apply, signals[0], RATE, **second)}, 5)
    ours, theirs = (
        1e9 * s / len(signals[0]) for s in (seconds["ours"], seconds["busy"] - seconds["idle"])
    )
    return work, f"{ours:.1f}", f"{theirs:.1f} ({theirs / ours:.1f}×)"


def branches():
    x = noise(120 * RATE, 2).astype(np.float64)
    mixed = "[a][b][c];[a][b][c]amix=3:normalize=0"
    yield beside_ffmpeg(
        "three bands, added up again",
        fx.Multiband([200, 3000], [[], [], []]),
        f"acrossover=split=200 3000:precision=double{mixed}",
        "anull",
        x,
    )
    yield beside_ffmpeg(
        "a compressor with a sidechain",
        fx.Compressor(-30, 4, sidechain=True),
        "[0][1]sidechaincompress=threshold=0.0316:ratio=4:detection=peak:link=maximum",
        "[1]anullsink;[0]anull",
        x,
        x[::-1].copy(),
    )


def parts():
    sweeps = [sweep(channels, frames) for channels, frames in ((1, RATE), (2, RATE), (2, 256))]
    heads = ["a call of", "held still", "swept", "Faust", "pedalboard in a loop"]
    return {
        "sweep": table(heads, sweeps),
        "ffmpeg": table(["work", "audiofx", "ffmpeg"], branches()),
        "machine": f"Measured on {machine()}, with `python -m benchmarks.moving`.",
    }


if __name__ == "__main__":
    fill(PAGE, found := parts())
    print("\n\n".join(found.values()))
