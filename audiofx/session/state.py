"""What a session is at one moment, and the moments that undo and redo go back to."""

import dataclasses
from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass

from audiofx.chain import Chain
from audiofx.effects import custom
from audiofx.session.slots import Slots, mapped

_UNDO_STEPS = 200


@dataclass(frozen=True)
class State:
    """An immutable snapshot. Every change makes a new one with a higher `revision`."""

    slots: Slots
    description: str
    preset: str | None
    """What was loaded last: one of `Session.presets`."""
    warnings: tuple[str, ...] = ()
    """What reading that preset warned of."""
    edited: bool = False
    """Whether the slots have changed since that preset was loaded or saved."""
    bypassed: bool = False
    muted: bool = False
    reload_error: str | None = None
    reloads: int = 0
    """How often the preset, or a file that it needs, has changed on disk, for better or worse."""
    loads: int = 0
    """How often a preset has replaced the slots."""
    can_undo: bool = False
    can_redo: bool = False
    revision: int = 0

    @property
    def chain(self) -> Chain:
        """The effects that are switched on. The overall bypass does not count."""
        return Chain([slot.effect for slot in self.slots if not slot.bypassed], self.description)

    @property
    def whole_chain(self) -> Chain:
        """With the effects that are switched off, as a preset holds them."""
        return Chain([slot.stored for slot in self.slots], self.description)

    def back_to(self, other: "State") -> "State":
        """With the chain of `other`. Bypass and mute are no edits, and stay."""
        names = ("slots", "description", "preset", "warnings", "edited")
        return dataclasses.replace(self, **{name: getattr(other, name) for name in names})

    def renewed(self) -> "State":
        """With the newest code of each of the user's own effects."""
        return dataclasses.replace(self, slots=mapped(self.slots, custom.renewed))


class History:
    def __init__(self) -> None:
        self.past: deque[State] = deque(maxlen=_UNDO_STEPS)
        self.future: deque[State] = deque()
        self._gesture: Hashable = None

    def record(self, before: State, gesture: Hashable) -> None:
        """Edits in a row with one `gesture`, as in a drag, are one step."""
        if gesture is None or gesture != self._gesture:
            self.past.append(before)
        self._gesture = gesture
        self.future.clear()

    def travel(self, origin: deque[State], left: State) -> None:
        """The newest state of `origin`, which is `past` or `future`, has replaced `left`."""
        origin.pop()
        (self.future if origin is self.past else self.past).append(left)
        self._gesture = None

    def saved(self) -> None:
        """No other state is the one in the file now."""
        self._gesture = None
        for states in (self.past, self.future):
            for index, state in enumerate(list(states)):
                states[index] = dataclasses.replace(state, edited=True)
