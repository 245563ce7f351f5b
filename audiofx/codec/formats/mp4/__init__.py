"""MP4, M4A and QuickTime's MOV."""

from collections.abc import Set
from typing import Any, BinaryIO

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.mp4 import boxes, movie, tags, tracks
from audiofx.codec.formats.mp4.boxes import Box
from audiofx.codec.libraries.ffmpeg.edits import Edit
from audiofx.codec.libraries.ffmpeg.format import ALAC, Copy, FfmpegFormat
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm.samples import Subtype, subtype_named

_PADDING_SHARE, _PADDING_BYTES = 0.01, 2**12


class _Movie(FfmpegFormat):
    description = "an MP4, M4A or MOV file"
    counts_bytes = starts_at_zero = has_edit_lists = holds_video = True

    def _edited_tracks(self, data: Window) -> list[tuple[Box, list[Edit]]]:
        tags.read_items(found := _movie_in(data), metadata := Metadata())
        return list(tracks.read_edits(found, metadata))

    def patches(self, found: Input) -> dict[int, bytes]:
        lists = (track.find(b"edts") for track, _ in self._edited_tracks(found.data))
        return {box.start + 4: b"free" for box in lists if box.kind}

    def edits(self, data: Window) -> dict[int, list[Edit]]:
        return {tracks.number(t.find(b"tkhd")): edits for t, edits in self._edited_tracks(data)}

    def stated_size(self, data: Window) -> int:
        return max((box.stop for box in boxes.first_movie(data)), default=0)

    def unindexed_bytes(self, data: Window, packet_bytes: int) -> int:
        media = (box for box in boxes.first_movie(data) if box.kind == b"mdat")
        held = sum(min(box.stop, data.size) - box.body for box in media)
        padding = max(min(_PADDING_BYTES, held // 4), _PADDING_SHARE * held)
        return held - packet_bytes if held - packet_bytes > padding else 0

    def explained(self, data: Window, runs: list[range]) -> list[range]:
        return [range(self.stated_size(data))]

    def read_metadata(self, source: Reader, metadata: Metadata) -> None:
        found = _movie_in(data := Window(source.file))
        tags.read_items(found, metadata)
        super().read_metadata(source, metadata)
        inner, outer = (movie.extras(list(b)) for b in (found.children(), boxes.first_movie(data)))
        metadata.blocks = [*map(Box.chunk, inner), *(b.chunk()._replace(late=True) for b in outer)]
        metadata.others += [name for box in inner + outer for name in tags.unread(box, metadata)]
        if any(track.find(b"udta", b"ludt").kind for track in tracks.tracks_of(found)):
            metadata.gains.append("loudness values (ludt)")

    def pack(self, metadata: Metadata) -> list[Chunk]:
        return tags.pack_tags(metadata)

    def without_tags(self, block: Chunk, names: Set[str]) -> bytes:
        return tags.without(boxes.of_chunk(block), names)

    def muxer_options(self, target: Target, *, is_remuxed: bool) -> dict[str, str]:
        # Edit lists count in this unit, and say where the audio starts and ends. Dolby Vision's
        # box is written only as an unofficial one.
        return {"movie_timescale": str(max(target.sample_rate, 1000)), "strict": "unofficial"}

    def holds_data(self, stream: Any, origin: Format) -> bool:
        """The muxer can describe GoPro's telemetry. Other cameras' it would write unreadable."""
        return self.holds_video and isinstance(origin, _Movie) and stream.name == "bin_data"

    def codec_tag(self, video: Any, origin: Format) -> str | None:
        if isinstance(origin, _Movie):  # ProRes names its profile here
            return str(video.codec_context.codec_tag)
        is_hevc = video.codec_context.codec.canonical_name == "hevc"
        return "hvc1" if is_hevc else None  # Apple's players take no other

    def complete(self, file: BinaryIO, target: Target, source: Reader, copies: list[Copy]) -> None:
        origin = _movie_in(Window(source.file)) if self.is_like(source.format) else None
        movie.rewrite(file, target.metadata.blocks, copies, origin)


class Mp4(_Movie):
    name, muxer = "MP4", "mp4"
    signature = rb"....ftyp(?!qt|heic|mif1|avif)"  # the last three are a phone's photographs
    extensions: tuple[str, ...] = (".mp4", ".m4v")
    subtypes: tuple[str, ...] = ("AAC", "OPUS", "PCM_16", "PCM_24", *ALAC)
    holds_flac = True

    def subtype_for(self, source: Reader) -> Subtype:
        """AAC plays everywhere."""
        if self.is_like(source.format) or source.subtype.name in (*ALAC, "OPUS"):
            return super().subtype_for(source)
        return subtype_named("AAC")


class M4a(Mp4):
    muxer = "ipod"
    extensions = (".m4a", ".m4b")
    subtypes = ("AAC", *ALAC)
    holds_video = False


class Mov(_Movie):
    name, muxer = "MOV", "mov"
    signature = rb"....(ftypqt|moov|mdat|wide|free|skip|pnot)"
    extensions = (".mov",)
    subtypes = ("AAC", "PCM_16", "PCM_24", "PCM_32", "FLOAT", *ALAC)


def _movie_in(data: Window) -> Box:
    return boxes.root(data).find(b"moov")
