"""A plain delay, in place."""

from typing import Any

from audiofx.dsp.records import LAG_STATE
from audiofx.native.toolkit import advance, f64, kernel, view_as

_lag_state = view_as(LAG_STATE)


@kernel
def exchange_with_ring(state: int, samples: Any, count: int) -> None:
    """Each sample goes into the ring, and the oldest one comes out in its place."""
    s, done = _lag_state(state), 0
    while done < count:
        stretch = min(count - done, s.length - s.position)
        new, old = advance(samples, done), advance(f64(s.line), s.position)
        for i in range(stretch):
            new[i], old[i] = old[i], new[i]
        s.position = s.position + stretch if s.position + stretch < s.length else 0
        done += stretch
