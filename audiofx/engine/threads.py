"""One long signal on several threads.

A chain that forgets its past, as filters do, is run on stretches of the signal, each with a
run-up before it. Any other is cut into parts that work on different blocks at the same time.
The threads end with the call, so there is nothing for a forked process to inherit.
"""

import collections
import contextlib
import copy
import itertools
import math
import threading
from collections.abc import Callable, Sequence

import numpy as np

from audiofx.engine.clips import Audio, Outcome, play
from audiofx.engine.program import Program
from audiofx.engine.stages import KernelStage, SectionStage, Stage, leaves
from audiofx.engine.staging import Staged
from audiofx.engine.workspace import Workspace
from audiofx.errors import UsageError

_LEAST_SHARE = 2**18  # samples, which take about as long as starting a thread
_BLOCK = 2**15  # samples, which stay in the second cache
_FORGOTTEN = math.log(1e10)  # time constants of the slowest pole, for −200 dB
_EACH_FURTHER = 3  # those of every other section, which delay that decay
_RUN_UPS = 16  # in the shortest stretch that is cut only to share the work evenly


def play_on_threads(
    staged: Staged, signal: Audio, sidechain: Audio | None, result: Audio, threads: object
) -> Outcome:
    """Like `play`, on as many of the threads as pay."""
    if isinstance(threads, bool) or not (isinstance(threads, int | np.integer) and threads >= 1):
        raise UsageError(f"threads must be a whole number from 1, not {threads!r}")
    threads = min(int(threads), signal.size // _LEAST_SHARE)
    if threads > 1:
        run_up = _memory_frames(staged.stages)
        if run_up is not None and (count := min(threads, len(signal) // (3 * run_up + 1))) > 1:
            return _by_stretches(staged, signal, result, run_up, count)
        if len(parts := _parts(staged.stages)) > 1:
            return _by_parts(staged, parts, signal, sidechain, result, min(threads, len(parts)))
    return play(staged, signal, sidechain, result)


def _memory_frames(stages: Sequence[Stage]) -> int | None:
    frames, time_constants = 0, []
    for stage in leaves(stages):
        if isinstance(stage, SectionStage):
            frames += 2
            radii = {abs(pole) for pole in stage.poles} - {0.0}
            time_constants += [-1 / math.log(min(radius, 1 - 1e-15)) for radius in radii]
        elif stage.needs or stage.design.memory_frames is None:
            return None
        else:
            frames += stage.design.memory_frames
    slowest = max(time_constants, default=0.0)
    further = sum(time_constants) - slowest
    return frames + math.ceil(_FORGOTTEN * slowest + _EACH_FURTHER * further)


def _together(work: Callable[[int], None], count: int, stop: Callable[[], None]) -> None:
    """`work(0)` here, and the others on new threads. `stop` must end them all after an error."""
    errors: list[BaseException] = []

    def guarded(thread: int) -> None:
        try:
            work(thread)
        except BaseException as error:
            errors.append(error)
            stop()

    started = []
    try:
        for thread in range(1, count):
            (other := threading.Thread(target=guarded, args=[thread])).start()
            started.append(other)
        work(0)
    except BaseException:
        stop()
        raise
    finally:
        for other in started:
            other.join()
    if errors:
        raise errors[0]


def _edges(frames: int, count: int, run_up: int, shortest: int) -> list[int]:
    """Rounds of `count` stretches, each round half of what is left.

    A thread that starts late, or whose core is busy, then takes fewer of the short ones at the end.
    """
    edges, start = [0], run_up  # the first has no run-up, so it takes that much more
    while start < frames:
        left = frames - start
        taken = left // 2 if left >= 2 * count * shortest else left
        edges += [start + taken * (i + 1) // count for i in range(count)]
        start += taken
    return edges


def _by_stretches(staged: Staged, signal: Audio, result: Audio, run_up: int, count: int) -> Outcome:
    """The stretches are fixed beforehand, so the result does not depend on who takes which."""
    shortest = max(_RUN_UPS * run_up, _LEAST_SHARE // 2 // staged.channels)
    stretches = list(itertools.pairwise(_edges(len(result), count, run_up, shortest)))
    waiting, nonfinite = collections.deque(stretches[count:]), []

    def work(thread: int) -> None:
        start, end = stretches[thread]
        while True:
            before = signal[start - run_up : start] if start else None
            nonfinite.append(play(staged, signal[start:end], None, result[start:end], before)[0])
            try:
                start, end = waiting.popleft()
            except IndexError:
                return

    _together(work, count, waiting.clear)
    return sum(nonfinite), []


def _parts(stages: Sequence[Stage]) -> list[list[Stage]]:
    """Each kernel by itself, and each cascade. One that hears the output needs the chain whole."""
    if any(isinstance(s, KernelStage) and s.design.hears_output for s in leaves(stages)):
        return []
    groups = itertools.groupby(stages, lambda stage: isinstance(stage, SectionStage) or stage)
    return [list(group) for _, group in groups]


def _by_parts(
    staged: Staged,
    parts: list[list[Stage]],
    signal: Audio,
    sidechain: Audio | None,
    result: Audio,
    count: int,
) -> Outcome:
    """A thread takes its block through all the parts, each after the block before it."""
    programs, workspaces = [], [Workspace(staged.channels) for _ in parts]
    for part, workspace in zip(parts, workspaces, strict=True):
        alone = copy.copy(staged)
        alone.stages = part
        programs.append(Program(alone))
        workspace.start(programs[-1].address)
    length = max(_BLOCK // staged.channels, 1)
    # turns[thread][part] is released when that thread's next block may enter the part.
    turns = [[threading.Semaphore(thread == 0) for _ in parts] for thread in range(count)]
    failed = threading.Event()

    def work(thread: int) -> None:
        room, following = np.empty((length, *result.shape[1:])), turns[(thread + 1) % count]
        for start in range(thread * length, len(result), count * length):
            given, target = signal[start : start + length], result[start : start + length]
            block = room[: len(target)]
            block[: len(given)], block[len(given) :] = given, 0
            for index, workspace in enumerate(workspaces):
                turns[thread][index].acquire()
                if failed.is_set():
                    return
                workspace.run(block, block)
                following[index].release()
            with np.errstate(over="ignore"):
                target[...] = block

    def stop() -> None:
        failed.set()
        for turn in itertools.chain(*turns):
            turn.release()

    with contextlib.ExitStack() as stack:
        for workspace in workspaces if sidechain is not None else ():
            stack.enter_context(workspace.hearing(np.asarray(sidechain)))
        _together(work, count, stop)
    bad = (
        sum(int((~np.isfinite(x)).sum()) for x in (signal, sidechain) if x is not None)
        if any(w.nonfinite_samples for w in workspaces)
        else 0
    )
    return bad, [fault for program in programs for fault in program.faults()]
