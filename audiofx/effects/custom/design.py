"""The design of compiled code, for a user's function and for an equation."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from audiofx.design.base import Design, Place, design
from audiofx.design.kernel import KernelDesign, Reading
from audiofx.dsp.memory import Memory, Record, aligned_zeros
from audiofx.effects.base import Effect, first_values
from audiofx.effects.custom import Custom
from audiofx.effects.custom.compiler import loop
from audiofx.effects.custom.compiler.program import Function, Program
from audiofx.effects.custom.compiler.sample import evaluated
from audiofx.effects.custom.compiler.state import HEADER, RESETS, STRAY
from audiofx.effects.custom.declarations import MAX_DELAY_FRAMES
from audiofx.errors import UsageError

LONGEST_TAIL_S = 3600
_MOST_INHERITED = 2**19  # values, which the audio thread copies


@dataclass(frozen=True, eq=False)
class Compiled(KernelDesign):
    kind: str
    program: Program
    sample_rate: float
    values: dict[str, float]
    moving: tuple[str, ...]
    code: loop.Kernel | None = None
    """Compiled once the channels are known."""

    @property
    def _code(self) -> loop.Kernel:
        assert self.code is not None
        return self.code

    @property
    def kernel(self) -> str:
        return self._code.name

    @property
    def controls(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.program.inputs if not each.whole)

    @property
    def copies(self) -> bool:
        return not self.program.per_frame

    def placed(self, place: Place) -> Design:
        return replace(self, code=loop.compiled(self.program, self.sample_rate, len(place.picks)))

    def settings(self) -> Record:
        return np.array([*self.values.values(), 0.0])

    def state(self, memory: Memory, channels: int) -> Record:
        code = self._code
        memory.reserve(8 * code.size)
        state, first = aligned_zeros(code.size, np.int64), np.frombuffer(code.image, np.int64)
        blocks = state[HEADER : HEADER + code.blocks * code.block_size]
        blocks.reshape(code.blocks, -1)[:, : len(first)] = first
        return state

    def _steps(self, switches: frozenset[str] = frozenset()) -> Hashable:
        """The values that cannot glide, because the output would jump on the way."""
        names = {*self._code.counts, *switches, *(i.name for i in self.program.inputs if i.whole)}
        return tuple(None if name in self.moving else self.values[name] for name in sorted(names))

    @property
    def shape(self) -> Hashable:
        return self._steps(self._code.switches), self.latency_frames

    def inherits(self, old: Self) -> bool:
        """Not if a jump would be recorded in an array, and come back later as a click."""
        code = self._code
        return (
            old.latency_frames == self.latency_frames
            and code.size <= _MOST_INHERITED
            and (not code.recirculates or old._steps() == self._steps())
        )

    def readings(self, state: Record) -> tuple[Reading, ...]:
        found = []
        if resets := int(state[RESETS]):
            notice = (
                f"the code gave NaN or infinity, so its state was reset ({resets} in all); look "
                "for feedback that grows, a division by zero, or a root or logarithm below zero"
            )
            found.append(Reading("resets", "resets", "", resets, notice))
        if site := int(state[STRAY]):
            place = self._code.sites[site - 1]
            notice = f"an index was out of range, and was kept inside it{place and f': {place}'}"
            found.append(Reading("stray_index", "bad index", "", 1, notice))
        return tuple(found)

    def faults(self, state: Record) -> tuple[str, ...]:
        return tuple(f"{self.kind}: {reading.notice}" for reading in self.readings(state))


def compiled_design(effect: Effect, program: Program, sample_rate: float) -> Compiled:
    given = {each.name: getattr(effect, each.name) for each in program.inputs}
    given |= first_values(effect)
    values = {
        each.name: float(each.choices.index(given[each.name]) if each.choices else given[each.name])
        for each in program.inputs
    }
    frames = dict.fromkeys(("latency", "tail"), 0.0)
    for name, time in program.times:
        what, _, unit = name.partition("_")
        scale = sample_rate / 1000 if unit == "ms" else 1
        longest = MAX_DELAY_FRAMES if what == "latency" else LONGEST_TAIL_S * sample_rate
        value = _time(time, given | {"sample_rate": sample_rate})
        if not (isinstance(value, int | float) and 0 <= value * scale <= longest):
            shown = f"{value:g}" if isinstance(value, int | float) else "what it is here"
            raise UsageError(f"{effect.type}: {name} must be 0 to {longest / scale:g}, not {shown}")
        frames[what] += value * scale
    return Compiled(
        effect.type,
        program,
        sample_rate,
        values,
        tuple(effect.moving),
        latency_frames=round(frames["latency"]),
        tail_frames=math.ceil(frames["tail"]),
    )


def _time(time: float | Function, known: dict[str, Any]) -> Any:
    return evaluated(time, known) if isinstance(time, Function) else time


@design.register
def custom(effect: Custom, sample_rate: float) -> Design:
    return compiled_design(effect, type(effect)._program(), sample_rate)
