"""Tell whether a stream's device is still there."""

from audiofx.live.callback import Callback
from audiofx.live.jack import JackWatch
from audiofx.live.portaudio import NativeStream

POLL_S = 0.05
_STALL_S = 1.5
_FIRST_STALL_S = 5.0  # Bluetooth devices and idle sound servers are slow to begin
_RESTART_S = 0.7


class Health:
    """It counts polls instead of seconds, so that a suspended process is no lost device."""

    def __init__(
        self, stream: NativeStream, jack: JackWatch, callback: Callback, block_s: float
    ) -> None:
        self._stream, self._jack, self._callback, self._block_s = stream, jack, callback, block_s
        self._frames = self._restarted_at = self._idle_polls = 0

    def poll(self) -> str | None:
        """What is wrong, if anything. To be called every `POLL_S`."""
        before, self._frames = self._frames, self._callback.count("frames")
        self._idle_polls = self._idle_polls + 1 if self._frames == before else 0
        if not (self._stream.active or self._revive()):
            return f"the audio device {self._stream.name} went away"
        patience_s = (_STALL_S if self._frames else _FIRST_STALL_S) + self._block_s
        if self._idle_polls * POLL_S > patience_s:
            return f"the audio device {self._stream.name} stopped responding"
        if device := self._jack.missing():
            return f"the audio device {device} went away"
        return None

    def _revive(self) -> bool:
        """Not twice without any sound in between. The callback counts the gap as a dropout."""
        played, self._restarted_at = self._frames > self._restarted_at, self._frames
        return played and self._stream.restart(_RESTART_S)
