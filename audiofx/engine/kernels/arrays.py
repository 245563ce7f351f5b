"""The short way from numpy arrays to the engine.

Checking two arrays and finding their data takes Python longer than filtering a short block does.
"""

from typing import Any

from audiofx.engine import layout
from audiofx.native.toolkit import call, export, i64, inline, view_as

_array, _array_call = view_as(layout.ARRAY), view_as(layout.ARRAY_CALL)
_C_CONTIGUOUS, _WRITEABLE = 0x1, 0x400


@inline
def _holds_frames(array: Any, channels: int) -> bool:
    if not array.flags & _C_CONTIGUOUS:
        return False
    if array.ndim == 2:
        return bool(i64(array.shape)[1] == channels)
    return bool(array.ndim == 1 and channels == 1)


@export
def run_arrays(address: int, source_fields: int, target_fields: int) -> int:
    """Run the engine and return 0 if the arrays suit it as they are. Otherwise touch nothing."""
    how, source, target = _array_call(address), _array(source_fields), _array(target_fields)
    size = 4 if source.dtype == how.float32 else 8 if source.dtype == how.float64 else 0
    if not (size and _holds_frames(source, how.channels) and _holds_frames(target, how.channels)):
        return 1
    frames = i64(source.shape)[0]
    if target.dtype != source.dtype or target.ndim != source.ndim:
        return 1
    if i64(target.shape)[0] != frames or not target.flags & _WRITEABLE:
        return 1
    if 0 < abs(source.data - target.data) < frames * how.channels * size:
        return 1
    return int(call(how.run, (how.engine, source.data, target.data, frames, size)))
