"""A whole signal at once."""

import functools
from collections.abc import Sequence

import numpy as np

from audiofx.design import check_rate
from audiofx.design.base import Place
from audiofx.effects.base import Effect, check_sidechain, walk
from audiofx.engine.checks import as_audio, as_sidechain, channels_of, check_layout
from audiofx.engine.clips import Audio, Outcome, play, play_filters
from audiofx.engine.engine import check_channels
from audiofx.engine.staging import Staged, designed
from audiofx.errors import warn


def process_whole(
    effects: Sequence[Effect],
    audio: object,
    sample_rate: float,
    sidechain: object = None,
    threads: object = 1,
) -> Audio:
    """From silence, with the latency removed."""
    signal = as_audio(audio)
    frames, channels = len(signal), 1
    if signal.ndim == 2:
        check_layout(signal)
        channels = channels_of(signal) or check_channels(0)
    second = None if sidechain is None else _fitted(effects, as_sidechain(sidechain), frames)
    place = _place(channels, frames, 1 if second is None else channels_of(second))
    rate = check_rate(sample_rate)
    found = designed(effects, rate, place)
    played = play_filters(found, place, signal) if type(threads) is int and threads == 1 else None
    result, (nonfinite, faults) = played or _play_stages(
        Staged(effects, rate, place, found), signal, second, threads
    )
    if nonfinite:
        warn(f"{nonfinite} NaN or infinite samples were taken as silence")
    for fault in faults:
        warn(fault)
    return result


def _play_stages(
    staged: Staged, signal: Audio, sidechain: Audio | None, threads: object
) -> tuple[Audio, Outcome]:
    if staged.listens and sidechain is None:
        check_sidechain(staged.effects, given=False)
    latency, shape = staged.latency_frames, signal.shape
    result = np.empty((shape[0] + latency, *shape[1:]) if latency else shape, signal.dtype.type)
    if type(threads) is int and threads == 1:
        outcome = play(staged, signal, sidechain, result)
    else:
        from audiofx.engine.threads import play_on_threads

        outcome = play_on_threads(staged, signal, sidechain, result, threads)
    return result[latency:] if latency else result, outcome


@functools.lru_cache(maxsize=16)
def _place(channels: int, frames: int, sidechain_channels: int) -> Place:
    return Place(tuple(range(channels)), channels, True, frames, True, sidechain_channels)


def _fitted(effects: Sequence[Effect], sidechain: Audio, frames: int) -> Audio:
    check_sidechain(effects, given=True)
    if len(sidechain) > frames and any(effect.plays_sidechain for _, effect in walk(effects)):
        warn(
            f"the last {len(sidechain) - frames} frames of the sidechain are left out, because "
            "the result is as long as the audio; pad the audio with zeros to keep them"
        )
    return sidechain[:frames]
