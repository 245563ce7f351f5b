"""Read a signal between its samples, with a table from `sinc`."""

from typing import Any

from audiofx.dsp.sizes import LANES
from audiofx.dsp.vector import load, splat, total
from audiofx.live.audio.records import Filter
from audiofx.native.toolkit import advance, f32, inline, view_as

as_filter = view_as(Filter.dtype)


@inline
def interpolate(filter: Any, samples: Any, fraction: float) -> Any:
    """The signal at `fraction` of a frame past `samples[taps/2 − 1]`."""
    taps, phase = filter.taps, int(fraction * filter.phases)
    between = fraction * filter.phases - phase
    weights = advance(f32(filter.table), phase * taps)
    before = after = splat(0.0)
    for k in range(0, taps, LANES):
        x = load(samples, k)
        before += x * load(weights, k)
        after += x * load(weights, taps + k)
    return total(before + between * (after - before))
