"""A process that takes a virtual device out of the server when its owner is killed or suspended.

A module outlives its client, and all that is played into a sink that nobody reads is lost.
"""

import contextlib
import importlib
import os
import select
import subprocess
import sys
from pathlib import Path

from audiofx.errors import warn
from audiofx.interpreter import python_command, python_path
from audiofx.live.backends.pulse import server

_LOOK_S = 0.5


class Watchdog:
    def __init__(self, module: str) -> None:
        """`module` has a function `withdraw(pulse)`."""
        self._process: subprocess.Popen[bytes] | None = None
        with contextlib.suppress(OSError):
            if command := python_command(__name__):
                self._process = subprocess.Popen(
                    [*command, module, str(os.getpid())],
                    env={**os.environ, "PYTHONPATH": python_path()},
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,  # out of reach of Ctrl-C, Ctrl-Z and a closed terminal
                )
        if not self._process:
            warn(
                "found no Python to watch over this program; if it is killed, the computer is "
                "silent until you start it again"
            )

    def dismiss(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def _watch(module: str, owner: int) -> None:
    withdraw, was_suspended = importlib.import_module(module).withdraw, False
    server.library()
    while True:
        # A fork of the owner may hold the pipe open.
        ended = bool(select.select([sys.stdin], [], [], _LOOK_S)[0]) or os.getppid() != owner
        suspended = not ended and _is_suspended(owner)
        if ended or (suspended and not was_suspended):
            with contextlib.suppress(*server.failures()), server.connected("audiofx") as pulse:
                withdraw(pulse)
        if ended:
            return
        was_suspended = suspended


def _is_suspended(process: int) -> bool:
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process}/stat").read_bytes().rpartition(b") ")[2][:1] in b"Tt"
    return False


if __name__ == "__main__":
    _watch(sys.argv[1], int(sys.argv[2]))
