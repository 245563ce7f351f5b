"""What a file holds beside its audio."""

import base64
import contextlib
import io
import re
from dataclasses import dataclass, field
from typing import BinaryIO

from audiofx.codec.base.reader import Reader, reading
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.metadata import id3, pictures, tags
from audiofx.codec.metadata.id3 import Tags
from audiofx.codec.metadata.pictures import Picture

MASK_TAG = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
PICTURE_TAG = "METADATA_BLOCK_PICTURE"
COMMENTS, FLAC_PICTURE = b"\4", b"\6"
"""The ids of FLAC's blocks. Ogg's comments are the same, and are held under the same id."""
AIFF_TEXTS = {b"NAME": "TITLE", b"AUTH": "ARTIST", b"(c) ": "COPYRIGHT", b"ANNO": "COMMENT"}

# Each writer makes its own, or needs none.
_STRUCTURE = re.compile(
    rb"fmt |fact|ds64|data|COMM|FVER|desc|kuki|pakt|info|(?i:junk|pad |fllr|free)"
)
# Peak levels, waveform overviews and checksums: wrong for new audio, and rebuilt by editors.
_DERIVED = {b"PEAK", b"peak", b"levl", b"ovwf", b"ovvw", b"MD5 ", b"DGDA"}
_DESCRIPTIONS = {
    b"bext": "BWF timecode and description (bext)",
    b"cue ": "cues",
    b"adtl": "cue labels",
    b"smpl": "loops (smpl)",
    b"MARK": "markers",
    b"INST": "loops (INST)",
    b"chan": "the channel layout",
    b"CHAN": "the channel layout",
    b"\2": "application data",
    b"\5": "the cue sheet",
}
_FLAC_STRUCTURE = (0, 1, 3)  # stream info, padding, and the seek table with its byte offsets


@dataclass
class Metadata:
    family: str
    """The kind of file that `blocks` can be copied into."""
    blocks: list[Chunk] = field(default_factory=list)
    tags: Tags = field(default_factory=list)
    """The text in `blocks`."""
    pictures: list[Picture] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """The names of whatever else is in `blocks`."""
    loose: list[str] = field(default_factory=list)
    """The names of what is not in `blocks`, and so is never kept."""
    mask: int | None = None

    def add_tags(self, found: Tags) -> None:
        """A file may say the same in two places. The first place wins."""
        known = {name for name, _ in self.tags}
        self.tags += [(name, value) for name, value in found if value and name not in known]

    def add_id3(self, tag: bytes) -> None:
        found, images, others = id3.parse(tag)
        self.pictures += images
        self.add_tags(found)
        self.others += others

    def add_picture(self, block: bytes) -> None:
        if picture := pictures.unpack(block):
            self.pictures.append(picture)
        else:
            self.others.append("a damaged picture")

    def add_comments(self, body: bytes) -> None:
        found = [tags.usual(*comment) for comment in tags.parse_comments(body)]
        for name, value in found:
            if name == MASK_TAG and re.fullmatch(r"(?i)0x[0-9a-f]{1,8}", value):
                self.mask = int(value, 16)
            elif name == PICTURE_TAG:
                block = b""
                with contextlib.suppress(ValueError):
                    block = base64.b64decode(value)
                self.add_picture(block)
        self.add_tags([tag for tag in found if tag[0] not in (MASK_TAG, PICTURE_TAG)])


def read_metadata(source: Reader) -> Metadata:
    family = source.layout.dialect.family if source.layout else source.container
    metadata = Metadata(family, pictures=[*source.pictures], mask=source.mask)
    with reading(source.name):
        if source.layout:
            _read_chunks(metadata, source.layout, source.channels)
        elif source.container == "FLAC":
            _read_flac(metadata, source.file)
        elif source.container == "MP3":
            _read_mp3(metadata, source.file)
        elif source.container == "OGG":
            from audiofx.codec.formats.ogg import pages as ogg

            metadata.blocks = [Chunk(COMMENTS, ogg.comments(Window(source.file)))]
            metadata.add_comments(metadata.blocks[0].body)
    if not metadata.tags:
        metadata.add_tags([tags.usual(*tag) for tag in source.tags().items()])
    return metadata


def _describe(block_id: bytes) -> str:
    name = block_id.decode("latin-1").strip() if len(block_id) == 4 else "an unknown block"
    return _DESCRIPTIONS.get(block_id, name)


def _read_chunks(metadata: Metadata, layout: chunks.Layout, channels: int) -> None:
    if layout.base:
        metadata.loose.append("the ID3 tag in front of the header")
    if layout.has_stray_end:
        metadata.loose.append("the bytes after its last whole chunk")
    metadata.blocks = [
        c for c in layout.chunks if not _STRUCTURE.match(c.id) and c.id not in _DERIVED
    ]
    # ID3 comes first, since it names its encoding and does not cut text short.
    for chunk in sorted(metadata.blocks, key=lambda chunk: chunk.id.lower() != b"id3 "):
        if chunk.id.lower() == b"id3 ":
            metadata.add_id3(chunk.body)
        elif chunk.id == b"LIST" and chunk.body.startswith(b"INFO"):
            metadata.add_tags(tags.parse_info(chunk.body, layout.dialect))
        elif chunk.id in AIFF_TEXTS:
            metadata.add_tags([(AIFF_TEXTS[chunk.id], tags.text_of(chunk.body))])
        elif channels > 2 or chunk.id.lower() != b"chan":
            metadata.others.append(_describe(chunk.body[:4] if chunk.id == b"LIST" else chunk.id))


def _read_flac(metadata: Metadata, file: BinaryIO) -> None:
    if id3.read_leading(file):
        metadata.loose.append("the ID3 tag in front of the FLAC stream")
    file.seek(4, io.SEEK_CUR)
    for _ in range(chunks.MAX_CHUNKS):
        header = file.read(4)
        body = chunks.read_exactly(file, size := int.from_bytes(header[1:]))
        if len(header) < 4 or len(body) < size:
            break
        if (kind := header[0] & 0x7F) not in _FLAC_STRUCTURE:
            metadata.blocks.append(block := Chunk(bytes([kind]), body))
            if block.id == COMMENTS:
                metadata.add_comments(body)
            elif block.id == FLAC_PICTURE:
                metadata.add_picture(body)
            else:
                metadata.others.append(_describe(block.id))
        if header[0] & 0x80:
            break


def _read_mp3(metadata: Metadata, file: BinaryIO) -> None:
    if tag := id3.read_leading(file):
        metadata.blocks.append(Chunk(b"ID3 ", tag))
        metadata.add_id3(tag)
    file.seek(max(0, file.seek(0, io.SEEK_END) - 160))
    end = file.read(160)
    if end[-128:].startswith(b"TAG"):
        metadata.blocks.append(Chunk(b"TAG ", end[-128:], late=True))
    if b"APETAGEX" in end:
        metadata.loose.append("the APE tag")
