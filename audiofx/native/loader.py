"""Link compiled kernels into this process."""

import threading
from collections.abc import Iterable
from typing import Any

import _cffi_backend
import llvmlite.binding as llvm

from audiofx.native import cache, target

# cffi's calls cost half of ctypes'. This is the FFI of its generated modules: it needs no C parser.
_ffi = _cffi_backend.FFI()


class Library:
    """The exported functions of kernel modules. It lives as long as the process."""

    def __init__(self, codes: Iterable[bytes]) -> None:
        empty = llvm.parse_assembly("")
        empty.triple = llvm.get_process_triple()
        self._linker = llvm.create_mcjit_compiler(empty, target.machine())
        for code in codes:
            self._linker.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._linker.finalize_object()
        self._addresses: dict[str, int] = {}

    def address(self, name: str) -> int:
        with _lock:
            if name not in self._addresses:
                found = self._linker.get_function_address(f"audiofx_{name}")
                if not found:
                    raise LookupError(f"no exported kernel is called {name}")
                self._addresses[name] = found
            return self._addresses[name]

    def function(self, name: str, arguments: int) -> Any:
        """A callable for an export whose arguments and result are all int64. It frees the GIL."""
        return _ffi.cast(f"int64_t(*)({','.join(['int64_t'] * arguments)})", self.address(name))


_lock = threading.RLock()
_loaded: dict[tuple[str, ...], Library] = {}


def load(*modules: str) -> Library:
    """The kernel modules of these names, compiled first if the cache does not hold them."""
    with _lock:
        if modules not in _loaded:
            entries = {module: cache.entry(module) for module in modules}
            codes = {module: cache.read(path) for module, path in entries.items()}
            if missing := [module for module in modules if not codes[module]]:
                from audiofx.native.compiler import compile_all

                for module, code in compile_all(missing).items():
                    cache.write(entries[module], code)
                    codes[module] = code
            _loaded[modules] = Library(codes.values())
        return _loaded[modules]
