"""Which file a request to save means, and whether it may be written."""

from pathlib import Path

from starlette.exceptions import HTTPException

from audiofx.errors import UsageError
from audiofx.panel.saving.preset_file import PresetFile, obstacle
from audiofx.panel.wire import Json, take_flag
from audiofx.presets.catalog import own_path
from audiofx.session.session import Session, State


class Saver:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._files: dict[Path, PresetFile] = {}
        self.obstacle = obstacle(session.preset_file)
        """Why the file given with `-p` can never be saved, or None."""

    def note(self) -> None:
        """Before each edit: remember the effects as their file has them, to find their comments."""
        state = self._session.state
        if not state.edited and (file := self._file_of(state.preset)):
            file.note(state.slots[: len(state.slots) - len(self._session.extra)])

    def save(self, body: Json) -> State:
        """To the user's own preset `name`, or without one to the file given with `-p`."""
        replace, name = take_flag(body, "replace"), body.get("name")
        if set(body) - {"name", "preset"} or not isinstance(name, str | None):
            raise UsageError(
                'save writes only the file given with -p, or your own preset of a "name"'
            )

        def write(state: State) -> str | None:
            if body.get("preset", state.preset) != state.preset:
                now = state.preset or "no preset"
                raise HTTPException(409, f"not saved: {now} was picked meanwhile; check the chain")
            self.note()
            if name is not None:
                return self._write_own(state, own_path(name), replace=bool(replace))
            if self.obstacle or not self._session.preset_file:
                raise UsageError(f"not saved: {self.obstacle}")
            self._file(self._session.preset_file).save(state.slots)
            return self._session.first_preset

        return self._session.save(write)

    def _write_own(self, state: State, path: Path, *, replace: bool) -> str:
        if path.exists() and not replace:
            reason = f'you have a preset "{path.stem}"; give "replace": true to write over it'
            raise HTTPException(412, f"not saved: {reason}")
        file, source = self._file(path), self._file_of(state.preset)
        if file is source:
            file.save(state.slots)
        else:
            file.replace(state.slots, state.description, source)
        return path.stem

    def _file(self, path: Path) -> PresetFile:
        return self._files.setdefault(path.resolve(), PresetFile(path))

    def _file_of(self, preset: str | None) -> PresetFile | None:
        shelf = self._session.shelf
        return self._file(path) if preset in shelf.names and (path := shelf.path(preset)) else None
