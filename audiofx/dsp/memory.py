"""Memory that kernels reach by address."""

import ctypes
from array import array as packed
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from audiofx.errors import UsageError

Record = NDArray[Any]
"""An array of one record."""

ARRAY_FIELDS = object.__basicsize__
"""Where an array's own fields start in its object. The first is the address of its data."""

_CACHE_LINE = 64
_PAGE = 4096
_MOST_GIB = 4
_pointer_at = ctypes.c_int64.from_address


def address(array: NDArray[Any]) -> int:
    # A tenth of the time of `array.ctypes.data`, which counts when a chain is built for one clip.
    return _pointer_at(id(array) + ARRAY_FIELDS).value


def aligned_zeros(count: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros that start on a cache line, written now so that using them cannot page-fault."""
    raw = np.empty(count * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    raw.fill(0)
    return np.ndarray(count, dtype, raw, -address(raw) % _CACHE_LINE)


def record(dtype: np.dtype[Any], **values: Any) -> Record:
    """Fields that are not given are zero."""
    array = aligned_zeros(1, dtype)
    for name, value in values.items():
        array[name] = value
    return array


def out_of_memory(limit: str) -> UsageError:
    return UsageError(
        f"this chain needs more {limit} at this sample rate; "
        "use fewer channels, or fewer or shorter delays and convolutions"
    )


class _RefusingTooMuch:
    """Turns a MemoryError into a refusal. A class, as it is entered for every clip."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: object, _traceback: object) -> None:
        if isinstance(error, MemoryError):
            raise out_of_memory("memory than this process may have") from None


refusing_too_much = _RefusingTooMuch()


def check_size(size: int) -> None:
    """Refuse a chain that needs this many bytes, if they are too many."""
    if size > _MOST_GIB * 2**30:
        raise out_of_memory(f"than {_MOST_GIB} GiB of memory")


class Memory:
    """Keeps arrays alive. The addresses that it hands out are valid for as long as it lives."""

    __slots__ = ("_held", "_untouched", "_used_elsewhere", "size")

    def __init__(self, used_elsewhere: int = 0) -> None:
        self._held: list[object] = []
        self._untouched: list[NDArray[np.uint8]] = []
        self._used_elsewhere = used_elsewhere
        self.size = 0

    def hold(self, array: NDArray[Any]) -> int:
        self._held.append(array)
        self.size += array.nbytes
        return address(array)

    def share(self, array: NDArray[Any]) -> int:
        """Like `hold`, for read-only data that many states use, such as a network's weights."""
        self._held.append(array)
        return address(array)

    def reserve(self, size: int) -> None:
        """Refuse the chain if it has no room for `size` more bytes."""
        check_size(self._used_elsewhere + self.size + size)

    def zeros(self, count: int) -> int:
        """Room for `count` float64 or int64 values. It costs no time or memory until `touch`."""
        self.reserve(8 * count)
        return self._room(np.zeros(8 * count + _CACHE_LINE, np.uint8))

    def empty(self, count: int) -> int:
        """Like `zeros`, for what is written before it is read."""
        self.reserve(8 * count)
        return self._room(np.empty(8 * count + _CACHE_LINE, np.uint8))

    def _room(self, raw: NDArray[np.uint8]) -> int:
        self._untouched.append(raw)
        start = self.hold(raw)
        return start + -start % _CACHE_LINE

    def touch(self) -> None:
        """Write to every page of such room, so that the audio thread meets no page fault."""
        while self._untouched:
            raw = self._untouched.pop()
            raw[::_PAGE] |= 0
            raw[-1] |= 0

    def copy(self, values: ArrayLike, dtype: DTypeLike = np.float64) -> int:
        flat = np.asarray(values, dtype).ravel()
        array = aligned_zeros(len(flat), dtype)
        array[:] = flat
        return self.hold(array)

    def words(self, values: Iterable[float], code: str = "q") -> int:
        """A quick `copy` of a few int64 values, or with the code "d" of float64 ones."""
        words = packed(code, [*values])
        self._held.append(words)
        return words.buffer_info()[0]

    def table(self, record: np.dtype[Any], rows: list[dict[str, Any]]) -> int:
        """Records in a row. Fields that are not given are zero."""
        names = record.names or ()
        return self.copy([tuple(row.get(name, 0) for name in names) for row in rows], record)
