"""A program: the tables that the interpreter runs, with the fade from the program before it."""

import itertools
from array import array
from collections.abc import Sequence

from audiofx import native
from audiofx.design.kernel import Reading
from audiofx.dsp.memory import Memory
from audiofx.dsp.sizes import LONGEST_TILE
from audiofx.effects.base import EffectPath
from audiofx.engine import layout
from audiofx.engine.fades import Fade
from audiofx.engine.running import Running, Step, start, working
from audiofx.engine.stages import KernelStage
from audiofx.engine.staging import Staged
from audiofx.engine.wiring import Wiring

_NO_FADE = (0,) * 7


def program_record(
    steps: int, count: int, longest_tile: int, fade: Sequence[int] = _NO_FADE
) -> "array[int]":
    """A `layout.PROGRAM` that has not been posted."""
    return array("q", (False, steps, count, longest_tile, *fade))


class Program:
    """Owns all that its tables point to, the stages that it fades out included."""

    def __init__(self, staged: Staged, before: "Program | None" = None) -> None:
        self.staged = staged
        self._memory = memory = Memory()
        self._change = change = start(staged, before._running if before else ())
        self._running: Sequence[Running] = change.afterwards if before else change.new
        self._kernels = [
            (running.stage, running)
            for running in working(self._running)
            if isinstance(running.stage, KernelStage)
        ]

        wiring = Wiring(staged.channels, memory) if before or staged.branched else None
        if wiring and staged.branched:
            wiring.play(self._running)
            steps = wiring.finished()
        else:
            steps = [running.step for running in self._running]
        steady = self._table(steps, self._kernels)

        fading: tuple[int, ...] = _NO_FADE
        if wiring and before and not before.does(staged):
            fade = Fade(change, staged, wiring, memory)
            fading = (
                *self._table(fade.steps, before._kernels + self._kernels),
                fade.frames,
                fade.weights,
                memory.words(itertools.chain(*fade.copies)),
                len(fade.copies),
            )
        if wiring:
            memory.touch()
        self._record = program_record(*steady, fading)
        self.address = self._record.buffer_info()[0]

    def _table(
        self, steps: list[Step], kernels: list[tuple[KernelStage, Running]]
    ) -> tuple[int, int, int]:
        """The steps and then the kernels' listeners, how many they are, and their longest tile."""
        listeners, longest = {}, LONGEST_TILE
        for stage, running in kernels:
            longest = min(longest, stage.design.longest_tile)
            if stage.design.hears_output:
                hear, state = native.load(stage.kernel).address("hear"), running.step.state
                listeners[state] = Step(layout.HEAR, hear, state=state)
        table = self._memory.words(itertools.chain(*steps, *listeners.values()))
        return table, len(steps) + len(listeners), longest

    @property
    def posted(self) -> bool:
        return bool(self._record[0])

    def does(self, staged: Staged) -> bool:
        own, other = self.staged.stages, staged.stages
        pairs = zip(own, other, strict=False)
        return len(own) == len(other) and all(a.identity == b.identity for a, b in pairs)

    def readings(self) -> dict[EffectPath, tuple[Reading, ...]]:
        return {
            stage.path: found
            for stage, r in self._kernels
            if r.state is not None
            and (found := stage.design.readings(r.state) + (r.feed.readings() if r.feed else ()))
        }

    def faults(self) -> list[str]:
        found: list[str] = []
        for stage, running in self._kernels:
            if running.state is not None:
                found += stage.design.faults(running.state)
        return found
