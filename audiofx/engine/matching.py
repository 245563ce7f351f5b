"""Decide which stages of a new chain go on with the state of the old chain's."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from operator import attrgetter

from audiofx.design.cascade import Section
from audiofx.engine.stages import BranchStage, KernelStage, SectionStage, Stage, leaves

Pairs = list[tuple[int, int]]
_Round = tuple[Callable[[Stage], bool], Callable[[Stage], Hashable]]

_SLOW_HZ = 1000.0
_OPPOSED_DB = 10.0  # two fades of this much, one up and one down, swell by 2.7 dB

_IDENTITY, _ALIKE = attrgetter("identity"), attrgetter("alike")
_KIND, _BOOST = attrgetter("kind"), attrgetter("boost_db")
_LEARNS, _RINGS, _IN_RACK = attrgetter("learns"), attrgetter("rings"), attrgetter("in_rack")


def _branches(stage: Stage) -> bool:
    return isinstance(stage, BranchStage)


# Pairs cannot cross, so when effects change places, those with the most to lose are paired first.
_ROUNDS: list[_Round] = [
    (_LEARNS, _ALIKE),
    (_RINGS, _IDENTITY),
    (_RINGS, _ALIKE),
    (_branches, _IDENTITY),
    (_branches, _ALIKE),
    (_IN_RACK, _IDENTITY),
    (_IN_RACK, _ALIKE),
    (lambda stage: True, _IDENTITY),
]
# In another rack, a delay with other settings is another delay: it must not replay this one.
_ROUNDS_IN_ANOTHER_RACK = [r for r in _ROUNDS if r[0] in (_LEARNS, _branches) or r[1] is _IDENTITY]


def _gaps(pairs: Pairs, old_count: int, new_count: int) -> Iterator[tuple[range, range]]:
    """The old and the new stages before each pair, and after the last."""
    from_i = from_j = 0
    for i, j in [*pairs, (old_count, new_count)]:
        yield range(from_i, i), range(from_j, j)
        from_i, from_j = i + 1, j + 1


def pair_up(old: Sequence[Stage], new: Sequence[Stage]) -> Pairs:
    """Rising pairs of an old and a new stage's index that can share one state."""
    pairs: Pairs = []
    if set(map(type, new)) == {SectionStage}:  # as when an EQ is dragged
        pairs, rounds = _in_common([*map(_IDENTITY, old)], [*map(_IDENTITY, new)]), []
    else:
        rounds = _ROUNDS if _rack(old) == _rack(new) else _ROUNDS_IN_ANOTHER_RACK
    for eligible, key in rounds:
        for olds, news in _gaps(pairs, len(old), len(new)):
            a, b = [i for i in olds if eligible(old[i])], [j for j in news if eligible(new[j])]
            common = _in_common([key(old[i]) for i in a], [key(new[j]) for j in b])
            pairs = pairs + [(a[i], b[j]) for i, j in common if _related(old[a[i]], new[b[j]])]
        pairs.sort()
    for olds, news in _gaps(pairs, len(old), len(new)):
        before, after = old[olds.start : olds.stop], new[news.start : news.stop]
        if before and [*map(_KIND, before)] == [*map(_KIND, after)]:
            beside = zip(olds, news, strict=True)
            pairs = [*pairs, *itertools.compress(beside, map(_can_glide, before, after))]
    return _unopposed(sorted(pairs), old, new)


def _related(old: Stage, new: Stage) -> bool:
    """Branches that have nothing in common are better crossfaded as a whole."""
    return not _branches(new) or old.identity == new.identity or _shared([old], [new]) > 0


def _shared(old: Sequence[Stage], new: Sequence[Stage]) -> int:
    """How much state the new stages could take over, by how much it would be missed."""
    before = {stage.alike for stage in leaves(old)}
    kept = (stage for stage in leaves(new) if stage.alike in before)
    return sum(10 ** (stage.in_rack + stage.rings + 2 * stage.learns) for stage in kept)


def pair_branches(old: BranchStage, new: BranchStage) -> dict[int, int]:
    """For the new branches, as far as the old ones go round, the one that each goes on from."""

    def likeness(pair: tuple[int, int]) -> tuple[bool, int, int]:
        before, after = old.branches[pair[0]], new.branches[pair[1]]
        same = list(map(_IDENTITY, before)) == list(map(_IDENTITY, after))
        return same, _shared(before, after), -abs(pair[0] - pair[1])

    found: dict[int, int] = {}
    pairs = itertools.product(range(len(old.branches)), range(len(new.branches)))
    for i, j in sorted(pairs, key=likeness, reverse=True):
        if j not in found and i not in found.values():
            found[j] = i
    return found


