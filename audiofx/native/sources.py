"""Find the source that a kernel module is made from, without importing any of it."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

_ROOT = str(Path(__file__).parent.parent.parent)  # every start reads many files, and Path is slow
# Several times faster than the parser, which a test holds it against. Imports are never relative.
_IMPORT = re.compile(rb"\n *(?:from (audiofx[\w.]*) import (\([^)]*|.*)|import (audiofx[\w.]*))")
_NAME = re.compile(rb"#.*|\bas \w+|(\w+)")


def read(module: str) -> bytes | None:
    """The source of a module or package, if there is such a file."""
    stem = module.replace(".", "/")
    for name in (f"{stem}.py", f"{stem}/__init__.py"):
        try:
            with open(f"{_ROOT}/{name}", "rb", buffering=0) as file:  # noqa: PTH123
                return file.read()
        except OSError:
            pass
    return None


def closure(module: str) -> dict[str, bytes]:
    """The source of `module` and of all that it imports from audiofx, directly or not.

    A package counts only if a name is taken from its `__init__.py`.
    """
    found: dict[str, bytes] = {}
    waiting = [module]
    for name in waiting:
        if name not in found and (source := read(name)) is not None:
            found[name] = source
            waiting += imports(source)
    return found


def imports(source: bytes) -> Iterator[str]:
    for origin, names, plain in _IMPORT.findall(b"\n" + source):
        module = (origin or plain).decode()
        inside = _names_in(module)
        if plain or not inside:
            yield module
            continue
        for name in map(bytes.decode, filter(None, _NAME.findall(names) or [b"*"])):
            yield f"{module}.{name}" if name in inside else module


def _names_in(module: str) -> set[str]:
    """The modules of a package, or none for a plain module."""
    try:
        files = os.listdir(f"{_ROOT}/{module.replace('.', '/')}")  # noqa: PTH208
    except OSError:
        return set()
    return {name.removesuffix(".py") for name in files}
