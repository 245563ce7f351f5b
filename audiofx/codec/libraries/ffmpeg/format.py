"""What a format declares for FFmpeg to read and write it. This module does not import PyAV."""

import importlib.util
from collections.abc import Sequence
from typing import Any, BinaryIO, ClassVar, NamedTuple

from audiofx.codec.base.format import MPEG_RATES, Format, Limits
from audiofx.codec.base.reader import Input, Reader, Undecodable
from audiofx.codec.base.writer import Target, Writer
from audiofx.codec.bytes.window import Window
from audiofx.codec.libraries.ffmpeg.edits import Edit
from audiofx.codec.metadata.model import ANY_SIZE, Metadata
from audiofx.codec.pcm.samples import Subtype, subtype_named
from audiofx.errors import AudiofxError

INSTALL_MEDIA = 'install the extra "media": pip install "av>=18.1.1,<20"'
ALAC = ("ALAC_16", "ALAC_24")

# The speakers that the encoder takes without reordering, and every decoder reads back.
_AAC_MASKS = {3: (0x7,), 4: (0x33, 0x107), 5: (0x37,), 6: (0x3F,), 7: (0x70F,), 8: (0x63F,)}
_RATES = [range(1, 655_351)]
_INDEX_SHARE, _INDEX_BYTES = 0.1, 2**16


def has_media() -> bool:
    return importlib.util.find_spec("av") is not None


class Copy(NamedTuple):
    """Where a stream of the output came from."""

    stream_id: int
    edits: list[Edit]
    """What to show of it, counted from its first packet. If empty, the muxer knows."""


class FfmpegFormat(Format):
    """By itself, it stands for any file that only FFmpeg knows."""

    description = ""
    demuxer: str | None = None
    muxer = ""
    needs_media = True
    limits = Limits(64, _RATES)
    subtype_limits: ClassVar = {
        "AAC": Limits(8, (*MPEG_RATES, 64000, 88200, 96000)),
        "OPUS": Limits(8, (48000,)),
        **dict.fromkeys(ALAC, Limits(8)),
    }
    held_tags, max_picture_bytes, holds_chapters = ".+", ANY_SIZE, True
    counts_bytes = False
    """Whether `explained` is exact. Demuxers pass over damage without a word."""
    framing_bytes = 2**62
    """The most that lies between two packets."""
    keeps_tags_in_streams = False
    starts_at_zero = False
    """A broadcast's clock starts anywhere."""
    has_edit_lists = False
    """With them it hides frames, and marks an encoder's padding by a short last packet."""
    holds_other_streams = True
    holds_flac = holds_attachments = False

    def open(self, found: Input) -> Reader:
        if not has_media():
            raise AudiofxError(f"it is {self.description}; to read it, {INSTALL_MEDIA}")
        from audiofx.codec.libraries.ffmpeg.reader import FfmpegReader

        try:
            return FfmpegReader(found, self)
        except Undecodable as error:
            if not self.description:
                raise
            raise AudiofxError(
                f"it is {self.description} that cannot be decoded ({error})"
            ) from None

    def patches(self, found: Input) -> dict[int, bytes]:
        """What FFmpeg is to see in place of some of the file's bytes."""
        return {}

    def edits(self, data: Window) -> dict[int, list[Edit]]:
        """By the id of a stream. `patches` hides them from FFmpeg."""
        return {}

    def stated_size(self, data: Window) -> int:
        """How long the file should be at least."""
        return 0

    def unindexed_bytes(self, data: Window, packet_bytes: int) -> int:
        """How much of what `explained` takes for packets was in none."""
        return 0

    def explained(self, data: Window, runs: list[range]) -> list[range]:
        """`runs` are the spans of the packets, with up to `framing_bytes` between them."""
        is_index = not runs or data.size - runs[-1].stop < _INDEX_BYTES + _INDEX_SHARE * data.size
        return [range(data.size if is_index else runs[-1].stop)]

    def read_metadata(self, source: Any, metadata: Metadata) -> None:
        source.add_metadata(metadata)

    def subtype_for(self, source: Reader) -> Subtype:
        """Lossy audio stays lossy."""
        if source.subtype.name not in self.subtypes and source.subtype.kind == "perceptual":
            return subtype_named(self.subtypes[0])
        return super().subtype_for(source)

    def held_masks(self, subtype: Subtype, channels: int) -> tuple[int, ...] | None:
        if subtype.name == "AAC" and channels > 2:
            return _AAC_MASKS[channels]
        return super().held_masks(subtype, channels)

    def bitrates(self, subtype: Subtype, sample_rate: int, channels: int) -> Sequence[int]:
        if subtype.name == "AAC":  # a packet holds up to 6 bits a sample
            return range(8 * channels, min(6 * sample_rate // 1000, 256) * channels + 1)
        return super().bitrates(subtype, sample_rate, channels)

    def writer(self, file: BinaryIO, target: Target, source: Reader) -> Writer:
        from audiofx.codec.libraries.ffmpeg.writer import FfmpegWriter

        return FfmpegWriter(file, target, self, source)

    def muxer_options(self, target: Target, *, is_remuxed: bool) -> dict[str, str]:
        return {}

    def encoder_options(self, channels: int, codec_version: int) -> dict[str, str]:
        return {}

    def holds_data(self, stream: Any, origin: Format) -> bool:
        return False

    def codec_tag(self, video: Any, origin: Format) -> str | None:
        """For a copy of a stream, where the muxer's choice would be wrong."""
        return None

    def complete(self, file: BinaryIO, target: Target, source: Reader, copies: list[Copy]) -> None:
        """Add to the finished file what its muxer leaves out."""
