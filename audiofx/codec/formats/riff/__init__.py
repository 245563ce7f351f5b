"""WAV, and its variants for large files and for the other byte order."""

import io
from typing import BinaryIO, ClassVar

from audiofx.codec.base.format import COMMON_SUBTYPES, Limits
from audiofx.codec.base.reader import Input, Reader
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes import chunks
from audiofx.codec.bytes.chunks import RIFF, Chunk, Dialect, Layout
from audiofx.codec.formats.chunked import Chunked
from audiofx.codec.formats.riff import wav_format
from audiofx.codec.formats.riff.reader import WavReader
from audiofx.codec.formats.riff.writer import WavWriter
from audiofx.codec.metadata import id3
from audiofx.codec.metadata.model import ANY_SIZE, Metadata, text_of
from audiofx.codec.pcm.samples import Subtype

_INFO_IDS = {
    "TITLE": b"INAM",
    "ARTIST": b"IART",
    "ALBUM": b"IPRD",
    "DATE": b"ICRD",
    "GENRE": b"IGNR",
    "TRACKNUMBER": b"ITRK",
    "COMMENT": b"ICMT",
    "COPYRIGHT": b"ICOP",
    "ENCODER": b"ISFT",
    "ENGINEER": b"IENG",
    "KEYWORDS": b"IKEY",
    "SUBJECT": b"ISBJ",
}
_INFO_NAMES = {b"IPRT": "TRACKNUMBER"} | {code: name for name, code in _INFO_IDS.items()}
_BEXT_LOUDNESS, _NOT_MEASURED = slice(412, 422), b"\xff\x7f"


class _Riff(Chunked):
    subtypes: tuple[str, ...] = ("PCM_U8", *COMMON_SUBTYPES, "IMA_ADPCM", "MS_ADPCM", "GSM610")
    subtype_limits: ClassVar = {"IMA_ADPCM": Limits(2), "MS_ADPCM": Limits(2), "GSM610": Limits(1)}
    descriptions: ClassVar = {
        b"bext": "BWF timecode and description (bext)",
        b"cue ": "cues",
        b"adtl": "cue labels",
        b"smpl": "loops (smpl)",
    }

    def decode(self, found: Input, layout: Layout) -> Reader:
        if (wav := wav_format.read_format(layout)).subtype:
            return WavReader(found.data.file, found.name, self, layout, wav)
        from audiofx.codec.formats import mp3

        audio = range(layout.start, layout.start + (layout.size or 0))
        if wav.tag in wav_format.MPEG_TAGS and (parts := mp3.find_recordings(found.data, audio)):
            from audiofx.codec.libraries.sndfile.reader import SndfileReader

            source = SndfileReader.of_all(found, self, parts, layout)
            source.structure = [range(layout.base, audio.start), range(audio.stop, layout.end)]
        else:
            source = super().decode(found, layout)
            if source.frames and source.subtype.kind == "adaptive":
                source.frames = wav_format.true_length(layout, source.frames)
        source.mask = wav.mask
        return source

    def read_chunk(self, chunk: Chunk, metadata: Metadata) -> bool:
        if is_info := chunk.id == b"LIST" and chunk.body.startswith(b"INFO"):
            entries, _ = chunks.read_chunks(io.BytesIO(chunk.body[4:]), self.dialect)
            metadata.add_tags(
                (_INFO_NAMES.get(e.id, e.id.decode()), text_of(e.body)) for e in entries
            )
        if chunk.id == b"bext" and any(chunk.body[_BEXT_LOUDNESS].replace(_NOT_MEASURED, b"")):
            metadata.gains.append("bext loudness values")
        return is_info


class W64(_Riff):
    name = "W64"
    signature = rb"riff"
    extensions = (".w64",)
    metadata_at = 40  # libsndfile would take it for audio at the end
    dialect = Dialect("<", 40, id_bytes=16, size_code="Q", alignment=8, counted_header=24)


class Wav(_Riff):
    name = "WAV"
    signature = rb"(RIFF|RF64|BW64)....WAVE"
    extensions: tuple[str, ...] = (".wav", ".wave", ".bwf")
    max_bytes = 2**32 - 2**16  # for the codecs; all else becomes RF64
    held_tags, max_picture_bytes, holds_chapters = "|".join(_INFO_IDS), ANY_SIZE, True
    dialect = RIFF
    is_always_rf64 = False

    def open_pipe(self, header: BinaryIO, pipe: BinaryIO, name: str) -> Reader | None:
        layout = chunks.read_layout(header, self.dialect)
        if layout.body(b"fmt ") and (wav := wav_format.read_format(layout)).subtype:
            return WavReader(pipe, name, self, layout, wav)
        return None

    def pack(self, metadata: Metadata) -> list[Chunk]:
        entries = [
            RIFF.pack(Chunk(_INFO_IDS[name], text.encode() + b"\0"))
            for name, text in metadata.joined_tags().items()
        ]
        blocks = [Chunk(b"LIST", b"INFO" + b"".join(entries))] * bool(entries)
        if metadata.pictures or metadata.chapters:  # with the text too: players look no further
            blocks.append(Chunk(b"id3 ", id3.pack(metadata).body, late=True))
        return blocks

    def writes_pipes(self, subtype: Subtype) -> bool:
        return subtype.kind != "adaptive"

    def held_masks(self, subtype: Subtype, channels: int) -> tuple[int, ...] | None:
        return super().held_masks(subtype, channels) if subtype.kind == "adaptive" else None

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        if target.subtype.kind == "adaptive":
            return super().writer(file, target, source)
        guid, is_rf64 = wav_format.STANDARD_GUID, self.is_always_rf64
        if isinstance(source.format, _Riff) and source.layout:
            guid = wav_format.read_format(source.layout).guid
            is_rf64 |= target.can_rewind and bool(source.layout.body(b"ds64"))
        return WavWriter(file, target, guid, is_rf64=is_rf64)

    def corrections(self, header: bytes, target: Target, frames: int) -> dict[int, bytes]:
        return {header.index(b"fact") + 8: RIFF.size_field(frames)}


class Rf64(Wav):
    extensions = (".rf64",)
    subtypes = ("PCM_U8", *COMMON_SUBTYPES)
    holds_other_subtypes, is_always_rf64 = False, True


class Rifx(Wav):
    name = "RIFX"
    signature = rb"RIFX....WAVE"
    extensions = ()
    dialect = Dialect(">")
