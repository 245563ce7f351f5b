"""What a kernel gets beside its audio: the sidechain, and its moving parameters frame by frame.

A moving mix is no business of the kernel's: it runs wet, and the feed adds the dry signal.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from audiofx import native
from audiofx.design.kernel import Reading
from audiofx.design.plain import Lag
from audiofx.dsp.memory import Memory, address, record
from audiofx.dsp.sizes import CONTROL_FRAMES
from audiofx.engine.control_layout import CONSTANT, CONTROL, CONTROL_STATE
from audiofx.engine.controls import Control
from audiofx.engine.layout import FEED

KERNEL = "audiofx.engine.kernels.feed"


class Needs(NamedTuple):
    """What a stage is to be fed."""

    channels: int
    """The stage's own."""
    lag: int
    """The chain's latency up to where the sidechain and the controls apply."""
    sidechain_channels: int = 0
    controls: tuple[Control, ...] = ()
    dry_lag: int | None = None
    """The effect's own latency, if the one control is its mix."""


class _Ring:
    """A delay with a memory of its own, so that it can outlive the feed that made it."""

    def __init__(self, frames: int, channels: int) -> None:
        self.size, self._memory = (frames, channels), Memory()
        self.address = self._memory.hold(Lag(frames).state(self._memory, channels))
        self._memory.touch()


def _ring(frames: int | None, channels: int, old: _Ring | None) -> _Ring | None:
    if not (frames and channels):
        return None
    return old if old and old.size == (frames, channels) else _Ring(frames, channels)


class Feed:
    """A stage's needs, with their state. It goes on with `old`'s delays if they still fit."""

    def __init__(self, needs: Needs, old: "Feed | None" = None) -> None:
        self.needs, self._memory = needs, Memory()
        before = old._rings if old else (None, None)
        self._rings: tuple[_Ring | None, _Ring | None] = (
            _ring(needs.lag, needs.sidechain_channels, before[0]),
            _ring(needs.dry_lag, needs.channels, before[1]),
        )
        self.filling_frames = max(
            (r.size[0] for r in self._rings if r and r not in before), default=0
        )
        """How long its new delays take to fill."""
        self.states = [record(CONTROL_STATE, step=control.step) for control in needs.controls]
        for control, state in zip(needs.controls, self.states, strict=True):
            first = control.points[0][1] if control.points else control.low
            state["value"] = 2**first if control.octaves else first
        self.address = write_feed([self], self._memory)

    def readings(self) -> tuple[Reading, ...]:
        return tuple(
            Reading(p.name, p.name.removesuffix(f"_{p.unit.lower()}"), p.unit, float(s["value"][0]))
            for control, s in zip(self.needs.controls, self.states, strict=True)
            if control.kind != CONSTANT and (p := control.parameter)
        )


def write_feed(feeds: Sequence[Feed], memory: Memory) -> int:
    """The `FEED` of one feed, or of the fade from a first one's controls to a second's."""
    rows = [
        {
            **control._asdict(),
            "points": memory.words(itertools.chain(*control.points), "d"),
            "point_count": len(control.points),
            "lag": feed.needs.lag,
            "state": address(state),
            "row": row,
            "arrives": arrives,
        }
        for arrives, feed in enumerate(feeds)
        for row, (control, state) in enumerate(zip(feed.needs.controls, feed.states, strict=True))
    ]
    last = feeds[-1].needs
    listener = next((f for f in reversed(feeds) if f.needs.sidechain_channels), feeds[-1])
    blender = next((f for f in reversed(feeds) if f.needs.dry_lag is not None), None)
    heard, stride = listener.needs.sidechain_channels, len(last.controls) * CONTROL_FRAMES
    lanes = last.channels if any(row["spread"] for row in rows) else 1
    rings = listener._rings[0], blender and blender._rings[1]
    feed = record(
        FEED,
        kernel=native.load(KERNEL).address("feed"),
        sidechain=heard and memory.zeros(heard * CONTROL_FRAMES),
        sidechain_channels=heard,
        sidechain_ring=rings[0].address if rings[0] else 0,
        dry=memory.zeros(last.channels * CONTROL_FRAMES) if blender else 0,
        dry_ring=rings[1].address if rings[1] else 0,
        controls=memory.table(CONTROL, rows) if rows else 0,
        control_count=len(rows),
        rows=stride and memory.zeros(lanes * stride),
        lanes=lanes,
        stride=stride if lanes > 1 else 0,
    )
    memory.touch()
    return memory.hold(feed)
