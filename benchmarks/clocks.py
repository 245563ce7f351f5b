"""How well are two clocks joined?

Two simulated sound cards, 600 ppm apart, drive the real native callbacks for an hour. Blocks vary
from 32 to 128 frames, and each callback is up to 1 ms late.

python -m benchmarks.clocks
"""

import itertools
import statistics
import time
from pathlib import Path

import numpy as np

from benchmarks.pages import fill, machine, table
from tests.bridge.clocks import NO_SLIP, Card, Desk, slip, thd_n_db

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "clocks.md"
RATES = (16000, 44100, 48000)
SECONDS, STEP_S = 3600, 15
LOCKED_PPM, LOCKED_S = 10, 0.00025


def lock_time(cards, seconds=60, step_s=0.25):
    """From when the drift is known and the delay holds, both for good."""
    desk, times = Desk(*cards, seconds), np.arange(step_s, seconds + step_s / 2, step_s)
    errors, delays = [], []
    for until_s in times:
        desk.run(until_s)
        errors.append(desk.bridge.drift_ppm - desk.drift_ppm)
        delays.append(desk.bridge.latency_s)
    off = (np.abs(errors) > LOCKED_PPM) | (np.abs(np.subtract(delays, delays[-1])) > LOCKED_S)
    return times[off].max(initial=0) + step_s


def hour(input_rate, output_rate, ppm):
    cards = Card(input_rate, ppm, varying=True), Card(output_rate, -ppm, varying=True)
    desk = Desk(*cards, SECONDS)
    desk.run(0.5)
    heard, noise, delays, loads = desk.run(STEP_S), [], [], []
    slips = int(slip(heard[:, 0], output_rate) > NO_SLIP)
    for until_s in range(2 * STEP_S, SECONDS + 1, STEP_S):
        started = time.thread_time()
        fresh = desk.run(until_s)
        loads.append((time.thread_time() - started) / STEP_S)
        heard = np.concatenate([heard[-2:], fresh])
        noise.append(thd_n_db(heard[:, 0], output_rate).max())
        delays.append(desk.delays_s(heard).max())
        slips += slip(heard[:, 0], output_rate) > NO_SLIP
    return {
        "input_rate": input_rate,
        "output_rate": output_rate,
        "lock_s": lock_time(cards),
        "thd_n_db": max(noise),
        "added_ms": 1000 * max(delays),
        "blocks_ms": 1000 * sum(card.block_s for card in cards),
        "slips": slips + desk.bridge.gaps,
        "load": statistics.median(loads),
    }


def measure():
    def worse(rates):
        both = [hour(*rates, ppm) for ppm in (300, -300)]
        return {name: float(max(run[name] for run in both)) for name in both[0]}

    return {"machine": machine(), "pairs": list(map(worse, itertools.product(RATES, RATES)))}


def parts(results):
    columns = {
        "in, Hz": "{input_rate:.0f}",
        "out, Hz": "{output_rate:.0f}",
        "slips": "{slips:.0f}",
        "lock, s": "{lock_s:.2f}",
        "THD+N, dB": "{thd_n_db:.0f}",
        "added, ms": "{added_ms:.1f}",
        "of that two blocks": "{blocks_ms:.1f}",
        "load": "{load:.2%}",
    }
    rows = [[cell.format(**pair) for cell in columns.values()] for pair in results["pairs"]]
    return {"clocks": f"{table(columns, rows)}\n\nMeasured on {results['machine']}."}


if __name__ == "__main__":
    fill(PAGE, made := parts(measure()))
    print(made["clocks"])
