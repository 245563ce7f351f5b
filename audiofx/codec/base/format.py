"""What a format declares: its signature, limits, reader, metadata and writer."""

import re
from collections.abc import Mapping, Sequence, Set
from typing import TYPE_CHECKING, BinaryIO, ClassVar, NamedTuple

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.metadata import comments, id3
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm.channels import ALAC_MASKS, USUAL_MASKS
from audiofx.codec.pcm.samples import Subtype, subtype_named
from audiofx.errors import UsageError

if TYPE_CHECKING:
    from audiofx.codec.base.reader import Input, Reader
    from audiofx.codec.base.writer import Target, Writer

COMMON_SUBTYPES = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")
MPEG_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)


class Limits(NamedTuple):
    """Some of these crash libsndfile if they are not checked first."""

    channels: int = 2**31
    rates: Sequence[range] | tuple[int, ...] = (range(1, 2**31),)


class Format:
    """By itself, it stands for any file that only a library knows."""

    name = ""
    """Variants share one, as M4A and MP4 do, if a file of one can be copied as the other."""
    signature = rb"(?!)"
    extensions: tuple[str, ...] = ()
    subtypes: tuple[str, ...] = ()
    """Those that are written. The linear ones go from the smallest to the largest, and the first
    lossy one is the usual."""
    holds_other_subtypes = True
    """Whether a file with a codec that is only read may be copied under these extensions."""
    limits = Limits()
    subtype_limits: ClassVar[Mapping[str, Limits]] = {}
    holds_video = holds_chapters = needs_media = False
    held_tags = "(?!)"
    """A pattern for the names of the text tags that it is written with."""
    max_tag_bytes = 2**23
    max_picture_bytes = 0
    caveat = ""
    """A warning for whoever writes it."""

    def is_like(self, other: "Format") -> bool:
        return self.name == other.name

    def matches(self, data: Window, at: int) -> bool:
        return bool(re.match(b"(?s)" + self.signature, data.get(at, 640)))

    def open(self, found: "Input") -> "Reader":
        """Raises Undecodable if FFmpeg should be tried."""
        from audiofx.codec.libraries.sndfile.reader import SndfileReader

        return SndfileReader(found, self)

    def open_pipe(self, header: BinaryIO, pipe: BinaryIO, name: str) -> "Reader | None":
        """A reader of audio as it arrives, if it can. `header` records what it reads of `pipe`."""
        return None

    def read_metadata(self, source: "Reader", metadata: Metadata) -> None:
        metadata.add_tags(source.tags().items())

    def pack(self, metadata: Metadata) -> list[Chunk]:
        """Another format's tags, pictures and chapters in this one's own form."""
        return []

    def without_tags(self, block: Chunk, names: Set[str]) -> bytes:
        """The body of one of its blocks of metadata."""
        if block.id == comments.BLOCK_ID:
            kept = [tag for tag in comments.parse(block.body) if tag[0].upper() not in names]
            return comments.build(kept)
        return id3.without(block.body, names) if block.id.upper() == id3.BLOCK_ID else block.body

    def writer(self, file: BinaryIO, target: "Target", source: "Reader") -> "Writer":
        from audiofx.codec.libraries.sndfile.writer import SndfileWriter

        return SndfileWriter(file, target)

    def writes_pipes(self, subtype: Subtype) -> bool:
        """Most encoders go back to finish their headers."""
        return False

    def subtype_for(self, source: "Reader") -> Subtype:
        """The source's own, else the smallest that holds all its samples, else the largest."""
        if source.subtype.name in self.subtypes:
            return source.subtype
        offered = [subtype_named(name) for name in self.subtypes]
        linear = [subtype for subtype in offered if subtype.linear] or offered[:1]
        largest = max(reversed(linear), key=lambda subtype: (subtype.floating, subtype.precision))
        return next((subtype for subtype in linear if subtype.holds(source.subtype)), largest)

    def held_masks(self, subtype: Subtype, channels: int) -> tuple[int, ...] | None:
        """The sets of speakers that a file can state or imply, the usual first. None for any."""
        if subtype.name.startswith("ALAC") and channels > 2:
            return (ALAC_MASKS[channels],)
        usual = USUAL_MASKS.get(channels, ())
        return usual[::-1] if subtype.name == "OPUS" and channels > 2 else usual

    def bitrates(self, subtype: Subtype, sample_rate: int, channels: int) -> Sequence[int]:
        """Those that can be asked for, in kbit/s and in rising order."""
        return range(6 * channels, 256 * channels + 1) if subtype.name == "OPUS" else ()

    def nearest_rate(self, subtype: Subtype, sample_rate: int) -> int:
        """The lowest rate that it holds and that loses nothing, or else a high one."""
        spans = self._rates(subtype)
        while len(spans[-1]) > 1 and sample_rate > spans[-1][-1]:
            sample_rate //= 2
        span = next((span for span in spans if span[-1] >= sample_rate), None)
        if span is None:
            return spans[-1][-1]
        return span[len(range(span.start, sample_rate, span.step))]

    def _rates(self, subtype: Subtype) -> list[range]:
        rates = self.subtype_limits.get(subtype.name, self.limits).rates
        return [rate if isinstance(rate, range) else range(rate, rate + 1) for rate in rates]

    def holder(self, subtype: Subtype) -> str:
        """Whose limits apply."""
        return subtype.name if subtype.name in self.subtype_limits else self.name

    def check_limits(self, subtype: Subtype, sample_rate: int, channels: int) -> None:
        name, most = self.holder(subtype), self.subtype_limits.get(subtype.name, self.limits)[0]
        if channels > most:
            raise UsageError(
                f"{name} holds at most {most} channel{'s' * (most > 1)}, not {channels}; "
                f"mix them with --channels {min(most, 2)}, or write uncompressed WAV"
            )
        if not any(sample_rate in span for span in self._rates(subtype)):
            allowed = (
                f"multiples of {span.step} " * (span.step > 1)
                + "up to " * (len(span) > 1)
                + str(span[-1])
                for span in self._rates(subtype)
            )
            raise UsageError(
                f"{name} takes rates of {', '.join(allowed)} Hz, not {sample_rate} Hz; "
                "choose one of those, or leave out --rate"
            )
