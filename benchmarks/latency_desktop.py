"""The part of latency.py that runs on PipeWire and PulseAudio, beside what each offers itself."""

import json
import time

import numpy as np
from scipy.signal import correlate

from audiofx.live.demand import LINGER_S
from benchmarks.pages import noting_steal, table
from tests.live.desktops import CLICK, WAYS, PipeWireDesktop
from tests.live.servers import wait_until
from tests.live.tone import RATE, broken_windows, tone

SECONDS, TRIALS = 5, 4
NAMES = {
    "pipewire-jack": "PipeWire, in its graph",
    "pipewire-pulse": "PipeWire, through libpulse",
    "pulseaudio": "PulseAudio",
}
FILTER_CHAIN = """
context.spa-libs = {
    audio.convert.* = audioconvert/libspa-audioconvert
    support.* = support/libspa-support
}
context.modules = [
    { name = libpipewire-module-rt flags = [ ifexists nofail ] }
    { name = libpipewire-module-protocol-native }
    { name = libpipewire-module-client-node }
    { name = libpipewire-module-adapter }
    { name = libpipewire-module-filter-chain
      args = {
        filter.graph = { nodes = [ { type = builtin name = eq label = bq_peaking
                                     control = { Freq = 100 Q = 1 Gain = 3 } } ] }
        audio.channels = 2
        audio.position = [ FL FR ]
        capture.props = { node.name = filter_chain media.class = Audio/Sink }
        playback.props = { node.passive = true target.object = speaker }
      }
    }
]
"""
# `audiofx latency`, with the virtual speaker among the devices.
PROBE = """
    from audiofx.live.devices import virtual
    virtual.is_internal = lambda device: False
    from audiofx.cli.app import main
    main()
"""


