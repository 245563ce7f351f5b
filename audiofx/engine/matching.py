"""Decide which stages of a new chain go on with the state of the old chain's."""

import difflib
import itertools
import math
from collections.abc import Callable, Hashable, Sequence

from audiofx.design import Section
from audiofx.engine.stages import Stage

_SLOW_HZ = 1000.0
_BOOSTS = ("gain_db", "drive_db", "makeup_db")
_OPPOSED_DB = 10.0  # two fades of this much, one up and one down, swell by 2.7 dB


def _alike(stage: Stage) -> Hashable:
    return stage.kernel, stage.picks, stage.shape


def identity(stage: Stage) -> Hashable:
    """Equal for stages that do the same thing."""
    return _alike(stage), None if stage.section else stage.settings.tobytes()


def _in_rack(stage: Stage) -> bool:
    return stage.kernel not in ("section", "gain")


def _boost_db(stage: Stage) -> float:
    """Roughly, how much louder it makes what it acts on."""
    values = vars(stage.effect) if stage.kernel != "lag" else {}
    return float(max(sum(values.get(name, 0) for name in _BOOSTS), -120))


# Pairs cannot cross, so when effects change places, those with the most to lose are paired first.
_ROUNDS: list[tuple[Callable[[Stage], bool], Callable[[Stage], Hashable]]] = [
    (lambda stage: stage.rings, identity),
    (lambda stage: stage.rings, _alike),
    (_in_rack, identity),
    (_in_rack, _alike),
    (lambda stage: True, identity),
]


def pair_up(old: Sequence[Stage], new: Sequence[Stage]) -> list[tuple[int, int]]:
    """Rising pairs of an old and a new stage's index that can share one state."""
    # In another rack, a delay with other settings is another delay: it must not replay this one.
    same_rack = [s.kernel for s in old if _in_rack(s)] == [s.kernel for s in new if _in_rack(s)]
    rounds = [(eligible, key) for eligible, key in _ROUNDS if same_rack or key is identity]

    def search(olds: range, news: range, round_: int) -> list[tuple[int, int]]:
        if not olds or not news or round_ == len(rounds):
            return []
        eligible, key = rounds[round_]
        a, b = [i for i in olds if eligible(old[i])], [j for j in news if eligible(new[j])]
        keys = [key(old[i]) for i in a], [key(new[j]) for j in b]
        blocks = difflib.SequenceMatcher(None, *keys, autojunk=False).get_matching_blocks()
        found = [(a[i + n], b[j + n]) for i, j, size in blocks for n in range(size)]

        pairs, from_i, from_j = [], olds.start, news.start
        for i, j in found:
            pairs += [*search(range(from_i, i), range(from_j, j), round_ + 1), (i, j)]
            from_i, from_j = i + 1, j + 1
        return pairs + search(range(from_i, olds.stop), range(from_j, news.stop), round_ + 1)

    return _unopposed(search(range(len(old)), range(len(new)), 0), old, new)


def _unopposed(
    pairs: list[tuple[int, int]], old: Sequence[Stage], new: Sequence[Stage]
) -> list[tuple[int, int]]:
    """Without the pairs that lie between a large rise and a large fall in level.

    Fades on either side of a pair multiply, and halfway the product would be a burst. With the
    pair gone they are one fade, which stays between its two ends. Echoes are worth the risk.
    """
    old_db, new_db = (
        list(itertools.accumulate(map(_boost_db, s), initial=0.0)) for s in (old, new)
    )
    low, high = sorted([0.0, new_db[-1] - old_db[-1]])

    def between_ends(i: int, j: int) -> bool:
        return low - _OPPOSED_DB <= new_db[j] - old_db[i] <= high + _OPPOSED_DB

    return [
        (i, j)
        for i, j in pairs
        if new[j].rings or (between_ends(i, j) and between_ends(i + 1, j + 1))
    ]


def _pace(section: Section) -> float:
    """How far the faster pole is from 1: about its frequency, in radians a frame."""
    return max(abs(1 - pole) for pole in section.poles)


def can_inherit(old: Stage, new: Stage, sample_rate: float) -> bool:
    """Whether a stage should start from a copy of the state of the one that it replaces.

    A slow filter would not settle from silence within a fade, and would flutter when swept. Its
    neighbour's state is nearly right, and what is wrong in it rings too low to be a click.
    """
    if (old.kernel, old.effect.type, old.picks) != (new.kernel, new.effect.type, new.picks):
        return False
    if old.section and new.section:
        slower, faster = sorted((_pace(old.section), _pace(new.section)))
        return faster < min(2 * slower, 2 * math.pi * _SLOW_HZ / sample_rate)
    if new.kernel == "gain":  # it has no state, but the states after it hold its level
        return abs(_boost_db(old) - _boost_db(new)) <= 6
    return new.kernel in ("compressor", "gate")
