"""What PortAudio does not tell about JACK: its period, and that a device has lost its ports."""

import ctypes
from collections.abc import Iterable

from audiofx.live.portaudio import JACK, Device, finishes

_NO_START_SERVER = 1


class JackWatch:
    """A JACK client without ports or callbacks. It does nothing for devices of other hosts."""

    def __init__(self, devices: Iterable[Device]) -> None:
        self._devices = [device for device in devices if device.host_api == JACK]
        self._client = None
        if not self._devices:
            return
        try:
            self._jack = jack = ctypes.CDLL("libjack.so.0")  # the one that PortAudio has loaded
        except OSError:
            return
        pointer, text = ctypes.c_void_p, ctypes.c_char_p
        jack.jack_client_open.argtypes = text, ctypes.c_int, pointer
        jack.jack_client_open.restype = pointer
        jack.jack_get_ports.argtypes = pointer, text, text, ctypes.c_ulong
        jack.jack_get_ports.restype = ctypes.POINTER(text)
        jack.jack_free.argtypes = jack.jack_client_close.argtypes = (pointer,)
        jack.jack_get_buffer_size.argtypes = (pointer,)
        self._client = jack.jack_client_open(b"audiofx-watch", _NO_START_SERVER, None)

    @property
    def period_frames(self) -> int | None:
        return int(self._jack.jack_get_buffer_size(self._client)) if self._client else None

    def missing(self) -> Device | None:
        """A device that no longer has any port."""
        if not self._client:
            return None
        ports = self._jack.jack_get_ports(self._client, None, None, 0)
        owners, index = set(), 0
        while ports and ports[index]:
            owners.add(ports[index].split(b":")[0].decode(errors="replace"))
            index += 1
        self._jack.jack_free(ports)
        return next((device for device in self._devices if device.name not in owners), None)

    def close(self, timeout_s: float) -> None:
        client, self._client = self._client, None
        if client:
            finishes(lambda: self._jack.jack_client_close(client), timeout_s)
