"""Sun's AU."""

from typing import BinaryIO

from audiofx.codec.base.format import COMMON_SUBTYPES, Format
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window, patch
from audiofx.codec.metadata.model import Metadata

_HEADER_BYTES = 24
_LONGEST_ANNOTATION = 4096


class Au(Format):
    name = "AU"
    signature = rb"\.snd"
    extensions = (".au", ".snd")
    subtypes = ("PCM_S8", *COMMON_SUBTYPES)

    def open(self, found: Input) -> Reader:
        source, data = super().open(found), found.data
        start, stated = (int.from_bytes(data.get(found.start + at, 4)) for at in (4, 8))
        if data.size - found.start - start < stated < chunks.NO_SIZE:
            source.report(chunks.cut_short(data.size - found.start - start, stated))
        if start > _LONGEST_ANNOTATION:
            source.report_loss(f"its header says that its first {start} bytes are no audio")
        return source

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        data = Window(source.file)
        size = min(int.from_bytes(data.get(4, 4)), _LONGEST_ANNOTATION) - _HEADER_BYTES
        text = data.get(_HEADER_BYTES, size)
        if any(text) and not text.startswith(b"Processed by SoX"):
            metadata.blocks.append(Chunk(b"text", text))
            metadata.others.append("the annotation")

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        from audiofx.codec.libraries.sndfile.writer import SndfileWriter

        text = b"".join(block.body for block in target.metadata.blocks)
        patches = {4: (_HEADER_BYTES + len(text)).to_bytes(4), _HEADER_BYTES: text}
        return SndfileWriter(
            file, target, gap=(_HEADER_BYTES, len(text)), complete=lambda _: patch(file, patches)
        )
