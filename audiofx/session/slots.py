"""The effects of a running chain, at every depth, each with an id that outlasts changes to it."""

import dataclasses
import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from audiofx.effects.base import Effect, branches_of
from audiofx.effects.off import Off

Slots = tuple["Slot", ...]
Address = tuple[int, ...]
"""A position, or a position, a branch, a position in that, and so on; all from 0."""


@dataclass(frozen=True)
class Slot:
    """One place in the chain. Two are equal if they sound alike, whatever their ids."""

    effect: Effect
    bypassed: bool = False
    id: int = dataclasses.field(default_factory=itertools.count(1).__next__, compare=False)
    """Each new Slot gets its own. `dataclasses.replace` keeps it, and so does undo."""
    branches: tuple[Slots, ...] = dataclasses.field(default=(), compare=False)
    """The slots of the effects inside `effect`. `holding` changes both together."""

    @property
    def stored(self) -> Effect:
        """As a preset or a branch holds it."""
        return Off(self.effect) if self.bypassed else self.effect

    def holding(self, branches: Iterable[Iterable["Slot"]], **settings: Any) -> "Slot":
        """With these branches, and any settings that must change along with them."""
        if not self.branches:
            return self
        slots = tuple(map(tuple, branches))
        settings["branches"] = [[slot.stored for slot in branch] for branch in slots]
        effect = dataclasses.replace(self.effect, **settings)
        return dataclasses.replace(self, effect=effect, branches=slots)


def slots_of(effects: Iterable[Effect]) -> Slots:
    return tuple(map(_slot, effects))


def _slot(stored: Effect) -> Slot:
    effect = stored.effect if isinstance(stored, Off) else stored
    return Slot(effect, effect is not stored, branches=tuple(map(slots_of, branches_of(effect))))


def walk(slots: Iterable[Slot], *, heard: bool = False) -> Iterator[tuple[Address, Slot]]:
    """Each slot before those inside it. With `heard`, none that is in or is a bypassed one."""
    for position, slot in enumerate(slots):
        if not (heard and slot.bypassed):
            yield (position,), slot
            for index, branch in enumerate(slot.branches):
                for address, inner in walk(branch, heard=heard):
                    yield (position, index, *address), inner


def slot_at(slots: Slots, address: Address) -> Slot:
    slot = slots[address[0]]
    return slot_at(slot.branches[address[1]], address[2:]) if address[1:] else slot


def spliced(slots: Slots, address: Address, *new: Slot, removing: int = 0) -> Slots:
    """`slots` with `new` at `address`, in place of the first `removing` that were there."""
    position, *inside = address
    if inside:
        outer, (index, *rest) = slots[position], inside
        branches = list(outer.branches)
        branches[index] = spliced(branches[index], tuple(rest), *new, removing=removing)
        new, removing = (outer.holding(branches),), 1
    return (*slots[:position], *new, *slots[position + removing :])


def mapped(slots: Iterable[Slot], change: Callable[[Effect], Effect]) -> Slots:
    """With `change` applied to every effect that holds no others."""
    return tuple(
        slot.holding(mapped(branch, change) for branch in slot.branches)
        if slot.branches
        else dataclasses.replace(slot, effect=change(slot.effect))
        for slot in slots
    )


def keeping_ids(new: Slots, old: Slots) -> Slots:
    """A slot whose place and type are as before is the same slot, for whoever refers to it."""

    def kept(slot: Slot, before: Slot | None) -> Slot:
        if not before or before.effect.type != slot.effect.type:
            return slot
        earlier = itertools.chain(before.branches, itertools.repeat(()))
        branches = tuple(map(keeping_ids, slot.branches, earlier))
        return dataclasses.replace(slot, id=before.id, branches=branches)

    return tuple(map(kept, new, itertools.chain(old, itertools.repeat(None))))


def outline(slots: Iterable[Slot]) -> list[tuple[int, Slot]]:
    """Equal only for the same slots with the same settings in the same places."""
    return [(slot.id, slot) for _, slot in walk(slots)]
