"""Live audio on private sound servers: round trip, time per callback, and periods served.

    python -m benchmarks.latency [jack] [desktop] [speaker] [rest] [memory]

It measures the named parts, or all, and rewrites their places in docs/measurements/latency.md.
"""

import argparse
import contextlib
import json
import os
import sys
from pathlib import Path

from benchmarks import latency_desktop
from benchmarks.pages import fill, machine, noting_steal, table
from tests.live.servers import Command, JackServer

ROOT = Path(__file__).absolute().parent.parent
RATE = 44100
BLOCKS = (64, 128, 256, 1024)
SECONDS, MEMORY_S = 8, 60
ROOM_BLOCK = 128
PAGE = ROOT / "docs" / "measurements" / "latency.md"
PLOT = ROOT / "docs" / "images" / "latency.png"
NAMES = {"audiofx": "audiofx", "idle": "do-nothing native", "python": "Python, sosfilt"}
COLOURS = {"audiofx": "#1f6fd0", "idle": "#8a8a8a", "python": "#d9622b"}


def work(server, job, *args):
    """Each measurement has a process of its own, which sees only that server."""
    worker = Path(__file__).with_name("latency_worker.py")
    with Command([sys.executable, worker, job, *args], server.env) as command:
        result = command.finish(timeout_s=None)
    if result.returncode:
        sys.exit(f"the {job} measurement failed:\n{result.stderr}")
    return json.loads(result.stdout.splitlines()[-1])


@contextlib.contextmanager
def cores_awake(server):
    """Fill idle time with loops that yield to all else, as turning off sleep states would.

    A core that sleeps between callbacks wakes with cold caches, and a virtual one is lent out.
    """
    script = """
        import os, sys
        os.sched_setaffinity(0, [int(sys.argv[1])])
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        while True:
            pass
    """
    with contextlib.ExitStack() as stack:
        for core in os.sched_getaffinity(0):
            stack.enter_context(server.python(script, core))
        yield


def measure_block(block, seconds):
    with JackServer(RATE, block) as server, server.rig() as rig:
        rig.echo(0)
        result = work(server, "round_trip")
    # Like a sound card, this server does not wait for a late client.
    with JackServer(RATE, block, synchronous=False) as server:
        result["time"] = {"asleep": work(server, "timing", "audiofx", block, seconds / 2)}
        if block == ROOM_BLOCK:
            result["room"] = {"asleep": work(server, "timing", "room", block, seconds)}
            with cores_awake(server):
                result["room"]["awake"] = work(server, "timing", "room", block, seconds)
        with cores_awake(server), noting_steal(result):
            result["time"]["audiofx"] = work(server, "timing", "audiofx", block, seconds)
            result["time"]["python"] = work(server, "timing", "python", block, seconds / 4)
            result["served"] = work(server, "served", block, seconds / 2)
    return result


def measure_memory():
    with JackServer(RATE, 128, synchronous=False) as server:
        return work(server, "memory", MEMORY_S)


MEASURES = {
    "jack": lambda: {str(block): measure_block(block, SECONDS) for block in BLOCKS},
    "desktop": lambda: latency_desktop.measure_each(latency_desktop.measure_live),
    "speaker": latency_desktop.measure_speakers,
    "rest": lambda: latency_desktop.measure_each(latency_desktop.measure_rest),
    "memory": measure_memory,
}


def measure(names=MEASURES):
    return {"machine": machine()} | {name: MEASURES[name]() for name in names}


def trip_cells(found):
    ms = 1000 * found["eq"] / RATE
    return found["empty"], found["eq"], f"{ms:.2f}", f"{found['estimate_ms']:.2f}"


def shares(times):
    return " / ".join(f"{100 * times[q]:.2f}" for q in ("median", "p999", "max"))


def time_cells(found):
    times = [found["time"][who] for who in ("audiofx", "asleep", "python")]
    return times[0]["callbacks"], *map(shares, times)


