"""Raw AAC, in ADTS frames."""

import io
import re
from typing import BinaryIO

from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes import ledger
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.libraries.ffmpeg.format import Copy, FfmpegFormat
from audiofx.codec.metadata import id3, outer
from audiofx.codec.metadata.model import Metadata

_CONVINCING_FRAMES = 4
_SEARCH_BYTES = 2**16


class Adts(FfmpegFormat):
    name, description = "ADTS", "an AAC stream"
    signature = rb"\xff[\xf0\xf1\xf8\xf9]"
    extensions = (".aac",)
    subtypes = ("AAC",)
    demuxer, muxer = "aac", "adts"
    counts_bytes, framing_bytes = True, 0
    holds_other_streams = False
    caveat = (
        "raw AAC cannot mark its encoder's delay, so it starts 1024 frames late; .m4a stays aligned"
    )

    def patches(self, found: Input) -> dict[int, bytes]:
        """Zeros for whatever lies before the first frame, and would hide it."""
        tag_end = ledger.tag_size(found.data, 0)
        return {tag_end: bytes(found.start - tag_end)}

    def explained(self, data: Window, runs: list[range]) -> list[range]:
        return runs

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        outer.read(Window(source.file), metadata, source.tags())

    def pack(self, metadata: Metadata) -> list[Chunk]:
        return [id3.pack(metadata)]

    def encoder_options(self, channels: int, codec_version: int) -> dict[str, str]:
        # Since then it gives 6.1 and 7.1 numbers that ADTS has no room for, unless it lists them.
        return {"aac_pce": "1"} if channels > 6 and codec_version >= 63 else {}

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        file.writelines(block.body for block in target.metadata.blocks if not block.late)
        return super().writer(file, target, source)

    def complete(self, file: BinaryIO, target: Target, source: Reader, copies: list[Copy]) -> None:
        file.seek(0, io.SEEK_END)
        file.writelines(block.body for block in target.metadata.blocks if block.late)


def find_start(found: Input) -> int | None:
    """The first frame of a stream that was cut out of a broadcast."""
    data, at, sync = found.data, found.start, re.compile(Adts.signature)
    stop = min(at + _SEARCH_BYTES, data.size)
    while (at := data.find(sync, at, stop)) < stop:
        if _is_start(data, at):
            return at
        at += 1
    return None


def _is_start(data: Window, at: int) -> bool:
    first = data.get(at, 3)
    for _ in range(_CONVINCING_FRAMES):
        header = data.get(at, 6)
        if not header.startswith(first) or not (size := int.from_bytes(header[3:]) >> 5 & 0x1FFF):
            return False
        at += size
    return True
