"""A whole signal at once."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design import check_rate
from audiofx.design.base import Place
from audiofx.effects.base import Effect, check_sidechain, walk
from audiofx.engine.checks import as_audio, as_sidechain, channels_of, check_layout
from audiofx.engine.clips import play
from audiofx.engine.engine import check_channels
from audiofx.engine.staging import Staged
from audiofx.errors import warn


def process_whole(
    effects: Sequence[Effect],
    audio: object,
    sample_rate: float,
    sidechain: object = None,
    threads: object = 1,
) -> NDArray[Any]:
    """From silence, with the latency removed."""
    signal = as_audio(audio)
    shape, channels = signal.shape, 1
    if signal.ndim == 2:
        check_layout(signal)
        channels = shape[1] or check_channels(0)
    frames = shape[0]
    second = None if sidechain is None else _fitted(effects, as_sidechain(sidechain), frames)
    place = _place(channels, frames, 1 if second is None else channels_of(second))
    staged = Staged(effects, check_rate(sample_rate), place)
    if staged.listens and second is None:
        check_sidechain(effects, given=False)
    latency = staged.latency_frames
    result = np.empty((frames + latency, *shape[1:]) if latency else shape, signal.dtype.type)
    if type(threads) is int and threads == 1:
        nonfinite, faults = play(staged, signal, second, result)
    else:
        from audiofx.engine.threads import play_on_threads

        nonfinite, faults = play_on_threads(staged, signal, second, result, threads)
    if nonfinite:
        warn(f"{nonfinite} NaN or infinite samples were taken as silence")
    for fault in faults:
        warn(fault)
    return result[latency:] if latency else result


@functools.lru_cache(maxsize=16)
def _place(channels: int, frames: int, sidechain_channels: int) -> Place:
    return Place(tuple(range(channels)), channels, True, frames, True, sidechain_channels)


def _fitted(effects: Sequence[Effect], sidechain: NDArray[Any], frames: int) -> NDArray[Any]:
    check_sidechain(effects, given=True)
    if len(sidechain) > frames and any(effect.plays_sidechain for _, effect in walk(effects)):
        warn(
            f"the last {len(sidechain) - frames} frames of the sidechain are left out, because "
            "the result is as long as the audio; pad the audio with zeros to keep them"
        )
    return sidechain[:frames]
