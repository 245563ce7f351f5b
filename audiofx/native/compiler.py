"""Run numba in other processes, where its settings are ours and it holds no GIL of the user's."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from audiofx.errors import AudiofxError
from audiofx.native import target

CODE_FOLLOWS = b"\0audiofx object code\0"


def compile_all(modules: list[str]) -> dict[str, bytes]:
    """The object code of each module, all made at the same time."""
    part = modules[0].split(".")[1]
    print(f"audiofx: compiling the {part} kernels (first run only)...", file=sys.stderr, flush=True)
    with ThreadPoolExecutor(len(modules)) as pool:
        return dict(zip(modules, pool.map(_compile, modules), strict=True))


def _compile(module: str) -> bytes:
    environment = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
    environment["NUMBA_CPU_NAME"], environment["NUMBA_CPU_FEATURES"] = target.cpu()
    # numba would optimise each function again for every caller above it; `build` does it once.
    environment["NUMBA_OPT"] = "0"
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    command = [sys.executable, "-P", "-m", "audiofx.native.build", module]
    try:
        done = subprocess.run(command, env=environment, input=b"", capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        said = getattr(error, "stderr", b"").decode(errors="replace").strip()
        raise AudiofxError(
            f"cannot compile {module}; check that {sys.executable} can import numba:\n"
            f"{said or error}"
        ) from None
    _, _, code = done.stdout.partition(CODE_FOLLOWS)  # anything that Python printed comes first
    if not code:
        raise AudiofxError(f"cannot compile {module}: {sys.executable} is not a Python interpreter")
    return code
