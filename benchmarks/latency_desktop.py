"""The part of latency.py that runs on PipeWire and PulseAudio, beside each one's own loopback."""

from benchmarks.pages import noting_steal, table
from tests.live import comparison
from tests.live.desktops import WAYS

SECONDS = 5
NAMES = {
    "pipewire-jack": "PipeWire, in its graph",
    "pipewire-pulse": "PipeWire, through libpulse",
    "pulseaudio": "PulseAudio",
}


def measure_way(desktop):
    trip_s, block = comparison.own_round_trip(desktop)
    latency_s = comparison.equal_latency_s(desktop, trip_s, block)
    desktop.pactl("set-source-volume", "mic", "0.5")  # or the echoes would never die away
    with desktop.loopback("mic", "mic_room", latency_s):
        loopback_s = comparison.round_trip_s(desktop)
    desktop.pactl("set-source-volume", "mic", "1.0")
    result = {"block": block, "trips_ms": [1000 * trip_s, 1000 * loopback_s]}
    with noting_steal(result):
        result["broken"] = comparison.broken_side_by_side(desktop, latency_s, SECONDS)
    return result


def measure():
    results = {}
    for way, make in WAYS.items():
        with make() as desktop:
            results[way] = measure_way(desktop)
    return results


def cells(result):
    trips = (f"{ms:.1f}" for ms in result["trips_ms"])
    return result["block"], *trips, *result["broken"], f"{result['steal']:.1%}"


def part(results):
    heads = ["back end", "block", "round trip, ms", "loopback's, ms"]
    heads += [f"broken of {20 * SECONDS}", "loopback's", "steal time"]
    return table(heads, [(NAMES[way], *cells(result)) for way, result in results.items()])
