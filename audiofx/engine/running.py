"""Stages with their state: each is one step for the interpreter."""

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from audiofx import native
from audiofx.design.plain import Scale
from audiofx.dsp.memory import Memory, Record, address, refusing_too_much
from audiofx.engine import lanes, layout
from audiofx.engine.feeds import Feed
from audiofx.engine.matching import Pairs, moved_inside, pair_branches, pair_up
from audiofx.engine.stages import BranchStage, KernelStage, SectionStage, Stage
from audiofx.engine.staging import Staged

_BRANCHES = attrgetter("branches")


class Step(NamedTuple):
    """A row of `layout.STEP`."""

    op: int
    kernel: int = 0
    settings: int = 0
    state: int = 0
    picks: int = 0
    pick_count: int = 0
    glide_from: int = 0
    glide_now: int = 0
    glide_size: int = 0
    feed: int = 0
    audio: int = 0
    other: int = 0
    direct: int = 0


assert Step._fields == layout.STEP.names


class Running(NamedTuple):
    stage: Stage
    step: Step
    """For branches, the one that adds a branch to the first."""
    memory: Memory
    """Holds the state. Sections that start together share one."""
    settings_memory: Memory | None = None
    """Holds a section's settings, which are newer than its state if it has glided."""
    state: Record | None = None
    feed: Feed | None = None
    branches: Sequence[Sequence["Running"]] = ()


def working(series: Sequence[Running]) -> Sequence[Running]:
    """Those that are no holders of branches, at any depth."""
    if not any(map(_BRANCHES, series)):
        return series
    return [r for n in series for branch in n.branches or [[n]] for r in working(branch)]


class Change(NamedTuple):
    """A series of stages, beside the one that it replaces."""

    old: Sequence[Running]
    new: Sequence[Running]
    pairs: Pairs
    inner: dict[int, list["Change"]]
    """The changes within each new stage whose branches go on."""

    @property
    def afterwards(self) -> Sequence[Running]:
        """The new stages, without the single branches that only the change needed."""
        if not self.inner and not any(map(_BRANCHES, self.new)):
            return self.new
        return [r for n in self.new for r in (n.branches[0] if len(n.branches) == 1 else [n])]


def start(staged: Staged, old: Sequence[Running]) -> Change:
    """Each stage with the state that it goes on with, or else a new one."""
    starter = _Starter(staged.channels)
    with refusing_too_much:
        change = starter.change(old, staged.stages)
    # Only now, so that a chain that is too large is refused before it has filled any memory.
    if not staged.offline:
        for memory in starter.memories:
            memory.touch()
    return change


class _Starter:
    def __init__(self, channels: int) -> None:
        self._channels, self._used = channels, 0
        self.memories: list[Memory] = []

    def change(self, old: Sequence[Running], stages: Sequence[Stage]) -> Change:
        pairs: Pairs = []
        if old:
            old, stages = _regrouped(list(old), list(stages))
            pairs = pair_up([running.stage for running in old], stages)
            self._used += sum(memory.size for memory in {old[i].memory for i, _ in pairs})
        going_on = {j: old[i] for i, j in pairs} if pairs else {}
        started: dict[int, Running] = {}
        inner: dict[int, list[Change]] = {}
        sections: dict[tuple[int, ...], dict[int, SectionStage]] = {}
        for j, stage in enumerate(stages):
            before = going_on.get(j)
            if isinstance(stage, KernelStage):
                started[j] = _fed(_go_on(stage, before) if before else self._from_silence(stage))
            elif isinstance(stage, BranchStage):
                started[j], changes = self._branches(stage, before)
                inner |= {j: changes} if before else {}
            elif before and before.stage.identity == stage.identity:
                started[j] = Running(stage, *before[1:])
            else:
                sections.setdefault(stage.picks, {})[j] = stage

        for picks, group in sections.items():
            memory = Memory(self._used)
            laid = lanes.lay_out([s.section for s in group.values()], picks, self._channels, memory)
            self._count(memory)
            for (j, stage), (settings, state) in zip(group.items(), laid, strict=True):
                before = going_on.get(j)
                step = Step(layout.SECTION, 0, settings, before.step.state if before else state)
                started[j] = Running(stage, step, before.memory if before else memory, memory)
        return Change(old, [started[j] for j in range(len(started))], pairs, inner)

    def _count(self, memory: Memory) -> None:
        self.memories.append(memory)
        self._used += memory.size

    def _from_silence(self, stage: KernelStage) -> Running:
        memory = Memory(self._used)
        step, state = kernel_step(stage, memory)
        self._count(memory)
        return Running(stage, step, memory, None, state)

    def _branches(self, stage: BranchStage, old: Running | None) -> tuple[Running, list[Change]]:
        if old is None:
            changes = [self.change((), branch) for branch in stage.branches]
            return _holder(stage, [change.afterwards for change in changes]), changes
        assert isinstance(old.stage, BranchStage)
        # A branch that comes fades in from silence, and one that goes fades to it.
        sources, mute = pair_branches(old.stage, stage), KernelStage(Scale(0.0), stage.picks)
        changes = [
            self.change(old.branches[sources[j]] if j in sources else [self._from_silence(mute)], b)
            for j, b in enumerate(stage.branches)
        ]
        gone = [branch for i, branch in enumerate(old.branches) if i not in sources.values()]
        order = sorted(range(len(changes)), key=lambda j: j not in sources)
        fading = [*(changes[j] for j in order), *(self.change(branch, [mute]) for branch in gone)]
        return _holder(stage, [change.afterwards for change in changes]), fading


def kernel_step(stage: KernelStage, memory: Memory) -> tuple[Step, Record]:
    """With the state of silence, which `memory` holds."""
    design, picks, code = stage.design, stage.picks, native.load(stage.kernel)
    state = design.state(memory, len(picks))
    where = address(stage.settings), memory.hold(state), memory.words(picks), len(picks)
    direct = code.address("copying") if design.copies else 0
    return Step(layout.KERNEL, code.address("process"), *where, direct=direct), state


def _holder(stage: BranchStage, branches: Sequence[Sequence[Running]]) -> Running:
    memory = Memory()
    join = Step(layout.JOIN, picks=memory.words(stage.picks), pick_count=len(stage.picks))
    return Running(stage, join, memory, branches=branches)


def _regrouped(old: list[Running], new: list[Stage]) -> tuple[list[Running], list[Stage]]:
    """Both series, with a single branch around whatever the other one has in a branch."""
    stages = [running.stage for running in old]
    if BranchStage in map(type, stages + new):
        entering, leaving = moved_inside(stages, new), moved_inside(new, stages)
        for span, holder in entering:
            single = BranchStage([stages[span]], holder.picks, holder.kind)
            old[span] = [_holder(single, [old[span]])]
        for span, holder in leaving:
            new[span] = [BranchStage([new[span]], holder.picks, holder.kind)]
    return old, new


def _go_on(stage: KernelStage, old: Running) -> Running:
    return old._replace(stage=stage, step=old.step._replace(settings=address(stage.settings)))


def _fed(running: Running) -> Running:
    """With the feed that its stage needs, in place of any that it has."""
    assert isinstance(running.stage, KernelStage)
    needs, old = running.stage.needs, running.feed
    if needs == (old.needs if old else None):
        return running
    feed = Feed(needs, old) if needs else None
    return running._replace(feed=feed, step=running.step._replace(feed=feed.address if feed else 0))
