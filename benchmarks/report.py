"""Run the throughput, clip and file benchmarks, and write docs/performance.md and its charts."""

import contextlib
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks import clips, files, limits
from benchmarks.pages import fill, machine, noting_steal, table

DOCS = Path(__file__).absolute().parent.parent / "docs"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,-avx512f"}
MULTIPLY_ADDS = {1: 7, 2: 7, 8: 5}  # for each section and eight samples, by channels
LEADS = ["lead", "AVX2 only", "over IPP"]
ACCURACY_OF = ["audiofx", "sosfilt float32", "pedalboard", "IPP float32", "IPP float64"]
COLOURS = {"audiofx": "#1f6fd0", "SciPy": "#d9622b", "pedalboard": "#8a8a8a"}


def python(*words, **variables):
    command, env = [sys.executable, *words], {**os.environ, **variables}
    return subprocess.check_output(command, env=env, text=True)


def throughput(*parts, **variables):
    return json.loads(python("-m", "benchmarks.throughput", "--json", *parts, **variables))


def compile_seconds():
    def chain(*effects):
        return f"import audiofx as fx; fx.Processor([{', '.join(effects)}])"

    loads = {
        "the engine, with the recursive filters": chain(),
        "files": "from audiofx import native; native.load('audiofx.codec.pcm.kernels')",
        "live audio": "from audiofx import native; native.load('audiofx.live.audio.kernels.callback')",
        "a compressor and a limiter": chain("fx.Compressor(-20)", "fx.Limiter(-1)"),
        "a reverb": chain("fx.Reverb(1)"),
        "the convolver": chain("fx.Cos2Lowpass(10)"),
        "the rest of the preset `call`": chain("fx.load_preset('call')"),
        "the rest of the preset `pa`": chain("fx.load_preset('pa')"),
    }
    seconds = {}
    with tempfile.TemporaryDirectory() as empty:
        for part, load in loads.items():
            start = time.perf_counter()
            python("-c", load, NUMBA_CACHE_DIR=empty)
            seconds[part] = time.perf_counter() - start
    return seconds


def peer_versions():
    found = {name: version(name) for name in ("numba", "scipy", "pedalboard")}
    with contextlib.suppress(PackageNotFoundError):
        found["IPP"] = version("ipp")
    found["SoX"] = files.run(["sox", "--version"]).split()[-1].lstrip("v")
    found["ffmpeg"] = files.run(["ffmpeg", "-version"]).split()[2].split("-")[0]
    return found


def measure():
    results = {"machine": machine(), "versions": peer_versions()}
    results["avx512"] = "avx512f" in Path("/proc/cpuinfo").read_text()
    with noting_steal(results):
        results["compile_s"] = compile_seconds()
        results |= throughput()
        results |= clips.measure()
        results["multiply_add_ns"] = limits.multiply_add_ns()
        if platform.machine() == "x86_64":
            results["avx2"] = throughput("filters", "short", **AVX2)
        results["files"] = files.measure()
        results["memory"] = files.measure_memory()
    return results


def lead(ratio):
    return f"{ratio:.2f}×"


def lead_over_ipp(ns, ours="audiofx"):
    times = [time for name, time in ns.items() if name.startswith("IPP")]
    return lead(min(times) / ns[ours]) if times else ""


def filter_rows(results):
    for i, row in enumerate(results["filters"]):
        ns = row["ns"]
        arithmetic = (
            row["sections"] * MULTIPLY_ADDS[row["channels"]] / 8 * results["multiply_add_ns"]
        )
        limit, which = max((arithmetic, "multiply-add"), (ns["copy"], "copy"))
        avx2 = lead(results["avx2"]["filters"][i]["ratio"]) if "avx2" in results else ""
        yield (
            *(row["work"], row["channels"], f"{ns['audiofx']:.2f}"),
            f"{row['peer']} {ns[row['peer']]:.2f}",
            *(lead(row["ratio"]), avx2, lead_over_ipp(ns)),
            f"{ns['audiofx'] / limit:.1f}× {which}",
        )


def short_rows(results):
    (row,) = results["short"]
    microseconds = {name: ns * row["samples"] / 1000 for name, ns in row["ns"].items()}
    peer = microseconds[row["peer"]]
    for name, call in ("audiofx", "`process(x, out)`"), ("audiofx, new array", "`process(x)`"):
        ratio, avx2 = peer / microseconds[name], ""
        if "avx2" in results:
            (narrow,) = results["avx2"]["short"]
            avx2 = lead(narrow["ns"][narrow["peer"]] / narrow["ns"][name])
        ours, theirs = f"{microseconds[name]:.2f}", f"{row['peer']} {peer:.2f}"
        yield call, ours, theirs, lead(ratio), avx2, lead_over_ipp(row["ns"], name)


def accuracy_rows(results):
    for row in results["filters"]:
        if row["channels"] == 2:
            errors = map(row["error_db"].get, ACCURACY_OF)
            yield row["work"], *("" if error is None else f"{error:.0f}" for error in errors)


def file_rows(results):
    for r in results["files"]:
        theirs = f"{r['peer']} {r['peer_s']:.3f}"
        yield r["work"], f"{r['audiofx_s']:.3f}", theirs, lead(r["ratio"])


def rack_rows(results):
    for row in results["rack"]:
        times = (f"{ns:.1f}" for ns in row["ns"].values())
        yield row["work"], row["channels"], *times, lead(row["ratio"])


def parts(results):
    versions = ", ".join(f"{name} {number}" for name, number in results["versions"].items())
    memory, compiling = results["memory"], results["compile_s"]
    return clips.parts(results) | {
        "machine": (
            f"Hardware: {results['machine']}{', AVX-512' * results['avx512']}; steal time "
            f"{results['steal']:.1%}; one multiply-add of eight float64 lanes takes "
            f"{results['multiply_add_ns']:.2f} ns.\nVersions: {versions}."
        ),
        "filters": table(
            ["work", "channels", "audiofx", "fastest peer", *LEADS, "from the limit"],
            filter_rows(results),
        ),
        "short": table(["call", "audiofx, µs", "fastest peer, µs", *LEADS], short_rows(results)),
        "accuracy": table(["work", *ACCURACY_OF], accuracy_rows(results)),
        "scaling": table(
            ["growth", "time"],
            [(f"from {row['work']}", lead(row["ratio"])) for row in results["scaling"]],
        ),
        "rack": table(["effect", "channels", "audiofx", "pedalboard", "lead"], rack_rows(results)),
        "files": table(["work", "audiofx, s", "peer, s", "lead"], file_rows(results)),
        "memory": (
            f"Peak memory is {memory['six_minutes_mib']:.1f} MiB for six minutes of audio and "
            f"{memory['one_hour_mib']:.1f} MiB for an hour."
        ),
        "compile": table(
            ["kernels", "seconds"], [(part, f"{s:.1f}") for part, s in compiling.items()]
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


def main():
    rounded = json.loads(
        json.dumps(measure()), parse_float=lambda text: float(f"{float(text):.4g}")
    )
    (DOCS / "performance.json").write_text(json.dumps(rounded, indent=1) + "\n")
    fill(DOCS / "performance.md", parts(rounded))
    chart(rounded["filters"], DOCS / "images" / "filters.png")
    chart(rounded["rack"], DOCS / "images" / "rack.png")
    print("\n\n".join(parts(rounded).values()))


if __name__ == "__main__":
    main()
