"""Put steps in order, each on the buffer that it works on.

Buffers are numbered like a stack. The signal is in buffer 0, and a branch or the old side of a
crossfade takes the next free one for as long as it needs it.
"""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from audiofx.dsp.memory import Memory
from audiofx.engine import layout
from audiofx.engine.running import Running, Step

_Branch = TypeVar("_Branch")


class Wiring:
    def __init__(self, channels: int, memory: Memory) -> None:
        self._samples, self._memory = layout.tile_frames(channels) * channels, memory
        self._buffers = [0]
        """Their addresses. The interpreter has the first."""
        self._taken = 1
        self._here = 0
        self._steps: list[Step] = []

    def finished(self) -> list[Step]:
        """The steps so far. The next ones, which never run beside these, use the same buffers."""
        steps, self._steps = self._steps, []
        return steps

    def add(self, step: Step) -> None:
        self._steps.append(step._replace(audio=self._here) if self._here else step)

    def play(self, series: Iterable[Running]) -> None:
        for running in series:
            if running.branches:
                for branch in self.side_by_side(running.branches, running.step):
                    self.play(branch)
            else:
                self.add(running.step)

    @contextlib.contextmanager
    def copied(self) -> Iterator[int]:
        """A buffer that starts as a copy of the one in use."""
        if self._taken == len(self._buffers):
            self._buffers.append(self._memory.zeros(self._samples))
        copy = self._buffers[self._taken]
        self._steps.append(Step(layout.FORK, audio=copy, other=self._here))
        self._taken += 1
        yield copy
        self._taken -= 1

    @contextlib.contextmanager
    def on(self, buffer: int) -> Iterator[None]:
        before, self._here = self._here, buffer
        yield
        self._here = before

    def side_by_side(self, branches: Sequence[_Branch], join: Step) -> Iterator[_Branch]:
        """Each branch, at the moment to add its steps. The first works in place."""
        if len(branches) == 1:
            yield branches[0]
            return
        total = self._here
        with self.copied() as source:
            yield branches[0]
            with self.on(source):
                for branch in branches[1:-1]:
                    with self.copied() as copy, self.on(copy):
                        yield branch
                    self._steps.append(join._replace(audio=total, other=copy))
                yield branches[-1]
            self._steps.append(join._replace(audio=total, other=source))
