"""FLAC, and its blocks of metadata."""

from dataclasses import replace
from typing import BinaryIO

from audiofx.codec.base.format import Format, Limits
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes import ledger
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.flac import frames
from audiofx.codec.metadata import comments, outer
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm.channels import USUAL_MASKS
from audiofx.codec.pcm.samples import Subtype

_PICTURE = b"\6"
_STRUCTURE = (b"\0", b"\1", b"\3")  # stream info, padding, and the seek table with its offsets
_DESCRIPTIONS = {b"\2": "application data", b"\5": "the cue sheet"}


class Flac(Format):
    name = "FLAC"
    signature = rb"fLaC.{38}"
    extensions = (".flac",)
    subtypes = ("PCM_S8", "PCM_16", "PCM_24")
    limits = Limits(8, (range(1, 65_536), range(65_540, 655_351, 10)))
    held_tags, max_picture_bytes, holds_chapters = comments.NAME, 2**24 - 1, True

    def open(self, found: Input) -> Reader:
        from audiofx.codec.formats.flac.reader import FlacReader

        return FlacReader.of_all(found, self, frames.find_recordings(found.data, found.start))

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        data = Window(source.file)
        metadata.lost += outer.names(data)
        for kind, span in frames.metadata_blocks(data, ledger.skip_filler(data, 0)):
            if kind in _STRUCTURE or span.stop > data.size:
                continue
            metadata.blocks.append(block := Chunk(kind, data.get(span.start, len(span))))
            if kind == comments.BLOCK_ID:
                comments.read(block.body, metadata)
            elif kind == _PICTURE:
                metadata.add_picture(block.body)
            else:
                metadata.others.append(_DESCRIPTIONS.get(kind, "an unknown block"))

    def pack(self, metadata: Metadata) -> list[Chunk]:
        covers = [Chunk(_PICTURE, picture.pack()) for picture in metadata.pictures]
        return [comments.pack(replace(metadata, pictures=[])), *covers]

    def held_masks(self, subtype: Subtype, channels: int) -> None:
        return None

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        from audiofx.codec.formats.flac.writer import FlacWriter

        blocks, mask = target.metadata.blocks, target.metadata.mask
        if mask and mask not in USUAL_MASKS[target.channels]:
            blocks = comments.with_mask(blocks, mask)
        return FlacWriter(file, target, blocks)
