"""Break off without a click.

When the input fails to arrive there is nothing left to fade out. So a linear predictor carries the
latest sound on while it fades, and whatever comes next fades in over it.
"""

from typing import Any

from audiofx.live.audio.bridge.records import HISTORY, ORDER
from audiofx.live.audio.kernels.levels import ease
from audiofx.native.toolkit import advance, f32, f64, i64, inline, kernel


@inline
def fit(forward: Any, backward: Any, weights: Any) -> None:
    """Burg's method, whose predictor is always stable: x[n] ≈ −Σ weights[k]·x[n − k], k ≥ 1.

    `forward` and `backward` both hold the signal, and are left with its prediction errors.
    """
    weights[0] = 1.0
    for order in range(1, ORDER + 1):
        shared, energy = 0.0, 1e-30
        for n in range(order, HISTORY):
            ahead, behind = forward[n], backward[n - order]
            shared += ahead * behind
            energy += ahead * ahead + behind * behind
        reflection = -2 * shared / energy
        for n in range(order, HISTORY):
            ahead, behind = forward[n], backward[n - order]
            forward[n] = ahead + reflection * behind
            backward[n - order] = behind + reflection * ahead
        weights[order] = 0.0
        for k in range(order // 2 + 1):
            low, high = weights[k], weights[order - k]
            weights[k], weights[order - k] = low + reflection * high, high + reflection * low


@kernel
def ring_out(state: Any, channels: int) -> None:
    """Predict each channel's tail from what `blend` gave out last."""
    forward = f64(state.work)
    backward, weights = advance(forward, HISTORY), advance(forward, 2 * HISTORY)
    for c in range(channels):
        history = advance(f32(state.history), c * HISTORY)
        tail = advance(f64(state.tails), c * (ORDER + state.length))
        for n in range(HISTORY):
            forward[n] = backward[n] = history[(state.remembered + n) & (HISTORY - 1)]
        for n in range(ORDER):
            tail[n] = forward[HISTORY - ORDER + n]
        fit(forward, backward, weights)
        for n in range(ORDER, ORDER + state.length):
            predicted = 0.0
            for k in range(1, ORDER + 1):
                predicted -= weights[k] * tail[n - k]
            tail[n] = predicted
    state.ringing_out = state.length


@inline
def blend(state: Any, ring: Any, block: Any, frames: int) -> None:
    """Apply any fade-in and tail to a block, and remember the result."""
    length, stride = state.length, ring.stride
    for c in range(ring.channels):
        samples = advance(block, i64(ring.picks)[c])
        for n in range(min(frames, state.fading_in)):
            samples[n * stride] *= 1 - ease((state.fading_in - n) / length)
        tail = advance(f64(state.tails), (c + 1) * (ORDER + length) - state.ringing_out)
        for n in range(min(frames, state.ringing_out)):
            samples[n * stride] += tail[n] * ease((state.ringing_out - n) / length)
        history = advance(f32(state.history), c * HISTORY)
        for n in range(max(frames - HISTORY, 0), frames):
            history[(state.remembered + n) & (HISTORY - 1)] = samples[n * stride]
    state.remembered += frames
    state.fading_in = max(state.fading_in - frames, 0)
    state.ringing_out = max(state.ringing_out - frames, 0)
