"""The one state of a running `audiofx live`, shared by the keys, the preset file and the panel."""

import contextlib
import dataclasses
import itertools
import os
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from audiofx import presets
from audiofx.chain import Chain
from audiofx.design import design
from audiofx.design.kernel import Reading
from audiofx.effects import Effect
from audiofx.errors import AudiofxError, UsageError
from audiofx.live.finder import Choice
from audiofx.live.settings import Settings
from audiofx.live.stats import Meter
from audiofx.live.stream import Stream
from audiofx.session.watch import FileWatch

_UNDO_STEPS = 200


@dataclass(frozen=True)
class Slot:
    """One place in the rack."""

    effect: Effect
    bypassed: bool = False
    id: int = dataclasses.field(default_factory=itertools.count(1).__next__, compare=False)
    """Each new Slot gets its own. `dataclasses.replace` keeps it, and so does undo."""


@dataclass(frozen=True)
class State:
    """An immutable snapshot. Every change makes a new one with a higher `revision`."""

    slots: tuple[Slot, ...]
    description: str
    preset: str | None
    """What was loaded last: one of `Session.presets`."""
    edited: bool = False
    """Whether the slots have changed since that preset was loaded or saved."""
    bypassed: bool = False
    muted: bool = False
    reload_error: str | None = None
    reloads: int = 0
    """How often the preset, or a file that it needs, has changed on disk, for better or worse."""
    can_undo: bool = False
    revision: int = 0

    @property
    def chain(self) -> Chain:
        """The effects that are switched on. The overall bypass does not count."""
        return Chain([slot.effect for slot in self.slots if not slot.bypassed], self.description)


