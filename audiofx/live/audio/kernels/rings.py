"""The callback's side of the ring buffers."""

from typing import Any

from audiofx.live.audio.kernels.levels import finite, silence
from audiofx.live.audio.records import CONSUMED, ENDED, WRITTEN, Ring
from audiofx.native.toolkit import (
    advance,
    f32,
    inline,
    kernel,
    load_acquire,
    store_release,
    view_as,
)

as_ring = view_as(Ring.dtype)


@inline
def slot(ring: Any, frame: int) -> Any:
    return advance(f32(ring.data), (frame & (ring.capacity - 1)) * ring.channels)


@inline
def run_length(ring: Any, frame: int, frames: int) -> Any:
    """How many of `frames`, from `frame` on, come before the ring wraps."""
    return min(frames, ring.capacity - (frame & (ring.capacity - 1)))


@kernel
def tap(address: int, block: Any, frames: int) -> None:
    """Append to a ring, over its oldest frames."""
    ring = as_ring(address)
    position, end = ring.written, ring.written + frames
    while position < end:
        run = run_length(ring, position, end - position)
        target, samples = slot(ring, position), run * ring.channels
        for i in range(samples):
            target[i] = block[i]
        block = advance(block, samples)
        position += run
    store_release(address + WRITTEN, end)


@kernel
def copy_out(ring: Any, position: int, block: Any, frames: int) -> None:
    end = position + frames
    while position < end:
        run = run_length(ring, position, end - position)
        origin, samples = slot(ring, position), run * ring.channels
        for i in range(samples):
            block[i] = finite(origin[i])
        block = advance(block, samples)
        position += run


@kernel
def take(address: int, block: Any, frames: int, frame: int) -> Any:
    """A queue's next frames, for the stream's `frame` on, and silence for those that it lacks.

    True if a gap begins here: the queue has run dry before its end.
    """
    ring = as_ring(address)
    ended = load_acquire(address + ENDED)  # first, so that `written` is final if it is set
    count = min(frames, load_acquire(address + WRITTEN) - ring.consumed)
    copy_out(ring, ring.consumed, block, count)
    store_release(address + CONSUMED, ring.consumed + count)
    silence(advance(block, count * ring.channels), (frames - count) * ring.channels)
    was_starved, ring.starved = ring.starved, count < frames
    if ring.starved and ended:
        ring.drained_at = min(ring.drained_at, frame + count)
    return ring.starved != 0 and not (ended or was_starved)
