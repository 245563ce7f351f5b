"""Notice that a file was saved."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path

_POLL_S = 0.05
_GONE_POLLS = 20

_Version = tuple[int, int, int, int] | None


class FileWatch:
    """Calls `changed` after each save, holding `lock`. Without a path it does nothing.

    It asks for the status of the path, so it follows editors that save by renaming, a changed
    symbolic link, and network and container folders, where change events often do not arrive.
    """

    def __init__(
        self, path: Path | None, changed: Callable[[], None], lock: AbstractContextManager[object]
    ) -> None:
        self._path, self._changed, self._lock = path, changed, lock
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="audiofx-reload", daemon=True)
        self.accept()

    def accept(self) -> None:
        """Take the file as it is now for known."""
        self._known = self._version()

    def start(self) -> None:
        if self._path:
            self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(0.5)

    def _version(self) -> _Version:
        try:
            status = self._path.stat() if self._path else None
        except OSError:
            return None
        return status and (status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino)

    def _run(self) -> None:
        previous, steady_polls = self._known, 0
        while not self._stop.wait(_POLL_S):
            with self._lock:
                version = self._version()
                steady_polls = steady_polls + 1 if version == previous else 0
                previous = version
                # In the middle of a save the file is missing, empty or still growing.
                needed = 1 if version and version[0] else _GONE_POLLS
                if version != self._known and steady_polls >= needed:
                    self._known = version
                    self._changed()
