"""A program: the tables that the interpreter runs, with the fade from the program before it.

Stages that go on run once, and glide if their settings changed. Between them, each stretch that
changed runs twice during the fade, old beside new, and the two results are crossfaded.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from audiofx.engine import layout
from audiofx.engine.fades import fade_curves
from audiofx.engine.matching import can_inherit, identity, pair_up
from audiofx.engine.memory import Memory, address, kernels, record
from audiofx.engine.stages import Stage, Staged

_Row = dict[str, int]


@dataclass(frozen=True)
class _Running:
    """A stage with its state, and the memory that the state points into."""

    stage: Stage
    state: NDArray[Any]
    memory: Memory


def _start(stages: Sequence[Stage], going_on: dict[int, _Running]) -> list[_Running]:
    """Each stage with the state that it goes on with, or else a new one."""
    started, used = [], sum(running.memory.size for running in going_on.values())
    for j, stage in enumerate(stages):
        if j in going_on:
            started.append(replace(going_on[j], stage=stage))
        else:
            memory = Memory(used)
            started.append(_Running(stage, stage.make_state(memory, len(stage.picks)), memory))
            used += memory.size
    return started


class Program:
    """Owns all that its tables point to, the stages that it fades out included."""

    def __init__(self, staged: Staged, sample_rate: float, before: "Program | None" = None) -> None:
        self.staged = staged
        self._sample_rate = sample_rate
        self._memory = Memory()
        self._old: list[_Running] = before._running if before else []
        self._copies: list[_Row] = []

        pairs = pair_up([old.stage for old in self._old], staged.stages)
        self._running: list[_Running] = _start(staged.stages, {j: self._old[i] for i, j in pairs})
        self._steps = [self._step(running) for running in self._running]
        fade = self._fade(pairs) if before and not before.does(staged) else []
        fresh = set(range(len(staged.stages))) - {j for _, j in pairs}
        ramp, weights = fade_curves(
            sample_rate, sum(staged.stages[j].latency_frames for j in fresh)
        )
        tables = {
            "steps": self._memory.table(layout.STEP, self._steps),
            "step_count": len(self._steps),
            "fade_steps": self._memory.table(layout.STEP, fade),
            "fade_step_count": len(fade),
            "fade_frames": len(ramp) if fade else 0,
            "ramp": self._memory.hold(ramp),
            "weights": self._memory.hold(weights),
            "copies": self._memory.table(layout.COPY, self._copies),
            "copy_count": len(self._copies),
        }
        self._record = record(layout.PROGRAM, **tables)
        self.address = address(self._record)

    @property
    def posted(self) -> bool:
        return bool(self._record["posted"][0])

    def does(self, staged: Staged) -> bool:
        return list(map(identity, self.staged.stages)) == list(map(identity, staged.stages))

    def gains(self) -> dict[int, float]:
        """The gain that each dynamics effect applies just now, by its position in the chain."""
        return {
            running.stage.position: float(running.state["gain"][0])
            for running in self._running
            if "gain" in (running.state.dtype.names or ())
        }

    def _step(self, running: _Running) -> _Row:
        stage = running.stage
        row = {"settings": address(stage.settings), "state": address(running.state)}
        if stage.section:
            return {**row, "op": layout.SECTION}
        return {
            **row,
            "op": layout.KERNEL,
            "kernel": kernels().address(stage.kernel),
            "picks": self._memory.copy(stage.picks, "i8"),
            "pick_count": len(stage.picks),
        }

    def _fade(self, pairs: list[tuple[int, int]]) -> list[_Row]:
        rows: list[_Row] = []
        from_i = from_j = 0
        for i, j in pairs:
            rows += self._crossfade(self._old[from_i:i], range(from_j, j))
            rows.append(
                {**self._steps[j], **self._glide(self._old[i].stage, self.staged.stages[j])}
            )
            from_i, from_j = i + 1, j + 1
        return rows + self._crossfade(self._old[from_i:], range(from_j, len(self._running)))

    def _crossfade(self, old: Sequence[_Running], new: range) -> list[_Row]:
        if not old and not new:
            return []
        warm = 0
        for before, j in zip(old, new, strict=False):
            after = self._running[j]
            if not can_inherit(before.stage, after.stage, self._sample_rate):
                break
            source, target = address(before.state), address(after.state)
            self._copies.append(
                {"source": source, "target": target, "size": after.state.nbytes // 8}
            )
            warm += 1
        # The rest start from silence. An abrupt onset would ring in them, or come back as an echo.
        return [
            {"op": layout.FORK},
            *map(self._step, old),
            {"op": layout.SWAP},
            *(map(self._arriving, new[:warm])),
            *([{"op": layout.RAMP}] if new[warm:] else []),
            *(map(self._arriving, new[warm:])),
            {"op": layout.MIX},
        ]

    def _arriving(self, j: int) -> _Row:
        """While it is still unheard, a compressor or gate finds its level with no attack time."""
        settings = self.staged.stages[j].settings
        if "attack" not in (settings.dtype.names or ()):
            return self._steps[j]
        start = settings.copy()
        start["attack"] = 0
        return {**self._steps[j], **self._gliding(start, settings)}

    def _glide(self, old: Stage, new: Stage) -> _Row:
        if identity(old) == identity(new):
            return {}
        start, end = old.settings.copy(), new.settings.copy()
        for name in start.dtype.names or ():
            if name == "old_share":
                start[name] = 1.0
            elif name.startswith("old_"):
                twin = name.removeprefix("old_")
                start[name] = end[name] = old.settings[twin]
                start[twin] = new.settings[twin]
        return self._gliding(start, end)

    def _gliding(self, start: NDArray[Any], end: NDArray[Any]) -> _Row:
        return {
            "settings": self._memory.hold(end),
            "glide_from": self._memory.hold(start),
            "glide_size": start.nbytes // 8,
        }
