"""Chains side by side. The engine runs each on a copy of the signal, and adds them up."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from audiofx.design import position_on, tail_frames
from audiofx.design.base import Complexes, Design, Designable, Floats


class Part(NamedTuple):
    effect: Designable
    design: Design
    position: int
    """In the user's chain. It is negative for the filters that make a band."""


@dataclass(frozen=True, eq=False)
class Branches(Design):
    branches: tuple[tuple[Part, ...], ...]
    listed: tuple[int, ...]
    """The effect's channels, if it names them."""

    @property
    def _parts(self) -> list[Part]:
        return [part for branch in self.branches for part in branch]

    @property
    def time_invariant(self) -> bool:  # type: ignore[override]
        return all(part.design.time_invariant for part in self._parts)

    @property
    def least_bytes(self) -> int:
        return sum(part.design.least_bytes for part in self._parts)

    @property
    def variants(self) -> int:
        named = {c for p in self._parts if p.effect.channels for c in p.effect.channels}
        most = max((part.design.variants for part in self._parts), default=1)
        return len(self.listed) or max(most, *named, 2 if named else 1)

    @property
    def settling_frames(self) -> int:
        """Of the branches that do not ring: the others' is in the tail."""
        still = (b for b in self.branches if not any(part.design.tail_frames for part in b))
        longest = max((sum(part.design.settling_frames for part in b) for b in still), default=0)
        return max(longest - self.tail_frames, 0)

    def response(self, freqs_hz: Floats, sample_rate: float, position: int = 0) -> Complexes:
        channel = self.listed[position] if self.listed else position + 1
        total = np.zeros(np.shape(freqs_hz), np.complex128)
        for branch in self.branches:
            product = np.ones_like(total)
            for effect, design, _ in branch:
                if (inner := position_on(effect, channel)) is not None:
                    product *= design.response(freqs_hz, sample_rate, inner)
            total += product
        return total


def side_by_side(
    branches: tuple[tuple[Part, ...], ...], listed: tuple[int, ...], sample_rate: float
) -> Branches:
    designs = [[part.design for part in branch] for branch in branches]
    return Branches(
        branches,
        listed,
        latency_frames=max(sum(d.latency_frames for d in branch) for branch in designs),
        tail_frames=max(tail_frames(branch, sample_rate) for branch in designs),
    )