class Session:
    """A stream and its rack, as a context manager. Every method is safe from any thread.

    A method that is refused raises AudiofxError and changes nothing. Reading `state` never waits.
    """

    def __init__(self, preset: str | None, extra: Iterable[Effect], settings: Settings) -> None:
        builtin = presets.builtin_names()
        self.extra = tuple(extra)
        """The `-e` effects. They follow whichever preset is loaded."""
        preset, self.preset_file = _identify(preset)
        """The file that the command was started with; None for a built-in preset."""
        self.presets: list[str | None] = [*([] if preset in builtin else [preset]), *builtin]
        """What `step_preset` goes round."""
        self.first_preset = preset
        """The command's own `-p` argument, or None."""
        self._lock = threading.RLock()
        self._publishing = threading.Lock()  # never held for long, unlike the other
        self._history: deque[State] = deque(maxlen=_UNDO_STEPS)
        self._gesture: Hashable = None
        self._watch = FileWatch(self._files_saved, self._lock)
        self._watch_preset(())
        self._first_chain = Chain() if preset is None else presets.load_preset(preset)
        self.state = State(self._slots(self._first_chain), self._first_chain.description, preset)
        self._watch_rack(self.state.chain)
        self.stream = Stream(self.state.chain, settings)

    def __enter__(self) -> Self:
        self.stream.start()
        self._watch.start()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        self._watch.stop()
        self.stream.close(quietly=kind is not None)

    def edit(
        self, change: Callable[[tuple[Slot, ...]], Iterable[Slot]], gesture: Hashable = None
    ) -> None:
        """Replace the slots by `change(slots)`, with other threads kept out meanwhile.

        Edits in a row with one `gesture`, as in a drag, are one step to undo.
        """
        with self._lock:
            slots = tuple(change(self.state.slots))
            if [(s.id, s) for s in slots] != [(s.id, s) for s in self.state.slots]:
                self._edit(gesture, slots=slots, edited=True)

    def load_preset(self, name: str | None) -> None:
        """Load one of `presets`. No other name is taken, so none can lead to another file."""
        if name not in self.presets:
            raise UsageError(f'there is no preset "{name}"')
        with self._lock:
            if name != self.first_preset:
                chain = presets.load_preset(name or "")
            elif self.preset_file:
                chain = self._first_chain = presets.load_preset(self.preset_file)
            else:
                chain = self._first_chain  # it may have come from a pipe
            slots = self._slots(chain)
            self._edit(
                None,
                slots=_keeping_ids(slots, self.state.slots) if name == self.state.preset else slots,
                description=chain.description,
                preset=name,
                edited=False,
                reload_error=None,
            )

    def step_preset(self, step: int) -> None:
        """Load the next preset (1) or the previous one (-1), passing over any that are refused."""
        with self._lock:
            position = self.presets.index(self.state.preset)
            for distance in range(1, len(self.presets)):
                with contextlib.suppress(AudiofxError):
                    return self.load_preset(
                        self.presets[(position + step * distance) % len(self.presets)]
                    )

    def reload(self) -> None:
        """Load the preset file again. If it is broken, the sound stays and `state` says why."""
        with self._lock:
            self._watch_preset(self.state.chain)
            self._reload_by(lambda: self.load_preset(self.first_preset))

    def _reload_by(self, load: Callable[[], None]) -> None:
        failure = None
        try:
            load()
        except AudiofxError as error:
            failure = str(error)
        self._change(reload_error=failure, reloads=self.state.reloads + 1)

    def _files_saved(self, saved: set[Path]) -> None:
        """A new impulse response alone leaves the rack and its edits as they are."""
        responses = {path.absolute() for path in presets.effect_files(self.state.chain)}
        if saved - responses or (self.state.reload_error and saved & set(self._preset_files)):
            self.reload()
        else:
            self._reload_by(lambda: self._change(resend=True))

    def _watch_preset(self, playing: Iterable[Effect]) -> None:
        """Before it is read, so that no save can fall between the two."""
        self._preset_files = presets.preset_files(self.preset_file) if self.preset_file else []
        self._watch_rack(playing)

    def _watch_rack(self, playing: Iterable[Effect]) -> None:
        responses = (path.absolute() for path in presets.effect_files(playing))
        self._watch.follow([*self._preset_files, *responses])

    def undo(self) -> None:
        """Go back one edit or preset, if there is one. Bypass and mute are not edits."""
        with self._lock:
            if self._history:
                past = self._history[-1]
                self._change(
                    slots=past.slots,
                    description=past.description,
                    preset=past.preset,
                    edited=past.edited,
                    can_undo=len(self._history) > 1,
                )
                self._history.pop()
                self._gesture = None

    def set_bypass(self, bypassed: bool | None = None) -> None:
        """Bypass the whole chain or stop doing so. None toggles."""
        with self._lock:
            self._change(bypassed=not self.state.bypassed if bypassed is None else bypassed)

    def set_mute(self, muted: bool | None = None) -> None:
        """None toggles. It does not wait for an edit, which may be compiling a kernel."""
        with self._publishing:
            old = self.state
            muted = not old.muted if muted is None else muted
            self.stream.mute(muted)
            self.state = dataclasses.replace(old, muted=muted, revision=old.revision + 1)

    def save(self, write: Callable[[tuple[Slot, ...]], object]) -> None:
        """Have `write` put all slots in `preset_file`, without that causing a reload.

        The `-e` effects belong to the file from then on, so that no reload doubles them.
        """
        with self._lock:
            write(self.state.slots)
            if self.preset_file:
                self._watch.accept(self.preset_file)
            self._watch_preset(self.state.chain)
            self.extra, self._gesture = (), None
            for index, past in enumerate(list(self._history)):
                self._history[index] = dataclasses.replace(past, edited=True)
            self._change(preset=self.first_preset, edited=False, reload_error=None)

    def device_choices(self, kind: str) -> list[Choice]:
        """What the "input" or the "output" can be set to. A source file leaves no input."""
        return self.stream.device_choices(kind)

    def select_device(self, kind: str, id: str) -> None:
        """Move to one of `device_choices`, with a fade. It can take a few seconds."""
        self.stream.select_device(kind, id)

    def readings(self) -> dict[int, tuple[Reading, ...]]:
        """What each playing effect offers to meters, by slot id."""
        playing = [slot.id for slot in self.state.slots if not slot.bypassed]
        found = self.stream.engine.readings()
        return {playing[index]: each for index, each in found.items() if index < len(playing)}

    def meters(self) -> tuple[Meter, Meter]:
        """A new pair of input and output meters, for one reader."""
        return Meter(self.stream.input_tap), Meter(self.stream.output_tap)

    def _slots(self, chain: Chain) -> tuple[Slot, ...]:
        return tuple(map(Slot, (*chain, *self.extra)))

    def _edit(self, gesture: Hashable, **changes: Any) -> None:
        """A change that can be undone."""
        before = self.state
        preset = changes.get("preset", before.preset)
        is_step = (changes["slots"], preset) != (before.slots, before.preset)
        self._change(can_undo=before.can_undo or is_step, resend=True, **changes)
        if is_step and (gesture is None or gesture != self._gesture):
            self._history.append(before)
        self._gesture = gesture if is_step else None

    def _change(self, *, resend: bool = False, **changes: Any) -> None:
        old = self.state
        new = dataclasses.replace(old, **changes)
        if new.bypassed:  # refuse now what could not be played later
            for effect in set(new.chain) - set(old.chain):
                design(effect, self.stream.sample_rate)
        if resend or (new.bypassed, new.chain) != (old.bypassed, old.chain):
            self.stream.update(() if new.bypassed else new.chain)
        self._watch_rack(new.chain)
        with self._publishing:
            now = self.state
            self.state = dataclasses.replace(new, muted=now.muted, revision=now.revision + 1)


def _keeping_ids(new: tuple[Slot, ...], old: tuple[Slot, ...]) -> tuple[Slot, ...]:
    """A slot whose place and type are as before is the same slot, for whoever refers to it."""
    ids = {(place, slot.effect.type): slot.id for place, slot in enumerate(old)}
    return tuple(
        dataclasses.replace(slot, id=ids.get((place, slot.effect.type), slot.id))
        for place, slot in enumerate(new)
    )


def _identify(preset: str | None) -> tuple[str | None, Path | None]:
    """A preset's name, in the usual spelling if it is built in, and its file if it is not."""
    if preset is None:
        return None, None
    path = presets.preset_path(preset).absolute()
    spelt_as_path = preset.endswith(path.name)
    if path.stem in presets.builtin_names() and not spelt_as_path:
        return path.stem, None
    return preset, path if os.path.isfile(path) else None  # noqa: PTH113 (it never raises)
