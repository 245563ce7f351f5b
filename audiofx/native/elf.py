"""Link object code on x86-64 Linux without LLVM, which takes longer to load than a short file runs.

Kernels stand alone, so there is little to do: copy the code and its constants into memory, write
their addresses in, and make that memory executable. Any object that needs more is left to LLVM.
The layouts are those of the System V ABI.
"""

import ctypes
import functools
import mmap
import struct
import sys
from typing import Any

_HEADER = struct.Struct("<6s10xHH20xQ12xH2x")  # identity, type, machine, sections and their count
_X86_64_OBJECT = b"\x7fELF\2\1", 1, 62
_SECTION = struct.Struct("<4xIQ8xQQIIQ8x")  # type, flags, offset, size, link, info, alignment
_SYMBOL = struct.Struct("<I2xHQ8x")  # name, section, value
_RELOCATION = struct.Struct("<QIIq")  # offset, type, symbol, addend
_CONTENTS, _SYMBOLS, _RELOCATIONS, _UNWINDING = 1, 2, 4, 0x70000001  # types of section
_WRITTEN, _LOADED = 1, 2  # its flags
_ABSOLUTE_64 = 1  # the one relocation of LLVM's large code model
_FROM_LIBC = ("memcpy", "memmove", "memset")  # LLVM may turn a loop into these


def link(code: bytes) -> dict[str, int] | None:
    """The address of each symbol, which is valid for good. None leaves the object to LLVM."""
    *kind, table, count = _HEADER.unpack_from(code)
    if sys.platform != "linux" or tuple(kind) != _X86_64_OBJECT:
        return None
    sections = [*_SECTION.iter_unpack(code[table : table + count * _SECTION.size])]
    contents = [code[offset : offset + size] for _, _, offset, size, *_ in sections]

    image, starts = bytearray(), {}
    for index, (type_, flags, _, size, *_, alignment) in enumerate(sections):
        if size and flags & _LOADED and type_ != _UNWINDING:  # no exception crosses a kernel
            if type_ != _CONTENTS or flags & _WRITTEN:
                return None
            image += bytes(-len(image) % max(alignment, 1))
            starts[index] = len(image)
            image += contents[index]

    # Each symbol as (name, offset in the image), where an offset of None is outside it.
    symbols: list[tuple[str, int | None]] = []
    fixes: list[tuple[int, int, int, int]] = []
    for (type_, _, _, _, names, target, _), rows in zip(sections, contents, strict=True):
        if type_ == _SYMBOLS:
            symbols += [
                (_name(contents[names], name), starts[home] + value if home in starts else None)
                for name, home, value in _SYMBOL.iter_unpack(rows)
            ]
        elif type_ == _RELOCATIONS and target in starts:
            fixes += [
                (starts[target] + at, how, symbol, addend)
                for at, how, symbol, addend in _RELOCATION.iter_unpack(rows)
            ]
    for _, how, symbol, _ in fixes:
        name, offset = symbols[symbol]
        if how != _ABSOLUTE_64 or (offset is None and name not in _FROM_LIBC):
            return None

    libc, size = _libc(), len(image)
    private = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS
    base = libc.mmap(None, size, mmap.PROT_READ | mmap.PROT_WRITE, private, -1, 0)
    if base == -1:
        return None
    for at, _, symbol, addend in fixes:
        name, offset = symbols[symbol]
        address = _in_libc(name) if offset is None else base + offset
        struct.pack_into("<Q", image, at, address + addend)
    ctypes.memmove(base, bytes(image), size)
    if libc.mprotect(base, size, mmap.PROT_READ | mmap.PROT_EXEC):
        return None
    return {name: base + offset for name, offset in symbols if offset is not None}


def _name(names: bytes, start: int) -> str:
    return names[start : names.index(0, start)].decode()


def _in_libc(name: str) -> int:
    return ctypes.cast(getattr(_libc(), name), ctypes.c_void_p).value or 0


@functools.cache
def _libc() -> Any:
    libc, word = ctypes.CDLL(None), ctypes.c_ssize_t
    libc.mmap.restype = word
    libc.mmap.argtypes = ctypes.c_void_p, word, ctypes.c_int, ctypes.c_int, ctypes.c_int, word
    libc.mprotect.argtypes = word, word, ctypes.c_int
    return libc
