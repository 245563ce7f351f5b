"""WAV's `fmt ` chunk, read and written."""

import struct
from typing import NamedTuple

from audiofx.codec.bytes.chunks import Layout
from audiofx.errors import AudiofxError
from audiofx.limits import MAX_CHANNELS

PCM, FLOAT, ALAW, ULAW, EXTENSIBLE = 1, 3, 6, 7, 0xFFFE
MPEG_TAGS = (0x50, 0x55)
STANDARD_GUID = bytes.fromhex("00001000800000aa00389b71")
"""What follows the tag in an extensible header, unless the channels are ambisonic."""
MAX_RATE = 2**31 - 1

SUBTYPES = {
    (PCM, 1): "PCM_U8",
    (PCM, 2): "PCM_16",
    (PCM, 3): "PCM_24",
    (PCM, 4): "PCM_32",
    (PCM, 8): "PCM_64",
    (FLOAT, 4): "FLOAT",
    (FLOAT, 8): "DOUBLE",
    (ALAW, 1): "ALAW",
    (ULAW, 1): "ULAW",
}
"""The sample formats that need no codec, by tag and bytes per sample."""


class WavFormat(NamedTuple):
    tag: int
    channels: int
    sample_rate: int
    width: int
    """The bytes that one sample takes up."""
    bits: int
    """How many of their bits are said to count."""
    mask: int | None = None
    """The speakers that the channels feed. None unless the header is extensible."""
    guid: bytes = STANDARD_GUID
    damage: str | None = None

    @property
    def subtype(self) -> str | None:
        """None if it needs a codec."""
        if self.padded and self.mask is None:
            return "PCM_24"
        return SUBTYPES.get((self.tag, self.width))

    @property
    def padded(self) -> bool:
        return (self.tag, self.width, self.bits) == (PCM, 4, 24)

    @property
    def frame_bytes(self) -> int:
        return self.width * self.channels

    def pack(self) -> bytes:
        tag = self.tag if self.mask is None else EXTENSIBLE
        byte_rate = min(self.sample_rate * self.frame_bytes, 2**32 - 1)
        fields = (tag, self.channels, self.sample_rate, byte_rate, self.frame_bytes, self.bits)
        plain = struct.pack("<HHIIHH", *fields)
        if self.mask is not None:
            return plain + struct.pack("<HHII", 22, self.bits, self.mask, self.tag) + self.guid
        return plain if self.tag == PCM else plain + bytes(2)


def read_format(layout: Layout) -> WavFormat:
    body, order = layout.body(b"fmt "), layout.dialect.order
    if len(body) < 16:
        raise AudiofxError("its header is damaged: it has no complete format (fmt) chunk")
    tag, channels, rate, byte_rate, frame_bytes, bits = struct.unpack_from(order + "HHIIHH", body)
    if not (1 <= channels <= MAX_CHANNELS and 1 <= rate <= MAX_RATE):
        raise AudiofxError(f"its header is damaged: it states {channels} channels at {rate} Hz")
    mask, guid, valid_bits = None, STANDARD_GUID, bits
    if tag == EXTENSIBLE and len(body) >= 40:
        valid_bits, mask, tag = struct.unpack_from(order + "HII", body, 18)
        if order == "<":
            guid = body[28:40]
        else:  # writers disagree on how a GUID is swapped
            tag = tag >> 16 or tag
    if tag not in (PCM, FLOAT, ALAW, ULAW):
        return WavFormat(tag, channels, rate, 0, bits, mask, guid)

    width, damage = (bits + 7) // 8, None
    if frame_bytes != width * channels:
        if byte_rate == rate * width * channels or frame_bytes < width * channels:
            damage = (
                f"its header contradicts itself ({frame_bytes} bytes a frame for {channels} "
                f"channels of {bits} bits); it was read as {width * channels} bytes a frame"
            )
        elif (tag, bits, frame_bytes) == (PCM, 24, 4 * channels):
            width = 4
        else:
            raise AudiofxError(
                f"it has {bits}-bit samples in frames of {frame_bytes} bytes for {channels} "
                "channels, and does not say where in a frame they are"
            )
    if (tag, width) not in SUBTYPES:
        raise AudiofxError(f"its header is damaged: it states samples of {bits} bits")
    return WavFormat(tag, channels, rate, width, valid_bits or bits, mask, guid, damage)


def true_length(layout: Layout, decoded: int) -> int:
    """ADPCM and GSM fill up their last block. The `fact` chunk says how much of it counts."""
    order, fact, fmt = layout.dialect.order, layout.body(b"fact"), layout.body(b"fmt ")
    if len(fact) < 4 or len(fmt) < 20 or layout.damage:
        return decoded
    (stated,) = struct.unpack_from(order + "I", fact)
    (block_frames,) = struct.unpack_from(order + "H", fmt, 18)
    # For GSM, libsndfile counts a pad byte as one more block.
    return int(stated) if 0 <= decoded - stated < 2 * block_frames else decoded
