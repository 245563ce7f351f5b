"""The memory that Python shares with the audio callback. Each field has one writer."""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

NEVER = 2**62
"""A frame number that no stream reaches."""
CHUNK = 256
"""The most frames that the chain is given at once."""
OWN_DELAY = 64
"""How many frames after we play them they are the sidechain: fewer than any echo takes."""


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
        """For code that goes through a table of names. All other code uses the attributes."""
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
    starved: bool
    drained_at: int  # the stream's frame at which a queue came to its end


WRITTEN, CONSUMED, ENDED = map(Ring.offset, ("written", "consumed", "ended"))


class Pace(Record):
    """Compares the frames served with the time that has passed. Times are in seconds."""

    began: int
    window_frames: int
    window_end: int
    windows: int
    flagged_in: int
    was_flagged: bool
    tolerance: float
    least_lag: float
    earlier_lag: float
    behind: float
    busy: float
    rest_until: float


class Filter(Record):
    """A table from `sinc`, between two rates."""

    table: int
    taps: int
    phases: int
    input_rate: int
    output_rate: int
    history: int  # for a playlist: two rows of 2·taps float32


class Clip(Record):
    """Interleaved float32, in one or two channels."""

    samples: int
    frames: int
    channels: int
    filter: int
    next: int
    stopped: bool
    stopped_after: int  # so many frames; the fade-out takes a few more

    # Written by the callback.
    taken: int
    finished_at: int  # the stream's frame
    finished: bool

    def stop(self) -> None:
        if not self.stopped:
            self.stopped_after, self.stopped = self.taken, True


class Playlist(Record):
    """Python appends clips, and may free those before `current`. The callback writes the rest."""

    current: int
    filter: int  # 0 while nothing sounds
    head: int  # where the history begins
    phase: int  # between two frames of the clip, in steps of 1 / output_rate
    due: int  # the frames to read before the next goes out
    padding: int  # the silent frames read since the clips ran out
    level: float  # falls to 0 after a stop
    presence: float  # falls to 0 when the stream leaves its device


NEXT, CURRENT = Clip.offset("next"), Playlist.offset("current")


class Link(Record):
    """A share of one of the chain's channels in one of a device's."""

    origin: int
    target: int
    weight: float


class Socket(Record):
    """One host's way to the state. Python shuts it for good before another host gets its own, so
    a stream that could not be closed never runs the chain alongside its successor.
    """

    gate: int
    state: int
    channels: int
    microphone_channels: int  # so many of the first go to the virtual microphone
    to_virtual_mic: int
    has_speaker: bool
    speaker_channels: int
    to_speakers: int
    speakers: int  # room for a chunk
    monitor_function: int
    monitor: int
    prepare_sidechain: int
    read_sidechain: int
    sidechain: int
    sidechain_delay: int  # where its bridge notes the seconds by which it may be late
    input_delay: int  # the same, if the input has a bridge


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
    block: int
    source: int
    sidechain_block: int
    sidechain_file: int
    sidechain_picks: int
    sidechain_pick_count: int
    played: int
    playlist: int
    input_tap: int
    output_tap: int
    to_taps: int  # links, if the chain's channels may differ from theirs
    tap_block: int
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
    dozes: bool  # whether the chain is skipped while all is silent

    # Set by Python at any time. Nothing else depends on them, so plain stores will do.
    muted: bool
    leaving: bool
    resting: bool  # whether the host may pause
    deaf: bool
    stop: bool
    passthrough: bool
    tail_frames: int
    listens: bool
    plays_sidechain: bool

    # Written by the callback.
    callbacks: int
    frames: int
    dropouts: int
    overloads: int
    source_gaps: int
    clipped_samples: int
    end: int
    audible: bool
    ramp_left: int
    ramp_length: int
    fresh: bool
    deaf_left: int
    zero_frames: int
    rings: bool  # whether the chain's latest output had any sound
    held_frames: int  # by how many the input is delayed, to stay behind the sidechain
    held_before: int
    hold_left: int
    input_peak: float
    output_peak: float
