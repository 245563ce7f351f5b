"""The presets that a session can load, and the files that they are read from."""

import contextlib
import os
from pathlib import Path
from typing import NamedTuple

from audiofx import presets
from audiofx.chain import Chain
from audiofx.errors import UsageError, collect_warnings, warn
from audiofx.presets.catalog import builtin_path


class Loaded(NamedTuple):
    chain: Chain
    warnings: tuple[str, ...] = ()


class Shelf:
    """A preset's name is its built-in or own name, the path that the user gave, or None."""

    def __init__(self) -> None:
        self._opened: dict[str | None, Path | None] = {}
        self._needs: dict[str | None, list[Path]] = {}

    def open(self, preset: str | None) -> str | None:
        """Make any name or path one of `names`, and give its usual spelling."""
        path = None if preset is None else presets.preset_path(preset).absolute()
        if preset and path and not preset.endswith(path.name):
            for name, known in presets.named_presets().items():
                if known.absolute() == path:
                    return name
        self._opened = self._opened | {preset: path}
        return preset

    def close(self, name: str | None) -> None:
        self._opened = {other: path for other, path in self._opened.items() if other != name}

    @property
    def names(self) -> list[str | None]:
        return list(self._opened | presets.named_presets())

    def path(self, name: str | None) -> Path | None:
        """Only `names` have one, so that no other name can lead to a file."""
        known = presets.named_presets() | self._opened
        if name not in known:
            raise UsageError(f'there is no preset "{name}"')
        return known[name]

    def file(self, name: str | None) -> Path | None:
        """The preset's file, if it is one of the user's."""
        with contextlib.suppress(UsageError):
            path = self.path(name)
            if name and path and path != builtin_path(name) and os.path.isfile(path):  # noqa: PTH113
                return path
        return None

    def read(self, name: str | None) -> Loaded:
        path = self.path(name)
        with collect_warnings() as said:
            chain = presets.read_preset(path) if path else Chain()
        for message in said:
            warn(message)
        return Loaded(chain, tuple(said))

    def survey(self, name: str | None) -> None:
        """Find out anew which files the preset needs. One that is missing for now stays."""
        if path := self.file(name):
            self._needs[name] = presets.preset_files(path)

    def needs(self, name: str | None) -> list[Path]:
        """As of the last `survey`: its own file, those that it includes, and impulse responses."""
        return self._needs.get(name, [])
