"""Arrays in, arrays out."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.effects.base import MAX_CHANNELS, Effect
from audiofx.engine.engine import Engine
from audiofx.engine.memory import kernels
from audiofx.errors import UsageError, warn

_FLOATS = (np.dtype(np.float32), np.dtype(np.float64))
# An array keeps its data pointer right after its object header, which is part of numpy's ABI.
# The kernel reads it there: asking numpy would take longer than filtering a short block.
_DATA = object.__basicsize__


class Processor:
    """Runs a chain block by block. How the signal is cut into blocks does not change the result."""

    def __init__(self, chain: Iterable[Effect], sample_rate: float = 44100, channels: int = 2):
        self._engine = Engine(chain, sample_rate, channels)
        self._run = kernels().function("run_arrays", 5)
        self._address = self._engine.address
        self._frame_shapes = [(channels,), ()] if channels == 1 else [(channels,)]

    def process(self, block: NDArray[Any], out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Process the next `(frames, channels)` of float32 or float64; mono may be `(frames,)`.

        The result lags by `latency_frames`. `out` needs the block's shape and type, and may be
        the block itself.
        """
        if not (
            type(block) is np.ndarray
            and block.dtype in _FLOATS
            and block.ndim
            and block.shape[1:] in self._frame_shapes
            and block.flags.c_contiguous
        ):
            block = self._conform(block)
        if out is None:
            target = np.empty(block.shape, block.dtype)
        else:
            _check_out(out, block)
            direct = out.flags.c_contiguous and (
                out is block or not np.may_share_memory(out, block)
            )
            target = out if direct else np.empty(block.shape, block.dtype)
        if self._run(
            self._address, id(block) + _DATA, id(target) + _DATA, len(block), block.itemsize
        ):
            raise UsageError("another thread is using this Processor; give each thread its own")
        if out is None or out is target:
            return target
        out[...] = target
        return out

    def _conform(self, block: object) -> NDArray[Any]:
        audio = _as_audio(block)
        if audio.shape[1:] not in self._frame_shapes:
            channels = self._engine.channels
            transposed = audio.ndim == 2 and len(audio) == channels
            raise UsageError(
                f"this Processor takes blocks of shape (frames, {channels}), not {audio.shape}; "
                + ("pass block.T" if transposed else "make one with the block's number of channels")
            )
        return audio

    def update(self, chain: Iterable[Effect]) -> None:
        """Fade to another chain, starting with the next frame. Any thread may call this.

        Effects that did not change keep their state. Of several updates in a row, the last wins.
        """
        self._engine.update(chain)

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


def _as_audio(audio: object) -> NDArray[Any]:
    """`audio` as a C-contiguous array of native floats, or an error that says how to get one."""
    try:
        array = np.asarray(audio)
    except ValueError:
        raise UsageError(
            "audio must be an array of shape (frames,) or (frames, channels)"
        ) from None
    native = array.dtype.newbyteorder("=") if array.dtype.kind == "f" else array.dtype
    if native not in _FLOATS:
        scale = 2 ** (8 * array.itemsize - 1)
        fix = {
            "i": f"audio.astype('float32') / {scale}",
            "u": f"audio.astype('float32') / {scale} - 1",
        }.get(array.dtype.kind, "audio.astype('float32')")
        raise UsageError(f"audio must be float32 or float64, not {array.dtype}; pass {fix}")
    if array.ndim not in (1, 2):
        raise UsageError(
            f"audio must have shape (frames,) or (frames, channels), not {array.shape}"
        )
    return np.ascontiguousarray(array, native)


def _check_out(out: object, block: NDArray[Any]) -> None:
    if not (isinstance(out, np.ndarray) and out.shape == block.shape and out.dtype == block.dtype):
        raise UsageError(
            f"out must be a {block.dtype} array of shape {block.shape}, like the block"
        )
    if not out.flags.writeable:
        raise UsageError("out is read-only; pass a writeable array, or leave it out")


def process_whole(effects: Iterable[Effect], audio: object, sample_rate: float) -> NDArray[Any]:
    """A whole signal from silence, with the latency removed."""
    signal = _as_audio(audio)
    channels = signal.shape[1] if signal.ndim == 2 else 1
    if channels > MAX_CHANNELS:
        raise UsageError(
            f"audio of shape {signal.shape} would have {channels} channels; "
            "the layout is (frames, channels), so pass audio.T"
        )
    processor = Processor(effects, sample_rate, channels)
    frames, latency = len(signal), processor.latency_frames
    result = np.empty((frames + latency, *signal.shape[1:]), signal.dtype)
    processor.process(signal, result[:frames])
    flush = result[frames:]
    flush[...] = 0
    processor.process(flush, flush)
    if processor.nonfinite_samples:
        warn(f"{processor.nonfinite_samples} NaN or infinite samples were taken as silence")
    return result[latency:]
