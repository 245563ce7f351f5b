"""A whole signal at once. For a short clip, setting up is most of the work, so this does little."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design import check_rate
from audiofx.design.base import Place
from audiofx.effects.base import Effect, check_sidechain, walk
from audiofx.engine.checks import as_audio, as_sidechain, channels_of, check_layout
from audiofx.engine.clips import Clip
from audiofx.engine.engine import check_channels
from audiofx.engine.program import Program
from audiofx.engine.staging import Staged
from audiofx.engine.threads import run_on_threads
from audiofx.errors import warn

_MOST_KEPT_CHANNELS = 8

_spare: dict[int, Clip] = {}
"""By their channels. A thread takes one out while it uses it."""


def process_whole(
    effects: Sequence[Effect],
    audio: object,
    sample_rate: float,
    sidechain: object = None,
    threads: object = 1,
) -> NDArray[Any]:
    """From silence, with the latency removed."""
    signal = as_audio(audio)
    check_layout(signal)
    frames, channels = len(signal), channels_of(signal) or check_channels(0)
    second = None if sidechain is None else _fitted(effects, as_sidechain(sidechain), frames)
    heard = 1 if second is None else channels_of(second)
    place = Place(tuple(range(channels)), channels, True, frames, True, heard)
    staged = Staged(effects, check_rate(sample_rate), place)
    if staged.listens and second is None:
        check_sidechain(effects, given=False)
    latency, outcome = staged.latency_frames, None
    shape = (frames + latency, *signal.shape[1:]) if latency else signal.shape
    result = np.empty(shape, signal.dtype.type)
    if type(threads) is not int or threads != 1:
        outcome = run_on_threads(staged, signal, second, result, threads)
    nonfinite, faults = outcome or _run(staged, signal, second, result)
    if nonfinite:
        warn(f"{nonfinite} NaN or infinite samples were taken as silence")
    for fault in faults:
        warn(fault)
    return result[latency:] if latency else result


def _run(
    staged: Staged, signal: NDArray[Any], sidechain: NDArray[Any] | None, result: NDArray[Any]
) -> tuple[int, list[str]]:
    clip = _spare.pop(staged.channels, None) or Clip(staged.channels)
    workspace = clip.workspace
    if clip.start(staged.stages):
        workspace.run_padded(signal, result)
        faults = clip.finish()
    else:
        program = Program(staged)
        workspace.start(program.address)
        with workspace.hearing(np.empty(0) if sidechain is None else sidechain):
            workspace.run_padded(signal, result)
        faults = program.faults()
    outcome = workspace.nonfinite_samples, faults
    if staged.channels <= _MOST_KEPT_CHANNELS:
        _spare[staged.channels] = clip
    return outcome


def _fitted(effects: Sequence[Effect], sidechain: NDArray[Any], frames: int) -> NDArray[Any]:
    check_sidechain(effects, given=True)
    if len(sidechain) > frames and any(effect.plays_sidechain for _, effect in walk(effects)):
        warn(
            f"the last {len(sidechain) - frames} frames of the sidechain are left out, because "
            "the result is as long as the audio; pad the audio with zeros to keep them"
        )
    return sidechain[:frames]
