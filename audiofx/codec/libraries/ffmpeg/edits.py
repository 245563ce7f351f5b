"""Edit lists, which say what parts of a stream are shown, and which packets those need."""

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

Seconds = Fraction | float
_PREROLL_PACKETS = 4  # an audio decoder settles on these


class Edit(NamedTuple):
    start_s: Seconds
    """On the movie's clock."""
    media_s: Seconds
    """Where it starts on the stream's own."""
    length_s: Seconds
    """Infinite if it goes on to the stream's end."""
    speed: float = 1

    @property
    def media_end_s(self) -> Seconds:
        return self.media_s + self.length_s

    @property
    def shift_s(self) -> Seconds:
        return self.start_s - self.media_s


class Timing(NamedTuple):
    """A packet, in the order of decoding."""

    time_s: Fraction
    duration_s: Fraction
    is_key: bool


def are_in_order(edits: Sequence[Edit]) -> bool:
    return all(a.media_end_s <= b.media_s for a, b in itertools.pairwise(edits))


def showing(edits: Sequence[Edit], time_s: Seconds, duration_s: Seconds = 0) -> Edit | None:
    """The first edit that shows any of this span."""
    for edit in edits:
        has_begun = time_s >= edit.media_s or time_s + duration_s > edit.media_s
        if has_begun and time_s < edit.media_end_s:
            return edit
    return None


def needed_audio(shown: Sequence[bool]) -> list[bool]:
    return [any(shown[at : at + _PREROLL_PACKETS + 1]) for at in range(len(shown))]


def needed_video(packets: Sequence[Timing], shown: Sequence[bool]) -> list[bool]:
    """A frame may depend on all that were decoded since the last key frame. One that is shown
    before that key frame also depends on the group before, and no later one depends on it."""
    needed = [False] * len(packets)
    earlier_key = key = done = 0
    for at, packet in enumerate(packets):
        if packet.is_key:
            earlier_key, key, done = key, at, at
        if shown[at]:
            first = earlier_key if packet.time_s < packets[key].time_s else key
            for other in range(done if first == key else first, at + 1):
                needed[other] |= packets[other].time_s >= packets[first].time_s or other == at
            done = at
    return needed
