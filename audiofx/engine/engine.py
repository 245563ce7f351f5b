"""The native engine's memory, and the hand-over of programs to whichever thread runs it."""

import math
import threading
import time
from collections.abc import Iterable

import numpy as np

from audiofx.design import check_rate
from audiofx.effects.base import MAX_CHANNELS, Effect, flatten
from audiofx.engine import layout
from audiofx.engine.memory import Memory, address, kernels, record
from audiofx.engine.program import Program
from audiofx.engine.stages import Staged, stage_chain
from audiofx.errors import UsageError


class Engine:
    """One thread at a time calls `run_address`. Any thread may call the methods meanwhile.

    `run(address, source, target, frames, bytes_per_sample)` takes interleaved float32 or float64.
    """

    def __init__(self, effects: Iterable[Effect], sample_rate: float, channels: int) -> None:
        if not (isinstance(channels, int | np.integer) and 1 <= channels <= MAX_CHANNELS):
            raise UsageError(
                f"channels must be a whole number from 1 to {MAX_CHANNELS}, not {channels!r}"
            )
        self.sample_rate: float = check_rate(sample_rate)
        self.channels: int = int(channels)
        staged = self._stage(effects)

        self.run_address = kernels().address("run")
        self._replace_if = kernels().function("replace_if", 3)
        self._post_natively = kernels().function("post", 3)
        self._control = threading.Lock()  # between control threads; the audio thread has none
        self._memory = Memory()
        self._record = record(layout.ENGINE, **self._workspace())
        self.address = address(self._record)
        self._programs: list[Program] = []
        """Oldest first: any that may still be playing, and then any in the mailbox."""
        self._start(Program(staged, self.sample_rate))

    def _workspace(self) -> dict[str, int]:
        memory = self._memory
        # A power of two that keeps a tile near the size of the L1 cache.
        halvings = self.channels.bit_length() - 1
        tile_frames = max((layout.LANES * layout.LONGEST_RUN) >> halvings, 64)
        samples = tile_frames * self.channels
        return {
            "channels": self.channels,
            "tile_frames": tile_frames,
            "work": memory.zeros(samples),
            "side": memory.zeros(samples),
            "picked": memory.zeros(samples),
            "scratch": memory.zeros(max(samples, 4 * layout.ROW)),
            "gliding": memory.zeros(layout.REVERB.itemsize // 8),  # the largest settings
        }

    def _stage(self, effects: Iterable[Effect]) -> Staged:
        return stage_chain(flatten(effects), self.sample_rate, self.channels)

    def _start(self, program: Program) -> None:
        self._record["mailbox"] = self._record["nonfinite"] = 0
        self._record["playing"] = program.address
        self._record["faded"] = self._record["fade_frames"] = 0
        self._programs = [program]

    def _read(self, offset: int) -> int:
        return int(self._replace_if(self.address + offset, 0, 0))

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
        program = Program(staged, self.sample_rate, taken[-1])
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
            program = Program(self._programs[-1].staged, self.sample_rate)
            while self._replace_if(self.address + layout.BUSY, 0, 1):
                time.sleep(0.001)
            try:
                self._start(program)
            finally:
                self._replace_if(self.address + layout.BUSY, 1, 0)

    @property
    def latency_frames(self) -> int:
        return self._programs[-1].staged.latency_frames

    @property
    def tail_frames(self) -> int:
        return self._programs[-1].staged.tail_frames

    @property
    def nonfinite_samples(self) -> int:
        return int(self._record["nonfinite"][0])

    def gain_reduction_db(self) -> dict[int, float]:
        """How far each dynamics effect turns the level down, by its position in the chain."""
        gains = self._programs[-1].gains()
        return {i: max(0.0, -20 * math.log10(max(gain, 1e-10))) for i, gain in gains.items()}
