"""Filters, clips, effects and whole commands beside their peers: docs/measurements/speed.md.

    python -m benchmarks.report [PART ...]

With parts, only their tables and charts are measured and written again.
"""

import contextlib
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks import clips, files, limits, throughput
from benchmarks.pages import fill, machine, table

DOCS = Path(__file__).absolute().parent.parent / "docs"
PAGE = DOCS / "measurements" / "speed.md"
ACCURACY_OF = ["audiofx", "sosfilt float32", "pedalboard", "IPP float32", "IPP float64"]
COLOURS = {"audiofx": "#1f6fd0", "SciPy": "#d9622b", "pedalboard": "#8a8a8a"}


def peer_versions():
    found = {name: version(name) for name in ("numba", "scipy", "pedalboard")}
    with contextlib.suppress(PackageNotFoundError):
        found["IPP"] = version("ipp")
    found["SoX"] = files.run(["sox", "--version"]).split()[-1].lstrip("v")
    found["ffmpeg"] = files.run(["ffmpeg", "-version"]).split()[2].split("-")[0]
    return found


def lead(ratio):
    return f"{ratio:.2f}×"


def lead_over_ipp(ns, ours="audiofx"):
    times = [time for name, time in ns.items() if name.startswith("IPP")]
    return lead(min(times) / ns[ours]) if times else ""


def filters():
    rows, multiply_add_ns = throughput.filters(), limits.multiply_add_ns()
    chart(rows, DOCS / "images" / "filters.png")
    speeds, errors = [], []
    for row in rows:
        ns, work = row["ns"], row["work"]
        arithmetic = multiply_adds(row["sections"], row["channels"]) / 8 * multiply_add_ns
        limit, which = max((arithmetic, "multiply-add"), (ns["copy"], "copy"))
        speeds.append(
            (
                *(
                    work,
                    row["channels"],
                    f"{ns['audiofx']:.2f}",
                    f"{row['peer']} {ns[row['peer']]:.2f}",
                ),
                *(lead(row["ratio"]), lead_over_ipp(ns), f"{ns['audiofx'] / limit:.1f}× {which}"),
            )
        )
        if row["channels"] == 2:
            found = map(row["error_db"].get, ACCURACY_OF)
            errors.append((work, *("" if error is None else f"{error:.0f}" for error in found)))
    heads = ["work", "channels", "audiofx", "fastest peer", "lead", "over IPP", "from the limit"]
    versions = ", ".join(f"{name} {number}" for name, number in peer_versions().items())
    return {
        "machine": f"Measured on {machine()}, with {versions}.",
        "filters": table(heads, speeds),
        "accuracy": table(["work", *ACCURACY_OF], errors),
    }


def multiply_adds(sections, channels):
    """For eight samples through these cascades: see `audiofx.engine.kernels.runs`."""
    if channels >= 8:
        return 5 * sections
    return 4 if sections == 1 else 7 + (sections - 1) * 5


def threads():
    rows = [
        (
            *(r["work"], r["channels"], r["peer"]),
            *map(lead, (r["one"], r["ratio"], r["ratio"] / r["one"], r["probe"])),
        )
        for r in throughput.threads()
    ]
    heads = [
        "work",
        "channels",
        "fastest peer",
        "one thread",
        "two threads",
        "gain",
        "probe's gain",
    ]
    return {"threads": table(heads, rows)}


def short():
    (row,), rows = throughput.short(), []
    microseconds = {name: ns * row["samples"] / 1000 for name, ns in row["ns"].items()}
    peer = microseconds[row["peer"]]
    for name, call in ("audiofx", "`process(x, out)`"), ("audiofx, new array", "`process(x)`"):
        ours, theirs = f"{microseconds[name]:.2f}", f"{row['peer']} {peer:.2f}"
        rows.append(
            (call, ours, theirs, lead(peer / microseconds[name]), lead_over_ipp(row["ns"], name))
        )
    return {"short": table(["call", "audiofx, µs", "fastest peer, µs", "lead", "over IPP"], rows)}


def scaling():
    rows = [(f"from {row['work']}", lead(row["ratio"])) for row in throughput.scaling()]
    return {"scaling": table(["growth", "time"], rows)}


def setting_up():
    return clips.parts(clips.measure())


def effects():
    chart(found := throughput.effects(), DOCS / "images" / "effects.png")
    rows = [
        (r["work"], r["channels"], *(f"{ns:.1f}" for ns in r["ns"].values()), lead(r["ratio"]))
        for r in found
    ]
    return {"effects": table(["effect", "channels", "audiofx", "pedalboard", "lead"], rows)}


def commands():
    rows = [
        (r["work"], f"{r['audiofx_s']:.3f}", f"{r['peer']} {r['peer_s']:.3f}", lead(r["ratio"]))
        for r in files.measure()
    ]
    memory = files.measure_memory()
    return {
        "files": table(["work", "audiofx, s", "peer, s", "lead"], rows),
        "memory": (
            f"Peak memory is {memory['six_minutes_mib']:.1f} MiB for six minutes of audio and "
            f"{memory['one_hour_mib']:.1f} MiB for an hour. This section is from {machine()}."
        ),
    }


def chart(rows, path):
    """One panel for each piece of work, with a bar for each library's fastest call."""
    rows = [row for row in rows if row["channels"] == 2]
    columns = min(len(rows), 4)
    lines = -(-len(rows) // columns)
    figure = Figure(figsize=(11, 0.4 + 1.5 * lines), layout="constrained")
    for number, row in enumerate(rows, 1):
        axes = figure.add_subplot(lines, columns, number)
        ns = row["ns"]
        scipy = [time for name, time in ns.items() if "filt" in name]
        bars = {"audiofx": ns["audiofx"], "SciPy": min(scipy, default=None)}
        bars = {k: v for k, v in {**bars, "pedalboard": ns.get("pedalboard")}.items() if v}
        drawn = axes.barh(list(bars), list(bars.values()), color=[COLOURS[n] for n in bars])
        axes.bar_label(drawn, fmt="%.1f", padding=3)
        axes.set(xticks=[], xlim=(0, 1.35 * max(bars.values())))
        axes.set_title(row["work"], loc="left")
        axes.invert_yaxis()
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.supxlabel("ns a sample, stereo float32: shorter is faster", fontsize=10)
    figure.savefig(path, dpi=100)


PARTS = {f.__name__: f for f in (filters, threads, short, scaling, setting_up, effects, commands)}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        fill(PAGE, measured := PARTS[part]())
        print("\n\n".join(measured.values()), end="\n\n")
