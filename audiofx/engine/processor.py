"""Arrays in, arrays out, block by block."""

import threading
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from audiofx.dsp.memory import ARRAY_FIELDS
from audiofx.effects.base import Effect, check_sidechain
from audiofx.engine.checks import as_audio, as_sidechain, channels_of, check_out
from audiofx.engine.engine import Engine
from audiofx.engine.layout import IN_USE
from audiofx.errors import UsageError

_IN_USE = "another thread is using this Processor; give each thread its own"


class Processor:
    """Runs a chain block by block. How the signal is cut into blocks does not change the result."""

    def __init__(self, chain: Iterable[Effect], sample_rate: float = 44100, channels: int = 2):
        self._use(Engine(chain, sample_rate, channels))

    def _use(self, engine: Engine) -> None:
        self._engine = engine
        self._run_arrays, self._call = engine.workspace.run_arrays, engine.workspace.array_call
        self._listens = self._has_listened = engine.listens
        self._hearing = threading.Lock()

    def process(
        self,
        block: NDArray[Any],
        out: NDArray[Any] | None = None,
        sidechain: NDArray[Any] | None = None,
    ) -> NDArray[Any]:
        """Process the next `(frames, channels)` of float32 or float64; mono may be `(frames,)`.

        The result lags by `latency_frames`. `out` needs the block's shape and type, and may be
        the block itself. `sidechain` is the same stretch of the second input, for effects that
        listen to one: with any number of channels, and followed by silence if it is shorter.
        """
        if sidechain is not None or self._listens:
            return self._process_with(block, out, sidechain)
        if type(block) is np.ndarray and (out is None or type(out) is np.ndarray):
            target = np.empty(block.shape, block.dtype) if out is None else out
            # Not through `Workspace.run`: one more call is a tenth of a short block's time.
            fault = self._run_arrays(
                self._call, id(block) + ARRAY_FIELDS, id(target) + ARRAY_FIELDS
            )
            if not fault:
                return target
            if fault == IN_USE:
                raise UsageError(_IN_USE)
        return self._process_copy(block, out)

    def _process_with(
        self, block: NDArray[Any], out: NDArray[Any] | None, sidechain: NDArray[Any] | None
    ) -> NDArray[Any]:
        engine = self._engine
        # A caller may go on giving one after an update has taken the last listener away.
        if sidechain is None or not self._has_listened:
            check_sidechain(engine.effects, given=sidechain is not None)
        if sidechain is None:
            return self._process_copy(block, out)
        audio, second = as_audio(block), as_sidechain(sidechain)
        if len(second) > len(audio):
            raise UsageError(
                f"the sidechain has {len(second)} frames and the block only {len(audio)}; "
                "give the same stretch of both"
            )
        if not self._hearing.acquire(blocking=False):
            raise UsageError(_IN_USE)
        try:
            if len(second):
                engine.expect_sidechain(channels_of(second))
            with engine.workspace.hearing(second):
                return self._process_copy(audio, out)
        finally:
            self._hearing.release()

    def _process_copy(self, block: object, out: NDArray[Any] | None) -> NDArray[Any]:
        """For whatever the kernel declined: say what is wrong, or work on a copy that suits it."""
        audio, channels = as_audio(block), self._engine.channels
        if channels_of(audio) != channels:
            transposed = audio.ndim == 2 and len(audio) == channels
            raise UsageError(
                f"this Processor takes blocks of shape (frames, {channels}), not {audio.shape}; "
                + ("pass block.T" if transposed else "make one with the block's number of channels")
            )
        result = np.empty(audio.shape, audio.dtype.type)
        if out is not None:
            check_out(out, result)
        result[...] = audio
        if self._engine.workspace.run(result, result):
            raise UsageError(_IN_USE)
        if out is None:
            return result
        out[...] = result
        return out

    def __reduce__(self) -> NoReturn:
        # A copy would hold the addresses of this one's memory.
        raise UsageError("a Processor cannot be copied or pickled; make a new one from its Chain")

    def update(self, chain: Iterable[Effect]) -> None:
        """Fade to another chain, starting with the next frame. Any thread may call this.

        Effects that did not change keep their state. Of several updates in a row, the last wins.
        """
        self._engine.update(chain)
        self._has_listened |= self._engine.listens
        self._listens = self._engine.listens

    def reset(self) -> None:
        """Forget the signal so far, as if newly made with the latest chain."""
        self._engine.reset()

    @property
    def latency_frames(self) -> int:
        return self._engine.latency_frames

    @property
    def tail_frames(self) -> int:
        """How long delays, reverbs and convolutions ring on after the input ends."""
        return self._engine.tail_frames

    @property
    def nonfinite_samples(self) -> int:
        """How many input samples were NaN or infinite, and so counted as silence."""
        return self._engine.nonfinite_samples

    @property
    def faults(self) -> list[str]:
        """What has gone wrong inside the effects so far, such as an equation that overflowed."""
        return self._engine.faults()


class OfflineProcessor(Processor):
    """For a whole file. It takes no update, and is faster for having more latency."""

    def __init__(
        self,
        chain: Iterable[Effect],
        sample_rate: float,
        channels: int,
        frames: int | None = None,
        *,
        sidechain_channels: int | None = None,
    ) -> None:
        self._use(
            Engine(
                chain, sample_rate, channels, True, frames, sidechain_channels=sidechain_channels
            )
        )
