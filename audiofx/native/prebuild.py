"""Compile every kernel in advance: into the cache, or for a wheel.

As a program, `prebuild FOLDER` fills a folder with the entries for a wheel. `.ci/build_hook.py`
runs that. `prebuild MODULE CPU...` is one of its jobs.
"""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

from audiofx.cores import usable_cores
from audiofx.errors import AudiofxError
from audiofx.native import cache, compiler, sources, target
from audiofx.native.target import Cpu

_PACKAGE = Path(__file__).absolute().parent.parent
_TOOLKIT = "audiofx.native.toolkit"


def kernel_modules() -> list[str]:
    """Those that have exports, but for the ones that another gathers. This imports numba."""
    export = import_module(_TOOLKIT).Export
    paths = (path.relative_to(_PACKAGE.parent) for path in _PACKAGE.glob("*/**/*.py"))
    names = [".".join(path.with_suffix("").parts) for path in sorted(paths)]
    # Only likely ones are imported: the build of a wheel has no other library than the compiler's.
    code = {name: sources.read(name) or b"" for name in names}
    defining = {name for name in names if b"\n@export" in code[name]}
    exports = {
        name: {id(v) for v in vars(import_module(name)).values() if isinstance(v, export)}
        for name in names
        if defining & {name, *sources.imports(code[name])}
    }
    return [name for name, own in exports.items() if not any(own < o for o in exports.values())]


def fill(folder: Path, modules: Sequence[str], cpus: Sequence[Cpu]) -> None:
    """Put each module's entry for each CPU into `folder`. What the cache holds is used again."""
    jobs = [job for module in compiler.longest_first(modules) for job in _jobs(module, cpus)]
    with ThreadPoolExecutor(usable_cores()) as pool:
        list(pool.map(_run, jobs))
    for module in modules:
        for cpu in cpus:
            shutil.copy(cache.entry(module, cpu), folder)


def _jobs(module: str, cpus: Sequence[Cpu]) -> Iterator[tuple[str, list[Cpu]]]:
    """CPUs share a job, and so numba's slow front end, unless their source takes other paths."""
    asks = any(b"target.cpu()" in source for source in sources.closure(module).values())
    groups: dict[bool, list[Cpu]] = {}
    for cpu in cpus:
        if not cache.read(cache.entry(module, cpu)):
            groups.setdefault(asks and "+avx512f" in cpu.features, []).append(cpu)
    return ((module, group) for group in groups.values())


def _run(job: tuple[str, list[Cpu]]) -> None:
    module, cpus = job
    python = [sys.executable, "-S", "-P"]  # with this process's path, and nothing that alters it
    command = [*python, "-m", "audiofx.native.prebuild", module, *map("=".join, cpus)]
    result = subprocess.run(command, env=compiler.environment(cpus[0]), capture_output=True)
    if result.returncode:
        raise AudiofxError(f"cannot compile {module}:\n{result.stderr.decode(errors='replace')}")


def _main(first: str, *cpus: str) -> None:
    if not cpus:
        only_own = os.environ.get("AUDIOFX_PREBUILD") == "own"
        fill(Path(first), kernel_modules(), [target.cpu()] if only_own else target.usual_cpus())
        return
    from audiofx.native import build

    for cpu in (Cpu(*text.split("=")) for text in cpus):
        cache.write(cache.entry(first, cpu), build.object_code(first, target.machine(cpu)))


if __name__ == "__main__":
    _main(*sys.argv[1:])
