"""The user's own folder, and writing a file in one piece."""

import os
import shutil
import tempfile
from pathlib import Path


def config_folder() -> Path:
    """Where the user's presets and settings are. It may not exist yet."""
    import platformdirs

    return platformdirs.user_config_path("audiofx", appauthor=False, roaming=True)


def replace_file(path: Path, data: bytes) -> None:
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
