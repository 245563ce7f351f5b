"""Live audio on a private JACK server: round trip, time per callback, and periods served.

    python benchmarks/latency.py --write             # all block sizes; refreshes docs/latency.md
    python benchmarks/latency.py --quick
    python benchmarks/latency.py --memory --write    # ten minutes of constant updates

Results collect in build/latency.json, so that one part can be measured again without the rest.
"""

import argparse
import contextlib
import json
import os
import sys
from pathlib import Path

ROOT = Path(__file__).absolute().parent.parent
sys.path.insert(0, str(ROOT))

from benchmarks.pages import fill, machine, noting_steal, table  # noqa: E402
from tests.live.servers import Command, JackServer  # noqa: E402

RATE = 44100
BLOCKS = (32, 64, 128, 256, 512, 1024)
ROOM_BLOCK = 128
RESULTS = ROOT / "build" / "latency.json"
PAGE = ROOT / "docs" / "latency.md"
PLOT = ROOT / "docs" / "images" / "latency.png"
NAMES = {"audiofx": "audiofx", "idle": "do-nothing native", "python": "Python, sosfilt"}
COLOURS = {"audiofx": "#1f6fd0", "idle": "#8a8a8a", "python": "#d9622b"}


def work(server, job, *args):
    """PortAudio joins one server for life, so each measurement has a process of its own."""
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


def measure_memory(seconds):
    with JackServer(RATE, 128, synchronous=False) as server:
        return work(server, "memory", seconds)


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


def report(results):
    """Markdown for each marked place in the page."""
    parts = {}
    if blocks := sorted((int(block), found) for block, found in results["blocks"].items()):
        parts["machine"] = f"Hardware: {results['machine']}."
        for name, (heads, cells) in TABLES.items():
            parts[name] = table(["block", *heads], [(n, *cells(found)) for n, found in blocks])
    if room := results["blocks"].get(str(ROOM_BLOCK), {}).get("room"):
        cells = (
            ROOM_BLOCK,
            room["awake"]["callbacks"],
            shares(room["awake"]),
            shares(room["asleep"]),
        )
        parts["room"] = table(["block", "callbacks", "audiofx", "audiofx, cores asleep"], [cells])
    if memory := results.get("memory"):
        parts["memory"] = table(
            ["seconds", "updates", *(f"quarter {n}, MiB" for n in (1, 2, 3, 4))],
            [(f"{memory['seconds']:g}", memory["updates"], *(f"{m:.1f}" for m in memory["mib"]))],
        )
    return parts


def plot(results):
    from matplotlib.figure import Figure
    from matplotlib.ticker import FuncFormatter

    blocks = sorted(map(int, results["blocks"]))
    found = [results["blocks"][str(block)] for block in blocks]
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
    parser.add_argument("--quick", action="store_true", help="short runs at 64 and 128 frames")
    parser.add_argument("--blocks", type=int, nargs="*", help="only these block sizes")
    parser.add_argument("--seconds", type=float, help="length of each timing run (default 16)")
    parser.add_argument(
        "--memory", type=float, nargs="?", const=600, metavar="SECONDS", help="the memory run"
    )
    parser.add_argument("--write", action="store_true", help="refresh the page and its plot")
    args = parser.parse_args()
    if args.blocks is None:
        args.blocks = () if args.memory else (64, 128) if args.quick else BLOCKS

    results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
    if results.get("machine") != machine():
        results = {"machine": machine(), "blocks": {}}
    for block in args.blocks:
        print(f"measuring blocks of {block} frames", file=sys.stderr)
        seconds = args.seconds or (4 if args.quick else 16)
        results["blocks"][str(block)] = measure_block(block, seconds)
    if args.memory:
        results["memory"] = measure_memory(args.memory)
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps(results, indent=2))

    parts = report(results)
    print("\n\n".join(f"{name}\n{text}" for name, text in parts.items()))
    if args.write:
        fill(PAGE, parts)
        if results["blocks"]:
            plot(results)


if __name__ == "__main__":
    main()
