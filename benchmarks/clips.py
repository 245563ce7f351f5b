"""Work in which setting up counts: short clips, updates and planar arrays.

python -m benchmarks.clips
"""

import itertools
import statistics
import time
from functools import partial

import numpy as np
import pedalboard

import audiofx as fx
from benchmarks.pages import table
from benchmarks.throughput import PEER_ERROR_DB, RATE, checked_error_db, noise, race

CLIP_RATE = 16_000


def bands(t):
    return [(14 * 2**n * (1 + t), (3 if n % 2 else -3) + t, 1.4) for n in range(10)]


# By name: our effects and pedalboard's, for a number from 0 to 0.1 that is new each time.
CLIPS = {
    "low-pass": (
        lambda t: [fx.Lowpass(800 + 9000 * t)],
        lambda t: [pedalboard.LowpassFilter(800 + 9000 * t)],
    ),
    "10-band EQ": (
        lambda t: [fx.Peak(*band) for band in bands(t)],
        lambda t: [pedalboard.PeakFilter(*band) for band in bands(t)],
    ),
    "compressor": (
        lambda t: [fx.Compressor(-20 - t, 4)],
        lambda t: [pedalboard.Compressor(-20 - t, 4, 5, 100)],
    ),
    "delay": (
        lambda t: [fx.Delay(250 + 1000 * t, 0.3, 0.3)],
        lambda t: [pedalboard.Delay(0.25 + t, 0.3, 0.3)],
    ),
    "reverb": (
        lambda t: [fx.Reverb(2 + t, 7000)],
        lambda t: [pedalboard.Reverb(0.5 + t)],
    ),
}


def row(work, seconds):
    ours, theirs = seconds["audiofx"], seconds["pedalboard"]
    return {"work": work, "us": 1e6 * ours, "peer_us": 1e6 * theirs, "ratio": theirs / ours}


def clips():
    x = noise(CLIP_RATE, 1)[:, 0]
    fresh = (n * 0.618034 % 1 / 10 for n in itertools.count())

    def ours(effects):
        return fx.Chain(effects(next(fresh))).apply(x, CLIP_RATE)

    def theirs(plugins):
        made = plugins(next(fresh))
        return (made[0] if len(made) == 1 else pedalboard.Pedalboard(made))(x, CLIP_RATE)

    for work, (effects, plugins) in CLIPS.items():
        calls = {"audiofx": partial(ours, effects), "pedalboard": partial(theirs, plugins)}
        yield row(f"build and apply, {work}", race(calls, repeats=20))


def planar():
    for channels in (2, 8):
        x = np.ascontiguousarray(noise(5 * RATE, channels).T)
        ours = partial(fx.Chain([fx.Lowpass(800)]).apply, x.T, RATE)
        theirs = partial(pedalboard.LowpassFilter(800), x, RATE)
        checked_error_db("pedalboard", theirs().T, ours(), PEER_ERROR_DB)
        seconds = race({"audiofx": ours, "pedalboard": theirs})
        yield row(f"low-pass on `x.T`, {channels} channels", seconds)


def update_us():
    chains = [fx.Chain([fx.Peak(*band) for band in bands(i / 3000)]) for i in range(100)]
    processor, block, seconds = fx.Processor(chains[0]), np.zeros((1024, 2)), []
    for chain in chains[1:]:
        start = time.perf_counter()
        processor.update(chain)
        seconds.append(time.perf_counter() - start)
        processor.process(block)
    return 1e6 * statistics.median(seconds)


def measure():
    return {"clips": [*clips(), *planar()], "update_us": update_us()}


def parts(results):
    rows = [
        (r["work"], f"{r['us']:.0f}", f"{r['peer_us']:.0f}", f"{r['ratio']:.2f}×")
        for r in results["clips"]
    ]
    return {
        "clips": table(["work", "audiofx, µs", "pedalboard, µs", "lead"], rows),
        "update": "An `update` that moves all ten bands of a stereo EQ takes "
        f"{results['update_us']:.0f} µs.",
    }


if __name__ == "__main__":
    print("\n\n".join(parts(measure()).values()))
