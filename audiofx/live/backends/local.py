"""This machine's audio system: PortAudio's devices, the sound server's, and the back ends."""

import sys
import threading
import time
from collections.abc import Callable

from audiofx.errors import AudiofxError
from audiofx.live.backends import jack
from audiofx.live.backends.base import Backend
from audiofx.live.backends.pipewire.backend import PipeWireBackend, close_idle_players
from audiofx.live.backends.portaudio import library as portaudio
from audiofx.live.backends.portaudio.backend import PortAudioBackend
from audiofx.live.backends.pulse import server
from audiofx.live.backends.pulse.backend import PulseBackend
from audiofx.live.backends.pulse.microphone import VirtualMicrophone
from audiofx.live.backends.timer import TimerBackend
from audiofx.live.devices.catalog import Catalog
from audiofx.live.status import Fault
from audiofx.live.system import join_com

_RESCAN_S = 0.75


class WallClock:
    def now(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def every(self, period_s: float, step: Callable[[], bool]) -> Callable[[], None]:
        stopping = threading.Event()

        def run() -> None:
            join_com()
            while not stopping.wait(period_s) and step():
                pass

        def stop() -> None:
            stopping.set()
            thread.join()

        thread = threading.Thread(target=run, name="audiofx-supervisor", daemon=True)
        thread.start()
        return stop


class LocalSystem:
    def __init__(self, virtual_mic_channels: int = 0, *, waits: bool = False) -> None:
        """With `virtual_mic_channels`, it keeps a virtual microphone in the sound server.

        If it `waits`, a PortAudio that does not start counts as one that has no devices yet.
        """
        self.clock = WallClock()
        self.backends: list[Backend] = [
            TimerBackend(),
            PipeWireBackend(),
            PulseBackend(),
            PortAudioBackend(),
        ]
        self._guests: list[server.Guest] = []
        if virtual_mic_channels and sys.platform == "linux":
            if not server.library():
                raise AudiofxError(
                    "the virtual microphone needs PipeWire or PulseAudio, and their library; "
                    "install it with `sudo apt install libpulse0` (Fedora: pulseaudio-libs)"
                )
            self._guests.append(VirtualMicrophone(virtual_mic_channels))
        self._watcher = server.Watcher(self._guests)
        self._hosted, self._scanned_at = portaudio.NOTHING, time.monotonic()
        try:
            if portaudio.is_stale():
                portaudio.restart()
            self._hosted = portaudio.found()
        except Fault:
            if not (waits or self._watcher.server):
                raise
        self._latest = self._hosted, self._new_catalog()

    def _new_catalog(self) -> Catalog:
        return Catalog(self._hosted.devices, self._hosted.default_indices, self._watcher.server)

    def start(self) -> None:
        self._watcher.start()

    def close(self, timeout_s: float) -> None:
        close_idle_players()
        self._watcher.close(timeout_s)

    def catalog(self) -> Catalog:
        hosted, catalog = self._latest
        if hosted is not self._hosted or catalog.server is not self._watcher.server:
            self._latest = hosted, catalog = self._hosted, self._new_catalog()
        return catalog

    def catch_up(self, timeout_s: float) -> bool:
        answers = self._watcher.catch_up(timeout_s)
        for guest in self._guests:
            if guest.refusal:
                raise Fault(guest.refusal)
        return answers

    def rescan(self, wanted: list[str]) -> None:
        """PortAudio's search opens each card in turn. Beside a server, that needs a reason."""
        likely = jack.server_runs() or any("hw:" in name or "(JACK" in name for name in wanted)
        if time.monotonic() - self._scanned_at < _RESCAN_S or (self._watcher.server and not likely):
            return
        try:
            portaudio.restart()
        finally:
            self._hosted, self._scanned_at = portaudio.found(), time.monotonic()
