"""What an effect with a kernel of its own tells the engine. The engine knows nothing else of it.

The kernel module exports `process(settings, state, audio, frames, channels, scratch)`, all
addresses or counts. It works in place on one tile of interleaved float64 audio, of the channels
that the effect picks. `scratch` holds four rows (`dsp.sizes.ROW`), and at least the tile and
one vector more.

A kernel may take up to four more arguments, which are 0 where they do not apply:

- `sidechain, sidechain_channels`, if its effect `listens`: the same frames of the second input,
  delayed by the chain's latency so far. It is interleaved, finite, and the kernel's own copy.
- `controls, stride`, if one of its design's `controls` moves: parameter k for channel c at frame n
  is the float64 at index `c·stride + k·CONTROL_FRAMES + n`, in the parameter's own unit.

With either, it gets at most `dsp.sizes.CONTROL_FRAMES` frames at a time.
"""

import functools
import itertools
import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from audiofx.design.base import Design
from audiofx.dsp.memory import Memory, Record
from audiofx.dsp.records import fields
from audiofx.dsp.sizes import LONGEST_TILE

NOTHING = fields("unused")
"""The record of a kernel without settings, or without state."""


class Reading(NamedTuple):
    """One value for a meter."""

    name: str
    label: str
    unit: str
    value: float
    notice: str = ""
    """What the user should be told while the value is as it is."""


def reduction(gain: float) -> Reading:
    """How far an effect turns the level down."""
    return Reading("reduction_db", "reduction", "dB", max(0.0, -20 * math.log10(max(gain, 1e-10))))


@functools.cache
def _beside(module: str) -> str:
    return f"{module.rpartition('.')[0]}.kernel"


@dataclass(frozen=True, eq=False, kw_only=True)
class KernelDesign(Design):
    settings_record: ClassVar[np.dtype[Any]] = NOTHING
    """All float64, so that they can glide: during an update the kernel gets a frame at a time,
    each with settings a little further on."""

    glides: ClassVar[bool] = True
    """Whether new settings go on with the old state. If not, old and new are crossfaded."""
    stateless: ClassVar[bool] = False
    learns: ClassVar[bool] = False
    """Whether its state takes seconds to rebuild, and so is kept whatever changes around it."""
    hears_output: ClassVar[bool] = False
    """Whether the module also exports `hear(state, audio, frames, channels)`. It is given every
    channel of the chain's final output, after each tile: silence while a live stream is muted."""
    longest_tile: ClassVar[int] = LONGEST_TILE

    @property
    def kernel(self) -> str:
        """The name of the kernel module: by default, `kernel` in this design's folder."""
        return _beside(type(self).__module__)

    @property
    def copies(self) -> bool:
        """Whether the module also exports `copying(settings, state, source, target, frames)`, for
        the caller's own float64 audio at either end of a chain. The two may be the same. It takes
        NaN and infinity for silence, and returns their count."""
        return False

    @property
    def shape(self) -> Hashable:
        """Equal for designs whose states are interchangeable, if kernel and channels are too."""
        return ()

    @property
    def memory_frames(self) -> int | None:
        """How far back its output depends on its input, if that has an end and time plays no part.

        Threads can then take a stretch of a long signal each.
        """
        return None

    @property
    def controls(self) -> tuple[str, ...]:
        """The effect's parameters that the kernel reads frame by frame, while any of them moves."""
        return ()

    @property
    def peak(self) -> float | None:
        """The amplitude that its output never exceeds, if it promises one."""
        return None

    def settings(self) -> Record:
        """By default, the design's fields of the same names. Those that it lacks are zero."""
        record = self.settings_record
        values = map(getattr, itertools.repeat(self), record.names or (), itertools.repeat(0))
        return np.array([tuple(values)], record)

    def state(self, memory: Memory, channels: int) -> Record:
        """The state of silence. All that it points to must come from `memory`."""
        return np.zeros(1, NOTHING)

    def glide(self, old: Self) -> tuple[Record, Record]:
        """The settings at the start and at the end of a glide from `old`."""
        return old.settings(), self.settings()

    def inherits(self, old: Self) -> bool:
        """Whether a crossfade starts it from a copy of `old`'s state, which holds no address."""
        return False

    def arrival(self) -> Record | None:
        """Settings to glide from while it is faded in, if they help it to settle unheard."""
        return None

    def readings(self, state: Record) -> tuple[Reading, ...]:
        """Another thread calls this while the kernel runs."""
        return ()

    def faults(self, state: Record) -> tuple[str, ...]:
        """What has gone wrong in the signal so far, as warnings for the user."""
        return ()
