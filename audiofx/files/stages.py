"""A chain cut into stages, so that one long file can use several cores.

Each stage runs on a thread, and `denoise` on one for each channel, since it cleans them alone. The
stages hand on just what the effects would hand on inside one engine, so the sound stays the same.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from audiofx.codec.pcm.samples import Block
from audiofx.design.base import design
from audiofx.design.cascade import Cascade
from audiofx.effects.base import Effect, needs_sidechain, walk
from audiofx.engine.processor import OfflineProcessor
from audiofx.errors import collect_warnings


class Stage(NamedTuple):
    processor: Any
    early_frames: int
    """How much of its first output to drop. Over all stages, that aligns it with the input."""


def split(
    effects: Sequence[Effect], sample_rate: int, channels: int, frames: int | None, cores: int
) -> list[Stage] | None:
    """None if the chain cannot be cut, or is too quick for that to pay."""
    # A stage does not know the latency before it, which times what moves or listens.
    if any(effect.moving or needs_sidechain(effect) for _, effect in walk(effects)):
        return None
    with collect_warnings():  # the whole chain has given them
        designs = {path: design(effect, sample_rate) for path, effect in walk(effects)}
        slow = [n for n in range(len(effects)) if not isinstance(designs[n,], Cascade)]
        alone = [n for n in slow if effects[n].type == "denoise" and not effects[n].channels][:1]
        if any(getattr(one, "hears_output", False) for one in designs.values()):
            return None
        if len(slow) < 2 and not (alone and channels > 1):
            return None
        at = alone[0] if alone else slow[len(slow) // 2]
        before, after = (
            OfflineProcessor(part, sample_rate, channels, frames)
            for part in (effects[:at], effects[at + len(alone) :])
        )
    latency = sum(designs[n,].latency_frames for n in range(at))
    if before.latency_frames != latency:  # it has taken more, as it may at the end of a chain
        return None
    stages = [Stage(before, 0)]
    if alone:
        middle = _SideBySide(effects[at], sample_rate, channels, min(cores, channels))
        stages.append(Stage(middle, middle.latency_frames - designs[at,].latency_frames))
        latency += designs[at,].latency_frames
    return [*stages, Stage(after, latency + after.latency_frames)]


class _SideBySide:
    """One effect on groups of channels, each on a thread."""

    faults = ()

    def __init__(self, effect: Effect, sample_rate: int, channels: int, groups: int) -> None:
        borders = itertools.pairwise(channels * n // groups for n in range(groups + 1))
        self._groups = [
            (slice(start, stop), OfflineProcessor([effect], sample_rate, stop - start))
            for start, stop in borders
        ]
        self.latency_frames = self._groups[0][1].latency_frames

    def process(self, block: Block, out: Block, sidechain: None) -> None:
        from concurrent.futures import ThreadPoolExecutor

        def work(group: tuple[slice, OfflineProcessor]) -> Block:
            part = np.ascontiguousarray(block[:, group[0]])
            return group[1].process(part, out=part)

        # No thread outlives a block, so there is none for a fork to lose.
        with ThreadPoolExecutor(len(self._groups)) as pool:
            others = pool.map(work, self._groups[1:])
            parts = [work(self._groups[0]), *others]  # staying on this thread keeps its cache warm
        for (columns, _), part in zip(self._groups, parts, strict=True):
            out[:, columns] = part
