"""Run numba in other processes, where its settings are ours and it holds no GIL of the user's."""

import contextlib
import contextvars
import functools
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait

from audiofx.cores import usable_cores
from audiofx.errors import AudiofxError
from audiofx.interpreter import python_command, python_path
from audiofx.native import target
from audiofx.native.progress import Progress, seconds_for

CODE_FOLLOWS = b"\0audiofx object code\0"
# Set in a compile process, to the module's name. A PyInstaller program goes by it.
_COMPILING = "AUDIOFX_COMPILING"
_NICENESS = 5

_CORES = usable_cores()


@functools.cache
def _slots(_process_id: int, count: int) -> threading.Semaphore:
    """Shared by the threads of a process. A forked one starts with all of them free."""
    return threading.Semaphore(count)


def side_by_side(job: Callable[[str, Callable[[str], bytes]], None], modules: list[str]) -> None:
    """Call `job` for each module, in threads, with a function that gives a module's code."""
    if _COMPILING in os.environ:
        raise AudiofxError(
            f"{sys.executable} was started to compile {os.environ[_COMPILING]}, but runs code that "
            "uses audiofx; set sys.executable to a plain Python interpreter"
        )
    progress = Progress(modules, _CORES)
    if not (command := _command()):
        for module in modules:
            job(module, _compile_here)
        return
    processes = _Processes(command)
    with ThreadPoolExecutor(_CORES) as pool:
        try:
            futures = {
                module: pool.submit(contextvars.copy_context().run, job, module, processes.compile)
                for module in longest_first(modules)
            }
            for future in futures.values():
                while not wait([future], 0.1).done:  # Ctrl-C ends no endless wait on Windows
                    progress.show([module for module in futures if futures[module].done()])
                future.result()
        finally:
            processes.stop()


def longest_first(modules: Iterable[str]) -> list[str]:
    """The order that keeps every core busy to the end."""
    return sorted(modules, key=seconds_for, reverse=True)


def _command() -> list[str] | None:
    """What starts a compile process. A frozen program does, if it knows what is being asked."""
    if getattr(sys, "frozen", False) and hasattr(sys, "audiofx_runtime_hook"):
        return [sys.executable]
    return python_command("audiofx.native.build")


def _compile_here(module: str) -> bytes:
    """The last resort: numba's settings are the program's, and it holds the GIL for seconds."""
    with _slots(os.getpid(), 1):
        try:
            from audiofx.native import build

            return build.object_code(module, target.machine())
        except Exception as error:
            raise AudiofxError(
                f"cannot compile {module} inside this program, which needs numba and the bytecode "
                f"of all of audiofx: {error}"
            ) from error


class _Processes:
    """The compile processes of one request, which end with it."""

    def __init__(self, command: list[str]) -> None:
        self._command = command
        self._started: list[subprocess.Popen[bytes]] = []
        self._stopped = False

    def compile(self, module: str) -> bytes:
        program = self._command[0]
        with _slots(os.getpid(), _CORES):
            if self._stopped:
                raise AudiofxError(f"the compiling of {module} was called off")
            try:
                process = _start(self._command, module)
            except OSError as error:
                raise AudiofxError(f"cannot start {program} to compile: {error}") from None
            self._started.append(process)
            if self._stopped:
                process.kill()
            output, said = process.communicate(b"")
        if process.returncode:
            raise AudiofxError(
                f"cannot compile {module}; check that {program} can import numba:\n"
                f"{said.decode(errors='replace').strip() or f'exit status {process.returncode}'}"
            )
        _, _, code = output.partition(CODE_FOLLOWS)  # anything that Python printed comes first
        if not code:
            raise AudiofxError(f"cannot compile {module}: {program} is not a Python interpreter")
        return code

    def stop(self) -> None:
        self._stopped = True
        for process in self._started:
            process.kill()


def environment(cpu: target.Cpu | None = None) -> dict[str, str]:
    """For a process that compiles: numba's settings are ours, but for the cache's place."""
    kept = {k: v for k, v in os.environ.items() if k == "NUMBA_CACHE_DIR" or k[:6] != "NUMBA_"}
    return kept | {
        **target.numba_settings(cpu),
        "PYTHONPATH": python_path(),
        "OPENBLAS_NUM_THREADS": "1",  # its idle threads spin
    }


def _start(command: list[str], module: str) -> subprocess.Popen[bytes]:
    """A compile process, at a priority that leaves the CPU to any audio that is playing."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.BELOW_NORMAL_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
    process = subprocess.Popen(
        [*command, module],
        env=environment() | {_COMPILING: module},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        creationflags=flags,
    )
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            own = os.getpriority(os.PRIO_PROCESS, 0)
            os.setpriority(os.PRIO_PROCESS, process.pid, own + _NICENESS)
    return process
