"""Vorbis and Opus in Ogg. FFmpeg reads the other codecs, and streams that play at one time."""

from collections.abc import Sequence
from typing import BinaryIO, ClassVar

from audiofx.codec.base.format import Format, Limits
from audiofx.codec.base.reader import Input, Reader, Undecodable
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.recording import extend
from audiofx.codec.bytes.window import Window
from audiofx.codec.libraries.ffmpeg.format import FfmpegFormat, has_media
from audiofx.codec.metadata import comments, outer
from audiofx.codec.metadata.model import ANY_SIZE, Metadata
from audiofx.codec.pcm.samples import Subtype


class Ogg(Format):
    name = "OGG"
    signature = rb"OggS"
    extensions: tuple[str, ...] = (".ogg", ".oga")
    subtypes: tuple[str, ...] = ("VORBIS", "OPUS")
    holds_other_subtypes = False
    subtype_limits: ClassVar = {
        "VORBIS": Limits(255, [range(1, 200_001)]),
        "OPUS": Limits(255, (8000, 12000, 16000, 24000, 48000)),
    }
    held_tags, max_picture_bytes, holds_chapters = comments.NAME, ANY_SIZE, True

    def open(self, found: Input) -> Reader:
        from audiofx.codec.formats.ogg import pages, reader

        parts, structure, others = pages.find_recordings(found.data, found.start)
        if others and has_media():
            return _Multiplexed().open(found)
        try:
            source = reader.OggReader.of_all(found, self, parts)
        except Undecodable:
            if not others:
                raise
            return _Multiplexed().open(found)
        source.structure = structure
        if others:
            source.report_loss(
                f"it holds several Ogg streams, and the {others} that are video, other codecs or "
                'played at the same time were not read; the extra "media" reads them'
            )
        return source

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        from audiofx.codec.formats.ogg import pages

        metadata.lost += outer.names(data := Window(source.file))
        metadata.blocks = [Chunk(comments.BLOCK_ID, pages.comments(data))]
        comments.read(metadata.blocks[0].body, metadata)

    def pack(self, metadata: Metadata) -> list[Chunk]:
        return [comments.pack(metadata)]

    def bitrates(self, subtype: Subtype, sample_rate: int, channels: int) -> Sequence[int]:
        from audiofx.codec.formats.ogg.writer import vorbis_bitrate

        if usual := super().bitrates(subtype, sample_rate, channels):
            return usual
        low, high = (vorbis_bitrate(level, sample_rate, channels) for level in (1, 0))
        return range(low, high + 1) if low > 0 else ()

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        from audiofx.codec.formats.ogg.writer import OggWriter

        return OggWriter(file, target)


class Opus(Ogg):
    extensions = (".opus",)
    subtypes = ("OPUS",)


class _Multiplexed(FfmpegFormat):
    description = "an Ogg file with video, several streams or a rare codec"
    counts_bytes = keeps_tags_in_streams = True

    def explained(self, data: Window, runs: list[range]) -> list[range]:
        from audiofx.codec.formats.ogg import pages

        spans: list[range] = []
        for at, page in pages.pages(data):
            extend(spans, at, at + page.size)
        return spans
