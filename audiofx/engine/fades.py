"""The steps that lead from one program to the next.

Stages that go on run once, and glide if their settings changed. Between them, each stretch that
changed runs twice during the fade, old beside new, and the two results are crossfaded. Within
branches that go on, the same holds for each branch.
"""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from audiofx.design.units import pole
from audiofx.dsp.memory import Memory, Record
from audiofx.engine import lanes, layout, library
from audiofx.engine.continuity import between_feeds, control_copies
from audiofx.engine.curves import fade_curves
from audiofx.engine.matching import can_inherit
from audiofx.engine.running import Change, Running, Step, working
from audiofx.engine.stages import KernelStage
from audiofx.engine.staging import Staged
from audiofx.engine.wiring import Wiring

# How long a crossfade remembers the relation of its two signals, and how it smooths that.
_MEMORY_MS, _SMOOTHING_MS = 5.0, 1.0
_FEED = attrgetter("feed")


class Fade:
    """All that its steps point to is in `memory`, or belongs to the stages."""

    def __init__(self, change: Change, staged: Staged, wiring: Wiring, memory: Memory) -> None:
        self._staged, self._wiring, self._memory = staged, wiring, memory
        old, new = ([*filter(_FEED, working(series))] for series in (change.old, change.new))
        fresh = [r for r in new if not any(r.feed is before.feed for before in old)]
        filling = max((r.feed.filling_frames for r in fresh if r.feed), default=0)
        curves = fade_curves(staged.sample_rate, _new_latency(change) + filling)
        self._ramp, self.weights, self._trust = map(memory.share, curves)
        self.frames = len(curves.ramp)
        self.copies = control_copies(old, fresh)
        """Rows of `layout.COPY`: the states to inherit when the fade starts."""
        self._series(change)
        self.steps = wiring.finished()

    def _series(self, change: Change) -> None:
        old, new, from_i, from_j = change.old, change.new, 0, 0
        for i, j in [*change.pairs, (len(old), len(new))]:
            if from_i < i or from_j < j:
                self._cross(old[from_i:i], new[from_j:j])
            if j in change.inner:
                for inner in self._wiring.side_by_side(change.inner[j], new[j].step):
                    self._series(inner)
            elif j < len(new):
                self._wiring.add(self._glide(old[i], new[j]))
            from_i, from_j = i + 1, j + 1

    def _cross(self, old: Sequence[Running], new: Sequence[Running]) -> None:
        warm = 0
        for before, after in zip(old, new, strict=False):
            if not can_inherit(before.stage, after.stage, self._staged.sample_rate):
                break
            state = after.state
            size = lanes.state_size(self._staged.channels) if state is None else state.nbytes // 8
            self.copies.append((before.step.state, after.step.state, size))
            warm += 1
        with self._wiring.copied() as aside:
            with self._wiring.on(aside):
                self._wiring.play(old)
            self._wiring.play(map(self._arriving, new[:warm]))
            if new[warm:]:
                # These start from silence. An abrupt onset would ring in them, or come back as
                # an echo.
                self._wiring.add(Step(layout.HAND_OVER, library.entry("ramp"), self._ramp))
                self._wiring.play(map(self._arriving, new[warm:]))
            self._wiring.add(self._blend(max(_peak(old), _peak(new)), aside))

    def _blend(self, ceiling: float, aside: int) -> Step:
        rate = self._staged.sample_rate
        values = self._ramp, self._trust, ceiling, pole(_MEMORY_MS, rate), pole(_SMOOTHING_MS, rate)
        settings = self._memory.hold(np.array([values], layout.BLEND))
        state = self._memory.zeros(layout.BLEND_STATE * self._staged.channels)
        return Step(layout.HAND_OVER, library.entry("blend"), settings, state, other=aside)

    def _arriving(self, new: Running) -> Running:
        if new.branches:
            return new._replace(branches=[list(map(self._arriving, b)) for b in new.branches])
        if isinstance(new.stage, KernelStage) and (start := new.stage.design.arrival()) is not None:
            return new._replace(step=self._gliding(new.step, start, new.stage.settings))
        return new

    def _glide(self, old: Running, new: Running) -> Step:
        if old.stage.identity == new.stage.identity:
            return new.step
        if isinstance(old.stage, KernelStage) and isinstance(new.stage, KernelStage):
            step = new.step
            if old.feed is not new.feed:
                feed = between_feeds(old, new, self._staged.sample_rate, self._memory)
                step = step._replace(feed=feed)
            if old.stage.identity[:2] == new.stage.identity[:2]:
                return step
            return self._gliding(step, *new.stage.design.glide(old.stage.design))
        kernel, step = library.entry("glide"), new.step
        return Step(layout.HAND_OVER, kernel, step.settings, step.state, 0, 0, old.step.settings)

    def _gliding(self, step: Step, start: Record, end: Record) -> Step:
        size = start.nbytes // 8
        return step._replace(
            settings=self._memory.hold(end),
            glide_from=self._memory.hold(start),
            glide_now=self._memory.zeros(size),
            glide_size=size,
        )


def _peak(stretch: Sequence[Running]) -> float:
    """The last ceiling that a stretch promises, or else full scale."""
    peaks = [r.stage.design.peak for r in stretch if isinstance(r.stage, KernelStage)]
    return next(filter(None, reversed(peaks)), 1.0)


def _new_latency(change: Change) -> int:
    """How long the signal takes through the stages that start from silence."""
    fresh = set(range(len(change.new))).difference(dict(change.pairs).values())
    own = sum(change.new[j].stage.latency_frames for j in fresh)
    return own + sum(max(map(_new_latency, inner)) for inner in change.inner.values())
