"""libsndfile, with the faults of its file handling worked around."""

import os
from typing import Any

import soundfile

from audiofx.codec.bytes.views import Shelter, View


class _Sequential(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # soundfile otherwise seeks after every block, which restarts the decoder, and fails at
        # the end of a FLAC file of unknown length.
        return False

    def flush(self) -> None:
        """Leave it to the file's owner whether to wait for the disk."""


class Sndfile(Shelter):
    """An open SoundFile. Every use that can touch the file goes through `call`."""

    def __init__(self, target: str | View, mode: str = "r", **settings: Any) -> None:
        super().__init__(*[target] if isinstance(target, View) else [])
        self.sound: Any = None
        # As bytes, a name need not be valid in the file system's encoding.
        opened = os.fsencode(target) if isinstance(target, str) and os.name != "nt" else target

        def start() -> None:
            self.sound = _Sequential(opened, mode, **settings)

        try:
            self.call(start)
        except BaseException:
            self.abandon()
            raise

    def abandon(self) -> None:
        """Close it, whatever state it is in."""
        self.leave(lambda: self.sound and self.sound.close())

    def write_header(self) -> None:
        """Without this, an empty FLAC file has no bytes at all."""
        update_header_now = 0x1060
        command = soundfile._snd.sf_command
        self.call(command, self.sound._file, update_header_now, soundfile._ffi.NULL, 0)
