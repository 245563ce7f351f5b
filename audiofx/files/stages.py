"""A chain cut into stages, so that one long file can use several cores.

Only `denoise` is slow enough for that to pay, and it cleans each channel alone. The stages hand on
just what the effects would hand on inside one engine, so the sound stays the same.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from audiofx.codec.pcm.samples import Block
from audiofx.design.base import design
from audiofx.effects.base import Effect, needs_sidechain, walk
from audiofx.effects.denoise import Denoise
from audiofx.engine.processor import OfflineProcessor
from audiofx.errors import collect_warnings


class Stage(NamedTuple):
    processor: Any
    early_frames: int
    """How much of its first output to drop. Over all stages, that aligns it with the input."""


def split(
    effects: Sequence[Effect], sample_rate: int, channels: int, frames: int | None, cores: int
) -> list[Stage] | None:
    """What comes before `denoise`, itself, and the rest. None if the chain cannot be cut."""
    at = next((n for n, effect in enumerate(effects) if type(effect) is Denoise), None)
    # An engine times what moves or listens by the latency before it, which a stage does not know.
    is_timed = any(effect.moving or needs_sidechain(effect) for _, effect in walk(effects))
    if at is None or is_timed or effects[at].channels:
        return None
    with collect_warnings():  # the whole chain has given them
        before, after = (
            OfflineProcessor(part, sample_rate, channels, frames)
            for part in (effects[:at], effects[at + 1 :])
        )
    if before.latency_frames:  # alone it may take more, and shift the signal against the hops
        return None
    denoisers = _SideBySide(effects[at], sample_rate, channels, min(cores, channels))
    latency = design(effects[at], sample_rate).latency_frames
    return [
        Stage(before, 0),
        Stage(denoisers, denoisers.latency_frames - latency),
        Stage(after, latency + after.latency_frames),
    ]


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
            parts = list(pool.map(work, self._groups))
        for (columns, _), part in zip(self._groups, parts, strict=True):
            out[:, columns] = part
