"""A process that clears up in the server when a virtual device's owner is killed or suspended.

A module outlives its client, and all that is played into a sink that nobody reads is lost. And
PipeWire starts no device while a suspended client of its graph is linked to it.
"""

import contextlib
import importlib
import os
import select
import subprocess
import sys
from pathlib import Path
from typing import Any

from audiofx.interpreter import python_command, python_path
from audiofx.live.backends.pulse import libpulse, server

_LOOK_S = 0.5
_NICENESS = 10


class Watchdog:
    """It is false if it could not be started."""

    def __init__(self, module: str = "") -> None:
        """A `module` has a function `withdraw(pulse)`, which takes the device out."""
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
                if sys.platform == "linux":  # it starts just as the sound does
                    os.setpriority(os.PRIO_PROCESS, self._process.pid, _NICENESS)

    def __bool__(self) -> bool:
        return self._process is not None

    def dismiss(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def _watch(module: str, owner: int) -> None:
    withdraw, was_suspended = module and importlib.import_module(module).withdraw, False
    server.library()
    while True:
        # A fork of the owner may hold the pipe open.
        ended = bool(select.select([sys.stdin], [], [], _LOOK_S)[0]) or os.getppid() != owner
        suspended = not ended and _is_suspended(owner)
        if ended or (suspended and not was_suspended):
            with contextlib.suppress(*server.failures()), server.connected("audiofx") as pulse:
                _end_graph_clients(pulse, owner)
                if withdraw:
                    withdraw(pulse)
        if ended:
            return
        was_suspended = suspended


def _end_graph_clients(pulse: Any, owner: int) -> None:
    """When the owner goes on, it opens new ones, as after a restart of the server."""
    pa = libpulse.library()
    for client in pulse.client_list():
        if client.proplist.get("client.name", "").startswith(f"audiofx-{owner}-"):
            pa.pa_operation_unref(pa.pa_context_kill_client(pulse._ctx, client.index, None, None))
    pulse.server_info()  # which sends those requests


def _is_suspended(process: int) -> bool:
    with contextlib.suppress(OSError):
        return Path(f"/proc/{process}/stat").read_bytes().rpartition(b") ")[2][:1] in b"Tt"
    return False


if __name__ == "__main__":
    _watch(sys.argv[1], int(sys.argv[2]))
