"""What WAV, W64, AIFF and CAF share: they are made of chunks."""

import re
from collections.abc import Mapping
from typing import BinaryIO, ClassVar

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.chunks import Chunk, Dialect, Layout
from audiofx.codec.bytes.recording import Recording
from audiofx.codec.bytes.window import Window, patch, size_of
from audiofx.codec.metadata import id3
from audiofx.codec.metadata.model import CHANNEL_LAYOUT, Metadata

# Each writer makes its own structure. Peak levels, waveform overviews and checksums are wrong for
# new audio, and editors rebuild them.
_NOT_METADATA = re.compile(
    rb"fmt |fact|ds64|data|COMM|FVER|desc|kuki|pakt|chan|(?i:junk|pad |fllr|free|peak)"
    rb"|levl|ovwf|ovvw|MD5 |DGDA"
)


class Chunked(Format):
    dialect: Dialect
    max_bytes: int | None = None
    metadata_at = 0
    """Where its writer puts the metadata, if not after the audio."""
    descriptions: ClassVar[Mapping[bytes, str]] = {}
    """What to call its chunks."""

    def open(self, found: Input) -> Reader:
        found.data.file.seek(found.start + 12)
        return self.decode(found, chunks.read_layout(found.data.file, self.dialect, found.start))

    def decode(self, found: Input, layout: Layout) -> Reader:
        from audiofx.codec.libraries.sndfile.reader import SndfileReader

        pieces = layout.repaired(found.data.size)
        whole = Recording(pieces, [range(layout.base, layout.end)], audio_bytes=layout.size)
        whole.intact = pieces == [range(found.data.size)]
        return SndfileReader(found, self, whole, layout)

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        layout = source.layout
        assert layout
        metadata.lost += ["the ID3 tag in front of the header"] * bool(layout.base)
        metadata.lost += ["the bytes after its last whole chunk"] * layout.has_stray_end
        metadata.blocks = [chunk for chunk in layout.chunks if not _NOT_METADATA.match(chunk.id)]
        # ID3 comes first, since it names its encoding and does not cut text short.
        for chunk in sorted(metadata.blocks, key=lambda chunk: chunk.id.upper() != id3.BLOCK_ID):
            if chunk.id.upper() == id3.BLOCK_ID:
                id3.read(chunk.body, metadata)
            elif chunk.id == b"CHAN":
                metadata.others += [CHANNEL_LAYOUT] * (source.channels > 2)
            elif not self.read_chunk(chunk, metadata):
                name = chunk.body[:4] if chunk.id == b"LIST" else chunk.id
                metadata.others.append(self.descriptions.get(name, name.decode("latin-1").strip()))

    def read_chunk(self, chunk: Chunk, metadata: Metadata) -> bool:
        """Take in its tags, and say whether it holds nothing else."""
        return False

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        from audiofx.codec.libraries.sndfile.writer import SndfileWriter

        at, packed = self.metadata_at, b"".join(map(self.dialect.pack, target.metadata.blocks))

        def complete(frames: int) -> None:
            if at:
                patch(file, {at: packed})
            else:
                file.seek(12)
                start = chunks.read_layout(file, self.dialect).start
                patch(file, self.corrections(Window(file).get(0, start), target, frames))
                file.write(bytes(size_of(file) % 2) + packed)
            patch(file, self.dialect.total_size(0, size_of(file)))

        gap = at, len(packed) if at else 0
        return SndfileWriter(file, target, gap=gap, max_bytes=self.max_bytes, complete=complete)

    def corrections(self, header: bytes, target: Target, frames: int) -> dict[int, bytes]:
        """For libsndfile's header, whose lengths count padding as audio."""
        return {}
