"""Judge a stream by the frames that it moves and by its dropouts, against the clock."""

import math
from collections import deque
from collections.abc import Callable

from audiofx.live.status import Fault, Reason

POLL_S = 0.05
_WINDOW_S = 0.5
_SLOWEST = 0.25  # of real time; a host that is merely busy stays well above it
_SETTLED_S = 0.25
_STALL_S = 1.5
_CRAWL_S = 5.0
_OVERLOADED_STALL_S = 10.0

_DROPOUTS = 3
_APART_S = 0.5  # those that are closer are one mishap
_WITHIN_S = 10.0
_SMALLEST_BLOCK, _LARGEST_BLOCK = 128, 2048


class Flow:
    """The frames of one stream.

    It counts polls instead of seconds, so that a suspended process is no lost device.
    """

    def __init__(
        self,
        name: str,
        frames: Callable[[], int],
        sample_rate: int,
        *,
        block_s: float,
        begin_s: float,
        curable: bool,
    ) -> None:
        """It has `begin_s` to get going. One that is not `curable` is given more time."""
        self._name, self._frames, self._rate = f"the audio device {name}", frames, sample_rate
        self._block_s, self._begin_s, self._curable = block_s, begin_s, curable
        self._first = frames()
        polls = math.ceil((_WINDOW_S + 2 * block_s) / POLL_S)
        self._counts = deque([self._first], maxlen=polls + 1)
        self._still_s = self._slow_s = 0.0

    @property
    def settled(self) -> bool:
        return self._counts[-1] - self._first > _SETTLED_S * self._rate

    def poll(self, *, overloaded: bool = False) -> Fault | None:
        """What is wrong, if anything. To be called every `POLL_S`."""
        counts = self._counts
        counts.append(self._frames())
        self._still_s = self._still_s + POLL_S if counts[-1] == counts[-2] else 0.0
        if overloaded:
            return self._stopped() if self._still_s > _OVERLOADED_STALL_S else None
        if self._still_s > (_STALL_S if self.settled else self._begin_s) + self._block_s:
            return self._stopped()
        speed = (counts[-1] - counts[0]) / (self._rate * POLL_S * (len(counts) - 1))
        # A host that is starting up may give a few blocks and then pause.
        trickles = len(set(counts)) > 3 and counts[0] > self._first
        slow = speed < _SLOWEST and len(counts) == counts.maxlen and (self.settled or trickles)
        self._slow_s = self._slow_s + POLL_S if slow else 0.0
        if not slow or (not self._curable and self._slow_s < _CRAWL_S):
            return None
        if not trickles or self._still_s > _WINDOW_S / 2:
            return self._stopped()
        cause = f"{self._name} runs at only {speed:.0%} of real time"
        return Fault(cause, Reason.SLOW, curable=self._curable)

    def _stopped(self) -> Fault:
        curable = self._curable and self.settled
        return Fault(f"{self._name} stopped responding", Reason.STALLED, curable=curable)


class Dropouts:
    """Tells dropouts that go on from a single mishap."""

    def __init__(self, count: int) -> None:
        """The first `count` of them do not matter."""
        self._count = count
        self._times: deque[float] = deque(maxlen=_DROPOUTS)

    def go_on(self, count: int, now_s: float) -> bool:
        times, before, self._count = self._times, self._count, count
        if count == before or (times and now_s - times[-1] < _APART_S):
            return False
        times.append(now_s)
        return len(times) == _DROPOUTS and now_s - times[0] < _WITHIN_S


def larger_block(frames: int) -> int | None:
    """The next power of two that is at least half as large again, or None if that is too large."""
    larger = 1 << (max(frames, _SMALLEST_BLOCK) * 3 // 2).bit_length()
    return larger if larger <= _LARGEST_BLOCK else None
