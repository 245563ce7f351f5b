"""The back end of a stream without devices, whose source goes only to Python or to a recording.

No sound depends on its timing, so a Python thread will do: after a delay it catches up.
"""

import threading
import time

from audiofx.live.audio.callback import call_without_devices
from audiofx.live.backends.base import DeviceStream, StreamSpec
from audiofx.live.devices.device import Device, Kind
from audiofx.live.devices.route import NOWHERE, Endpoint

_BLOCK_S = 0.005
_MOST_BEHIND_S = 2.0  # a source is read 4 s ahead


class TimerBackend:
    def reaches(self, device: Device) -> bool:
        return device is NOWHERE

    def own_rate(self, device: Device) -> int:
        return device.sample_rate

    def takes_rate(self, endpoint: Endpoint, sample_rate: int) -> bool:
        return True

    def speakers(self, device: Device) -> tuple[str, ...]:
        return ()

    def joins(self, main: Endpoint, other: Endpoint) -> bool:
        return False

    def open(self, spec: StreamSpec) -> DeviceStream:
        return TimerStream(spec)


class TimerStream:
    reopens = False

    def __init__(self, spec: StreamSpec) -> None:
        self._spec, self._closing = spec, threading.Event()
        self.block_frames = spec.block_frames or round(_BLOCK_S * spec.sample_rate)
        self.latency_s: dict[Kind, float] = {"output": self.block_frames / spec.sample_rate}
        self._thread = threading.Thread(target=self._run, name="audiofx-timer", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        spec, due = self._spec, time.monotonic()
        while not self._closing.wait(max(due - time.monotonic(), 0)):
            due = max(due, time.monotonic() - _MOST_BEHIND_S)
            blocks = 1 + max(int((time.monotonic() - due) / self.latency_s["output"]), 0)
            call_without_devices(spec.function, spec.user_data, blocks * self.block_frames)
            due += blocks * self.latency_s["output"]

    def poll(self) -> None:
        return None

    def resize(self, block_frames: int) -> bool:
        return False

    def rest(self, resting: bool) -> bool:
        return False

    def close(self, *, lost: bool) -> None:
        self._closing.set()
        self._thread.join()
