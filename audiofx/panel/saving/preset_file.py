"""The files that the panel may write: the TOML preset given with `-p`, and the user's own."""

import codecs
import contextlib
import copy
from pathlib import Path

from audiofx.chain import Chain
from audiofx.errors import AudiofxError, UsageError
from audiofx.folders import replace_file
from audiofx.panel.saving.rewrite import Rewriter
from audiofx.presets import builtin_names, to_toml
from audiofx.presets.catalog import builtin_path
from audiofx.presets.source import MAX_BYTES, decode, located, read_bytes
from audiofx.presets.toml_format import parse_toml
from audiofx.session.slots import Slots

_NO_EFFECTS = "version = 1\n"
_INSTEAD = "save the chain as a preset of your own, or download it"


class PresetFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._rewriter = Rewriter()

    def note(self, slots: Slots) -> None:
        """The file holds these slots now. That tells whose comments are whose after an edit."""
        self._rewriter.note(slots)

    def save(self, slots: Slots) -> None:
        """Write the slots, or raise and leave the file as it was."""
        with located("not saved"):
            old = read_bytes(self.path) if self.path.exists() else _NO_EFFECTS.encode()
            rewriter = copy.deepcopy(self._rewriter)
            text = _checked_rewrite(rewriter, decode(old), slots, self.path, self.path)
        self._write(_spelt_like(old, text), rewriter, slots)

    def replace(self, slots: Slots, description: str, source: "PresetFile | None") -> None:
        """Write the slots afresh, with the comments of the preset that they come from."""
        text, rewriter = to_toml(Chain((slot.stored for slot in slots), description)), Rewriter()
        if source:
            with contextlib.suppress(UsageError):  # it is no TOML, and stays as it is anyway
                old, known = decode(read_bytes(source.path)), copy.deepcopy(source._rewriter)
                text, rewriter = _checked_rewrite(known, old, slots, source.path, self.path), known
        self._write(text.encode(), rewriter, slots)

    def _write(self, data: bytes, rewriter: Rewriter, slots: Slots) -> None:
        if len(data) > MAX_BYTES:
            reason = "it would pass 1 MiB, the limit for a preset; remove some effects"
            raise UsageError(f"not saved: {reason}")
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            replace_file(self.path.resolve(), data)
        except OSError as error:
            reason = f"cannot write {self.path} ({error.strerror}); download the chain instead"
            raise AudiofxError(f"not saved: {reason}") from None
        self._rewriter = rewriter
        self.note(slots)


def obstacle(path: Path | None) -> str | None:
    """Why the file given with `-p` can never be saved, or None."""
    if path is None:
        return f"audiofx was not started with a preset file; {_INSTEAD}"
    if path.resolve() in {builtin_path(name).resolve() for name in builtin_names()}:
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


def _checked_rewrite(
    rewriter: Rewriter, text: str, slots: Slots, source: Path, target: Path
) -> str:
    parse_toml(text, source)  # a broken file is someone's unfinished edit
    with located(source.name):
        text = rewriter.rewrite(text, slots, source, target.parent)
        if list(parse_toml(text, target)) != [slot.stored for slot in slots]:
            raise UsageError(f"its layout cannot be kept; {_INSTEAD}")
    return text if _has_content(text) else _NO_EFFECTS + text  # an empty file does not load


def _spelt_like(old: bytes, text: str) -> bytes:
    """UTF-8, with the line endings and the byte-order mark that the file had."""
    mark = codecs.BOM_UTF8 if old.startswith(codecs.BOM_UTF8) else b""
    return mark + text.replace("\n", "\r\n" if b"\r" in old else "\n").encode()
