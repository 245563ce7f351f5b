"""Compile the kernels for ARM on this machine, which is many times quicker than under qemu."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import llvmlite.binding as llvm

from audiofx.native import cache, target
from audiofx.native.prebuild import kernel_modules
from tests.platforms.systems import Arm, System

DESCRIBE = """
import sys
from audiofx.native import cache, target
print(target.triple(), *map(cache.entry, sys.argv[1:]), sep="\\n")
"""


def fill_cache(arm):
    modules = kernel_modules()
    triple, *entries = arm.run("-c", DESCRIBE, *modules).stdout.decode().splitlines()
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    env = {**os.environ, **target.numba_settings(), **generic}

    def compile_missing(module, entry):
        if not cache.read(Path(entry)):
            System().run("-m", __name__, module, triple, entry, env=env)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_missing, modules, entries))


def main(module, triple, entry):
    from audiofx.native import build

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(triple).create_target_machine(
        cpu=Arm.CPU, opt=3, codemodel="jitdefault", jit=True
    )
    cache.write(Path(entry), build.object_code(module, machine))


if __name__ == "__main__":
    main(*sys.argv[1:])
