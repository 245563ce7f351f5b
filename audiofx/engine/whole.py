"""A whole signal at once. For a short clip, setting up is most of the work, so this does little."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.design import check_rate
from audiofx.design.base import Place
from audiofx.effects.base import Effect, check_sidechain, walk
from audiofx.engine import lanes
from audiofx.engine.checks import as_audio, as_sidechain, channels_of, check_layout
from audiofx.engine.engine import check_channels
from audiofx.engine.program import Program
from audiofx.engine.stages import SectionStage
from audiofx.engine.staging import Staged
from audiofx.engine.workspace import Workspace
from audiofx.errors import warn

_MOST_KEPT_CHANNELS, _MOST_KEPT_SECTIONS = 8, 64


class _Setup:
    """What the next signal of as many channels can use again."""

    def __init__(self, channels: int) -> None:
        self.workspace = Workspace(channels)
        self._filters: Program | None = None

    def program(self, staged: Staged, everywhere: tuple[int, ...]) -> Program:
        """Sections that work on every channel differ only in their settings."""
        stages = staged.stages
        sections = [s.section for s in stages if type(s) is SectionStage and s.picks == everywhere]
        if not 0 < len(sections) == len(stages) <= _MOST_KEPT_SECTIONS:
            return Program(staged)
        if self._filters and len(self._filters.staged.stages) == len(sections):
            lanes.fill(self._filters.first_settings, sections, everywhere, staged.channels)
        else:
            self._filters = Program(staged)
        return self._filters


_spare: dict[int, _Setup] = {}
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
    result = np.empty((frames + latency, *signal.shape[1:]), signal.dtype.type)
    if type(threads) is not int or threads != 1:
        from audiofx.engine.threads import check_threads, run_on_threads

        outcome = run_on_threads(staged, signal, second, result, check_threads(threads))
    nonfinite, faults = outcome or _run(staged, place, signal, second, result)
    if nonfinite:
        warn(f"{nonfinite} NaN or infinite samples were taken as silence")
    for fault in faults:
        warn(fault)
    return result[latency:] if latency else result


def _run(
    staged: Staged,
    place: Place,
    signal: NDArray[Any],
    sidechain: NDArray[Any] | None,
    result: NDArray[Any],
) -> tuple[int, list[str]]:
    channels = place.channels
    setup = _spare.pop(channels, None) or _Setup(channels)
    program, workspace = setup.program(staged, place.picks), setup.workspace
    workspace.start(program)
    if sidechain is None:
        workspace.run_padded(signal, result)
    else:
        with workspace.hearing(sidechain):
            workspace.run_padded(signal, result)
    outcome = workspace.nonfinite_samples, program.faults()
    if channels <= _MOST_KEPT_CHANNELS:
        _spare[channels] = setup
    return outcome


def _fitted(effects: Sequence[Effect], sidechain: NDArray[Any], frames: int) -> NDArray[Any]:
    check_sidechain(effects, given=True)
    if len(sidechain) > frames and any(effect.plays_sidechain for _, effect in walk(effects)):
        warn(
            f"the last {len(sidechain) - frames} frames of the sidechain are left out, because "
            "the result is as long as the audio; pad the audio with zeros to keep them"
        )
    return sidechain[:frames]
