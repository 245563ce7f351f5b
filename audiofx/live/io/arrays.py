"""The arrays and formats that a program hands to a live stream."""

import numbers

import numpy as np
from numpy.typing import NDArray

from audiofx.errors import UsageError

INT16_SCALE = 32768
_RATES = range(1000, 768_001)
_MOST_CHANNELS = 64


def as_frames(audio: object, name: str) -> NDArray[np.float32]:
    """A finite copy of shape (frames, channels). Bytes are mono int16."""
    if isinstance(audio, bytes | bytearray):
        if len(audio) % 2:
            raise UsageError(
                f"{name} has {len(audio)} bytes, which ends in half an int16 sample; "
                "keep the last byte for the next piece"
            )
        audio = np.frombuffer(audio, "<i2")
    try:
        array = np.asarray(audio)
    except ValueError:
        raise UsageError(f"{name} must be an array, but its rows differ in length") from None
    is_int16 = (array.dtype.kind, array.dtype.itemsize) == ("i", 2)
    if not (array.ndim in (1, 2) and (is_int16 or array.dtype.kind == "f")):
        given = f"{array.dtype} of shape {array.shape}" if array.ndim else type(audio).__name__
        raise UsageError(
            f"{name} must be floats from -1 to 1, or int16, in an array of shape (frames,) or "
            f"(frames, channels), not {given}"
        )
    array = array[:, None] if array.ndim == 1 else array
    if not 1 <= array.shape[1] <= _MOST_CHANNELS:
        raise UsageError(
            f"{name} has the shape {array.shape}, which would be {array.shape[1]} channels; "
            "give it as (frames, channels), for example with .T"
        )
    with np.errstate(over="ignore"):
        frames = np.array(array, np.float32, order="C")
    if is_int16:
        frames /= INT16_SCALE
    else:
        frames[~np.isfinite(frames)] = 0
    return frames


def whole(value: object, name: str, allowed: range, unit: str = "") -> int:
    """`value` as an int, if it is a whole number in that range."""
    if not is_within(value, allowed):
        limits = f"{allowed[0]} to {allowed[-1]} {unit}".strip()
        raise UsageError(f"{name} must be a whole number, {limits}, not {value!r}")
    assert isinstance(value, numbers.Real)
    return int(float(value))


def is_within(value: object, allowed: range) -> bool:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return False
    return value <= allowed[-1] and not value < allowed[0] and float(value).is_integer()


def checked_rate(sample_rate: object) -> int:
    return whole(sample_rate, "the sample rate", _RATES, "Hz")
