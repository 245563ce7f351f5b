"""An audio system whose devices, faults and time are a test's own.

    machine = SimulatedSystem()
    with machine.stream(reconnect=True) as stream:
        machine.unplug("mic")
        machine.sleep(1.5)

The real supervisor and the real callback run on it. Time passes only in `sleep`, on the test's
thread, so every delay is exact. Each microphone gives a constant level, by which it can be told.
"""

import ctypes
import itertools
import math
import threading
import time
from collections import defaultdict

import numpy as np

from audiofx.live.devices import virtual
from audiofx.live.devices.catalog import Catalog
from audiofx.live.devices.device import KINDS, PIPEWIRE, Device, Server
from audiofx.live.settings import Settings
from audiofx.live.stream import Stream
from tests.live.host import CLOCK, POINTER, SIGNATURE

RATE, BLOCK = 48000, 256
STEREO = "front-left", "front-right"
MIC, WEBCAM = 0.5, 0.25
"""The levels of "mic" and of any other microphone."""


class SimulatedStream:
    reopens, resting = True, False

    def __init__(self, system, spec):
        self._system, self.spec, self._function = system, spec, SIGNATURE(spec.function)
        self.block_frames = spec.block_frames or BLOCK
        self.period_s = self.block_frames / spec.sample_rate
        self.latency_s = {kind: self.period_s for kind in KINDS if spec.of(kind)}
        self.due_s, self.flags = system.now() + self.period_s, 0

    def run(self):
        system, spec, frames = self._system, self.spec, self.block_frames
        self.due_s += self.period_s / system.speed
        heard = [
            np.broadcast_to(system.sound_at(e.device), (frames, e.width)) for e in spec.of("input")
        ]
        input = np.ascontiguousarray(np.hstack(heard), np.float32) if heard else None
        output = np.zeros((frames, spec.width("output")), np.float32)
        addresses = [a.ctypes.data if a is not None and a.size else None for a in (input, output)]
        self._function(*addresses, frames, None, self.flags, spec.user_data)
        self.flags = 0
        for endpoint in spec.of("output"):
            block, output = output[:, : endpoint.width], output[:, endpoint.width :]
            if system.catalog().has(endpoint.device, "output"):
                system.played[endpoint.device.key].append((system.now(), block))

    def poll(self):
        return None

    def resize(self, _block_frames):
        return False

    def rest(self, resting):
        self.resting = resting
        return True

    def close(self, *, lost):
        self._system.streams.remove(self)


class Steps:
    def __init__(self, clock, step):
        self._clock, self._step = clock, step
        self.due_s, self.running, self.count = math.inf, False, 0

    def start(self, first_s):
        self.due_s = self._clock.now() + first_s

    def wake(self):
        self.due_s = self._clock.now() if self.due_s < math.inf else math.inf

    def stop(self):
        self._step, self.due_s = lambda: None, math.inf
        while self.running:  # on the thread of `keep_pace`
            time.sleep(0.001)

    def run(self):
        self.running, pause_s = True, None
        try:
            pause_s = self._step()
        finally:
            self.due_s = math.inf if pause_s is None else self._clock.now() + pause_s
            self.running, self.count = False, self.count + 1


class SimulatedVirtualDevice:
    """Set a system's `virtual` to one, to have a stream go idle and share its mute."""

    in_use, muted, bypassing, wake = False, False, (), None

    def mute(self, muted):
        self.muted = muted

    def serve(self, wake):
        self.wake = wake


