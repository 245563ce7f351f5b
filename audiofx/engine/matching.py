"""Decide which stages of a new chain go on with the state of the old chain's."""

import cmath
import difflib
import math
from collections.abc import Callable, Hashable, Sequence

from audiofx.design import Section
from audiofx.engine.stages import Stage

_SLOW_HZ = 1000.0


def _alike(stage: Stage) -> Hashable:
    return stage.kernel, stage.picks, stage.shape


def identity(stage: Stage) -> Hashable:
    """Equal for stages that do the same thing."""
    return _alike(stage), None if stage.section else stage.settings.tobytes()


def _remembers(stage: Stage) -> bool:
    return stage.kernel not in ("section", "gain")


# Pairs cannot cross, so when effects change places, those with the most to lose are paired first.
_ROUNDS: list[tuple[Callable[[Stage], bool], Callable[[Stage], Hashable]]] = [
    (lambda stage: stage.rings, identity),
    (lambda stage: stage.rings, _alike),
    (_remembers, identity),
    (_remembers, _alike),
    (lambda stage: True, identity),
    (lambda stage: True, _alike),
]


def pair_up(old: Sequence[Stage], new: Sequence[Stage]) -> list[tuple[int, int]]:
    """Rising pairs of an old and a new stage's index that can share one state."""

    def search(olds: range, news: range, round_: int) -> list[tuple[int, int]]:
        if not olds or not news or round_ == len(_ROUNDS):
            return []
        eligible, key = _ROUNDS[round_]
        a, b = [i for i in olds if eligible(old[i])], [j for j in news if eligible(new[j])]
        keys = [key(old[i]) for i in a], [key(new[j]) for j in b]
        blocks = difflib.SequenceMatcher(None, *keys, autojunk=False).get_matching_blocks()
        found = [(a[i + n], b[j + n]) for i, j, size in blocks for n in range(size)]

        pairs, from_i, from_j = [], olds.start, news.start
        for i, j in found:
            pairs += [*search(range(from_i, i), range(from_j, j), round_ + 1), (i, j)]
            from_i, from_j = i + 1, j + 1
        return pairs + search(range(from_i, olds.stop), range(from_j, news.stop), round_ + 1)

    return search(range(len(old)), range(len(new)), 0)


def _pace(section: Section) -> float:
    """How far the faster pole is from 1: about its frequency, in radians a frame."""
    if section.a2 == 0:
        return abs(1 + section.a1)
    root = cmath.sqrt(section.a1**2 / 4 - section.a2)
    return max(abs(1 + section.a1 / 2 - root), abs(1 + section.a1 / 2 + root))


def can_inherit(old: Stage, new: Stage, sample_rate: float) -> bool:
    """Whether a section should start from a copy of the state of the one that it replaces.

    A slow filter would not settle from silence within a fade, and would flutter when swept. Its
    neighbour's state is nearly right, and what is wrong in it rings too low to be a click.
    """
    if not (old.section and new.section):
        return False
    if (old.effect_type, old.picks) != (new.effect_type, new.picks):
        return False
    slower, faster = sorted((_pace(old.section), _pace(new.section)))
    return faster < min(2 * slower, 2 * math.pi * _SLOW_HZ / sample_rate)
