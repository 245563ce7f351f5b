"""Adding and removing the branches of a `parallel`, and the bands of a `multiband`."""

import itertools
import math

from audiofx.errors import UsageError
from audiofx.panel.curves import span_hz
from audiofx.session.slots import Slot, Slots


def of(slot: Slot) -> tuple[Slots, ...]:
    if not slot.branches:
        raise UsageError(f"a {slot.effect.type} has no branches; a parallel or a multiband has")
    return slot.branches


def added(slot: Slot, sample_rate: float) -> Slot:
    """With an empty branch at the end, or with the widest band cut in two."""
    branches = list(of(slot))
    if not (splits := list(getattr(slot.effect, "split_hz", ()))):
        return slot.holding([*branches, ()])
    low, high = span_hz(sample_rate)
    bands = list(itertools.pairwise([low, *splits, high]))
    index = max(range(len(bands)), key=lambda index: bands[index][1] / bands[index][0])
    splits.insert(index, float(f"{math.sqrt(math.prod(bands[index])):.3g}"))
    branches.insert(index + 1, ())
    return slot.holding(branches, split_hz=splits)


def removed(slot: Slot, index: int) -> Slot:
    """The band below a removed one takes over its frequencies, or else the one above."""
    branches, splits = list(of(slot)), list(getattr(slot.effect, "split_hz", ()))
    if index >= len(branches):
        raise UsageError(f"the branch must be a whole number, 0 to {len(branches) - 1}")
    if len(branches) <= (2 if splits else 1):
        raise UsageError(f"a {slot.effect.type} can have no fewer; remove all of it instead")
    del branches[index]
    if not splits:
        return slot.holding(branches)
    del splits[max(index - 1, 0)]
    return slot.holding(branches, split_hz=splits)
