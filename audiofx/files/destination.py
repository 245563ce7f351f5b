"""Where output goes, so that a failure never costs a file."""

import contextlib
import errno
import os
import stat
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from audiofx.codec.open import PIPE, blocking
from audiofx.errors import AudiofxError, UsageError, warn

_READER_STOPPED = "the program that was reading it has stopped"
_RETRY_WAITS_S = (0.05, 0.2, 0.75)


def scratch_folder(path: str) -> str | None:
    """Where an output's large temporary files go. The system's folder may be in memory."""
    return None if is_stream(path) else os.path.dirname(path) or "."  # noqa: PTH120


def output_name(path: str) -> str:
    return "standard output" if path == PIPE else path


def is_stream(path: str) -> bool:
    """Whether it is a pipe or a device: something to write into, and never to replace."""
    if path in (PIPE, "/dev/stdout"):
        return True
    try:
        mode = Path(path).stat().st_mode
    except (OSError, ValueError):
        return False
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def same_file(first: str, second: str) -> bool:
    try:
        return Path(first).samefile(second)
    except OSError:
        return False


def is_done(path: str, skip_existing: bool) -> bool:
    """An output takes its name only when it is complete."""
    return skip_existing and not is_stream(path) and os.path.isfile(path)  # noqa: PTH113


def check_free(path: str, force: bool) -> None:
    if is_stream(path) or not os.path.lexists(path):
        return
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113 (these never raise)
        raise UsageError(f"cannot write {path}: it is not a file; choose another name")
    if not force:
        raise _exists(path)
    if sys.platform == "win32" and os.path.exists(path) and not os.access(path, os.W_OK):  # noqa: PTH110
        # Elsewhere that protects only the content, and the new file inherits it.
        raise UsageError(
            f'cannot replace {path}: it is read-only; clear that with attrib -R "{path}"'
        )


def _exists(path: str) -> UsageError:
    return UsageError(
        f"{path} already exists; replace it with --force (force=True in Python), or keep it with "
        "--skip-existing"
    )


@contextlib.contextmanager
def writing(path: str) -> Iterator[None]:
    """Put the output's name on whatever goes wrong."""
    try:
        yield
    except OSError as error:
        cause = {
            errno.EPIPE: _READER_STOPPED,
            errno.ENOENT: "its folder does not exist; make that first",
        }.get(error.errno or 0, error.strerror or str(error))
        if sys.platform == "win32" and error.errno == errno.EINVAL and path == PIPE:
            cause = _READER_STOPPED  # a closed pipe has no code of its own there
        raise AudiofxError(f"cannot write {output_name(path)}: {cause}") from None


@contextlib.contextmanager
def open_stream(path: str) -> Iterator[BinaryIO]:
    if path != PIPE:
        file = Path(path).open("wb")  # noqa: SIM115
    elif sys.stdout is None or sys.stdout.isatty():
        raise UsageError("audio is not written to a terminal; pipe it to a program, or name a file")
    else:
        sys.stdout.flush()
        file = open(blocking(sys.stdout.fileno()), "wb", closefd=False)  # noqa: SIM115
    with _closing(file):
        yield file


def can_rewind(file: BinaryIO) -> bool:
    """Whether a stream is really a file of ours alone, as after `> out.wav`."""
    if sys.platform == "win32" or not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        return False
    import fcntl

    return file.tell() == 0 and not fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND


@contextlib.contextmanager
def _closing(file: BinaryIO) -> Iterator[None]:
    """Close it, and after a failure drop what it still holds: that may fail again, or block."""
    try:
        yield
    except BaseException:
        with contextlib.suppress(OSError):
            file.raw.close()  # type: ignore[attr-defined]
        raise
    file.close()


@contextlib.contextmanager
def open_replacement(path: str, force: bool) -> Iterator[BinaryIO]:
    """A temporary file that takes the name `path` if all goes well, and else is removed."""
    final = Path(os.path.realpath(path))  # a symbolic link stays, and its target changes
    temporary = final.with_name(f".{final.name[:40]}.{os.urandom(6).hex()}.part")
    old = final.stat() if force and final.exists() else None
    mode = 0o600 if old else 0o666  # private until it has the old file's permissions
    try:
        file = open(temporary, "x+b", opener=lambda name, flags: os.open(name, flags, mode))  # noqa: SIM115
        with _closing(file):
            yield file
            if old:
                file.flush()
                os.fsync(file.fileno())  # a full disk may not be reported before this
        if old:
            _inherit(temporary, final, old)
        _rename(temporary, final, path, force)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
    if old and old.st_nlink > 1:
        warn(f"{path} had other hard links, and those still hold the old audio")


def _inherit(new: Path, final: Path, old: os.stat_result) -> None:
    """Copy the owner, the extended attributes and the permissions, as far as is allowed."""
    if sys.platform != "win32":
        for owner in (-1, old.st_uid):
            with contextlib.suppress(OSError):
                os.chown(new, owner, old.st_gid)
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            for name in os.listxattr(final):
                with contextlib.suppress(OSError):
                    os.setxattr(new, name, os.getxattr(final, name))
    if sys.platform != "win32":  # where its only effect is a file that cannot be removed
        with contextlib.suppress(OSError):
            new.chmod(stat.S_IMODE(old.st_mode))


def _rename(temporary: Path, final: Path, path: str, force: bool) -> None:
    if not force:
        try:
            return os.link(temporary, final)  # unlike a rename, it fails if the name is now taken
        except OSError:  # that, or a file system without links
            if os.path.lexists(final):
                raise _exists(path) from None
    for wait_s in _RETRY_WAITS_S if sys.platform == "win32" else ():
        try:
            temporary.replace(final)
            return
        except PermissionError:  # a virus scanner or an indexer may have either open for a moment
            time.sleep(wait_s)
    try:
        temporary.replace(final)
    except PermissionError:
        if sys.platform != "win32":
            raise
        raise AudiofxError(
            f"cannot replace {path}: another program has it open, or it is protected; close that"
        ) from None
