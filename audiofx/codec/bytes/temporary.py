"""Room on disk for what a pipe cannot go back to."""

from typing import BinaryIO, cast


def temporary_file() -> BinaryIO:
    import tempfile  # few runs need it, and it is slow to import

    return cast(BinaryIO, tempfile.TemporaryFile())  # on Windows it is a wrapper of one
