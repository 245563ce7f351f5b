"""Notice that files were saved."""

import threading
from collections.abc import Callable, Iterable
from pathlib import Path

_POLL_S = 0.05
_IDLE_POLL_S = 0.5
_GONE_POLLS = 20

_Version = tuple[int, int, int, int] | None


class FileWatch:
    """Calls `changed` with the files that were saved, in a thread of its own.

    It asks for the status of each path, so it follows editors that save by renaming, a changed
    symbolic link, and network and container folders, where change events often do not arrive.
    """

    def __init__(
        self, changed: Callable[[set[Path]], None], idle: Callable[[], bool] = lambda: False
    ) -> None:
        """While `idle`, nothing plays, and it looks less often to spare the processor."""
        self._changed, self._idle = changed, idle
        self._lock = threading.RLock()
        self._known: dict[Path, _Version] = {}
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="audiofx-reload", daemon=True)

    def follow(self, paths: Iterable[Path]) -> None:
        """Watch these from now on. A new one is taken as it is."""
        with self._lock:
            known = self._known
            self._known = {path: known[path] if path in known else _version(path) for path in paths}

    def add(self, paths: Iterable[Path]) -> None:
        with self._lock:
            self.follow([*self._known, *paths])

    def accept(self, path: Path) -> None:
        """Take a file as it is now for known."""
        with self._lock:
            self._known[path] = _version(path)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join(0.5)

    def _is_busy(self, last_seen: dict[Path, _Version]) -> bool:
        return last_seen != self._known or (bool(self._known) and not self._idle())

    def _run(self) -> None:
        previous, steady_polls = self._known, 0
        while not self._stop.wait(_POLL_S if self._is_busy(previous) else _IDLE_POLL_S):
            with self._lock:
                versions = {path: _version(path) for path in self._known}
                steady_polls = steady_polls + 1 if versions == previous else 0
                previous = versions
                saved = {path: new for path, new in versions.items() if new != self._known[path]}
                # In the middle of a save a file is missing, empty or still growing.
                needed = 1 if all(new and new[0] for new in saved.values()) else _GONE_POLLS
                if not saved or steady_polls < needed:
                    continue
                self._known = dict(versions)
            self._changed(set(saved))


def _version(path: Path) -> _Version:
    try:
        status = path.stat()
    except (OSError, ValueError):  # the latter for a null character
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
