"""Starting one of our modules as a program of its own."""

import os
import re
import sys
from pathlib import Path


def python_command(module: str) -> list[str] | None:
    """None in a frozen program. In one that embeds Python, `sys.executable` is not it either."""
    if getattr(sys, "frozen", False):
        return None
    prefix, version = Path(sys.exec_prefix), f"{sys.version_info.major}.{sys.version_info.minor}"
    for path in (
        Path(sys.executable or ""),
        prefix / "bin" / f"python{version}",
        prefix / "Scripts" / "python.exe",
        prefix / "python.exe",
    ):
        if re.fullmatch(r"(?i)python[\d.]*[dtw]*(\.exe)?", path.name) and path.is_file():
            return [str(path), "-P", "-m", module]
    return None


def python_path() -> str:
    """The PYTHONPATH with which it finds what this process does."""
    return os.pathsep.join(map(os.path.abspath, sys.path))
