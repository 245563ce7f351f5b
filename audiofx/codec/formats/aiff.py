"""Apple's AIFF and AIFF-C."""

from typing import ClassVar

from audiofx.codec.base.format import COMMON_SUBTYPES, Limits
from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.chunks import Chunk, Dialect
from audiofx.codec.formats.chunked import Chunked
from audiofx.codec.metadata import id3
from audiofx.codec.metadata.model import ANY_SIZE, Metadata, text_of

_TEXTS = {b"NAME": "TITLE", b"AUTH": "ARTIST", b"(c) ": "COPYRIGHT", b"ANNO": "COMMENT"}
_MAX_TEXT_BYTES = 2000  # libsndfile has a fixed buffer for these, and misreads longer ones


class Aiff(Chunked):
    name = "AIFF"
    signature = rb"FORM....AIF[FC]"
    extensions = (".aiff", ".aif", ".aifc")
    subtypes = ("PCM_S8", *COMMON_SUBTYPES, "IMA_ADPCM")
    subtype_limits: ClassVar = {"IMA_ADPCM": Limits(2)}
    max_bytes = 2**32 - 2**16
    held_tags, max_picture_bytes, holds_chapters = ".+", ANY_SIZE, True
    dialect = Dialect(">", audio_id=b"SSND")
    descriptions: ClassVar = {b"MARK": "markers", b"INST": "loops (INST)"}

    def read_chunk(self, chunk: Chunk, metadata: Metadata) -> bool:
        if name := _TEXTS.get(chunk.id):
            metadata.add_tags([(name, text_of(chunk.body))])
        return bool(name)

    def pack(self, metadata: Metadata) -> list[Chunk]:
        texts = metadata.joined_tags()
        own = [Chunk(i, texts[name].encode()) for i, name in _TEXTS.items() if name in texts]
        short = [chunk for chunk in own if len(chunk.body) <= _MAX_TEXT_BYTES]
        return [*short, id3.pack(metadata)]

    def corrections(self, header: bytes, target: Target, frames: int) -> dict[int, bytes]:
        if not (width := target.subtype.width):
            return {}
        size = self.dialect.size_field(8 + frames * target.channels * width)
        return {header.index(b"COMM") + 10: frames.to_bytes(4), len(header) - 4: size}
