"""Gains on a block of float32: picking and mixing channels, fades, and the last guard."""

import math
from typing import Any

from numba import types

from audiofx.live.audio.records import Link
from audiofx.native.toolkit import inline, kernel, view_as

as_link = view_as(Link.dtype)
_LINK_BYTES = Link.dtype.itemsize


@inline
def finite(sample: Any) -> Any:
    return sample if abs(sample) < math.inf else types.float32(0)


@inline
def ease(x: float) -> float:
    """From 0 to 1 with no step in slope or curvature at either end."""
    return x * x * x * (10 + x * (6 * x - 15))


@inline
def silence(block: Any, samples: int) -> None:
    for i in range(samples):
        block[i] = 0


@kernel
def peak_of(block: Any, samples: int) -> Any:
    peak = types.float32(0)
    for i in range(samples):
        peak = max(peak, abs(block[i]))
    return peak


@kernel
def gather(
    device: Any, stride: int, picks: Any, count: int, block: Any, channels: int, frames: int
) -> None:
    """One picked input for each channel, or else the mean of the picked ones on every channel."""
    if count == channels:
        for c in range(channels):
            pick = picks[c]
            for n in range(frames):
                block[n * channels + c] = finite(device[n * stride + pick]) if pick >= 0 else 0
        return
    weight = 1 / count
    for n in range(frames):
        total = 0.0
        for p in range(count):
            total += finite(device[n * stride + picks[p]])
        for c in range(channels):
            block[n * channels + c] = total * weight


@kernel
def route(links: int, block: Any, channels: int, output: Any, outputs: int, frames: int) -> None:
    """From the chain's channels to a device's, by a table of `Link` ended by a weight of 0."""
    silence(output, frames * outputs)
    while as_link(links).weight:
        link = as_link(links)
        origin, target, weight = link.origin, link.target, link.weight
        for n in range(frames):
            output[n * outputs + target] += weight * block[n * channels + origin]
        links += _LINK_BYTES


@inline
def deafen(state: Any, block: Any, frames: int) -> None:
    """Cut the input at once while it may be the wrong one, and fade it back in afterwards."""
    deaf, channels = state.deaf, state.channels
    if not (deaf or state.deaf_left):
        return
    for n in range(frames):
        state.deaf_left = state.ramp_frames if deaf else max(state.deaf_left - 1, 0)
        gain = 1 - ease(state.deaf_left / state.ramp_frames)
        for i in range(n * channels, (n + 1) * channels):
            block[i] *= gain


@inline
def towards_end(state: Any, frame: int) -> Any:
    """The gain that brings all sound down to silence at the stream's end."""
    return ease(min(max(state.end - 1 - frame, 0) / state.ramp_frames, 1.0))


@inline
def fade(state: Any, block: Any, frames: int) -> None:
    """Ramp towards muted or audible, and down to silence at the stream's end.

    A ramp always completes before the next one begins: turning round halfway would click.
    """
    wanted, channels = 1 - (state.muted | state.leaving), state.channels
    if state.resting:  # nothing has been heard that could be faded
        state.audible, state.ramp_left = wanted, 0
    steady = state.ramp_left == 0 and state.audible == wanted
    if steady and wanted and state.frames + frames + state.ramp_frames <= state.end:
        return
    for n in range(frames):
        if state.ramp_left == 0 and state.audible != wanted:
            state.audible = wanted
            state.ramp_length = state.fade_in_frames if state.fresh else state.ramp_frames
            state.ramp_left = state.ramp_length
        state.fresh = 0
        to_go = ease(state.ramp_left / state.ramp_length)
        gain = 1 - to_go if state.audible else to_go
        gain *= towards_end(state, state.frames + n)
        state.ramp_left = max(state.ramp_left - 1, 0)
        for i in range(n * channels, (n + 1) * channels):
            block[i] *= gain


@inline
def clip(state: Any, block: Any, frames: int) -> None:
    """PortAudio passes floats on as they are, so this is the last guard before the speakers."""
    one, clipped = types.float32(1), 0
    for i in range(frames * state.channels):
        sample = block[i] if block[i] == block[i] else types.float32(0)
        clipped += abs(sample) > one
        block[i] = min(max(sample, -one), one)
    state.clipped_samples += clipped * state.audible
