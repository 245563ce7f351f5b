"""What a stream tells its user about its input, its load and its effects, while it plays."""

import sys
from collections.abc import Iterable

from audiofx.design.kernel import Reading
from audiofx.effects import Effect
from audiofx.live.audio.callback import Callback
from audiofx.live.devices import virtual
from audiofx.live.devices.device import Device
from audiofx.live.status import Notices, Topic

_ZEROS_S = 2.0
_ZEROS_CAUSES = {
    "darwin": "allow this terminal to use the microphone in System Settings, Privacy & Security",
    "win32": "allow desktop apps to use the microphone in Settings, Privacy & security",
}
_FORGET_S = 10.0  # so that a notice that comes and goes is given once
_LIGHT_S = 2.0


class Alerts:
    """Each method posts what is new since it was last called."""

    def __init__(self, notices: Notices) -> None:
        self.conditions: dict[Topic, str] = {}
        """The warnings that still hold. It is replaced, never changed."""
        self._post = notices.post
        self._source_gaps = self._overloads = self._rests = 0
        self._rested_at = 0.0
        self._silent_inputs: set[str] = set()
        self._noticed_at: dict[tuple[str, str], float] = {}

    def _hold(self, topic: Topic, text: str | None) -> None:
        others = {each: held for each, held in self.conditions.items() if each != topic}
        self.conditions = {**others, topic: text} if text else others

    def check_input(self, callback: Callback, device: Device | None) -> None:
        before, self._source_gaps = self._source_gaps, callback.state.source_gaps
        if before < self._source_gaps:
            text = "the source is read too slowly, which left a gap in the sound"
            self._post(Topic.FILE, text, warning=True)
        # Those of a muted loop are our own, and a sink's monitor is silent whenever nothing plays.
        if callback.state.deaf or (device and virtual.is_internal(device)):
            callback.state.zero_frames = 0
        if not device or callback.state.zero_frames < _ZEROS_S * callback.sample_rate:
            return self._hold(Topic.INPUT, None)
        first = f"{cause}, and " if (cause := _ZEROS_CAUSES.get(sys.platform)) else ""
        text = (
            f"{device} has given nothing but zeros for {_ZEROS_S:g} s; "
            f"{first}check that it is not muted and is the right input (`audiofx devices`)"
        )
        if device.key not in self._silent_inputs:
            self._silent_inputs.add(device.key)
            self._post(Topic.INPUT, text, warning=True)
        return self._hold(Topic.INPUT, text)

    def check_load(self, callback: Callback, now_s: float) -> None:
        """The callback rests when the chain has kept it busy for too long. A freeze of the process
        looks like that too, but only once.
        """
        before, self._overloads = self._overloads, callback.state.overloads
        if self._overloads > before:
            self._rests, self._rested_at = self._rests + self._overloads - before, now_s
        elif now_s - self._rested_at > _LIGHT_S:
            self._rests = 0
            self._hold(Topic.LOAD, None)
        if self._rests >= 3 and Topic.LOAD not in self.conditions:
            text = (
                "the chain is too heavy for this computer, so the sound drops out; "
                "remove an effect, or lower --rate"
            )
            self._hold(Topic.LOAD, text)
            self._post(Topic.LOAD, text, warning=True)

    def check_effects(self, readings: Iterable[tuple[Effect, Reading]], now_s: float) -> None:
        known = {key: at for key, at in self._noticed_at.items() if now_s - at < _FORGET_S}
        present = {
            (effect.type, each.name): each.notice for effect, each in readings if each.notice
        }
        self._noticed_at = known | dict.fromkeys(present, now_s)
        for (kind, name), notice in present.items():
            if (kind, name) not in known:
                self._post(Topic.READING, f"{kind}: {notice}")
