"""The one file that the panel may write: the TOML preset that the command was started with."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

from audiofx.errors import AudiofxError, UsageError
from audiofx.panel.preset_text import Entry, rewrite
from audiofx.presets import builtin_names, preset_path
from audiofx.presets.source import MAX_BYTES, decode, located, read_bytes
from audiofx.presets.toml_format import parse_toml

_NO_EFFECTS = "version = 1\n"
_INSTEAD = "download the chain, and start with -p and that file"


class PresetFile:
    def __init__(self, path: Path | None) -> None:
        self._path = path
        self.obstacle = _obstacle(path)
        """Why it can never be saved, or None."""

    def save(self, entries: Sequence[Entry]) -> None:
        """Write the entries, or raise and leave the file as it was."""
        if self.obstacle or not self._path:
            raise UsageError(f"not saved: {self.obstacle}")
        with located("not saved"):
            old = read_bytes(self._path) if self._path.exists() else _NO_EFFECTS.encode()
            new = _spelt_like(old, _checked_rewrite(decode(old), entries, self._path))
            if len(new) > MAX_BYTES:
                raise UsageError("it would pass 1 MiB, the limit for a preset; remove some effects")
        try:
            _replace(self._path.resolve(), new)
        except OSError as error:
            reason = f"cannot write {self._path} ({error.strerror}); download the chain instead"
            raise AudiofxError(f"not saved: {reason}") from None


def _obstacle(path: Path | None) -> str | None:
    if path is None:
        return f"audiofx was not started with a preset file; {_INSTEAD}"
    if path.resolve() in {preset_path(name).resolve() for name in builtin_names()}:
        return f"{path.name} is a built-in preset; {_INSTEAD}"
    try:
        parse_toml(text := decode(read_bytes(path)), path)
    except UsageError:
        is_toml = False
    else:  # comments alone are valid in both formats
        is_toml = _has_content(text) or path.suffix.lower() == ".toml"
    return None if is_toml else f"{path.name} is not a TOML preset; {_INSTEAD}"


def _has_content(text: str) -> bool:
    return any(line.strip()[:1] not in ("", "#") for line in text.split("\n"))


def _checked_rewrite(text: str, entries: Sequence[Entry], path: Path) -> str:
    parse_toml(text, path)  # a broken file is someone's unfinished edit
    with located(path.name):
        text = rewrite(text, entries, path.parent)
        if list(parse_toml(text, path)) != [e.effect for e in entries if not e.bypassed]:
            raise UsageError(f"its layout cannot be kept; {_INSTEAD}")
    return text if _has_content(text) else _NO_EFFECTS + text  # an empty file does not load


def _spelt_like(old: bytes, text: str) -> bytes:
    """UTF-8, with the line endings and the byte-order mark that the file had."""
    mark = codecs.BOM_UTF8 if old.startswith(codecs.BOM_UTF8) else b""
    return mark + text.replace("\n", "\r\n" if b"\r" in old else "\n").encode()


def _replace(path: Path, data: bytes) -> None:
    """Whoever reads the file, also after a crash, sees all of the old or all of the new."""
    exists = path.exists()
    if exists and not path.stat().st_mode & 0o222:  # renaming would get past this
        raise PermissionError(0, "it is read-only")
    descriptor, temporary = tempfile.mkstemp(".tmp", ".audiofx-", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(descriptor)
        if exists:
            shutil.copymode(path, temporary)
        Path(temporary).replace(path)
    finally:
        Path(temporary).unlink(missing_ok=True)
