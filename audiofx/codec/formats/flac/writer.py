"""libsndfile's FLAC, with room left for the metadata that it would not write."""

from typing import BinaryIO

from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.libraries.sndfile.writer import SndfileWriter
from audiofx.codec.metadata import comments

_AFTER_STREAM_INFO = 42
_LAST_PADDING = b"\x81"


class FlacWriter(SndfileWriter):
    def __init__(self, file: BinaryIO, target: Target, blocks: list[Chunk]) -> None:
        self._has_comments = any(block.id == comments.BLOCK_ID for block in blocks)
        self._blocks = b"".join(b.id + len(b.body).to_bytes(3) + b.body for b in blocks)
        super().__init__(file, target, gap=(_AFTER_STREAM_INFO, len(self._blocks)))

    def finish(self) -> None:
        if not self.frames:
            self.library.write_header()
        super().finish()
        self.file.seek(_AFTER_STREAM_INFO)
        self.file.write(self._blocks)
        if self._has_comments:  # only one such block is allowed, so the encoder's becomes padding
            size = self.file.read(4)[1:]
            self.file.seek(_AFTER_STREAM_INFO + len(self._blocks))
            self.file.write(_LAST_PADDING + size + bytes(int.from_bytes(size)))
