"""The quickest set-up of a chain that plays once, for short clips.

A `Program` is ready for updates, branches and a second input. Most chains need none of that, and
then only the rows of their steps have to be written.
"""

from array import array

from audiofx.dsp.memory import Memory, Record, refusing_too_much
from audiofx.dsp.sizes import LONGEST_TILE
from audiofx.engine import lanes, layout
from audiofx.engine.program import program_record
from audiofx.engine.running import Step, kernel_step
from audiofx.engine.stages import KernelStage, SectionStage, Stage
from audiofx.engine.workspace import Workspace

_MOST_STAGES = 64


class Clip:
    """A program that keeps the memory for its sections from one signal to the next."""

    def __init__(self, channels: int) -> None:
        self.workspace = Workspace(channels)
        self._everywhere, self._sections = tuple(range(channels)), Memory()
        self._block = 0
        self._rows: list[array[int]] = []
        self._kernels: list[tuple[KernelStage, Record]] = []
        self._playing: object = None
        self._cascade: tuple[int, int, object] | None = None
        """The last program of sections alone: their number, its address, and its memory."""

    def start(self, stages: list[Stage]) -> bool:
        """Give the workspace these stages, if they are that plain."""
        sections = []
        for stage in stages:
            if type(stage) is SectionStage and stage.picks == self._everywhere:
                sections.append(stage.section)
            elif type(stage) is not KernelStage or stage.needs or stage.design.hears_output:
                return False
        if len(stages) > _MOST_STAGES:
            return False
        if len(sections) > len(self._rows):
            self._sections, self._cascade = Memory(), None
            places = lanes.lay_out(
                sections, self._everywhere, len(self._everywhere), self._sections
            )
            self._block = places[0][0]
            self._rows = [array("q", Step(layout.SECTION, 0, *place)) for place in places]
        elif sections:
            lanes.fill(self._block, sections, self._everywhere, len(self._everywhere))

        if len(sections) < len(stages):
            program = self._program(stages)
        else:
            if not self._cascade or self._cascade[0] != len(stages):
                self._cascade = len(stages), self._program(stages), self._playing
            program = self._cascade[1]
        self.workspace.start(program)
        return True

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
