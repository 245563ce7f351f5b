"""Compile many kernels in a few long-lived processes, for a system on which numba starts slowly.

Two are left to the product's own way, a process for each on its first use.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

from audiofx.native import cache, target
from audiofx.native.prebuild import kernel_modules

ON_FIRST_USE = "audiofx.effects.delay.kernel", "audiofx.dsp.gain"


def fill_cache(system):
    modules = [module for module in kernel_modules() if module not in ON_FIRST_USE]
    cores = sorted(os.sched_getaffinity(0))[-4:]

    def compile_share(number):
        with system.start("-m", __name__, *modules[number :: len(cores)]) as job:
            os.sched_setaffinity(job.pid, {cores[number]})
            said = job.communicate()[1]
        system.assert_ended(job, said.decode(errors="replace"))

    with ThreadPoolExecutor(len(cores)) as pool:
        list(pool.map(compile_share, range(len(cores))))


def main(modules):
    os.environ.update(target.numba_settings())  # before numba is imported
    for module in modules:
        if not cache.read(entry := cache.entry(module)):
            from audiofx.native import build

            cache.write(entry, build.object_code(module, target.machine()))


if __name__ == "__main__":
    main(sys.argv[1:])
