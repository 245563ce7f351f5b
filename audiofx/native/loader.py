"""Link compiled kernels into this process."""

import os
import sys
import threading
from typing import Any

import _cffi_backend
import llvmlite.binding as llvm

from audiofx.errors import AudiofxError
from audiofx.native import cache, target

CODE_FOLLOWS = b"\0audiofx object code\0"

# cffi's calls cost half of ctypes'. This is the FFI of its generated modules: it needs no C parser.
_ffi = _cffi_backend.FFI()


class Library:
    """The exported functions of one kernel module. It lives as long as the process."""

    def __init__(self, code: bytes) -> None:
        empty = llvm.parse_assembly("")
        empty.triple = llvm.get_process_triple()
        self._linker = llvm.create_mcjit_compiler(empty, target.machine())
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


def _compile(module: str) -> bytes:
    """Run numba in another process, where its settings are ours and it holds no GIL of the user's.

    Its own optimiser stays off: it would go over each function again for every caller above it.
    """
    import subprocess

    part = module.split(".")[1]
    print(f"audiofx: compiling the {part} kernels (first run only)...", file=sys.stderr, flush=True)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    environment["NUMBA_CPU_NAME"], environment["NUMBA_CPU_FEATURES"] = target.cpu()
    environment |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command = [sys.executable, "-P", "-m", "audiofx.native.build", module]
    try:
        done = subprocess.run(command, env=environment, input=b"", capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        said = getattr(error, "stderr", b"").decode(errors="replace").strip()
        raise AudiofxError(
            f"cannot compile the {part} kernels; check that {sys.executable} can import numba:\n"
            f"{said or error}"
        ) from None
    return done.stdout.partition(CODE_FOLLOWS)[2]  # whatever else Python printed comes before it


_lock = threading.RLock()
_loaded: dict[str, Library] = {}


def load(module: str) -> Library:
    """The kernel module of that name, compiled first if the cache does not hold it."""
    with _lock:
        if module not in _loaded:
            path = cache.entry(module)
            code = cache.read(path)
            if code is None:
                code = _compile(module)
                cache.write(path, code)
            _loaded[module] = Library(code)
        return _loaded[module]
