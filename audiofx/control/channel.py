"""Where running instances are found, and how messages reach them.

Each one listens on a Unix socket in a folder that only its user can enter. On Windows it is a named
pipe, to which by default only its user and administrators may write, and an empty file stands in
the folder. A message is a JSON object: nothing that arrives is ever unpickled.
"""

import contextlib
import json
import os
import re
import stat
import sys
from collections.abc import Iterator
from multiprocessing import connection
from pathlib import Path
from typing import Any, NamedTuple

from audiofx.errors import AudiofxError

Message = dict[str, Any]

_MOST_BYTES = 1 << 20
_LONGEST_FOLDER = 64  # a socket's whole path must fit in 104 bytes
_NAME = re.compile(r"([a-z-]+)\.(\d+)")


class Instance(NamedTuple):
    role: str
    """What it offers: virtual-mic, virtual-speaker, or plain live."""
    pid: int

    def __str__(self) -> str:
        return f"{self.role} (process {self.pid})"

    @property
    def path(self) -> Path:
        return folder() / f"{self.role}.{self.pid}"

    @property
    def address(self) -> str:
        return rf"\\.\pipe\audiofx.{self.path.name}" if sys.platform == "win32" else str(self.path)


def folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home(), "audiofx", "running")
    # A hotkey's command may run with a bare environment, and must still look in the same place.
    runtime = os.environ.get("XDG_RUNTIME_DIR") or f"/run/user/{os.getuid()}"
    if len(os.fsencode(runtime)) <= _LONGEST_FOLDER and _is_own_folder(Path(runtime)):
        return Path(runtime, "audiofx")
    return Path(f"/tmp/audiofx-{os.getuid()}")


def _is_own_folder(path: Path, *, closed: bool = False) -> bool:
    if sys.platform == "win32":
        return path.is_dir()
    try:
        status = path.lstat() if closed else path.stat()
    except OSError:
        return False
    is_own = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid()
    return is_own and not (closed and status.st_mode & 0o077)


def _check_folder(path: Path) -> None:
    if not _is_own_folder(path, closed=True):
        raise AudiofxError(
            f"{path} must be a folder that only you can enter; remove it, "
            "or set XDG_RUNTIME_DIR to a folder of your own"
        )


@contextlib.contextmanager
def listening(instance: Instance) -> Iterator[connection.Listener]:
    path = instance.path
    path.parent.mkdir(0o700, parents=True, exist_ok=True)
    _check_folder(path.parent)
    path.unlink(missing_ok=True)  # left by a killed process that had this number
    try:
        with connection.Listener(instance.address, backlog=16) as listener:
            if sys.platform == "win32":
                path.touch()
            yield listener
    finally:
        path.unlink(missing_ok=True)


def listed() -> list[Instance]:
    """Those that have an entry. One that was killed leaves its entry behind."""
    if not os.path.lexists(place := folder()):
        return []
    _check_folder(place)
    names = filter(None, (_NAME.fullmatch(path.name) for path in place.iterdir()))
    return sorted(Instance(name[1], int(name[2])) for name in names)


def connect(instance: Instance) -> Any:
    return connection.Client(instance.address)


def send(link: Any, message: Message) -> None:
    link.send_bytes(json.dumps(message).encode())


def receive(link: Any, timeout_s: float) -> Message:
    """Raises OSError, EOFError or ValueError if no message comes."""
    if not link.poll(timeout_s):
        raise TimeoutError
    message = json.loads(link.recv_bytes(_MOST_BYTES))
    if not isinstance(message, dict):
        raise ValueError("a message is a JSON object")
    return message
