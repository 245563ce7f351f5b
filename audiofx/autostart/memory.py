"""What an instance remembers from one start to the next. Users store it, so it is read for good."""

import json
import threading
from typing import Any

from audiofx.errors import warn
from audiofx.folders import config_folder, replace_file

FORMAT_VERSION = 1
_TEXT = str, "text in quotes"
_KINDS: dict[str, tuple[type, str]] = {
    **dict.fromkeys(("preset", "input", "output"), _TEXT),
    "mute": (bool, "true or false"),
    "preset_for": (dict, "an object of texts"),
}
_MOST_BYTES = 1 << 16


class Memory:
    """A damaged file, or a later version's, is named and never written to."""

    def __init__(self, role: str) -> None:
        self.path = config_folder() / f"{role}.json"
        self._lock = threading.Lock()
        self.damaged = False
        self.values: dict[str, Any] = {}
        try:
            self.values = self._read()
        except FileNotFoundError:
            pass
        except (OSError, ValueError, RecursionError) as error:
            self.damaged = True
            warn(
                f"the settings in {self.path} cannot be read ({error}), so they are left alone "
                "and nothing is remembered; mend the file or remove it"
            )

    def _read(self) -> dict[str, Any]:
        with self.path.open("rb") as file:
            values = json.loads(file.read(_MOST_BYTES))
        version = values.pop("version", None) if isinstance(values, dict) else None
        if type(version) is not int or version < 1:
            raise ValueError('it has no "version"')
        if version > FORMAT_VERSION:
            raise ValueError(f"its format version is {version}, which needs a later audiofx")
        for name, (kind, words) in _KINDS.items():
            value = values.get(name, kind())
            inside = value.values() if isinstance(value, dict) else ()
            if not (isinstance(value, kind) and all(isinstance(each, str) for each in inside)):
                raise ValueError(f'"{name}" must be {words}')
        return dict(values)

    def keep(self, **changes: object) -> None:
        """None forgets a value. Keys that this version does not know stay as they are."""
        with self._lock:
            values = {k: v for k, v in (self.values | changes).items() if v is not None}
            if values == self.values:
                return
            self.values = values
            if self.damaged:
                return
            text = json.dumps({"version": FORMAT_VERSION, **values}, indent=2)
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                replace_file(self.path.resolve(), f"{text}\n".encode())
            except OSError as error:
                warn(f"cannot write {self.path} ({error.strerror}), so the next start forgets this")
