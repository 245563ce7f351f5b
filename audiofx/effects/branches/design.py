"""Each branch's designs, and for bands the filters in front of them."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from audiofx.design.base import Design, design, worked_out
from audiofx.design.branches import Branches, Part, side_by_side
from audiofx.design.nyquist import reaches_nyquist, take_limit
from audiofx.dsp.memory import check_size
from audiofx.effects.base import Effect, branches_of
from audiofx.effects.branches import Multiband, Parallel
from audiofx.effects.filters import Allpass, Highpass, Lowpass
from audiofx.errors import UsageError


@design.register
def parallel(effect: Parallel, sample_rate: float) -> Design:
    return _branches(effect, [[] for _ in branches_of(effect)], sample_rate)


@design.register
def multiband(effect: Multiband, sample_rate: float) -> Design:
    splits = [hz for hz in effect.split_hz if not reaches_nyquist(hz, sample_rate)]
    for hz in list(effect.split_hz)[len(splits) :][:1]:
        take_limit(effect, hz, sample_rate, "the bands above it are empty, and left out")
    return _branches(effect, [_band(splits, i) for i in range(len(splits) + 1)], sample_rate)


def _band(splits_hz: Sequence[float], band: int) -> list[Effect]:
    """A fourth-order Linkwitz-Riley filter is a second-order Butterworth, twice.

    Its low-pass and high-pass add up to an all-pass. The bands above a band have been through the
    splits above it, so it goes through their all-passes, and all bands add up to one all-pass.
    """
    return [
        *(Highpass(hz, 2) for hz in splits_hz[:band] for _ in range(2)),
        *(Lowpass(hz, 2) for hz in splits_hz[band : band + 1] for _ in range(2)),
        *(Allpass(hz) for hz in splits_hz[band + 1 :]),
    ]


def _branches(holder: Effect, filters: Iterable[list[Effect]], sample_rate: float) -> Branches:
    branches, size = [], 0
    for number, (first, chain) in enumerate(zip(filters, branches_of(holder), strict=False), 1):
        parts = []
        for position, effect in enumerate([*first, *chain], -len(first)):
            if holder.channels and not effect.channels:
                effect = replace(effect, channels=holder.channels)
            try:
                parts.append(Part(effect, worked_out(effect, sample_rate), position))
            except UsageError as error:
                place = f"{holder.type}, branch {number}, effect {position + 1}"
                raise UsageError(f"{place}: {error}") from None
            check_size(size := size + parts[-1].design.least_bytes)
        branches.append(tuple(parts))
    return side_by_side(tuple(branches), tuple(holder.channels or ()), sample_rate)
