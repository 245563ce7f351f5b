"""Apple's Core Audio Format."""

from typing import ClassVar

from audiofx.codec.base.format import COMMON_SUBTYPES, Limits
from audiofx.codec.base.reader import Reader
from audiofx.codec.bytes.chunks import Chunk, Dialect
from audiofx.codec.formats.chunked import Chunked
from audiofx.codec.metadata.model import CHANNEL_LAYOUT, Metadata, text_of


class Caf(Chunked):
    name = "CAF"
    signature = rb"caff"
    extensions = (".caf",)
    # Beyond 16 bits, libsndfile's ALAC does not decode to what it was given.
    subtypes = ("PCM_S8", *COMMON_SUBTYPES, "ALAC_16")
    subtype_limits: ClassVar = {"ALAC_16": Limits(8)}
    held_tags = ".+"
    max_tag_bytes = 8000  # libsndfile has a fixed buffer, and misreads more
    metadata_at = 52  # after the description of the audio
    dialect = Dialect(">", first_chunk=8, size_code="Q", alignment=1, states_total=False)
    descriptions: ClassVar = {b"mark": "markers", b"regn": "regions"}

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        super().read_metadata(source, metadata)
        if source.channels > 2 and source.layout and source.layout.body(b"chan"):
            metadata.lost.append(CHANNEL_LAYOUT)  # it depends on the codec

    def read_chunk(self, chunk: Chunk, metadata: Metadata) -> bool:
        if chunk.id == b"info":
            texts = map(text_of, chunk.body[4:].split(b"\0"))
            metadata.add_tags(zip(texts, texts, strict=False))
        return chunk.id == b"info"

    def pack(self, metadata: Metadata) -> list[Chunk]:
        tags = metadata.joined_tags()
        texts = "".join(f"{name.lower()}\0{text}\0" for name, text in tags.items())
        return [Chunk(b"info", len(tags).to_bytes(4) + texts.encode())]
