"""Stages: the units of a chain that keep, inherit or lose their state in an update."""

import functools
from collections.abc import Hashable, Iterable, Iterator
from typing import TYPE_CHECKING

from audiofx.design.cascade import Section
from audiofx.design.kernel import KernelDesign
from audiofx.effects.base import Effect, EffectPath

if TYPE_CHECKING:
    from audiofx.engine.feeds import Needs


class SectionStage:
    latency_frames = 0
    rings = learns = in_rack = False
    _poles: tuple[complex, ...] = ()

    def __init__(self, section: Section, picks: tuple[int, ...], kind: str, boost_db: float):
        self.section, self.boost_db = section, boost_db
        self.picks = picks
        """Its channels, counted from 0."""
        self.kind = kind
        """The type of its effect."""
        self.identity: Hashable = section, picks
        """Equal for stages that do the same thing."""
        self.alike = self.identity

    @property
    def poles(self) -> tuple[complex, ...]:
        self._poles = poles = self._poles or self.section.poles
        return poles


class KernelStage:
    needs: "Needs | None" = None
    """What it is fed beside its audio."""

    def __init__(
        self,
        design: KernelDesign,
        picks: tuple[int, ...],
        effect: Effect | None = None,
        path: EffectPath = (),
    ) -> None:
        self.design, self.picks, self.effect, self.path = design, picks, effect, path
        self.kind = effect.type if effect else ""
        self.kernel, self.settings = design.kernel, design.settings()
        self.boost_db, self.latency_frames = design.boost_db, design.latency_frames
        self.rings, self.learns = design.tail_frames > 0, design.learns
        self.in_rack = not design.stateless

    @functools.cached_property
    def identity(self) -> tuple[Hashable, bytes, Hashable]:
        # A sidechain that is switched in, or jumps in time, would be a click without a crossfade.
        needs, effect = self.needs, self.effect
        lag = needs.lag if needs and effect and effect.listens and not self.learns else None
        return (self.kernel, self.picks, self.design.shape, lag), self.settings.tobytes(), needs

    @property
    def alike(self) -> Hashable:
        """Equal for stages that can share a state while their settings and controls glide."""
        return self.identity[0] if self.design.glides else self.identity[:2]


class BranchStage:
    """Series of stages side by side, all of one latency."""

    in_rack = False

    def __init__(self, branches: list[list["Stage"]], picks: tuple[int, ...], kind: str) -> None:
        self.branches, self.picks, self.kind = branches, picks, kind
        self.latency_frames: int = max(sum(s.latency_frames for s in b) for b in branches)
        self.boost_db: float = max(sum(s.boost_db for s in b) for b in branches)
        self.rings: bool = any(s.rings for b in branches for s in b)
        self.learns: bool = any(s.learns for b in branches for s in b)
        self.alike: Hashable = kind, picks

    @functools.cached_property
    def identity(self) -> Hashable:
        return self.alike, tuple(tuple(s.identity for s in branch) for branch in self.branches)


Stage = SectionStage | KernelStage | BranchStage


def leaves(stages: Iterable[Stage]) -> Iterator[SectionStage | KernelStage]:
    """The stages that do the work, at any depth."""
    for stage in stages:
        if isinstance(stage, BranchStage):
            for branch in stage.branches:
                yield from leaves(branch)
        else:
            yield stage
