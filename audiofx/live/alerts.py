"""What a stream tells its user of its own accord, while it plays."""

import contextlib
import sys
from collections.abc import Mapping, Sequence

from audiofx.design.kernel import Reading
from audiofx.effects import Effect
from audiofx.errors import AudiofxWarning, warn
from audiofx.live.audio.callback import Callback
from audiofx.live.device import Device

_ZEROS_S = 2.0
_ZEROS_CAUSES = {
    "darwin": "allow this terminal to use the microphone in System Settings, Privacy & Security",
    "win32": "allow desktop apps to use the microphone in Settings, Privacy & security",
}
_FORGET_S = 10.0  # so that a notice that comes and goes is given once


def warn_from_thread(message: str) -> None:
    """Where warnings are errors, raising one here would only end a thread that has work to do."""
    with contextlib.suppress(AudiofxWarning):
        warn(message)


class Alerts:
    """Each method gives the lines that are new since it was last asked."""

    def __init__(self) -> None:
        self._source_gaps = 0
        self._silent_inputs: set[str] = set()
        self._noticed_at: dict[tuple[str, str], float] = {}

    def of_input(self, callback: Callback, device: Device | None) -> list[str]:
        before, self._source_gaps = self._source_gaps, callback.count("source_gaps")
        if before < self._source_gaps:
            return ["the source is read too slowly, which left a gap in the sound"]
        silent = callback.count("zero_frames") >= _ZEROS_S * callback.sample_rate
        if not (silent and device) or device.key in self._silent_inputs:
            return []
        self._silent_inputs.add(device.key)
        first = f"{cause}, and " if (cause := _ZEROS_CAUSES.get(sys.platform)) else ""
        return [
            f"{device} has given nothing but zeros for {_ZEROS_S:g} s; "
            f"{first}check that it is not muted and is the right input (`audiofx devices`)"
        ]

    def of_effects(
        self, effects: Sequence[Effect], readings: Mapping[int, Sequence[Reading]], now_s: float
    ) -> list[str]:
        """The `readings` are by position in `effects`."""
        known = {key: at for key, at in self._noticed_at.items() if now_s - at < _FORGET_S}
        present = {
            (effects[position].type, reading.name): reading.notice
            for position, each in readings.items()
            for reading in each
            if reading.notice
        }
        self._noticed_at = known | dict.fromkeys(present, now_s)
        return [
            f"{kind}: {notice}"
            for (kind, name), notice in present.items()
            if (kind, name) not in known
        ]
