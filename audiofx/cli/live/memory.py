"""What `audiofx live` keeps from one start to the next.

A virtual microphone keeps its mute, unless its user has quit it. A service also keeps the devices
and the preset that were last picked.
"""

import contextlib
import dataclasses
import signal
from collections.abc import Iterator

from audiofx.autostart.memory import Memory
from audiofx.cli.live.options import Request
from audiofx.cli.messages import note
from audiofx.errors import AudiofxError, UsageError, warn
from audiofx.live.devices.selection import stored_name
from audiofx.live.settings import Settings
from audiofx.session.by_device import PresetByDevice
from audiofx.session.session import Session


class Recall:
    def __init__(self, request: Request) -> None:
        self._request = request
        self._keeps_mute = request.settings.virtual_mic
        self._memory = Memory(request.role) if request.service or self._keeps_mute else None
        self._picks = self._memory.values if self._memory and request.service else {}

    def settings(self) -> Settings:
        """The command's, with the devices last picked."""
        settings = self._request.settings
        for kind in (kind for kind in ("input", "output") if kind in self._picks):
            device = stored_name(self._picks[kind])
            with contextlib.suppress(UsageError):  # the options have changed, and leave no choice
                settings = dataclasses.replace(settings, **{f"{kind}_device": device})  # type: ignore[arg-type]
        return settings

    def restore(self, session: Session, by_device: PresetByDevice) -> None:
        """Before the first sound."""
        if self._keeps_mute and self._memory and self._memory.values.get("mute"):
            session.set_mute(True)
            note("the microphone is still muted; lift that with m, or `audiofx control mute off`")
        session.on_mute = self._keep_mute
        picked = self._picks.get("preset_for", {})
        by_device.presets |= {
            rule: picked[rule] or None for rule in by_device.presets if rule in picked
        }
        if "preset" in self._picks:
            try:
                session.open_preset(preset := self._picks["preset"] or None, picked=False)
                by_device.presets[None] = preset
            except AudiofxError as error:
                warn(f"the preset last picked is left out: {error}")
        if self._request.service:
            session.on_pick = lambda kind, value: self._keep_pick(kind, value or "", by_device)

    @contextlib.contextmanager
    def following(self, session: Session, stops: list[int]) -> Iterator[None]:
        """While the stream runs. Ctrl-C, the key q and `audiofx control quit` are all SIGINT."""
        with contextlib.suppress(AudiofxError):
            session.stream.restore_output(self._picks.get("output", ""))
        yield
        if signal.SIGINT in stops:
            self._keep_mute(False)

    def _keep_mute(self, muted: bool) -> None:
        if self._keeps_mute and self._memory:
            self._memory.keep(mute=muted or None)

    def _keep_pick(self, kind: str, value: str, by_device: PresetByDevice) -> None:
        assert self._memory
        if kind != "preset":
            self._memory.keep(**{kind: value})
            return
        by_device.presets[rule := by_device.rule] = value or None
        if rule is None:
            self._memory.keep(preset=value)
        else:
            self._memory.keep(preset_for={**self._memory.values.get("preset_for", {}), rule: value})
