"""Kernels that are written as LLVM IR while the program runs, and compiled in this process.

Like all linked code they stay until the process ends, since an audio thread may be inside them.
"""

import ctypes
import functools
import hashlib
import sys
from collections.abc import Iterable

import llvmlite.binding as llvm

from audiofx.errors import AudiofxError
from audiofx.native import loader, target, word_size

C_PREFIX = "c."
"""Before the name of one of the C library's functions. LLVM does not know it by this name, and so
never replaces it with one that rounds differently."""

_constants: dict[bytes, bytes] = {}


def constant(data: bytes) -> int:
    """The address of these bytes, which is the same for equal ones and valid for good."""
    kept = _constants.setdefault(data, data)
    return ctypes.cast(ctypes.c_char_p(kept), ctypes.c_void_p).value or 0


def link(code: str, functions: Iterable[str]) -> str:
    """Compile `code`, which calls `functions`, and return the name by which `load` finds it."""
    name = f"generated.{hashlib.sha256(code.encode()).hexdigest()[:32]}"
    if problem := word_size.problem():
        raise AudiofxError(problem)
    if not loader.is_linked(name):
        for function in functions:
            if function.startswith(C_PREFIX):
                _provide(function)
        loader.link(name, _object_code(code))
    return name


@functools.cache
def _provide(function: str) -> None:
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    found = getattr(library, name := function.removeprefix(C_PREFIX), None)
    found = found or getattr(ctypes.CDLL("libm.so.6"), name)  # where Python is linked statically
    llvm.add_symbol(function, ctypes.cast(found, ctypes.c_void_p).value)


def _object_code(code: str) -> bytes:
    machine = target.machine()
    layout = f'target triple = "{machine.triple}"\ntarget datalayout = "{machine.target_data}"\n'
    with llvm.create_context() as context, llvm.parse_assembly(layout + code, context) as module:
        module.verify()
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization = tuning.slp_vectorization = True
        builder = llvm.create_pass_builder(machine, tuning)
        builder.getModulePassManager().run(module, builder)
        return bytes(machine.emit_object(module))
