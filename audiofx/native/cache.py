"""Compiled kernels on disk.

numba's own cache needs numba imported, which takes longer than most files take to process, and
it misses a change to a callee in another file. Here the name of an entry is a hash of all the
source that can go into it, and of the CPU.
"""

import contextlib
import hashlib
import os
import sys
from pathlib import Path

import llvmlite

from audiofx.errors import warn
from audiofx.native import target

_PACKAGE = Path(__file__).parent.parent
_DIGEST_BYTES = 32


def _folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "audiofx"
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    # Unlike Path.expanduser, this does not raise for a user without a home.
    return Path(os.environ.get(variable) or os.path.expanduser(usual)) / "audiofx"  # noqa: PTH111


def entry(module: str) -> Path:
    """Where `module` is cached. It may use code from its own subpackage and from this one."""
    digest = hashlib.sha256(repr((llvmlite.__version__, sys.platform, target.cpu())).encode())
    for package in (module.split(".")[1], "native"):
        for source in sorted((_PACKAGE / package).rglob("*.py")):
            digest.update(source.read_bytes())
    return _folder() / f"{module}-{digest.hexdigest()[:24]}.bin"


def read(path: Path) -> bytes:
    """The cached code, or nothing if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return b""
    digest, code = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
    return code if hashlib.sha256(code).digest() == digest else b""


def write(path: Path, code: bytes) -> None:
    partial = path.with_suffix(f".{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(hashlib.sha256(code).digest() + code)
        partial.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        warn(
            f"cannot keep the compiled code in {path.parent} ({error.strerror}), so every run "
            "compiles again; set NUMBA_CACHE_DIR to a folder that you can write to"
        )