class SimulatedSystem:
    """A sound server with "mic" and "speaker", or else only the `hosted` devices of PortAudio.

    It is its own clock and its own back end.
    """

    def __init__(self, hosted=(), defaults=None):
        self.clock, self.backends = self, [self]
        self.streams, self.played = [], defaultdict(list)
        self.speed, self.frozen, self.busy = 1.0, False, set()
        self.levels = {"mic": MIC}
        self.opened, self._changes = 0, []
        self._hosted = [Device(index, *row) for index, row in enumerate(hosted)]
        self._host_defaults = defaults or {
            kind: [d.index for d in self._hosted if d.channels(kind)] for kind in KINDS
        }
        self._time_s, self._steps, self._pump, self.virtual = 1000.0, None, None, None
        self._serials, self._tell_time = itertools.count(1), CLOCK(self._write_time)
        self._devices, self._flows, self._chosen, self._running = {}, set(), {}, not hosted
        self.restart() if self._running else self._publish()

    def stream(self, effects=(), **settings):
        """A stream on it, whose lines for the user are only kept in its `notices`."""
        stream = Stream(effects, Settings(**settings), system=self)
        stream.tell = lambda _line: None
        stream.callback.state.clock = ctypes.cast(self._tell_time, POINTER).value
        if stream.settings.virtual_mic and self._running:
            self.plug_speaker(virtual.FEED, priority=-1)
            self.plug(virtual.SOURCE, virtual.LABEL, priority=-1)
            self.loop_back(f"{virtual.FEED}.monitor", virtual.SOURCE)
        return stream

    # What a test does to it.

    def plug(self, id="mic", name="USB Microphone", positions=STEREO, rate=RATE, **details):
        self._add(id, name, len(positions), 0, rate, positions, **details)
        self._publish()

    def plug_speaker(self, id="speaker", name="Speakers", positions=STEREO, rate=RATE, **details):
        self._add(id, name, 0, len(positions), rate, positions, **details)
        self._add(
            f"{id}.monitor", f"Monitor of {name}", len(positions), 0, rate, positions, monitor_of=id
        )
        self.loop_back(id, f"{id}.monitor")

    def _add(self, id, name, inputs, outputs, rate, positions, **details):
        serial = next(self._serials)
        self._devices[id] = Device(
            -1, name, PIPEWIRE, inputs, outputs, rate, id, serial, tuple(positions), **details
        )

    def unplug(self, id="mic"):
        for gone in (id, f"{id}.monitor"):
            self._devices.pop(gone, None)
        self._publish()

    def make_default(self, id):
        self._chosen["input" if self._devices[id].input_channels else "output"] = id
        self._publish()

    def loop_back(self, origin, to, *, linked=True):
        (self._flows.add if linked else self._flows.remove)((origin, to))
        self._publish()

    def kill(self):
        self._running = False
        self._devices.clear()
        self._publish()

    def restart(self):
        self._running = True
        self.plug_speaker(priority=1000)
        self.plug(priority=2000)

    def drop_out(self, seconds=0.02):
        """Lose that much sound, and flag it."""
        for stream in self.streams:
            stream.due_s += seconds
            stream.flags = 0b100

    def after(self, seconds, change, *arguments, **options):
        """Make a change later, even while the supervisor is in the middle of a step."""
        self._changes.append((self._time_s + seconds, lambda: change(*arguments, **options)))

    def _publish(self):
        def default(kind):
            ranked = sorted(self._devices.values(), key=lambda d: (bool(d.monitor_of), -d.priority))
            ids = [device.id for device in ranked if device.channels(kind)]
            return self._chosen[kind] if self._chosen.get(kind) in ids else next(iter(ids), "")

        devices, defaults = tuple(self._devices.values()), {kind: default(kind) for kind in KINDS}
        server = Server(PIPEWIRE, devices, defaults, frozenset(self._flows))
        self._catalog = Catalog(
            self._hosted, self._host_defaults, server if self._running else None
        )

    # What a test hears.

    def sound_at(self, device):
        """A microphone's level, or the latest sample that flows into it."""
        if not self._catalog.has(device, "input"):
            return 0.0
        origins = [device.id]
        while origins := [origin for origin, to in self._flows if to in origins]:
            if latest := self.played[origins[0]][-1:]:
                return 0.01 + latest[0][1][-1, 0]
        return self.levels.get(device.key, WEBCAM)

    def heard(self, id="speaker", since_s=0.0):
        """All that was played there, as (frames, channels)."""
        blocks = [block for at_s, block in self.played[id] if at_s > since_s]
        return np.concatenate(blocks) if blocks else np.zeros((0, 2), np.float32)

    def seconds_until(self, condition, limit_s=30):
        start_s = self.now()
        while not condition():
            assert self.now() - start_s < limit_s, "it never came"
            self.sleep(0.01)
        return self.now() - start_s

    def seconds_until_level(self, level, id="speaker"):
        start_s = self.now()
        latest = lambda: self.played[id][-1] if self.played[id] else (0, None)  # noqa: E731
        return self.seconds_until(
            lambda: latest()[0] > start_s and abs(latest()[1][-1, 0] - level) < 1e-4
        )

    # The clock.

    def now(self):
        return self._time_s

    def _write_time(self, _which, value):
        value[0], value[1] = divmod(round(self._time_s * 1e9), 10**9)
        return 0

    def repeater(self, step):
        self._steps = Steps(self, step)
        return self._steps

    def sleep(self, seconds):
        if self._pump not in (None, threading.current_thread()):
            return time.sleep(seconds)
        end_s = self._time_s + seconds
        while True:
            stream = min(self.streams, key=lambda each: each.due_s, default=None)
            step_s = self._steps.due_s if self._steps and not self._steps.running else math.inf
            due_s = min(stream.due_s if stream else math.inf, step_s)
            self._time_s = max(self._time_s, min(due_s, end_s))
            while self._changes and self._changes[0][0] <= self._time_s:
                self._changes.pop(0)[1]()
            if due_s > end_s:
                return None
            if due_s == step_s:
                self._steps.run()
            elif self.frozen or stream.resting:
                stream.due_s += stream.period_s
            else:
                stream.run()

    def keep_pace(self):
        """From now on, let time pass by itself, for tests that have threads or a browser."""

        def pump():
            ahead_s = self._time_s - time.monotonic()
            while self._pump is threading.current_thread():
                time.sleep(0.01)
                self.sleep(time.monotonic() + ahead_s - self._time_s)

        self._pump = threading.Thread(target=pump, daemon=True)
        self._pump.start()
        return self

    # The audio system.

    def start(self, _changed):
        pass

    def close(self, _timeout_s):
        self._pump = None

    def catalog(self):
        return self._catalog

    def catch_up(self, timeout_s):
        if self.frozen:
            thawed_by = self._time_s + timeout_s
            while self.frozen and self._time_s < thawed_by:
                self.sleep(0.01)
        return not self.frozen

    def rescan(self, _wanted):
        pass

    # The back end.

    def reaches(self, _device):
        return True

    def own_rate(self, device):
        return device.sample_rate

    def takes_rate(self, endpoint, sample_rate):
        device = endpoint.device
        return (
            sample_rate == device.sample_rate or not device.served or endpoint.role.kind == "input"
        )

    def speakers(self, device):
        return device.positions

    def joins(self, _main, _other):
        return True

    def open(self, spec):
        if self.busy & {endpoint.device.key for endpoint in spec.endpoints}:
            raise spec.unusable("Device unavailable")
        self.opened += 1
        self.streams.append(stream := SimulatedStream(self, spec))
        return stream
