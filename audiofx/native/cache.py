"""Compiled kernels on disk.

numba's own cache needs numba imported, which takes longer than most files take to process, and
it misses a change to a callee in another file. Here the name of an entry is a hash of all the
source that can go into it, and of the target. A wheel brings entries of the same names, so code
for other source or another CPU is never even found.
"""

import contextlib
import functools
import hashlib
import os
import sys
import time
from pathlib import Path

from audiofx.errors import warn
from audiofx.native import sources, target

_DIGEST_BYTES = 32
_PREBUILT = Path(__file__).with_name("prebuilt")
_DAY_S = 86400
_KEPT_S = 60 * _DAY_S  # after the last use; other installs may share the folder


def folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "audiofx"
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    # Unlike Path.expanduser, this does not raise for a user without a home.
    return Path(os.environ.get(variable) or os.path.expanduser(usual)) / "audiofx"  # noqa: PTH111


@functools.cache
def _build(cpu: target.Cpu) -> bytes:
    """All that decides the code besides the kernels' own source."""
    files = [sources.read(f"audiofx.native.{name}") or _program() for name in ("build", "target")]
    return b"".join([repr((target.triple(), *cpu)).encode(), *files])


def _program() -> bytes:
    """Stands for source that is packed away, in a zip file or a frozen program."""
    holder = next((path for path in Path(__file__).parents if path.is_file()), Path(sys.executable))
    status = holder.stat()
    return repr((str(holder), status.st_size, status.st_mtime_ns)).encode()


def entry(module: str, cpu: target.Cpu | None = None) -> Path:
    """Where the code is cached that `module`'s source gives now."""
    digest = hashlib.sha256(_build(cpu or target.cpu()))
    for source in sources.closure(module).values() or [_program()]:
        digest.update(source)
    return folder() / f"{module}-{digest.hexdigest()[:24]}.bin"


def find(module: str) -> bytes:
    """The module's code, from the wheel or the cache, or nothing."""
    path = entry(module)
    return read(_PREBUILT / path.name) or read(path)


def read(path: Path) -> bytes:
    """The cached code, or nothing if it is missing or damaged."""
    try:
        stored = path.read_bytes()
    except OSError:
        return b""
    with contextlib.suppress(OSError):  # a read-only cache serves as well
        if path.parent != _PREBUILT and time.time() - path.stat().st_mtime > _DAY_S:
            os.utime(path)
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


def prune() -> None:
    """Remove the entries, whole or partial, that nothing has used for a long time."""
    with contextlib.suppress(OSError):
        for path in folder().glob("audiofx.*-*"):
            with contextlib.suppress(OSError):
                if (
                    path.suffix in (".bin", ".part")
                    and time.time() - path.stat().st_mtime > _KEPT_S
                ):
                    path.unlink()
