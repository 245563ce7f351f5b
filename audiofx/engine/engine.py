"""The hand-over of programs to whichever thread runs the interpreter."""

import threading
import time
from collections.abc import Iterable, Sequence

import numpy as np

from audiofx.design import check_rate
from audiofx.design.base import Place
from audiofx.design.kernel import Reading
from audiofx.effects.base import Effect, EffectPath, flatten
from audiofx.engine import layout, library
from audiofx.engine.program import Program
from audiofx.engine.staging import Staged, designed
from audiofx.engine.workspace import Workspace
from audiofx.errors import UsageError
from audiofx.limits import MAX_CHANNELS


def check_channels(channels: int) -> int:
    if not (isinstance(channels, int | np.integer) and 1 <= channels <= MAX_CHANNELS):
        raise UsageError(
            f"channels must be a whole number from 1 to {MAX_CHANNELS}, not {channels!r}"
        )
    return int(channels)


class Engine:
    """One thread at a time calls `run_address`. Any thread may call the methods meanwhile.

    `run(address, source, target, frames, bytes_per_sample)` takes interleaved float32 or float64.
    For `offline`, `frames` and `sidechain_channels`, see `Place`.
    """

    def __init__(
        self,
        effects: Iterable[Effect],
        sample_rate: float,
        channels: int,
        offline: bool = False,
        frames: int | None = None,
        *,
        sidechain_channels: int | None = None,
    ) -> None:
        self.channels: int = check_channels(channels)
        self.sample_rate: float = check_rate(sample_rate)
        heard = self.channels if sidechain_channels is None else check_channels(sidechain_channels)
        self._place = Place(tuple(range(channels)), self.channels, offline, frames, offline, heard)
        program = Program(self._stage(effects))

        self.workspace = Workspace(self.channels)
        self.address = self.workspace.address
        self.run_address = library.entry("run")
        self._replace_if = library.function("replace_if", 3)
        self._post_natively = library.function("post", 3)
        self._control = threading.Lock()  # between control threads; the audio thread has none
        self._programs: list[Program] = []
        """Oldest first: any that may still be playing, and then any in the mailbox."""
        self._start(program)

    def _stage(self, effects: Iterable[Effect]) -> Staged:
        what = flatten(effects), self.sample_rate, self._place
        return Staged(*what, designed(*what))

    def _start(self, program: Program) -> None:
        self.workspace.start(program.address)
        self._programs = [program]

    def _read(self, offset: int) -> int:
        return int(self._replace_if(self.address + offset, 0, 0))

    def prepare(self, effects: Iterable[Effect]) -> None:
        """Design a chain and compile what it needs, so that an update to it will be quick."""
        self._stage(effects)

    def expect_sidechain(self, channels: int) -> None:
        """Design the listeners for a sidechain of this many channels."""
        if channels != self._place.sidechain_channels:
            self._place = self._place._replace(sidechain_channels=check_channels(channels))
            self.update(self.effects)
            if not self.workspace.frames_done:
                self.reset()

    def update(self, effects: Iterable[Effect]) -> None:
        """Put a program in the mailbox, in place of any that the audio thread has not taken."""
        staged = self._stage(effects)
        with self._control:
            # A program fades from one particular predecessor. If the audio thread takes the
            # waiting one while its replacement is being built, the swap fails: build again.
            while not self._post(staged):
                pass

    def _post(self, staged: Staged) -> bool:
        waiting = self._read(layout.MAILBOX)
        taken = self._programs[:-1] if waiting else self._programs
        program = Program(staged, taken[-1])
        playing = [p.address for p in self._programs].index(self._read(layout.PLAYING))
        try:
            self._post_natively(self.address, waiting, program.address)
        finally:
            # Not even a KeyboardInterrupt may free a program that the audio thread can reach.
            if program.posted:
                self._programs = [*taken[playing:], program]
        return program.posted

    def reset(self) -> None:
        """Go to the newest chain at once, with all its memory silent."""
        with self._control:
            program = Program(self._programs[-1].staged)
            while self._replace_if(self.address + layout.BUSY, 0, 1):
                time.sleep(0.001)
            try:
                self._start(program)
            finally:
                self._replace_if(self.address + layout.BUSY, 1, 0)

    @property
    def effects(self) -> Sequence[Effect]:
        return self._programs[-1].staged.effects

    @property
    def listens(self) -> bool:
        """Whether the newest chain needs a sidechain."""
        return self._programs[-1].staged.listens

    @property
    def latency_frames(self) -> int:
        return self._programs[-1].staged.latency_frames

    @property
    def tail_frames(self) -> int:
        return self._programs[-1].staged.tail_frames

    @property
    def nonfinite_samples(self) -> int:
        return self.workspace.nonfinite_samples

    def readings_by_path(self) -> dict[EffectPath, tuple[Reading, ...]]:
        """What each effect of the newest chain offers to meters just now."""
        return self._programs[-1].readings()

    def readings(self) -> dict[int, tuple[Reading, ...]]:
        """The same for the effects outside any branch, by their position."""
        return {path[0]: found for path, found in self.readings_by_path().items() if not path[1:]}

    def faults(self) -> list[str]:
        """What has gone wrong in the newest chain's effects so far."""
        return self._programs[-1].faults()
