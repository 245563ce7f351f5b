"""Arrays in, arrays out."""

from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from audiofx.effects.base import MAX_CHANNELS, Effect
from audiofx.engine import layout
from audiofx.engine.engine import Engine
from audiofx.engine.memory import address, kernels, record
from audiofx.errors import UsageError, warn

_HEADER = object.__basicsize__  # an array's own fields start here


class Processor:
    """Runs a chain block by block. How the signal is cut into blocks does not change the result."""

    def __init__(self, chain: Iterable[Effect], sample_rate: float = 44100, channels: int = 2):
        self._engine = Engine(chain, sample_rate, channels)
        self._call = record(
            layout.ARRAY_CALL,
            run=self._engine.run_address,
            engine=self._engine.address,
            channels=channels,
            float32=id(np.dtype(np.float32)),
            float64=id(np.dtype(np.float64)),
        )
        self._call_address = address(self._call)
        self._run_arrays = kernels().function("run_arrays", 3)

    def process(self, block: NDArray[Any], out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Process the next `(frames, channels)` of float32 or float64; mono may be `(frames,)`.

        The result lags by `latency_frames`. `out` needs the block's shape and type, and may be
        the block itself.
        """
        if type(block) is np.ndarray and (out is None or type(out) is np.ndarray):
            target = np.empty(block.shape, block.dtype) if out is None else out
            if not self._run_arrays(self._call_address, id(block) + _HEADER, id(target) + _HEADER):
                return target
        return self._process_copy(block, out)

    def _process_copy(self, block: object, out: NDArray[Any] | None) -> NDArray[Any]:
        """For whatever the kernel declined: say what is wrong, or work on a copy that suits it."""
        audio, channels = _as_audio(block), self._engine.channels
        if _channels_of(audio) != channels:
            transposed = audio.ndim == 2 and len(audio) == channels
            raise UsageError(
                f"this Processor takes blocks of shape (frames, {channels}), not {audio.shape}; "
                + ("pass block.T" if transposed else "make one with the block's number of channels")
            )
        result = np.empty(audio.shape, audio.dtype.type)
        if out is not None:
            _check_out(out, result)
        result[...] = audio
        fields = id(result) + _HEADER
        if self._run_arrays(self._call_address, fields, fields):
            raise UsageError("another thread is using this Processor; give each thread its own")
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
    """`audio` as an array of floats, or an error that says how to get one."""
    try:
        array = np.asarray(audio)
    except ValueError:
        raise UsageError(
            "audio must be an array of shape (frames,) or (frames, channels)"
        ) from None
    if array.dtype.type not in (np.float32, np.float64):
        scale = 2 ** (8 * array.itemsize - 1)
        fix = {
            "i": f"audio.astype('float32') / {scale}",
            "u": f"audio.astype('float32') / {scale} - 1",
        }.get(array.dtype.kind if array.itemsize < 8 else "", "audio.astype('float32')")
        raise UsageError(f"audio must be float32 or float64, not {array.dtype}; pass {fix}")
    if array.ndim not in (1, 2):
        raise UsageError(
            f"audio must have shape (frames,) or (frames, channels), not {array.shape}"
        )
    return array


def _channels_of(audio: NDArray[Any]) -> int:
    return int(audio.shape[1]) if audio.ndim == 2 else 1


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
    channels = _channels_of(signal)
    if channels > MAX_CHANNELS:
        raise UsageError(
            f"audio of shape {signal.shape} would have {channels} channels; "
            "the layout is (frames, channels), so pass audio.T"
        )
    processor = Processor(effects, sample_rate, channels)
    frames, latency = len(signal), processor.latency_frames
    result = np.empty((frames + latency, *signal.shape[1:]), signal.dtype.type)
    processor.process(signal, result[:frames])
    flush = result[frames:]
    flush[...] = 0
    processor.process(flush, flush)
    if processor.nonfinite_samples:
        warn(f"{processor.nonfinite_samples} NaN or infinite samples were taken as silence")
    return result[latency:]
