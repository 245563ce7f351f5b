"""`audiofx live` beside a server's own loopback, for the tests and the benchmark."""

import json

import numpy as np
from scipy.signal import correlate

from tests.live.desktops import PipeWireDesktop
from tests.live.tone import RATE, broken_windows, tone


def round_trip_s(desktop):
    """While the microphone is played into its own room, a burst of noise comes back as echoes."""
    burst = np.random.default_rng(0).uniform(-0.2, 0.2, RATE // 2).astype(np.float32)
    with desktop.listen("mic_room.monitor") as listener:
        listener.record(0.5)
        with desktop.talk(burst):
            heard = listener.record(1.0)[:, 0].astype(np.float64)
    return (correlate(heard, heard)[len(heard) + 15 :].argmax() + 16) / RATE


def own_round_trip(desktop, *options):
    """The round trip in seconds, and the block in frames."""
    found = json.loads(desktop.run("latency", "--output", "mic_room", "--json", *options).stdout)
    return found["round_trip_ms"] / 1000, found["block_frames"]


def equal_latency_s(desktop, trip_s, block):
    """What to ask of the loopback. `pw-loopback` takes a quantum, and the module a delay."""
    return block / RATE if isinstance(desktop, PipeWireDesktop) else trip_s


def broken_side_by_side(desktop, latency_s, seconds):
    """Both play one tone at once. How many 50 ms windows audiofx broke, and the loopback."""
    if "second" not in desktop.names("sinks"):
        desktop.plug_speaker("second", "second")
    with (
        desktop.talk(tone(seconds + 30)),
        # First, since linking it changes the graph's block, which a plug-in's stream can hear.
        desktop.loopback("mic", "second", latency_s),
        desktop.playing(),
        desktop.listen() as ours,
        desktop.listen("second.monitor") as theirs,
    ):
        for listener in (ours, theirs):
            listener.wait_for_tone()
        starts = {listener: listener.position for listener in (ours, theirs)}
        ours.record(seconds + 0.2)
        windows = [broken_windows(listener.since(start)) for listener, start in starts.items()]
    return tuple(int(each[: round(20 * seconds)].sum()) for each in windows)
