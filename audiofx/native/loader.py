"""Link compiled kernels into this process."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any

import _cffi_backend

from audiofx.errors import AudiofxError
from audiofx.native import cache, elf, target, word_size

# cffi's calls cost half of ctypes'. This is the FFI of its generated modules: it needs no C parser.
_ffi = _cffi_backend.FFI()


class _Linked:
    """One module's code, with a set of names of its own."""

    def __init__(self, code: bytes) -> None:
        self._symbols = elf.link(code)
        if self._symbols is None:
            import llvmlite.binding as llvm

            empty = llvm.parse_assembly("")
            empty.triple = target.triple()
            self._linker = llvm.create_mcjit_compiler(empty, target.machine())
            self._linker.add_object_file(llvm.ObjectFileRef.from_data(code))
            self._linker.finalize_object()

    def find(self, name: str) -> int:
        if self._symbols is not None:
            return self._symbols.get(f"audiofx_{name}", 0)
        return int(self._linker.get_function_address(f"audiofx_{name}"))


class Library:
    """The exported functions of kernel modules. It lives as long as the process."""

    def __init__(self, modules: tuple[str, ...]) -> None:
        self._modules = modules
        self._addresses: dict[str, int] = {}

    def address(self, name: str) -> int:
        """Where the export is, in the first module that has one of this name."""
        if name not in self._addresses:
            found = next(filter(None, (_linked[module].find(name) for module in self._modules)), 0)
            if not found:
                raise LookupError(f"no kernel called {name} in {' or '.join(self._modules)}")
            self._addresses[name] = found
        return self._addresses[name]

    def function(self, name: str, arguments: int) -> Any:
        """A callable for an export whose arguments and result are all int64. It frees the GIL."""
        return _ffi.cast(f"int64_t(*)({','.join(['int64_t'] * arguments)})", self.address(name))


_linked: dict[str, _Linked] = {}
_libraries: dict[tuple[str, ...], Library] = {}
_turns: dict[str, threading.Lock] = {}  # one a module: a thread waits only for code that it needs
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_turns.clear)  # the threads that held them are gone


def load(*modules: str) -> Library:
    """The kernel modules of these names, compiled first if the cache does not hold them."""
    if modules not in _libraries:
        prepare(modules)
        _libraries[modules] = Library(modules)
    return _libraries[modules]


def prepare(modules: Iterable[str]) -> None:
    """Make `load` immediate for each of these. The missing ones are compiled side by side."""
    if problem := word_size.problem():
        raise AudiofxError(problem)
    missing = [module for module in dict.fromkeys(modules) if not _link_cached(module)]
    if missing:
        from audiofx.native import compiler

        compiler.side_by_side(_compile_and_link, missing)
        cache.prune()


def is_linked(module: str) -> bool:
    return module in _linked


def link(module: str, code: bytes) -> None:
    _linked.setdefault(module, _Linked(code))  # of two threads, the first one's stays


def _link_cached(module: str) -> bool:
    if module not in _linked and (code := cache.find(module)):
        link(module, code)
    return module in _linked


def _compile_and_link(module: str, compile_module: Callable[[str], bytes]) -> None:
    with _turns.setdefault(module, threading.Lock()):
        if _link_cached(module):  # another thread or process was quicker
            return
        entry = cache.entry(module)
        code = compile_module(module)
        if cache.entry(module) == entry:  # or else the source was edited meanwhile
            cache.write(entry, code)
        link(module, code)
