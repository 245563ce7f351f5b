"""Presets by name: the built-in ones, and the user's own."""

import contextlib
import os
import re
from pathlib import Path

from audiofx.errors import UsageError, suggest
from audiofx.presets.source import expand_home, printable, quoted

# These win over a file of the same name. A built-in preset that came later gives way to the
# user's files instead, so that no upgrade changes what a name means.
RESERVED = {
    *("bass-boost", "broadcast", "call", "chipmunk", "deep", "guitar-crunch", "hall", "hiss"),
    *("hum-50", "hum-60", "loudness", "megaphone", "next-door", "pa", "podcast", "radio"),
    *("rumble", "slapback", "telephone", "voice"),
}
_SUFFIXES = (".toml", ".txt")
_NEW_NAME = re.compile(r"\w[\w +()-]{0,63}")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


def builtin_names() -> list[str]:
    return sorted(path.stem for path in _builtin_folder().glob("*.toml"))


def builtin_path(name: str) -> Path:
    return _builtin_folder() / f"{name}.toml"


def own_folder() -> Path:
    from audiofx.folders import config_folder

    return config_folder() / "presets"


def own_files() -> list[Path]:
    """Every preset in the user's folder, also those whose name belongs to another."""
    found: list[Path] = []
    with contextlib.suppress(OSError):
        found = [p for p in own_folder().iterdir() if p.suffix.lower() in _SUFFIXES]
    return sorted(p for p in found if not p.name.startswith(".") and _is_file(p))


def own_presets() -> dict[str, Path]:
    """The user's presets by name. Of two files with one name, the TOML one counts."""
    found: dict[str, Path] = {}
    for path in sorted(own_files(), key=lambda p: (spelling(p.stem), p.suffix.lower())):
        found.setdefault(spelling(path.stem), path)
    return {path.stem: path for name, path in found.items() if name not in RESERVED}


def named_presets() -> dict[str, Path]:
    """Every preset that has a name: the user's own, and then the built-in ones."""
    own = own_presets()
    taken = set(map(spelling, own))
    return own | {name: builtin_path(name) for name in builtin_names() if name not in taken}


def own_path(name: str) -> Path:
    """The file in which to save a preset of this name. It may exist, and its folder may not."""
    name = name.strip().removesuffix(".toml")
    if not _NEW_NAME.fullmatch(name) or _WINDOWS_DEVICE.fullmatch(name.lower()):
        raise UsageError(
            f"{quoted(name)} cannot name a preset; use up to 64 letters, digits, spaces and hyphens"
        )
    for other, path in named_presets().items():
        if spelling(other) == spelling(name):
            if path == builtin_path(other):
                raise UsageError(f'"{other}" is a built-in preset; try "my-{other}"')
            if path.suffix.lower() != ".toml":
                raise UsageError(f'"{other}" is already {printable(path)}; choose another name')
            return path
    return own_folder() / f"{name}.toml"


def spelling(name: str) -> str:
    """Equal for names that differ only in letter case, spaces, hyphens and underscores."""
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def preset_path(name_or_path: str | os.PathLike[str]) -> Path:
    """The file that `load_preset` reads."""
    name = os.fspath(name_or_path) if isinstance(name_or_path, os.PathLike) else name_or_path
    if not isinstance(name, str):
        raise UsageError(f"a preset is a name or a path, not {type(name).__name__}")
    path = expand_home(name)
    if isinstance(name_or_path, str):
        if spelling(name) in RESERVED:
            return builtin_path(spelling(name))
        if not _is_file(path):
            for known, found in named_presets().items():
                if spelling(name) in (spelling(known), _own_file_name(found)):
                    return found
    if not name or _is_missing(path):
        raise UsageError(f'no preset or file named "{printable(name)}"; {_advice(path)}')
    return path


def _own_file_name(path: Path) -> str | None:
    return None if path.parent == _builtin_folder() else spelling(path.name)


def _builtin_folder() -> Path:
    package = Path(__file__).absolute().parent
    in_wheel = package / "builtin"
    return in_wheel if in_wheel.is_dir() else package.parent.parent / "presets"


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (it never raises)


def _is_missing(path: Path) -> bool:
    try:
        path.stat()
    except (FileNotFoundError, ValueError):
        return True
    except OSError:  # reading it will name the cause
        return False
    return False


def _advice(path: Path) -> str:
    nearby: list[str] = []
    with contextlib.suppress(OSError, ValueError):
        nearby = [str(p) for p in path.parent.iterdir() if p.suffix.lower() in _SUFFIXES]
    for word, known in ((str(path), nearby), (path.stem, named_presets())):
        if (advice := suggest(word, known)).startswith("did you mean"):
            return printable(advice)
    own = f"; your own are {printable(', '.join(names))}" if (names := own_presets()) else ""
    return f"the built-in presets are {', '.join(builtin_names())}{own}"
