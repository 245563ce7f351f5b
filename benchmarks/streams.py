"""How soon, and how completely, does a Python program get the microphone's sound?

A JACK client plays a microphone whose left channel tells the time and whose right one counts the
frames. `LiveStream.blocks` and a plain sounddevice queue take turns to read it.

python -m benchmarks.streams
"""

import contextlib
import ctypes
import json
import queue
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.pages import fill, machine, table

PAGE = Path(__file__).absolute().parent.parent / "docs" / "measurements" / "streams.md"
RATE, PERIOD, BLOCK_S = 48000, 256, 0.02
TURNS, TURN_S, SETTLE_S = 2, 3.0, 0.4
CYCLE_S, COUNTED = 8.0, 2**22
HELD_S, EVERY_S = 0.2, 0.5


def microphone():
    import jack

    client = jack.Client("timecode", no_start_server=True)
    clock, count = client.outports.register("clock"), client.outports.register("count")

    @client.set_process_callback
    def process(frames):
        before = np.arange(1 - frames, 1)  # the last frame was caught just now
        clock.get_array()[:] = (time.monotonic() + before / RATE) % CYCLE_S / CYCLE_S
        count.get_array()[:] = (client.last_frame_time + before) % COUNTED / COUNTED

    with client:
        print("ready", flush=True)
        time.sleep(3600)


@contextlib.contextmanager
def audiofx_blocks(rate):
    import audiofx as fx

    with fx.LiveStream([], "timecode", passthrough=False, sample_rate=RATE) as live:
        yield live.blocks(round(BLOCK_S * rate), sample_rate=rate)


@contextlib.contextmanager
def sounddevice_queue(rate):
    """As in sounddevice's own examples. For another rate, soxr follows, and blocks are cut anew."""
    import sounddevice
    import soxr

    waiting, frames = queue.SimpleQueue(), round(BLOCK_S * rate)

    def resampled():
        resampler, kept = soxr.ResampleStream(RATE, rate, 2), np.empty((0, 2), np.float32)
        while True:
            kept = np.concatenate([kept, resampler.resample_chunk(waiting.get())])
            while len(kept) >= frames:
                block, kept = kept[:frames], kept[frames:]
                yield block

    def callback(block, *_):
        waiting.put(block.copy())

    options = {"channels": 2, "latency": "low", "callback": callback}
    with sounddevice.InputStream(RATE, round(BLOCK_S * RATE), "timecode", **options):
        yield _taken(waiting) if rate == RATE else resampled()


def _taken(waiting):
    while True:
        yield waiting.get()


CONTESTANTS = {"`live.blocks`": audiofx_blocks, "sounddevice queue": sounddevice_queue}


def delays_ms(contestant, rate):
    """From the time at which a block's last frame was caught to that at which the loop has it."""
    found, started = [], time.monotonic()
    with contestant(rate) as blocks:
        for block in blocks:
            now = time.monotonic()
            clear_of_the_wrap = now % CYCLE_S > 0.2
            started = started if found or block.any() else now
            if now - started > SETTLE_S and clear_of_the_wrap:
                found.append(1000 * (now % CYCLE_S - CYCLE_S * float(block[-1, 0])))
            if len(found) * BLOCK_S >= TURN_S:
                return found


def lost_share(contestant):
    """Of the frames that the microphone gave, while the loop now and then keeps the GIL."""
    counts, holds = [], 0
    with contestant(RATE) as blocks:
        for n, block in enumerate(blocks):
            if n * BLOCK_S < SETTLE_S:
                continue
            counts.append(np.rint(block[:, 1].astype(float) * COUNTED))
            passed_s = (counts[-1][-1] - counts[0][0]) % COUNTED / RATE
            if passed_s >= TURN_S:
                return 1 - len(np.unique(np.concatenate(counts))) / (passed_s * RATE + 1)
            if passed_s > (holds + 0.5) * EVERY_S:
                holds += 1
                ctypes.PyDLL(None).usleep(round(1e6 * HELD_S))


def measure():
    found = {name: {RATE: [], 16000: [], "lost": []} for name in CONTESTANTS}
    for _ in range(TURNS):
        for name, contestant in CONTESTANTS.items():
            for rate in (RATE, 16000):
                found[name][rate] += delays_ms(contestant, rate)
            found[name]["lost"].append(lost_share(contestant))
    print(json.dumps(found))


def main():
    from tests.live.servers import JackServer

    script = "from benchmarks.streams import {0}; {0}()"
    with (
        JackServer(RATE, PERIOD, synchronous=False) as server,
        server.python(script.format("microphone")) as playing,
    ):
        playing.wait_for("ready")
        with server.python(script.format("measure")) as measuring:
            result = measuring.finish(600)
    if result.returncode:
        sys.exit(result.stderr)
    rows = [
        [
            name,
            *(
                f"{np.percentile(each[str(rate)], p):.1f}"
                for rate in (RATE, 16000)
                for p in (50, 99)
            ),
            f"{np.mean(each['lost']):.1%}",
        ]
        for name, each in json.loads(result.stdout).items()
    ]
    delays = (f"{rate} kHz, {which}, ms" for rate in (48, 16) for which in ("median", "99%"))
    text = table(["reader", *delays, "frames lost with the GIL held"], rows)
    print(text)
    fill(PAGE, {"streams": f"{text}\n\nMeasured on {machine()}."})


if __name__ == "__main__":
    main()