def served_cells(found):
    return *(f"{found['served'][who]:.2%}" for who in NAMES), f"{found['steal']:.1%}"


TABLES = {
    "round-trip": (["no effects, frames", "EQ, frames", "EQ, ms", "estimate, ms"], trip_cells),
    "time": (["callbacks", "audiofx", "audiofx, cores asleep", NAMES["python"]], time_cells),
    "served": ([*NAMES.values(), "steal time"], served_cells),
}


def parts(results):
    """Markdown for each marked place in the page."""
    found, hardware = {}, f"Measured on {results['machine']}."
    if blocks := results.get("jack"):
        found["machine"] = hardware
        for name, (heads, cells) in TABLES.items():
            found[name] = table(["block", *heads], [(n, *cells(at)) for n, at in blocks.items()])
        awake, asleep = (blocks[str(ROOM_BLOCK)]["room"][cores] for cores in ("awake", "asleep"))
        row = ROOM_BLOCK, awake["callbacks"], shares(awake), shares(asleep)
        found["room"] = table(["block", "callbacks", "audiofx", "audiofx, cores asleep"], [row])
    if desktop := results.get("desktop"):
        found["desktop"] = f"{latency_desktop.live_table(desktop)}\n\n{hardware}"
    if speaker := results.get("speaker"):
        found["speaker"] = f"{latency_desktop.speaker_table(speaker)}\n\n{hardware}"
    if rest := results.get("rest"):
        found["rest"] = f"{latency_desktop.rest_table(rest)}\n\n{hardware}"
    if memory := results.get("memory"):
        found["memory"] = table(
            ["seconds", "updates", *(f"quarter {n}, MiB" for n in (1, 2, 3, 4))],
            [(f"{memory['seconds']:g}", memory["updates"], *(f"{m:.1f}" for m in memory["mib"]))],
        )
    return found


def plot(results):
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    blocks = sorted(map(int, results["jack"]))
    found = [results["jack"][str(block)] for block in blocks]
    figure = Figure(figsize=(12, 3.8), layout="constrained")
    trip, time, served = figure.subplots(1, 3)
    style = {who: {"color": COLOURS[who], "marker": "o", "markersize": 4} for who in NAMES}

    trip.plot(blocks, [1000 * r["eq"] / RATE for r in found], **style["audiofx"], label="measured")
    periods_ms = [1000 * block / RATE for block in blocks]
    trip.plot(blocks, periods_ms, ":", **style["idle"], label="the host's own")
    trip.set(title="Round trip with a 10-band EQ", ylabel="ms")
    for who in ("audiofx", "python"):
        for which, name, line in (("median", "median", "-"), ("p999", "99.9%", "--")):
            percent = [100 * r["time"][who][which] for r in found]
            time.plot(blocks, percent, line, **style[who], label=f"{NAMES[who]}: {name}")
    time.set(title="Time per callback", ylabel="% of the period", yscale="log", ylim=(None, 1000))
    time.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    for who, name in NAMES.items():
        percent = [100 * r["served"][who] for r in found]
        served.plot(blocks, percent, ":" if who == "idle" else "-", **style[who], label=name)
    served.set(title="Periods served while Python is busy", ylabel="%", ylim=(0, 105))
    for axes in (trip, time, served):
        axes.set_xscale("log", base=2)
        axes.set_xticks(blocks, map(str, blocks))
        axes.set_xlabel("frames per block")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.legend(frameon=False, fontsize=9)
    figure.savefig(PLOT, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="|".join(MEASURES))
    args = parser.parse_args()
    if unknown := set(args.names) - set(MEASURES):
        parser.error(f"there is no measurement {unknown.pop()}")
    results = measure(args.names or MEASURES)
    print("\n\n".join(f"{name}\n{text}" for name, text in parts(results).items()))
    fill(PAGE, parts(results))
    if "jack" in results:
        plot(results)


if __name__ == "__main__":
    main()
