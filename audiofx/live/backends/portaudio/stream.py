"""One of PortAudio's streams, opened through sounddevice's "Expert Mode"."""

from typing import Any

from audiofx.live.backends.base import CLOSE_LOST_S, CLOSE_S, StreamSpec
from audiofx.live.backends.portaudio import library
from audiofx.live.devices.device import JACK, KINDS, WASAPI
from audiofx.live.status import Fault
from audiofx.live.system import finishes, join_com, silenced_stderr


class PortAudioStream:
    block_frames = 0

    def __init__(self, spec: StreamSpec, buffered_blocks: int = 2) -> None:
        sd = library.sounddevice()
        self._spec = spec
        self.abandoned = False
        """Whether `close` has returned. If it is still `unclosed`, it was left behind."""
        self.library = sd._lib
        on_jack = spec.endpoints[0].device.host_api == JACK
        self.reopens = not on_jack  # JACK's server has one period for all
        self._server = library.jack_server() if on_jack else None
        if self._orphaned:
            raise spec.unusable("its server has gone")
        self._removals = self._server.watch_ports() if self._server else 0
        join_com()
        try:
            with silenced_stderr():
                self.handle = _handle(sd, spec, buffered_blocks)
                library.unclosed.add(self)
                estimates = self.handle.latency
                self.handle.start()
        except sd.PortAudioError as error:
            if self in library.unclosed:
                self.close(lost=True)
            raise spec.unusable(str(error).split(": ", 1)[-1]) from None
        kinds = [kind for kind in KINDS if spec.of(kind)]
        # For JACK it subtracts a period from an unsigned count, which wraps if that was smaller.
        self.latency_s = {
            kind: float(seconds) if 0 < seconds * spec.sample_rate < 2**31 else 0.0
            for kind, seconds in zip(
                kinds, estimates if len(kinds) > 1 else [estimates], strict=True
            )
        }

    @property
    def _orphaned(self) -> bool:
        return self._server is not None and self._server.orphaned

    def poll(self) -> Fault | None:
        try:
            active = not self._orphaned and self.handle.active
        except library.sounddevice().PortAudioError:
            active = False
        if not active:  # on ALSA, PortAudio also gives up after some underruns
            return self._spec.gone(curable=self.reopens)
        if not self._server or self._removals == (removals := self._server.removals):
            return None
        self._removals = removals
        return self._spec.unplugged(self._server.is_linked)

    def resize(self, block_frames: int) -> bool:
        return False

    def rest(self, resting: bool) -> bool:
        return False

    def close(self, *, lost: bool) -> None:
        """A stream whose host does not answer in time is left behind, and may close later."""

        def finish() -> None:
            with silenced_stderr():
                self.handle.abort() if lost else self.handle.stop()
                if self._orphaned:  # PortAudio would abort the process
                    return
                self.handle.close()
            library.unclosed.discard(self)

        if not self._orphaned:
            finishes(finish, CLOSE_LOST_S if lost else CLOSE_S)
        self.abandoned = True


def _handle(sd: Any, spec: StreamSpec, buffered_blocks: int) -> Any:
    endpoints = [endpoint for kind in KINDS for endpoint in spec.of(kind)]
    block, duplex = spec.block_frames, len(endpoints) == 2

    def each(values: list[int]) -> list[int] | int:
        return values if duplex else values[0]

    # In shared mode, WASAPI refuses any rate and channel count but the mixer's own.
    on_wasapi = endpoints[0].device.host_api == WASAPI
    return sd._StreamBase(
        "duplex" if duplex else endpoints[0].role.kind,
        samplerate=spec.sample_rate,
        blocksize=block or 0,  # 0 takes the host's blocks, which adds no latency
        device=each([endpoint.device.index for endpoint in endpoints]),
        channels=each([endpoint.width for endpoint in endpoints]),
        dtype="float32",
        latency=buffered_blocks * block / spec.sample_rate if block else "low",
        extra_settings=sd.WasapiSettings(auto_convert=True) if on_wasapi else None,
        dither_off=True,
        callback=spec.function,
        userdata=sd._ffi.cast("void *", spec.user_data),
    )
