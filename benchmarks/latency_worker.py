"""The measurements of latency.py. Each runs in a process of its own and prints one JSON line."""

import contextlib
import ctypes
import gc
import json
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

import audiofx as fx
from audiofx.design import design
from audiofx.live.backends.base import StreamSpec
from audiofx.live.backends.portaudio.backend import PortAudioBackend
from audiofx.live.backends.portaudio.library import sounddevice
from audiofx.live.roundtrip import Probe
from audiofx.live.settings import Settings
from audiofx.live.stream import Stream

RATE = 44100
TURNS = 4  # the contestants take turns, so that a noisy spell hits them all
SETTLE_S = 0.2
NOISE = np.random.default_rng(0).uniform(-0.1, 0.1, (RATE, 2))


def eq(gain_db=3.0):
    return fx.Chain([fx.Peak(31.25 * 2**n, gain_db * (-1) ** n, 1.4) for n in range(10)])


def looped_noise(_rate):
    while True:
        yield NOISE


# A contestant starts a duplex stream, and gives a function for its count of callbacks and one
# for the seconds that each of those after a given one took.


@contextlib.contextmanager
def audiofx_stream(chain=None):
    """The dummy driver's input is silent: it is read and metered, and the EQ gets noise."""
    with Stream(chain or eq(), Settings(), probe=looped_noise) as stream:
        log = stream.callback.timing
        yield lambda: stream.callback.state.callbacks, lambda n: log.read(n, log.written)[:, 0]


@contextlib.contextmanager
def room_stream():
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(Path(folder, "room.wav"), np.tile(NOISE, (2, 1)) / 20, RATE, "FLOAT")
        with audiofx_stream([fx.Convolution(Path(folder, "room.wav"))]) as readers:
            yield readers


@contextlib.contextmanager
def python_stream():
    from scipy.signal import sosfilt

    rows = [section for effect in eq() for section in design(effect, RATE).sections]
    sos = np.array([(b0, b1, b2, 1, a1, a2) for b0, b1, b2, a1, a2 in rows])
    state, seconds = np.zeros((len(sos), 2, 2)), []

    def callback(_input, output, frames, _time, _status):
        nonlocal state
        started = time.perf_counter()
        output[:], state = sosfilt(sos, NOISE[:frames], axis=0, zi=state)
        seconds.append(time.perf_counter() - started)

    options = {"samplerate": RATE, "channels": 2, "latency": "low", "callback": callback}
    with sounddevice().Stream(**options):
        yield seconds.__len__, lambda n: seconds[n:]


@contextlib.contextmanager
def idle_stream():
    """The control: what this machine serves when the callback only counts."""
    from numba import cfunc, types

    pointer, word = types.voidptr, types.uintp

    @cfunc(types.intc(pointer, pointer, word, pointer, word, types.CPointer(types.int64)))
    def callback(_input, _output, _frames, _time, _flags, counter):
        counter[0] += 1
        return 0

    count = ctypes.c_int64()
    endpoints = tuple(Stream([], Settings()).route.endpoints)
    spec = StreamSpec(endpoints, RATE, None, callback.address, ctypes.addressof(count), callback)
    stream = PortAudioBackend().open(spec)
    yield lambda: count.value, None
    stream.close(lost=False)


CONTESTANTS = {"audiofx": audiofx_stream, "idle": idle_stream, "python": python_stream}


def round_trip():
    empty, filtered = (Probe(Settings("rig", "rig"), chain) for chain in ([], eq()))
    return {
        "empty": empty.measure().median_frames,
        "eq": filtered.measure().median_frames,
        "estimate_ms": 1000 * filtered.stream.host_latency_s,
    }


def timing(name, block, seconds):
    with {**CONTESTANTS, "room": room_stream}[name]() as (count, times_after):
        time.sleep(SETTLE_S)
        first, times, end = count(), [], time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 2))
            times.extend(times_after(first + len(times)))
    median, p999, most = np.percentile(np.array(times, float) * RATE / block, [50, 99.9, 100])
    return {"median": median, "p999": p999, "max": most, "callbacks": len(times)}


def churn(seconds):
    """Be a busy program: make cyclic garbage, and collect it with the GIL held throughout."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        garbage = [[] for _ in range(20_000)]
        for item in garbage:
            item.append(garbage)
        gc.collect()


def served(block, seconds):
    callbacks, periods = dict.fromkeys(CONTESTANTS, 0), dict.fromkeys(CONTESTANTS, 0)
    for _ in range(TURNS):
        for name, contestant in CONTESTANTS.items():
            with contestant() as (count, _):
                time.sleep(SETTLE_S)
                first, started = count(), time.monotonic()
                churn(seconds / TURNS)
                callbacks[name] += count() - first
                periods[name] += (time.monotonic() - started) * RATE / block
    # Each turn may hold one period more than its length, or one less.
    return {name: min(callbacks[name] / periods[name], 1.0) for name in CONTESTANTS}


def resident_mib():
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


def memory(seconds):
    """Up to 100 updates a second: an EQ that moves, and each second a different rack after it."""
    racks = [fx.load_preset(name) for name in ("hall", "slapback", "podcast", "guitar-crunch")]
    highest, updates = [0.0] * 4, 0
    with Stream(eq(), Settings(), probe=looped_noise) as stream:
        started = time.monotonic()
        while (elapsed := time.monotonic() - started) < seconds:
            stream.update(fx.Chain([eq(6 * np.sin(elapsed)), racks[int(elapsed) % len(racks)]]))
            updates += 1
            quarter = int(4 * elapsed / seconds)
            highest[quarter] = max(highest[quarter], resident_mib())
            time.sleep(max(started + updates / 100 - time.monotonic(), 0))
        stream.check()
    return {"seconds": seconds, "updates": updates, "mib": highest}


if __name__ == "__main__":
    job = {f.__name__: f for f in (round_trip, timing, served, memory)}[sys.argv[1]]
    print(json.dumps(job(*(arg if arg.isalpha() else float(arg) for arg in sys.argv[2:]))))
