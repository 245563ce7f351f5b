"""A kernel's settings on their way from one design to the next."""

from typing import Any

from audiofx.native.toolkit import f64, inline


@inline
def settings_at(engine: Any, step: Any, frame: int) -> int:
    """Gliding is rare and short, so kernels know nothing of it: each frame gets new settings."""
    if not step.glide_from:
        return int(step.settings)
    old, new, now = f64(step.glide_from), f64(step.settings), f64(step.glide_now)
    weight = f64(engine.weights)[engine.faded + frame]
    for i in range(step.glide_size):
        now[i] = old[i] + weight * (new[i] - old[i])
    return int(step.glide_now)
