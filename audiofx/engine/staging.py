"""Turn effects into stages, for one sample rate and number of channels."""

import functools
from collections.abc import Sequence
from typing import cast

from audiofx import native
from audiofx.design import check_room, tail_frames
from audiofx.design.base import Design, Place, worked_out
from audiofx.design.branches import Branches
from audiofx.design.cascade import Cascade
from audiofx.design.kernel import KernelDesign
from audiofx.design.plain import Lag
from audiofx.dsp.memory import check_size, refusing_too_much
from audiofx.effects.base import Effect, EffectPath, needs_sidechain
from audiofx.engine import feeds, library
from audiofx.engine.controls import controls
from audiofx.engine.stages import BranchStage, KernelStage, SectionStage, Stage
from audiofx.errors import warn

Placed = tuple[Effect, Design, Place, EffectPath]

_ready: set[str] = set()


def designed(effects: Sequence[Effect], sample_rate: float, whole: Place) -> list[Placed]:
    """Each effect that has a channel to work on, with its design."""
    check_room(effects, sample_rate, whole.channels)
    found: list[Placed] = []
    size = 0
    try:  # `refusing_too_much` would take a thirtieth of a short clip's time
        for position, effect in enumerate(effects):
            place = whole if effect.channels is None else _narrowed(whole, effect)
            if place.picks:
                made = worked_out(effect, sample_rate)
                found.append((effect, made, place, (position,)))
                if type(made) is not Cascade:
                    check_size(size := size + made.least_bytes)
    except MemoryError:
        with refusing_too_much:
            raise
    return found


class Staged:
    """A chain at one sample rate, for a number of channels, with its kernels compiled."""

    listens = branched = False

    def __init__(
        self, effects: Sequence[Effect], sample_rate: float, whole: Place, found: list[Placed]
    ) -> None:
        """`found` is what `designed` gives for the same arguments."""
        self.effects, self.sample_rate, self._found = effects, sample_rate, found
        self.channels, self.offline = whole.channels, whole.offline
        self._kernels = list(library.MODULES)
        with refusing_too_much:
            self.stages, self.latency_frames = self._series(found, 0)
        if not _ready.issuperset(self._kernels):
            native.prepare(self._kernels)
            _ready.update(self._kernels)

    @functools.cached_property
    def tail_frames(self) -> int:
        return tail_frames([made for _, made, _, _ in self._found], self.sample_rate)

    def _series(self, found: list[Placed], lag: int) -> tuple[list[Stage], int]:
        """The stages of effects that start `lag` frames late, and how late they end."""
        stages: list[Stage] = []
        last_varying = len(found) - 1
        while last_varying > 0 and found[last_varying][1].time_invariant:
            last_varying -= 1
        for index, (effect, made, place, path) in enumerate(found):
            there = place._replace(may_lag=False) if index < last_varying else place
            design = made.placed(there)
            if isinstance(design, Cascade):
                for section in design.sections:
                    boost_db = design.boost_db / len(design.sections)
                    stages.append(SectionStage(section, place.picks, effect.type, boost_db))
            elif isinstance(design, Branches):
                fork = self._fork(design, there, effect.type, path, lag)
                stages += [fork] if len(fork.branches) > 1 else fork.branches[0]
                lag += fork.latency_frames
            else:
                assert isinstance(design, KernelDesign)
                stages += self._kernel(design, place, effect, path, lag)
                lag += design.latency_frames
        return stages, lag

    def _kernel(
        self, design: KernelDesign, place: Place, effect: Effect, path: EffectPath, lag: int
    ) -> list[KernelStage]:
        stages = [KernelStage(design, place.picks, effect, path)]
        if effect.moving or effect.listens:
            stages[0].needs = needs = self._needs(design, place, effect, lag)
            self.listens |= needs.sidechain_channels > 0
            self._kernels.append(feeds.KERNEL)
        if design.latency_frames and len(place.picks) < place.channels:
            others = tuple(sorted(set(range(place.channels)) - set(place.picks)))
            stages.append(KernelStage(Lag(design.latency_frames), others))
            self._kernels.append(Lag.kernel)
        self._kernels.append(stages[0].kernel)
        return stages

    def _needs(self, design: KernelDesign, place: Place, effect: Effect, lag: int) -> feeds.Needs:
        channels = len(place.picks)
        heard = channels if effect.plays_sidechain else place.sidechain_channels
        needs = feeds.Needs(channels, lag, heard if needs_sidechain(effect) else 0)
        if not effect.moving:
            return needs
        if effect.without_dry() is effect:
            return needs._replace(controls=controls(effect, design.controls, self.sample_rate))
        mix, own = controls(effect, effect.moving, self.sample_rate), design.latency_frames
        return needs._replace(controls=mix, lag=lag + own, dry_lag=own)

    def _fork(
        self, design: Branches, place: Place, kind: str, path: EffectPath, lag: int
    ) -> BranchStage:
        """Every branch carries all channels, so the first takes along those that are not picked."""
        self.branched = True
        everywhere = tuple(range(place.channels))
        branches = []
        for number, parts in enumerate(design.branches):
            found = []
            for part in parts:
                effect = cast(Effect, part.effect)
                inner = place if effect.channels is None else _narrowed(place, effect)
                if inner.picks:
                    found.append((effect, part.design, inner, (*path, number, part.position)))
            branches.append(self._series(found, lag))
        latest = max(end for _, end in branches)
        for stages, end in branches:
            if end < latest:
                stages.append(
                    KernelStage(Lag(latest - end, latency_frames=latest - end), everywhere)
                )
                self._kernels.append(Lag.kernel)
        return BranchStage([stages for stages, _ in branches], place.picks, kind)


def _narrowed(whole: Place, effect: Effect) -> Place:
    chosen = list(effect.channels or ())
    picks = tuple(c - 1 for c in chosen if c <= whole.channels)
    if not picks:
        warn(
            f"effects on channel {', '.join(map(str, chosen))} are left out, "
            f"because the signal has only {whole.channels}"
        )
    return whole._replace(picks=picks)
