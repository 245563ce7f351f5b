"""The memory that Python shares with the audio callback. Each field has one writer."""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

NEVER = 2**62
"""A frame number that no stream reaches."""


class Record:
    """A subclass lists its fields as annotations. Kernels see the same memory through `dtype`.

    Each field is one aligned word, which is read and written whole. All begin as zero.
    """

    dtype: ClassVar[np.dtype[np.void]]
    _kinds: ClassVar[dict[str, type]]
    _words: Any
    address: int

    def __init_subclass__(cls) -> None:
        cls._kinds = inspect.get_annotations(cls)
        words = [(name, "f8" if kind is float else "i8") for name, kind in cls._kinds.items()]
        cls.dtype = np.dtype(words, align=True)

    def __init__(self) -> None:
        words = np.zeros((), self.dtype)
        vars(self).update(_words=words, address=words.ctypes.data)

    @classmethod
    def offset(cls, field: str) -> int:
        return 8 * list(cls._kinds).index(field)

    def copy(self) -> Self:
        other = type(self)()
        other._words[...] = self._words
        return other

    def __getitem__(self, name: str) -> Any:
        return self._words[name]

    def __setitem__(self, name: str, value: float) -> None:
        self._words[name] = value

    if not TYPE_CHECKING:  # which would take any name for a field

        def __getattr__(self, name):
            if name not in self._kinds:
                raise AttributeError(name)
            return self._kinds[name](self._words[name])

        def __setattr__(self, name, value):
            self._words[name] = value


class Ring(Record):
    """Interleaved float32 frames. The counts only rise, and frame n is at n % capacity."""

    written: int
    consumed: int
    ended: bool
    data: int
    capacity: int  # a power of 2
    channels: int


WRITTEN, CONSUMED, ENDED = map(Ring.offset, ("written", "consumed", "ended"))


class Pace(Record):
    """Compares the frames served with the time that has passed. Lags are in seconds."""

    began: int
    window_frames: int
    window_end: int
    windows: int
    flagged_in: int
    was_flagged: bool
    tolerance: float
    least_lag: float
    earlier_lag: float


class Socket(Record):
    """One host's way to the state. Python shuts it for good before another host gets its own, so
    a stream that could not be closed never runs the chain alongside its successor.
    """

    gate: int
    state: int
    channels: int
    monitor_function: int
    monitor: int


OPEN, IN_USE, SHUT = 0, 1, 2  # the values of `gate`, which comes first


class State(Record):
    """An address of 0 means that there is no such part."""

    # Set while no plug is open.
    run: int
    engine: int
    channels: int
    input_channels: int
    picks: int
    pick_count: int
    source: int
    input_tap: int
    output_tap: int
    timing: int
    pace: int
    clock: int
    clock_id: int
    clock_value: int
    tick_seconds: float
    frame_seconds: float
    fade_in_frames: int
    ramp_frames: int
    idle: bool

    # Set by Python at any time. Nothing else depends on them, so plain stores will do.
    muted: bool
    leaving: bool
    deaf: bool
    stop: bool
    tail_frames: int

    # Written by the callback.
    callbacks: int
    frames: int
    dropouts: int
    overloads: int
    source_gaps: int
    starved: int
    clipped_samples: int
    drained_at: int
    end: int
    audible: bool
    ramp_left: int
    ramp_length: int
    fresh: bool
    deaf_left: int
    zero_frames: int
    input_peak: float
    output_peak: float
