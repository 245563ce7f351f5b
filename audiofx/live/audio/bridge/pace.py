"""Find a device's clock in the times of its callbacks.

The lag is the system's time less the audio that the device has moved. A callback can be late but
never early, so the least lag of the latest windows is free of jitter, bursts and stalls. That is
the `origin`: the system's time at which the device would have begun, at its nominal rate.
"""

import math
from typing import Any

from audiofx.native.toolkit import inline, kernel

WINDOW_S = 0.125
MEMORY_WINDOWS = 240  # a habit is forgotten after one to two times this many
SLACK_S = 0.001


@inline
def known(pace: Any) -> Any:
    """Whether two whole windows have been seen."""
    return pace.windows > 2


@inline
def close_window(habit: Any, windows: int) -> None:
    habit.second = max(habit.second, min(habit.first, habit.window))
    habit.first = max(habit.first, habit.window)
    habit.usual = max(habit.second, habit.earlier_second)
    habit.window = 0.0
    if windows % MEMORY_WINDOWS == 0:
        habit.earlier_second = habit.second
        habit.first = habit.second = 0.0


@kernel
def observe(pace: Any, time: float, frames: int) -> None:
    """Take note of a callback.

    `wait` is the longest that a frame waited for its callback: one block on a punctual host, more
    with jitter or bursts. Only time that the host made up for counts, since no reserve would
    cover time that it lost.
    """
    if time >= pace.window_end:
        pace.windows += 1
        close_window(pace.block, pace.windows)
        close_window(pace.wait, pace.windows)
        pace.window_end = time + WINDOW_S
        pace.earlier_lag = pace.least_lag if pace.frames else math.inf
        pace.least_lag, pace.most_lag = math.inf, -math.inf

    block = frames * pace.frame_seconds
    first_lag = time - pace.frames * pace.frame_seconds
    lag = first_lag - block
    pace.frames += frames
    pace.most_lag = max(pace.most_lag, first_lag)
    pace.block.window = max(pace.block.window, block)
    pace.wait.window = max(pace.wait.window, pace.most_lag - lag)

    if known(pace) and first_lag - pace.origin > pace.wait.usual + SLACK_S:
        # Take the time for lost. If the host catches up, the lag falls again at once.
        pace.least_lag = pace.earlier_lag = math.inf
    pace.least_lag = min(pace.least_lag, lag)
    pace.origin = min(pace.least_lag, pace.earlier_lag)
