"""Matroska, and WebM, which is a part of it."""

import re
from collections.abc import Set
from typing import BinaryIO

from audiofx.codec.base.reader import Reader
from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.matroska import elements as ebml
from audiofx.codec.formats.matroska import tags
from audiofx.codec.libraries.ffmpeg.format import ALAC, Copy, FfmpegFormat
from audiofx.codec.metadata.model import Metadata

_NO_AUDIO = (
    *(ebml.HEADER, ebml.SEGMENT, ebml.SEEK_HEAD, ebml.INFO, ebml.TRACKS, ebml.CUES, ebml.TAGS),
    *(ebml.ATTACHMENTS, ebml.CHAPTERS),
)
_ELEMENT = re.compile(b"|".join(map(re.escape, _NO_AUDIO)))


class _Matroska(FfmpegFormat):
    description = "a Matroska or WebM file"
    counts_bytes = starts_at_zero = holds_video = True
    framing_bytes = 256

    def stated_size(self, data: Window) -> int:
        return ebml.segment_of(data).stop

    def explained(self, data: Window, runs: list[range]) -> list[range]:
        return [range(run.start, self._end_of(data, run)) for run in (range(0), *runs)]

    def _end_of(self, data: Window, run: range) -> int:
        """The end of a run of blocks, with the index or the tags that may follow it."""
        limit = run.stop + self.framing_bytes
        if (at := data.find(_ELEMENT, run.stop, limit)) == limit:
            return limit
        while (element := ebml.element_at(data, at)).name in (*_NO_AUDIO, ebml.VOID):
            is_entered = element.name == ebml.SEGMENT or element.size is None
            at = element.body if is_entered else element.stop
        return at + self.framing_bytes * (element.name == ebml.CLUSTER)

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        tags.read(Window(source.file), metadata, source.length_s or 0)
        super().read_metadata(source, metadata)

    def without_tags(self, block: Chunk, names: Set[str]) -> bytes:
        return tags.without(block.body, names) if block.id == ebml.TAGS else block.body

    def muxer_options(self, target: Target, *, is_remuxed: bool) -> dict[str, str]:
        default_mode = "passthrough" if is_remuxed else "infer"
        return {"avoid_negative_ts": "disabled", "default_mode": default_mode}

    def complete(self, file: BinaryIO, target: Target, source: Reader, copies: list[Copy]) -> None:
        if any(block.body for block in target.metadata.blocks):
            tags.replace(file, target.metadata.blocks)


class WebM(_Matroska):
    name, muxer = "WEBM", "webm"
    signature = ebml.HEADER + rb".{0,56}webm"
    extensions = (".webm",)
    subtypes = ("OPUS",)
    max_picture_bytes = 0


class Mkv(_Matroska):
    name, muxer = "MKV", "matroska"
    signature = ebml.HEADER
    extensions = (".mkv",)
    subtypes = ("AAC", "OPUS", "PCM_16", "PCM_24", "PCM_32", "FLOAT", *ALAC)
    holds_flac = holds_attachments = True


class Mka(Mkv):
    extensions = (".mka",)
    holds_video = False
