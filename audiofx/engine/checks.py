"""What an array of audio must be, and how to get there from what was given."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from audiofx.errors import UsageError, warn
from audiofx.limits import MAX_CHANNELS

_MOST_LIKELY_CHANNELS = 32


def as_audio(audio: object) -> NDArray[Any]:
    """`audio` as an array of floats, or an error that says how to get one."""
    array = audio if type(audio) is np.ndarray else _as_array(audio)
    if array.dtype.type not in (np.float32, np.float64):
        raise UsageError(f"audio must be float32 or float64, not {array.dtype}; {_fix(array)}")
    if array.ndim not in (1, 2):
        raise UsageError(
            f"audio must have shape (frames,) or (frames, channels), not {array.shape}"
        )
    return array


def _as_array(audio: Any) -> NDArray[Any]:
    try:
        array = np.asarray(audio)
    except (ValueError, TypeError, RuntimeError) as error:
        raise UsageError(
            f"audio must be an array of shape (frames,) or (frames, channels): {error}"
        ) from None
    # bytes become a string, and any other raw buffer a row of its bytes.
    if isinstance(audio, bytes) or (array.itemsize == 1 and not hasattr(audio, "dtype")):
        raise UsageError(
            f"audio must be an array, not {type(audio).__name__}; for raw samples pass "
            "np.frombuffer(data, 'float32').reshape(-1, channels), "
            "or for 16-bit ones np.frombuffer(data, 'int16').reshape(-1, channels) / 32768"
        )
    return array


def _fix(array: NDArray[Any]) -> str:
    if array.dtype.kind in "USO":
        return "pass an array of samples, or give a file's path to process_file"
    if array.dtype.kind not in "iu" or array.itemsize >= 8:
        return "pass audio.astype('float32')"
    scale = 2 ** (8 * array.itemsize - 1)
    return f"pass audio.astype('float32') / {scale}" + " - 1" * (array.dtype.kind == "u")


def channels_of(audio: NDArray[Any]) -> int:
    return int(audio.shape[1]) if audio.ndim == 2 else 1


def check_layout(audio: NDArray[Any]) -> None:
    """Notice a whole signal that is `(channels, frames)`."""
    channels = channels_of(audio)
    if channels > _MOST_LIKELY_CHANNELS:
        fix = "the layout is (frames, channels), so pass audio.T"
        if channels > MAX_CHANNELS:
            raise UsageError(f"audio of shape {audio.shape} would have {channels} channels; {fix}")
        if 0 < len(audio) < channels:
            warn(f"audio of shape {audio.shape} is taken as {channels} channels; {fix}")


def as_sidechain(sidechain: object) -> NDArray[Any]:
    """The second input as the engine reads it: interleaved, in this machine's byte order."""
    try:
        array = as_audio(sidechain)
        if not channels_of(array):
            raise UsageError(f"audio of shape {array.shape} has no channels")
        check_layout(array)
    except UsageError as error:
        raise UsageError(f"sidechain: {error}") from None
    return np.require(array, array.dtype.type, ["C", "A"])


def check_out(out: object, block: NDArray[Any]) -> None:
    if not (isinstance(out, np.ndarray) and out.shape == block.shape and out.dtype == block.dtype):
        raise UsageError(
            f"out must be a {block.dtype} array of shape {block.shape}, like the block"
        )
    if not out.flags.writeable:
        raise UsageError("out is read-only; pass a writeable array, or leave it out")
