"""A chain that plays once. For a short clip, setting up is most of the work, so this does little.

A `Program` is ready for updates, branches and a second input. Most chains need none of that, and
then only the rows of their steps have to be written.
"""

import collections
import itertools
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design.base import Place
from audiofx.design.cascade import Cascade, Section
from audiofx.dsp.memory import Memory, Record, refusing_too_much
from audiofx.dsp.records import offset
from audiofx.dsp.sizes import LONGEST_TILE
from audiofx.engine import lanes, layout
from audiofx.engine.program import Program, program_record
from audiofx.engine.running import Step, kernel_step
from audiofx.engine.stages import KernelStage, SectionStage, Stage
from audiofx.engine.staging import Placed, Staged
from audiofx.engine.workspace import Workspace

_MOST_STAGES = 64
_MOST_KEPT_CHANNELS, _MOST_KEPT = 8, 16
_STEP_COUNT = offset(layout.PROGRAM, "step_count") // 8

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
        self._cascade = program_record(0, 0, LONGEST_TILE)
        self._kernels: list[tuple[KernelStage, Record]] = []

    def load(self, stages: list[Stage]) -> int:
        """The address of a program for these stages, or 0 if they are not that plain."""
        sections = []
        for stage in stages:
            if type(stage) is SectionStage and stage.picks == self._everywhere:
                sections.append(stage.section)
            elif type(stage) is not KernelStage or stage.needs or stage.design.hears_output:
                return 0
        if len(stages) > _MOST_STAGES:
            return 0
        cascade = self.load_cascade(sections) if sections else 0
        return cascade if cascade and len(sections) == len(stages) else self._program(stages)

    def load_cascade(self, sections: Sequence[Section]) -> int:
        """The address of a program of these sections alone."""
        count, numbers = len(sections), array("d", sum(sections, ()))
        if count > len(self._rows):
            self._sections = Memory()
            places = lanes.room(count, len(self._everywhere), self._sections)
            self._rows = [array("q", Step(layout.SECTION, 0, *place)) for place in places]
            steps = self._sections.words(itertools.chain(*self._rows))
            self._block, self._cascade = places[0][0], program_record(steps, count, LONGEST_TILE)
        self._derive(self._block, numbers.buffer_info()[0], count)
        self._cascade[_STEP_COUNT] = count
        return self._cascade.buffer_info()[0]

    def _program(self, stages: list[Stage]) -> int:
        table, rows, memory, longest = array("q"), iter(self._rows), None, LONGEST_TILE
        for stage in stages:
            if type(stage) is KernelStage:
                with refusing_too_much:
                    step, state = kernel_step(stage, memory := memory or Memory())
                table.extend(step)
                self._kernels.append((stage, state))
                longest = min(longest, stage.design.longest_tile)
            else:
                table += next(rows)
        program = program_record(table.buffer_info()[0], len(stages), longest)
        self._playing = table, memory, program
        return program.buffer_info()[0]

    def finish(self) -> list[str]:
        """Let go of the kernels' memory, and return their faults."""
        faults: list[str] = []
        while self._kernels:
            stage, state = self._kernels.pop()
            faults[:0] = stage.design.faults(state)
        self._playing = None
        return faults


_spare: dict[int, collections.deque[_Clip]] = collections.defaultdict(
    lambda: collections.deque(maxlen=_MOST_KEPT)
)
"""By their channels. A thread takes one out while it uses it."""


def _take(channels: int) -> _Clip:
    try:
        return _spare[channels].pop()
    except IndexError:
        return _Clip(channels)


def play_filters(found: list[Placed], whole: Place, signal: Audio) -> tuple[Audio, Outcome] | None:
    """The result, if all effects are filters on every channel.

    Those need no stages, which would take as long as filtering a second of audio does.
    """
    sections: tuple[Section, ...] = ()
    for _, made, place, _ in found:
        if type(made) is not Cascade or place is not whole or len(sections) > _MOST_STAGES:
            return None
        sections += made.sections
    channels = whole.channels
    if not 0 < len(sections) <= _MOST_STAGES or channels > _MOST_KEPT_CHANNELS:
        return None
    clip, result = _take(channels), np.empty(signal.shape, signal.dtype.type)
    clip.workspace.start(clip.load_cascade(sections))
    clip.workspace.run_padded(signal, result)
    outcome: Outcome = clip.workspace.nonfinite_samples, []
    _spare[channels].append(clip)
    return result, outcome


def play(
    staged: Staged,
    signal: Audio,
    sidechain: Audio | None,
    result: Audio,
    run_up: Audio | None = None,
) -> Outcome:
    """From silence, or from where `run_up` leaves the chain. `result` may be the longer."""
    clip = _take(staged.channels)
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
    faults = program.faults() if program else clip.finish()
    outcome = workspace.nonfinite_samples - counted, faults
    if staged.channels <= _MOST_KEPT_CHANNELS:
        _spare[staged.channels].append(clip)
    return outcome
