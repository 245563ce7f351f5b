"""The session as the JSON API shows it and changes it.

Each change names one effect by its id and only the settings that it means, and is applied to the
newest chain. So two clients never overwrite each other with a stale copy of it.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

from starlette.exceptions import HTTPException

from audiofx.errors import UsageError, suggest
from audiofx.panel import branches, changes, schema
from audiofx.panel.saving.saver import Saver
from audiofx.panel.wire import Json, take_flag
from audiofx.presets.keys import known_keys
from audiofx.presets.source import MAX_EFFECTS
from audiofx.session.session import Session, State
from audiofx.session.slots import Address, Slot, Slots, slot_at, spliced, walk

_PLACING = ("parent", "branch", "position")


class Editor:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.saver = Saver(session)

    def describe(self, state: State) -> Json:
        return {
            "revision": state.revision,
            "effects": list(map(schema.to_json, state.slots)),
            "bypass": state.bypassed,
            "mute": state.muted,
            "preset": state.preset,
            "presets": self.session.presets,
            "description": state.description,
            "edited": state.edited,
            "can_undo": state.can_undo,
            "can_redo": state.can_redo,
            "reload_error": state.reload_error,
        }

    def change_state(self, body: Json) -> State:
        given, session = known_keys(body, ["preset", "bypass", "mute"]), self.session
        switches = {"bypass": session.set_bypass, "mute": session.set_mute}
        wanted = {name: _switch(name, given[name]) for name in switches if name in given}
        # First, since it alone can fail.
        state = self._load(given["preset"]) if "preset" in given else session.state
        for name, value in wanted.items():
            state = switches[name](value)
        return state

    def _load(self, preset: Any) -> State:
        if preset not in (names := self.session.presets):
            raise UsageError(f"no such preset; {suggest(str(preset), filter(None, names))}")
        return self.session.load_preset(preset)

    def add(self, body: Json, gesture: str | None) -> tuple[int, State]:
        """Also gives the new effect's id."""
        placing = _take_placing(body)
        slot = changes.created(body)

        def insert(slots: Slots) -> Slots:
            slots = spliced(slots, _destination(slots, placing), slot)
            if sum(1 for _ in walk(slots)) > MAX_EFFECTS:
                raise UsageError(f"a chain holds at most {MAX_EFFECTS} effects; remove one first")
            return slots

        return slot.id, self._edit(insert, gesture)

    def change(self, id: int, body: Json, gesture: str | None) -> State:
        placing, bypass = _take_placing(body), take_flag(body, "bypass")

        def replace(slots: Slots) -> Slots:
            slot = changes.changed(slot_at(slots, address := _address(slots, id)), body)
            if bypass is not None:
                slot = dataclasses.replace(slot, bypassed=bypass)
            if not placing:
                return spliced(slots, address, slot, removing=1)
            return _moved(slots, address, slot, placing)

        return self._edit(replace, gesture)

    def remove(self, id: int, gesture: str | None) -> State:
        return self._edit(lambda slots: spliced(slots, _address(slots, id), removing=1), gesture)

    def add_branch(self, id: int) -> State:
        return self._change_one(
            id, lambda slot: branches.added(slot, self.session.stream.sample_rate)
        )

    def remove_branch(self, id: int, index: int) -> State:
        return self._change_one(id, lambda slot: branches.removed(slot, index))

    def _change_one(self, id: int, change: Callable[[Slot], Slot]) -> State:
        def replace(slots: Slots) -> Slots:
            address = _address(slots, id)
            return spliced(slots, address, change(slot_at(slots, address)), removing=1)

        return self._edit(replace, None)

    def _edit(self, change: Callable[[Slots], Slots], gesture: str | None) -> State:
        def noted(slots: Slots) -> Slots:
            self.saver.note()
            return change(slots)

        return self.session.edit(noted, gesture)


def _switch(name: str, value: Any) -> bool | None:
    if value != "toggle" and not isinstance(value, bool):
        raise UsageError(f'{name} must be true or false, or "toggle"')
    return None if value == "toggle" else value


def _address(slots: Slots, id: Any) -> Address:
    for address, slot in walk(slots):
        if slot.id == id:
            return address
    raise HTTPException(404, f"no effect has the id {id}; it may just have been removed")


def _take_placing(body: Json) -> Json:
    return {name: body.pop(name) for name in _PLACING if name in body}


def _moved(slots: Slots, origin: Address, slot: Slot, placing: Json) -> Slots:
    if placing.get("parent") in [inner.id for _, inner in walk([slot])]:
        raise UsageError("an effect cannot be moved into itself")
    if origin[1:] and "parent" not in placing:
        placing = {"parent": slot_at(slots, origin[:-2]).id, "branch": origin[-2]} | placing
    others = spliced(slots, origin, removing=1)
    return spliced(others, _destination(others, placing), slot)


def _destination(slots: Slots, placing: Json) -> Address:
    """By default the end of the whole chain, or of the first branch of `parent`."""
    outer: Address = ()
    if (parent := placing.get("parent")) is not None:
        inside = branches.of(slot_at(slots, outer := _address(slots, parent)))
        branch = _index("branch", placing.get("branch", 0), len(inside) - 1)
        outer, slots = (*outer, branch), inside[branch]
    elif "branch" in placing:
        raise UsageError('a branch needs a "parent": the id of the effect that has it')
    return (*outer, _index("position", placing.get("position", len(slots)), len(slots)))


def _index(name: str, value: Any, last: int) -> int:
    if type(value) is not int or not 0 <= value <= last:
        raise UsageError(f"{name} must be a whole number, 0 to {last}")
    return value
