"""Room on disk for what a pipe cannot go back to."""

from typing import BinaryIO, cast


def temporary_file(folder: str | None = None) -> BinaryIO:
    import tempfile  # few runs need it, and it is slow to import

    return cast(BinaryIO, tempfile.TemporaryFile(dir=folder))  # on Windows it is a wrapper
