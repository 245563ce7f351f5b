"""`Processor.process` on one thread, beside SciPy, pedalboard and Intel IPP.

    python -m benchmarks.throughput [filters] [threads] [short] [effects] [scaling]

Each contestant gets the layout and the calls that suit it, and its fastest call counts. Outputs
are checked against float64 SciPy first. Then all calls take turns in shuffled order, and medians
are compared.
"""

import argparse
import random
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pedalboard
import soundfile
from scipy import signal

import audiofx as fx
from benchmarks import ipp, limits

RATE = 44100
BANDS = [(31.25 * 2**n, 3 if n % 2 else -3, 1.4) for n in range(10)]
OUR_ERROR_DB = -140
PEER_ERROR_DB = -50  # float32 coefficients and state cost that much at 31 Hz


def noise(frames, channels):
    return np.random.default_rng(0).uniform(-0.5, 0.5, (frames, channels)).astype(np.float32)


def race(calls, rounds=31, repeats=1):
    """Median seconds a call, by name."""
    seconds, order = {name: [] for name in calls}, random.Random(0)
    for _ in range(rounds):
        for name, call in order.sample(list(calls.items()), len(calls)):
            call()  # whoever ran before has emptied the caches
            start = time.perf_counter()
            for _ in range(repeats):
                call()
            seconds[name].append((time.perf_counter() - start) / repeats)
    return {name: statistics.median(times) for name, times in seconds.items()}


def checked_error_db(name, got, expected, limit_db):
    error_db = 20 * np.log10(np.abs(got - expected).max() / np.abs(expected).max() + 1e-20)
    if not error_db < limit_db:
        raise RuntimeError(f"{name} is off by {error_db:.0f} dB")
    return float(error_db)


def peak_section(freq_hz, gain_db, q):
    w, a = 2 * np.pi * freq_hz / RATE, 10 ** (gain_db / 40)
    alpha, middle = np.sin(w) / (2 * q), -2 * np.cos(w)
    section = np.array([1 + alpha * a, middle, 1 - alpha * a, 1 + alpha / a, middle, 1 - alpha / a])
    return section / section[3]


# By name: our chain, the same as SciPy's sections, and pedalboard's plugins if it has them.
FILTERS = {
    "first-order low-pass": (
        [fx.Lowpass(800)],
        signal.butter(1, 800, fs=RATE, output="sos"),
        [pedalboard.LowpassFilter(800)],
    ),
    "order-8 Butterworth": (
        [fx.Lowpass(800, 8)],
        signal.butter(8, 800, fs=RATE, output="sos"),
        None,
    ),
    "10-band EQ": (
        [fx.Peak(*band) for band in BANDS],
        np.array([peak_section(*band) for band in BANDS]),
        [pedalboard.PeakFilter(*band) for band in BANDS],
    ),
}


def board_call(plugins, planar):
    """From a clean state, which it then keeps from call to call."""
    board = plugins[0] if len(plugins) == 1 else pedalboard.Pedalboard(plugins)
    board.reset()
    return partial(board, planar, RATE, reset=False)


def peer_calls(sos, plugins, x, streaming):
    planar, calls = np.ascontiguousarray(x.T), {}
    for dtype in (np.float32, np.float64):
        typed, name = sos.astype(dtype), np.dtype(dtype).name
        if streaming:
            state = np.zeros((len(sos), len(planar), 2), dtype)
            calls[f"sosfilt {name}"] = lambda s=typed, z=state: signal.sosfilt(s, planar, zi=z)[0]
        else:
            calls[f"sosfilt {name}"] = partial(signal.sosfilt, typed, planar)
        if len(sos) == 1:
            calls[f"lfilter {name}"] = partial(signal.lfilter, typed[0, :2], typed[0, 3:5], planar)
    if plugins:
        calls["pedalboard"] = board_call(plugins, planar)
    return calls


def filter_cell(work, x, repeats=1):
    chain, sos, plugins = FILTERS[work]
    processor, out = fx.Processor(chain, RATE, x.shape[1]), np.empty_like(x)
    peers = peer_calls(sos, plugins, x, streaming=repeats > 1)
    expected = signal.sosfilt(sos, x.astype(np.float64), axis=0)
    errors = {"audiofx": checked_error_db("audiofx", processor.process(x), expected, OUR_ERROR_DB)}
    intel = ipp.calls(sos, np.ascontiguousarray(x.T))
    for name, call in (peers | intel).items():
        errors[name] = checked_error_db(name, call().T, expected, PEER_ERROR_DB)

    ours = {
        "audiofx": partial(processor.process, x, out),
        "audiofx, new array": partial(processor.process, x),
        "copy": partial(np.copyto, out, x),
    }
    seconds = race(ours | peers | intel, repeats=repeats)
    best = min(peers, key=seconds.get)
    return {
        "work": work,
        "channels": x.shape[1],
        "samples": x.size,
        "sections": len(sos),
        "ns": {name: 1e9 * s / x.size for name, s in seconds.items()},
        "error_db": errors,
        "peer": best,
        "ratio": seconds[best] / seconds["audiofx"],
    }