def probe(desktop, *options):
    with desktop.python(PROBE, "latency", "--json", *options) as program:
        result = program.finish()
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def echo_delay_ms(desktop):
    """While the microphone is played into its own room, a burst of noise comes back as echoes."""
    burst = np.random.default_rng(0).uniform(-0.2, 0.2, RATE // 2).astype(np.float32)
    with desktop.listen("mic_room.monitor") as listener:
        listener.record(0.5)
        with desktop.talk(burst):
            heard = listener.record(1.0)[:, 0].astype(np.float64)
    return 1000 * (correlate(heard, heard)[len(heard) + 15 :].argmax() + 16) / RATE


def broken_side_by_side(desktop, latency_s):
    """Both play one tone at once. How many 50 ms windows audiofx broke, and the loopback."""
    desktop.plug_speaker("second", "second")
    with (
        desktop.talk(tone(SECONDS + 30)),
        desktop.loopback("mic", "second", latency_s),  # first, as it changes the graph's block
        desktop.playing() as live,
        desktop.listen() as ours,
        desktop.listen("second.monitor") as theirs,
    ):
        for listener in (ours, theirs):
            listener.wait_for_tone()
        starts = {listener: listener.position for listener in (ours, theirs)}
        load = live.share_of_a_core(SECONDS + 0.2)
        windows = [broken_windows(listener.since(start)) for listener, start in starts.items()]
    return [int(each[: 20 * SECONDS].sum()) for each in windows], load


def measure_live(desktop):
    own, at_44100 = (
        probe(desktop, "--output", "mic_room", *more) for more in ([], ["--rate", "44100"])
    )
    # `pw-loopback` is asked for a quantum, and the module for a delay.
    on_pipewire = isinstance(desktop, PipeWireDesktop)
    latency_s = own["block_frames" if on_pipewire else "round_trip_frames"] / RATE
    desktop.pactl("set-source-volume", "mic", "0.5")  # or the echoes would never die away
    with desktop.loopback("mic", "mic_room", latency_s):
        loopback_ms = echo_delay_ms(desktop)
    desktop.pactl("set-source-volume", "mic", "1.0")
    result = {"trips_ms": [own["round_trip_ms"], at_44100["round_trip_ms"], loopback_ms]}
    with noting_steal(result):
        result["broken"], result["load"] = broken_side_by_side(desktop, latency_s)
    return result


def measure_speaker(desktop):
    """What each adds to the round trip through the speaker, and the filter chain's idle load."""

    def trip_ms(sink):
        return probe(desktop, "--output", sink, "--input", "speaker.monitor")["round_trip_ms"]

    def added_ms(sink):
        return f"{trip_ms(sink) - direct_ms:z.1f}"

    direct_ms = trip_ms("speaker")
    with desktop.playing("--virtual-speaker", "-e", "peak:100,3,1"):
        ours = added_ms("audiofx_speaker")
    if not isinstance(desktop, PipeWireDesktop):
        return [ours, "", ""]
    (config := desktop.folder / "filter-chain.conf").write_text(FILTER_CHAIN)
    chain = desktop.spawn("pipewire", "-c", config)
    wait_until(lambda: "filter_chain" in desktop.names("sinks"), "the filter chain")
    time.sleep(1)
    load = chain.share_of_a_core(2)
    return [ours, added_ms("filter_chain"), f"{load:.2%}"]


def measure_rest(desktop):
    """The virtual devices' load while nobody uses them, and the start of a sound, in ms."""

    def each_rest(measure):
        for _ in range(TRIALS):
            time.sleep(LINGER_S + 0.4)
            yield measure() * 1000 / RATE

    def silent_frames():
        with desktop.listen("audiofx_mic") as call:
            call.record(0.4)
            return np.flatnonzero(call.since(0)[:, 0])[0]

    def unfiltered_ms():
        return [np.sum(desktop.click() > 0.4) * 1000 / RATE for _ in range(2 * TRIALS)]

    with desktop.playing("--virtual-mic", "-e", "y[n] = x[n] + 0.25"):
        silent = [*each_rest(silent_frames)]
    with desktop.playing("--virtual-speaker", "-e", "y[n] = 0.5*x[n]") as live:
        lost = [*each_rest(lambda: CLICK - 4 * desktop.click("audiofx_speaker").sum())]
        time.sleep(LINGER_S + 0.5)
        load, unfiltered = live.share_of_a_core(4), unfiltered_ms()
        with desktop.play(np.zeros(60 * RATE)):  # which the user then sends elsewhere
            time.sleep(0.5)
            desktop.pactl("move-sink-input", desktop.listed("sink-inputs")[-1]["index"], "mic_room")
            time.sleep(1.5)
        times = lost, unfiltered, unfiltered_ms(), silent
    return [f"{load:.2%}", *(f"{np.median(ms):z.1f} / {max(ms):z.1f}" for ms in times)]


def measure_each(job, ways=WAYS):
    results = {}
    for way in ways:
        with WAYS[way]() as desktop:
            results[way] = job(desktop)
    return results


def measure_speakers():
    """Through libpulse, PipeWire's round trip varies by more than either adds to it."""
    return measure_each(measure_speaker, ["pipewire-jack", "pulseaudio"])


def live_table(results):
    def cells(result):
        trips = (f"{ms:.1f}" for ms in result["trips_ms"])
        return *trips, *result["broken"], f"{result['load']:.1%}", f"{result['steal']:.1%}"

    heads = ["back end", "round trip, ms", "at 44.1 kHz", "loopback's"]
    heads += [f"broken of {20 * SECONDS}", "loopback's", "share of a core", "steal time"]
    return table(heads, [(NAMES[way], *cells(result)) for way, result in results.items()])


def speaker_table(results):
    heads = ["back end", "added, ms", "filter chain: added, ms", "its idle share of a core"]
    return table(heads, [(NAMES[way], *cells) for way, cells in results.items()])


def rest_table(results):
    heads = ["back end", "idle share of a core", "lost, ms", "unfiltered, ms"]
    heads += ["the same, after a choice", "call's silence, ms"]
    return table(heads, [(NAMES[way], *cells) for way, cells in results.items()])
