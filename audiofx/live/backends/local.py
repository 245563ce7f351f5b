"""This machine's audio system: PortAudio's devices, the sound server's, and the back ends."""

import sys
import threading
import time
from collections.abc import Callable

from audiofx.errors import AudiofxError
from audiofx.live.backends import jack
from audiofx.live.backends.base import Backend, Repeater
from audiofx.live.backends.pipewire.backend import PipeWireBackend
from audiofx.live.backends.portaudio import library as portaudio
from audiofx.live.backends.portaudio.backend import PortAudioBackend
from audiofx.live.backends.pulse import server
from audiofx.live.backends.pulse.backend import PulseBackend
from audiofx.live.backends.pulse.microphone import VirtualMicrophone
from audiofx.live.backends.pulse.speaker import VirtualSpeaker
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

    def repeater(self, step: Callable[[], float | None]) -> Repeater:
        return _ThreadRepeater(step)


class _ThreadRepeater:
    def __init__(self, step: Callable[[], float | None]) -> None:
        self._step, self._woken, self._stopping = step, threading.Event(), False
        self._thread: threading.Thread | None = None

    def start(self, first_s: float) -> None:
        self._thread = threading.Thread(
            target=self._run, args=[first_s], name="audiofx-supervisor", daemon=True
        )
        self._thread.start()

    def _run(self, pause_s: float | None) -> None:
        join_com()
        while pause_s is not None:
            self._woken.wait(pause_s)
            self._woken.clear()
            pause_s = None if self._stopping else self._step()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        self._stopping = True
        self.wake()
        if self._thread:
            self._thread.join()


class LocalSystem:
    def __init__(
        self, virtual_mic_channels: int = 0, *, virtual_speaker: bool = False, waits: bool = False
    ) -> None:
        """It keeps a virtual microphone of so many channels, or a speaker, in the sound server.

        If it `waits`, a PortAudio that does not start counts as one that has no devices yet.
        """
        self.clock, self._graph = WallClock(), PipeWireBackend()
        self.backends: list[Backend] = [
            TimerBackend(),
            self._graph,
            PulseBackend(),
            PortAudioBackend(),
        ]
        self.virtual: server.Guest | None = None
        if (virtual_mic_channels or virtual_speaker) and sys.platform == "linux":
            if not server.library():
                raise AudiofxError(
                    f"the virtual {'speaker' if virtual_speaker else 'microphone'} needs PipeWire "
                    "or PulseAudio, and their library; "
                    "install it with `sudo apt install libpulse0` (Fedora: pulseaudio-libs)"
                )
            self.virtual = (
                VirtualSpeaker()
                if virtual_speaker
                else VirtualMicrophone(virtual_mic_channels, self._graph)
            )
        self._watcher = server.Watcher(self.virtual)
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

    def start(self, changed: Callable[[], None]) -> None:
        self._watcher.start(changed)

    def close(self, timeout_s: float) -> None:
        self._watcher.close(timeout_s)
        self._graph.close()

    def catalog(self) -> Catalog:
        hosted, catalog = self._latest
        if hosted is not self._hosted or catalog.server is not self._watcher.server:
            self._latest = hosted, catalog = self._hosted, self._new_catalog()
        return catalog

    def catch_up(self, timeout_s: float) -> bool:
        answers = self._watcher.catch_up(timeout_s)
        if self.virtual and self.virtual.refusal:
            raise Fault(self.virtual.refusal)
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
