"""Changing what a stream plays, so that no change has to wait for another one's compile."""

import contextlib
import dataclasses
import threading
import time
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import NamedTuple

from audiofx.design.kernel import Reading
from audiofx.live.stats import Meter
from audiofx.live.stream import Stream
from audiofx.session.slots import Slot, Slots, outline, slot_at, walk
from audiofx.session.state import History, State

Plan = Callable[[State], State]
"""A change. It is worked out twice: to see what must be compiled, and then on the newest state."""


class Arrival(NamedTuple):
    """An effect that is new or changed, and does not play yet."""

    slot: Slot
    parent: int | None
    """The id of the slot that it is in."""
    branch: int
    since: float
    """By `time.monotonic`."""


class Player:
    """A stream and its state. Every method is safe from any thread.

    A change returns the state that it left, once that plays. One that is refused raises
    AudiofxError and changes nothing. Reading `state` never waits.
    """

    def __init__(self, state: State, stream: Stream) -> None:
        self.state, self.stream = state, stream
        self._lock = threading.RLock()  # held while effects are designed, never compiled
        self._publishing = threading.Lock()  # held for a moment
        self.on_mute: Callable[[bool], None] = lambda _muted: None
        self._history = History()
        self._arrivals: dict[object, list[Arrival]] = {}

    def edit(self, change: Callable[[Slots], Iterable[Slot]], gesture: Hashable = None) -> State:
        """Replace the slots by `change(slots)`, which may be called more than once.

        Edits in a row with one `gesture`, as in a drag, are one step to undo.
        """

        def plan(state: State) -> State:
            return dataclasses.replace(state, slots=tuple(change(state.slots)), edited=True)

        with self._turn(plan) as new:
            if outline(new.slots) == outline(self.state.slots):
                return self.state
            return self._step(new, gesture)

    def undo(self) -> State:
        """Go back one edit or preset, if there is one. Bypass and mute are not edits."""
        return self._travel(back=True)

    def redo(self) -> State:
        return self._travel(back=False)

    def _travel(self, *, back: bool) -> State:
        origin = self._history.past if back else self._history.future

        def plan(state: State) -> State:
            with self._lock:
                return state.back_to(origin[-1]).renewed() if origin else state

        with self._turn(plan) as new:
            if not origin:
                return self.state
            self._play(new)
            self._history.travel(origin, self.state)
            return self._publish(new)

    def set_bypass(self, bypassed: bool | None = None) -> State:
        """Bypass the whole chain or stop doing so. None toggles."""
        with self._lock:
            bypassed = not self.state.bypassed if bypassed is None else bypassed
            self._play(new := dataclasses.replace(self.state, bypassed=bypassed))
            return self._publish(new)

    def set_mute(self, muted: bool | None = None) -> State:
        """None toggles. It waits for nothing, not even for a long filter's design."""
        with self._publishing:
            old = self.state
            muted = not old.muted if muted is None else muted
            self.stream.mute(muted)
            self.state = new = dataclasses.replace(old, muted=muted, revision=old.revision + 1)
        self.on_mute(self.state.muted)
        return new

    @property
    def arrivals(self) -> list[Arrival]:
        return [arrival for each in self._arrivals.copy().values() for arrival in each]

    def readings(self) -> dict[int, tuple[Reading, ...]]:
        """What each playing effect offers to meters, by slot id."""
        playing = [slot for slot in self.state.slots if not slot.bypassed]
        found = self.stream.engine.readings_by_path()
        return {slot.id: found[address] for address, slot in walk(playing) if address in found}

    def meters(self) -> tuple[Meter, Meter]:
        """A new pair of input and output meters, for one reader."""
        return Meter(self.stream.input_tap), Meter(self.stream.output_tap)

    @contextlib.contextmanager
    def _turn(self, plan: Plan) -> Iterator[State]:
        """Compile what `plan` needs while others go ahead. Then lock them out, and work it out."""
        before, key = self.state, object()
        wanted = plan(before)
        self._arrivals[key] = _arrivals(before.slots, wanted.slots)
        try:
            self._prepare(before, wanted)
            with self._lock:
                yield plan(self.state)
        finally:
            del self._arrivals[key]

    def _prepare(self, old: State, new: State) -> None:
        playing = {slot.id: slot for slot in old.slots}
        if fresh := [s.effect for s in new.slots if not s.bypassed and playing.get(s.id) != s]:
            self.stream.engine.prepare(fresh)

    def _step(self, new: State, gesture: Hashable = None) -> State:
        """A change that can be undone."""
        self._play(new, anew=True)
        if (outline(new.slots), new.preset) != (outline(self.state.slots), self.state.preset):
            self._history.record(self.state, gesture)
        return self._publish(new)

    def _play(self, new: State, *, anew: bool = False) -> None:
        """`anew` also reads the impulse responses again."""
        old = self.state
        if new.bypassed:  # refuse now what could not be played later
            self._prepare(old, new)
        if anew or (new.bypassed, new.chain) != (old.bypassed, old.chain):
            self.stream.update(() if new.bypassed else new.chain)

    def _publish(self, new: State) -> State:
        with self._publishing:
            self.state = dataclasses.replace(
                new,
                muted=self.state.muted,
                revision=self.state.revision + 1,
                can_undo=bool(self._history.past),
                can_redo=bool(self._history.future),
            )
            return self.state


def _arrivals(old: Slots, new: Slots) -> list[Arrival]:
    """A slot whose change lies only in the slots inside it is none."""
    heard = {slot.id: slot for _, slot in walk(old, heard=True)}
    return [
        Arrival(slot, slot_at(new, at[:-2]).id, at[-2], time.monotonic())
        if at[1:]
        else Arrival(slot, None, 0, time.monotonic())
        for at, slot in walk(new, heard=True)
        if slot.id not in heard or not (slot.branches or heard[slot.id] == slot)
    ]
