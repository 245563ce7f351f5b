"""A chain that plays once. For a short clip, setting up is most of the work, so this does little.

A `Program` is ready for updates, branches and a second input. Most chains need none of that, and
then only the rows of their steps have to be written.
"""

import collections
from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.memory import Memory, Record, refusing_too_much
from audiofx.dsp.sizes import LONGEST_TILE
from audiofx.engine import lanes, layout
from audiofx.engine.program import Program, program_record
from audiofx.engine.running import Step, kernel_step
from audiofx.engine.stages import KernelStage, SectionStage, Stage
from audiofx.engine.staging import Staged
from audiofx.engine.workspace import Workspace

_MOST_STAGES = 64
_MOST_KEPT_CHANNELS, _MOST_KEPT = 8, 16

Audio = NDArray[Any]
Outcome = tuple[int, list[str]]
"""How many samples were not finite, and the effects' faults."""


class _Clip:
    """A program that keeps the memory for its sections from one signal to the next."""

    def __init__(self, channels: int) -> None:
        self.workspace = Workspace(channels)
        self._everywhere, self._sections = tuple(range(channels)), Memory()
        self._derive = lanes.deriver(self._everywhere, channels)
        self._block = 0
        self._rows: list[array[int]] = []
        self._playing: object = None
        self._cascade: tuple[int, int, object] = -1, 0, None
        """The last program of sections alone: their number, its address, and its memory."""
        self.kernels: list[tuple[KernelStage, Record]] = []

    def load(self, stages: list[Stage]) -> int:
        """The address of a program for these stages, or 0 if they are not that plain."""
        numbers = array("d")
        for stage in stages:
            if type(stage) is SectionStage and stage.picks == self._everywhere:
                numbers.extend(stage.section)
            elif type(stage) is not KernelStage or stage.needs or stage.design.hears_output:
                return 0
        count, sections = len(stages), len(numbers) // 5
        if count > _MOST_STAGES:
            return 0
        if sections > len(self._rows):
            self._sections, self._cascade = Memory(), (-1, 0, None)
            places = lanes.room(sections, len(self._everywhere), self._sections)
            self._block = places[0][0]
            self._rows = [array("q", Step(layout.SECTION, 0, *place)) for place in places]
        if sections:
            self._derive(self._block, numbers.buffer_info()[0], sections)

        if sections < count:
            return self._program(stages)
        if self._cascade[0] != count:
            self._cascade = count, self._program(stages), self._playing
        return self._cascade[1]

    def _program(self, stages: list[Stage]) -> int:
        table, rows, memory, longest = array("q"), iter(self._rows), None, LONGEST_TILE
        for stage in stages:
            if type(stage) is KernelStage:
                with refusing_too_much:
                    step, state = kernel_step(stage, memory := memory or Memory())
                table.extend(step)
                self.kernels.append((stage, state))
                longest = min(longest, stage.design.longest_tile)
            else:
                table += next(rows)
        program = program_record(table.buffer_info()[0], len(stages), longest)
        self._playing = table, memory, program
        return program.buffer_info()[0]

    def finish(self) -> list[str]:
        """Let go of the kernels' memory, and return their faults."""
        faults: list[str] = []
        while self.kernels:
            stage, state = self.kernels.pop()
            faults[:0] = stage.design.faults(state)
        self._playing = None
        return faults


_spare: dict[int, collections.deque[_Clip]] = {
    channels: collections.deque(maxlen=_MOST_KEPT) for channels in range(1, _MOST_KEPT_CHANNELS + 1)
}
"""By their channels. A thread takes one out while it uses it."""


def play(
    staged: Staged,
    signal: Audio,
    sidechain: Audio | None,
    result: Audio,
    run_up: Audio | None = None,
) -> Outcome:
    """From silence, or from where `run_up` leaves the chain. `result` may be the longer."""
    try:
        clip = _spare[staged.channels].pop()
    except LookupError:
        clip = _Clip(staged.channels)
    workspace, program = clip.workspace, None
    workspace.start(clip.load(staged.stages) or (program := Program(staged)).address)
    counted = 0
    if run_up is not None:
        workspace.run_padded(run_up, np.empty(run_up.shape, result.dtype))
        counted = workspace.nonfinite_samples
    if sidechain is None:
        workspace.run_padded(signal, result)
    else:
        with workspace.hearing(sidechain):
            workspace.run_padded(signal, result)
    faults = program.faults() if program else clip.finish() if clip.kernels else []
    outcome = workspace.nonfinite_samples - counted, faults
    if staged.channels <= _MOST_KEPT_CHANNELS:
        _spare[staged.channels].append(clip)
    return outcome