def moved_inside(flat: Sequence[Stage], nested: Sequence[Stage]) -> list[tuple[slice, BranchStage]]:
    """The stretches of one series that the other has in a branch, and what holds them there.

    Such a stretch is treated as a single branch, so that a reverb rings on when it gets a
    neighbour or loses it. They are listed from the last to the first.
    """
    found, end, outside = [], 0, set(map(_ALIKE, nested))
    for holder in nested:
        if isinstance(holder, BranchStage) and holder.identity not in map(_IDENTITY, flat):
            inside = {s.alike for s in leaves([holder]) if s.in_rack} - outside
            if moved := [i for i in range(end, len(flat)) if flat[i].alike in inside]:
                found.append((slice(moved[0], end := moved[-1] + 1), holder))
    return found[::-1]


def _rack(stages: Sequence[Stage]) -> list[str]:
    return [stage.kernel for stage in stages if isinstance(stage, KernelStage) and stage.in_rack]


def _in_common(a: list[Hashable], b: list[Hashable]) -> Pairs:
    if a == b:
        return [(i, i) for i in range(len(a))]
    if set(a).isdisjoint(b):
        return []
    import difflib  # a chain that is never updated is spared it

    blocks = difflib.SequenceMatcher(None, a, b, autojunk=False).get_matching_blocks()
    return [(i + n, j + n) for i, j, size in blocks for n in range(size)]


def _can_glide(old: Stage, new: Stage) -> bool:
    """Whether a section moved by less than its own bandwidth, as it does when it is dragged.

    Gliding keeps what it has built up, so a notch goes on cancelling. A longer glide would sweep
    a resonance across frequencies that neither end boosts.
    """
    if not (isinstance(old, SectionStage) and isinstance(new, SectionStage)):
        return False
    before, after = old.poles, new.poles
    if old.picks != new.picks or len(before) != len(after):
        return False
    conjugate = before[0].imag and after[0].imag  # then the second poles mirror the first
    return _near(before[0], after[0]) and (bool(conjugate) or _near(before[-1], after[-1]))


def _near(p: complex, q: complex) -> bool:
    spare = 1 - abs(p - q) / 2
    return abs(p) <= spare and abs(q) <= spare


def _unopposed(pairs: Pairs, old: Sequence[Stage], new: Sequence[Stage]) -> Pairs:
    """Without the pairs that lie between a large rise and a large fall in level.

    Fades on either side of a pair multiply, and halfway the product would be a burst. With the
    pair gone they are one fade, which stays between its two ends. Echoes, and what an effect has
    learnt, are worth the risk.
    """
    old_db, new_db = ([*itertools.accumulate(map(_BOOST, s), initial=0.0)] for s in (old, new))
    low, high = sorted([0.0, new_db[-1] - old_db[-1]])
    low, high = low - _OPPOSED_DB, high + _OPPOSED_DB
    if low <= min(new_db) - max(old_db) and max(new_db) - min(old_db) <= high:
        return pairs
    return [
        (i, j)
        for i, j in pairs
        if (low <= new_db[j] - old_db[i] <= high and low <= new_db[j + 1] - old_db[i + 1] <= high)
        or new[j].rings
        or new[j].learns
    ]


def _pace(section: Section) -> float:
    """How far the faster pole is from 1: about its frequency, in radians a frame."""
    return max(abs(1 - pole) for pole in section.poles)


def can_inherit(old: Stage, new: Stage, sample_rate: float) -> bool:
    """Whether a stage should start from a copy of the state of the one that it replaces.

    A slow filter would not settle from silence within a fade, and would flutter when swept. Its
    neighbour's state is nearly right, and what is wrong in it rings too low to be a click.
    """
    if (old.kind, old.picks) != (new.kind, new.picks):
        return False
    if isinstance(old, SectionStage) and isinstance(new, SectionStage):
        slower, faster = sorted((_pace(old.section), _pace(new.section)))
        return faster < min(2 * slower, 2 * math.pi * _SLOW_HZ / sample_rate)
    if isinstance(old, KernelStage) and isinstance(new, KernelStage):
        return old.kernel == new.kernel and new.design.inherits(old.design)
    return False
