"""Memory that kernels reach by address."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from audiofx import native
from audiofx.errors import UsageError

_CACHE_LINE = 64
_MOST_GIB = 4


def kernels() -> native.Library:
    # Two halves of about equal size, so that the first run compiles on two cores.
    return native.load("audiofx.engine.kernels.run", "audiofx.engine.kernels.rack")


def address(array: NDArray[Any]) -> int:
    return int(array.__array_interface__["data"][0])


def aligned_zeros(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, written now so that using them cannot page-fault."""
    size = count * np.dtype(dtype).itemsize
    raw = np.empty(size + _CACHE_LINE, np.uint8)
    raw.fill(0)
    start = -address(raw) % _CACHE_LINE
    return raw[start : start + size].view(dtype)


class Memory:
    """Keeps arrays alive. The addresses that it hands out are valid for as long as it lives."""

    def __init__(self, used_elsewhere: int = 0) -> None:
        self._arrays: list[NDArray[Any]] = []
        self._used_elsewhere = used_elsewhere
        self.size = 0

    def hold(self, array: NDArray[Any]) -> int:
        self._arrays.append(array)
        self.size += array.nbytes
        return address(array)

    def zeros(self, count: int) -> int:
        if self._used_elsewhere + self.size + 8 * count > _MOST_GIB * 2**30:
            raise UsageError(
                f"this chain needs more than {_MOST_GIB} GiB of memory at this sample rate; "
                "use fewer channels, or fewer or shorter delays and convolutions"
            )
        return self.hold(aligned_zeros(count))

    def copy(self, values: ArrayLike, dtype: DTypeLike = np.float64) -> int:
        flat = np.asarray(values, dtype).ravel()
        array = aligned_zeros(len(flat), dtype)
        array[:] = flat
        return self.hold(array)

    def table(self, record: np.dtype[Any], rows: list[dict[str, Any]]) -> int:
        """Records in a row. Fields that are not given are zero."""
        names = record.names or ()
        return self.copy([tuple(row.get(name, 0) for name in names) for row in rows], record)


def record(dtype: np.dtype[Any], **fields: Any) -> NDArray[Any]:
    """An array of one record. Fields that are not given are zero."""
    array = aligned_zeros(1, dtype)
    for name, value in fields.items():
        array[name] = value
    return array
