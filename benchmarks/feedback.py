"""How much gain anti_feedback adds before a simulated room howls, and what it costs.

python -m benchmarks.feedback
"""

import functools
import statistics
import time
from pathlib import Path

import numpy as np
from scipy import signal

import audiofx as fx
from audiofx.effects.anti_feedback.hilbert import allpasses
from benchmarks.pages import fill, machine, table
from tests.feedback.loop import RATE, Loop, rising, talker
from tests.feedback.rooms import room

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "feedback.md"
PERIOD, NOTCHES, SHIFT_HZ = 128, 12, 4.0

# A room's seed, the talker, the round trip in ms, and whether an amplifier sets the volume.
# The effect's constants were chosen in other rooms.
SCENES = [
    (101, "novel", 12, False),
    (102, "cards", 25, True),
    (103, "sentences", 50, False),
    (104, "directions", 100, True),
    (105, "cards", 150, False),
    (106, "novel", 200, True),
]


class ShiftingLoudspeaker:
    """The effect's frequency shift without its canceller, before the usual soft clipping."""

    def __init__(self):
        coefficients = allpasses(10, 30 / RATE)
        self._chains = [[[a, 0, -1, 1, 0, -a] for a in coefficients[n::2]] for n in (0, 1)]
        self._chains[1].append([0, 1, 0, 1, 0, 0])
        self._states, self._frames = [np.zeros((len(chain), 2)) for chain in self._chains], 0

    def __call__(self, block):
        real, self._states[0] = signal.sosfilt(self._chains[0], block[:, 0], zi=self._states[0])
        lagging, self._states[1] = signal.sosfilt(self._chains[1], block[:, 0], zi=self._states[1])
        turns = 2 * np.pi * SHIFT_HZ * (self._frames + np.arange(len(block))) / RATE
        self._frames += len(block)
        return np.tanh(real * np.cos(turns) - lagging * np.sin(turns))[:, None]


@functools.cache
def notches(seed):
    """Each goes on the loop's highest remaining peak, as if a detector never erred."""
    freqs_hz, loop, found = np.fft.rfftfreq(2**17, 1 / RATE), np.fft.rfft(room(seed), 2**17), []
    for _ in range(NOTCHES):
        found.append(fx.Peak(freqs_hz[np.abs(loop).argmax()], -9, bandwidth_oct=0.1))
        loop *= fx.Chain(found[-1:]).response(freqs_hz, RATE)
    return found


# By name: the loop's effects and its loudspeaker, and the first volume and the step of the search.
METHODS = {
    "nothing": (lambda seed: ([], np.tanh), 0, 1),
    f"{NOTCHES} notches": (lambda seed: (notches(seed), np.tanh), 2, 1),
    f"{SHIFT_HZ:g} Hz shift": (lambda seed: ([], ShiftingLoudspeaker()), 3, 1),
    "`anti_feedback`": (lambda seed: ([fx.AntiFeedback()], np.tanh), 16, 2),
}
*_, OURS = METHODS


def loop_of(method, scene):
    seed, _, round_trip_ms, amplifier = scene
    effects, clip = METHODS[method][0](seed)
    return Loop(effects, room(seed), round_trip_ms=round_trip_ms, amplifier=amplifier, clip=clip)


@functools.cache
def trial(method, scene, volume_db):
    """The level against the talker's and STOI after the rise, and then a moved microphone."""
    loop = loop_of(method, scene)
    take = loop.play(talker(scene[1], 28), rising(volume_db))
    result = {"excess_db": take.excess_db(20), "stoi": take.stoi(20)}
    if (method, volume_db) == (OURS, 12):
        loop.move(room(scene[0], moved=True))
        result["moved_s"] = loop.play(talker(scene[1], 4), volume_db).howl_ends()
    return result


def most(holds, volume_db, step):
    """The volume that holds while the next step up does not."""
    if not holds(volume_db):
        while not holds(volume_db := volume_db - step):
            pass
        return volume_db
    while holds(volume_db + step):
        volume_db += step
    return volume_db


def gains(method, scene):
    def stable(volume_db):
        return abs(trial(method, scene, volume_db)["excess_db"]) < 2

    def clear(volume_db):
        return stable(volume_db) and trial(method, scene, volume_db)["stoi"] > 0.9

    _, first, step = METHODS[method]
    stable_db = most(stable, first, step)
    return {"stable_db": stable_db, "clear_db": most(clear, stable_db, step)}


def behaviour(scene):
    seed, talk, round_trip_ms, _ = scene
    cold = loop_of(OURS, scene).play(talker(talk, 4), 6)
    facts = {"reverb_s": len(room(seed)) / RATE, "talk": talk, "round_trip_ms": round_trip_ms}
    return {**facts, **trial(OURS, scene, 12), "cold_s": cold.howl_ends()}


def cost(effects, taps, channels):
    """A loop's input played again does the same work, so each period counts at its quickest."""
    take = Loop(effects, taps, round_trip_ms=25, channels=channels).play(talker("novel", 5), 6)
    blocks, runs = take.heard.astype(np.float32).reshape(-1, PERIOD, channels), []
    for _ in range(3):
        processor, out = fx.Processor([*effects, fx.Gain(6)], RATE, channels), blocks[0].copy()
        stamps = [time.perf_counter()]
        for block in blocks:
            processor.process(block, out)
            stamps.append(time.perf_counter())
        runs.append(np.diff(stamps))
    shares = np.min(runs, axis=0) * RATE / PERIOD
    return {"mean": shares.mean(), "worst": shares.max()}


def costs():
    here, there = room(SCENES[0][0]), room(SCENES[0][0], moved=True)
    ours, two = fx.AntiFeedback(), np.array([[here, there], [there, here]]) / 1.5
    return {
        "one microphone, on one channel or on both": cost([ours], here, 2),
        "the same with `room_ms = 400`": cost([fx.AntiFeedback(400)], here, 2),
        "two microphones and two loudspeakers": cost([ours], two, 2),
    }


def measure():
    return {
        "machine": machine(),
        "costs": costs(),
        "scenes": [behaviour(scene) for scene in SCENES],
        "gains": {method: [gains(method, scene) for scene in SCENES] for method in METHODS},
    }


def spread(rows, key):
    values = [row[key] for row in rows]
    return f"{statistics.median(values):g} ({min(values)} to {max(values)})".replace("-", "−")


def parts(results):
    scenes = [
        (
            *(f"{s['reverb_s']:.2f}", s["round_trip_ms"], s["talk"]),
            *(f"{s['excess_db']:+.1f}".replace("-", "−"), f"{s['stoi']:.3f}"),
            *(f"{s['cold_s']:.1f}", f"{s['moved_s']:.1f}", most_db["clear_db"]),
        )
        for s, most_db in zip(results["scenes"], results["gains"][OURS], strict=True)
    ]
    heads = ["reverberation, s", "round trip, ms", "recording", "level, dB", "STOI"]
    rows = [(m, spread(g, "stable_db"), spread(g, "clear_db")) for m, g in results["gains"].items()]
    shares = [
        (name, f"{c['mean']:.1%}", f"{c['worst']:.1%}") for name, c in results["costs"].items()
    ]
    return {
        "feedback-gain": table(["method", "stable, dB", "clear, dB"], rows),
        "feedback-rooms": table([*heads, "cold, s", "moved, s", "clear up to, dB"], scenes),
        "feedback-cost": table(["work", "mean", "slowest period"], shares)
        + f"\n\nMeasured on {results['machine']}.",
    }


if __name__ == "__main__":
    figures = parts(measure())
    fill(PAGE, figures)
    print("\n\n".join(figures.values()))
