"""MP3, and the older layers of MPEG audio, which are only read."""

from collections.abc import Sequence
from typing import BinaryIO

from audiofx.codec.base.format import MPEG_RATES, Format, Limits
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.mp3 import frames
from audiofx.codec.formats.mp3.frames import find_recordings
from audiofx.codec.metadata import id3, outer
from audiofx.codec.metadata.model import ANY_SIZE, Metadata
from audiofx.codec.pcm.samples import Subtype

__all__ = ["Mp3", "find_recordings", "starts_soon"]

_SEARCH_BYTES = 2**20


class Mp3(Format):
    name = "MP3"
    extensions = (".mp3",)
    subtypes = ("MPEG_LAYER_III",)
    limits = Limits(2, MPEG_RATES)
    held_tags, max_picture_bytes, holds_chapters = ".+", ANY_SIZE, True

    def matches(self, data: Window, at: int) -> bool:
        return frames.is_start(data, at, data.size)

    def open(self, found: Input) -> Reader:
        from audiofx.codec.libraries.sndfile.reader import SndfileReader

        parts = find_recordings(found.data, range(found.data.size))
        if len(parts) == 1 and not parts[0].skip:  # iTunes says in a tag what LAME says in a frame
            outer.read(found.data, metadata := Metadata(), {})
            if gapless := metadata.gapless(parts[0].frames or 0):
                parts[0].skip = gapless[0] + frames.DECODER_DELAY
                parts[0].frames = min(gapless[1], (parts[0].frames or 0) - parts[0].skip)
        return SndfileReader.of_all(found, self, parts)

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        outer.read(Window(source.file), metadata, source.tags())

    def pack(self, metadata: Metadata) -> list[Chunk]:
        return [id3.pack(metadata)]

    def bitrates(self, subtype: Subtype, sample_rate: int, channels: int) -> Sequence[int]:
        stated = frames.KBITS[sample_rate >= 32000, 3][1:]
        return stated if sample_rate >= 16000 else stated[:8]  # LAME goes no higher

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        from audiofx.codec.formats.mp3.writer import Mp3Writer

        return Mp3Writer(file, target)


def starts_soon(found: Input) -> bool:
    limit = min(found.start + _SEARCH_BYTES, found.data.size)
    return frames.find_start(found.data, found.start, limit) < limit
