"""The session as the JSON API shows it and changes it.

Each change names one effect by its id and only the settings that it means, and is applied under
the session's lock. So two clients never overwrite each other with a stale copy of the chain.
"""

from collections.abc import Callable
from typing import Any

from starlette.exceptions import HTTPException

from audiofx.effects import Effect
from audiofx.errors import UsageError, suggest
from audiofx.panel import schema
from audiofx.panel.preset_file import PresetFile
from audiofx.panel.preset_text import Entry
from audiofx.panel.wire import Json
from audiofx.presets.source import MAX_EFFECTS
from audiofx.presets.tables import known_keys
from audiofx.session.session import Session, Slot, State


class Editor:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.file = PresetFile(session.preset_file)
        self._originals: dict[int, Effect] = {}
        self._note_originals()

    def describe(self, state: State) -> Json:
        return {
            "revision": state.revision,
            "effects": [
                {"id": slot.id, "bypass": slot.bypassed, **schema.to_json(slot.effect)}
                for slot in state.slots
            ],
            "bypass": state.bypassed,
            "mute": state.muted,
            "preset": state.preset,
            "presets": self.session.presets,
            "description": state.description,
            "edited": state.edited,
            "can_undo": state.can_undo,
            "reload_error": state.reload_error,
        }

    def change_state(self, body: Json) -> None:
        given = known_keys(body, ["preset", "bypass", "mute"])
        bypass, mute = _flag(given, "bypass"), _flag(given, "mute")
        if "preset" in given:  # first, since it alone can fail
            self._load(given["preset"])
        if bypass is not None:
            self.session.set_bypass(bypass)
        if mute is not None:
            self.session.set_mute(mute)

    def _load(self, preset: Any) -> None:
        if preset not in self.session.presets:
            names = filter(None, self.session.presets)
            raise UsageError(f"no such preset; {suggest(str(preset), names)}")
        self.session.load_preset(preset)

    def add(self, body: Json, gesture: str | None) -> None:
        def insert(slots: list[Slot]) -> None:
            if len(slots) >= MAX_EFFECTS:
                raise UsageError(f"a chain holds at most {MAX_EFFECTS} effects; remove one first")
            position, bypass = _take_placing(body, len(slots), last=len(slots))
            slots.insert(position, Slot(schema.created(body), bypassed=bool(bypass)))

        self._edit(insert, gesture)

    def change(self, id: int, body: Json, gesture: str | None) -> None:
        def replace(slots: list[Slot]) -> None:
            old = slots.pop(index := _index(slots, id))
            position, bypass = _take_placing(body, index, last=len(slots))
            bypassed = old.bypassed if bypass is None else bypass
            slots.insert(position, Slot(schema.changed(old.effect, body), bypassed, id))

        self._edit(replace, gesture)

    def remove(self, id: int, gesture: str | None) -> None:
        self._edit(lambda slots: slots.pop(_index(slots, id)), gesture)

    def save(self, body: Json) -> None:
        """Write what is heard. The `-e` effects go into the file and belong to it from then on."""
        if body:
            raise UsageError("save takes no settings; it writes only the file given with -p")
        self.session.save(self._write)

    def _write(self, slots: tuple[Slot, ...]) -> None:
        self._note_originals()
        self.file.save([Entry(s.effect, s.bypassed, self._originals.get(s.id)) for s in slots])
        self._originals = {slot.id: slot.effect for slot in slots}

    def _edit(self, mutate: Callable[[list[Slot]], object], gesture: str | None) -> None:
        def change(slots: tuple[Slot, ...]) -> list[Slot]:
            self._note_originals()
            mutate(copy := list(slots))
            return copy

        self.session.edit(change, gesture)

    def _note_originals(self) -> None:
        """Remember each effect as the file has it, so that a save can find its comments."""
        state = self.session.state
        if state.preset == self.session.first_preset and not state.edited:
            own = state.slots[: len(state.slots) - len(self.session.extra)]
            self._originals = {slot.id: slot.effect for slot in own}


def _index(slots: list[Slot], id: int) -> int:
    for index, slot in enumerate(slots):
        if slot.id == id:
            return index
    raise HTTPException(404, f"no effect has the id {id}; it may just have been removed")


def _flag(body: Json, name: str) -> bool | None:
    if name in body and not isinstance(body[name], bool):
        raise UsageError(f"{name} must be true or false")
    return body.pop(name, None)  # type: ignore[no-any-return]


def _take_placing(body: Json, default: int, *, last: int) -> tuple[int, bool | None]:
    """Remove `position` and `bypass` from `body`, which leaves the effect's own settings."""
    position = body.pop("position", default)
    if type(position) is not int or not 0 <= position <= last:
        raise UsageError(f"position must be a whole number, 0 to {last}")
    return position, _flag(body, "bypass")