def filters():
    return [filter_cell(work, noise(5 * RATE, n)) for work in FILTERS for n in (1, 2, 8)]


def threads():
    """`Chain.apply` on a minute, with its set-up and a new array for the result.

    The probe is pure arithmetic that takes as long, and tells what a second thread can gain.
    """
    rows, round_s = [], race({1: partial(limits.multiply_adds, 10**6, 1)}, rounds=3)[1] / 10**6
    for work, (chain, sos, plugins) in FILTERS.items():
        for x in (noise(60 * RATE, channels) for channels in (1, 2)):
            ours = {n: partial(fx.Chain(chain).apply, x, RATE, threads=n) for n in (1, 2)}
            checked_error_db("two threads", ours[2](), ours[1](), OUR_ERROR_DB)
            peers = peer_calls(sos, plugins, x, streaming=False)
            first = race(peers, rounds=1)
            best = min(first, key=first.get)
            rounds = round(race({1: ours[1]}, rounds=3)[1] / round_s)
            probe = {f"probe {n}": partial(limits.multiply_adds, rounds, n) for n in (1, 2)}
            seconds = race({**ours, **probe, best: peers[best]}, rounds=9)
            row = {"work": work, "channels": x.shape[1], "peer": best}
            row |= {"one": seconds[best] / seconds[1], "ratio": seconds[best] / seconds[2]}
            rows.append(row | {"probe": seconds["probe 1"] / seconds["probe 2"]})
    return rows


def short():
    return [filter_cell("10-band EQ", noise(64, 2), repeats=300)]


def effect_pairs(room):
    return {
        "compressor": (fx.Compressor(-20, 4), pedalboard.Compressor(-20, 4, 5, 100)),
        "gate": (fx.Gate(-12), pedalboard.NoiseGate(-12)),
        "limiter": (fx.Limiter(-10), pedalboard.Limiter(-10)),
        "delay": (fx.Delay(250, 0.3, 0.3), pedalboard.Delay(0.25, 0.3, 0.3)),
        "chorus": (fx.Chorus(1), pedalboard.Chorus(1)),
        "reverb": (fx.Reverb(2), pedalboard.Reverb()),
        "convolution, 2 s": (fx.Convolution(room), pedalboard.Convolution(str(room))),
    }


def write_room(folder, channels=2):
    decay = np.logspace(-1, -3, 2 * RATE)[:, np.newaxis]
    soundfile.write(Path(folder, "room.wav"), noise(2 * RATE, channels) * decay, RATE, "FLOAT")
    return Path(folder, "room.wav")


def effects():
    """Only the convolutions are the same algorithm, so only their outputs can be compared."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for channels in (1, 2):
            x = noise(2 * RATE, channels)
            for work, (effect, plugin) in effect_pairs(write_room(folder, channels)).items():
                ours = partial(fx.Processor([effect], RATE, channels).process, x)
                theirs = board_call([plugin], np.ascontiguousarray(x.T))
                if effect.type == "convolution":  # pedalboard adds a gain of its own
                    a, b = ours(), theirs().T
                    checked_error_db("pedalboard", b / b.std(), a / a.std(), PEER_ERROR_DB)
                seconds = race({"audiofx": ours, "pedalboard": theirs}, rounds=15)
                ns = {name: 1e9 * s / x.size for name, s in seconds.items()}
                ratio = ns["pedalboard"] / ns["audiofx"]
                rows.append({"work": work, "channels": channels, "ns": ns, "ratio": ratio})
    return rows


def scaling():
    def call(seconds=1, channels=2, sections=10):
        x = noise(seconds * RATE, channels)
        chain = [fx.Peak(*BANDS[i % 10]) for i in range(sections)]
        return partial(fx.Processor(chain, RATE, channels).process, x, np.empty_like(x))

    rows = []
    for what, small in [
        ("seconds", 1),
        ("seconds", 10),
        ("channels", 1),
        ("channels", 2),
        ("channels", 8),
        ("sections", 1),
        ("sections", 10),
    ]:
        seconds = race({n: call(**{what: n}) for n in (small, 10 * small)}, rounds=21)
        work = f"{small} to {10 * small} {what}"
        rows.append({"work": work, "ratio": seconds[10 * small] / seconds[small]})
    return rows


PARTS = {part.__name__: part for part in (filters, threads, short, effects, scaling)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    args = parser.parse_args()
    results = {name: PARTS[name]() for name in args.parts or PARTS}
    for name, rows in results.items():
        print(f"\n{name}: " + ("time ratio" if name == "scaling" else "lead, and ns a sample"))
        for row in rows:
            times = ", ".join(f"{who} {ns:.2f}" for who, ns in row.get("ns", {}).items())
            channels = f"{row['channels']} ch" if "channels" in row else ""
            print(f"  {row['work']:22}{channels:5}{row['ratio']:6.2f}×  {times}")


if __name__ == "__main__":
    main()
