"""FFmpeg's decoded frames as samples, with their speakers and sample format."""

from typing import Any

import numpy as np

from audiofx.codec.base.joined import Shape
from audiofx.codec.pcm.samples import Block, Subtype, subtype_named
from audiofx.errors import AudiofxError
from audiofx.limits import MAX_CHANNELS

_SPEAKERS = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR".split()  # noqa: SIM905
_SUBTYPES = {
    "mp3": "MPEG_LAYER_III",
    "mp2": "MPEG_LAYER_II",
    "pcm_mulaw": "ULAW",
    "pcm_alaw": "ALAW",
}
_LINEAR = {"u8": "PCM_U8", "s16": "PCM_16", "s32": "PCM_32", "s64": "PCM_64", "flt": "FLOAT"}


def subtype_of(context: Any, frame: Any) -> Subtype:
    codec, extra = context.codec.canonical_name, context.extradata or b""
    if codec in _SUBTYPES:
        return subtype_named(_SUBTYPES[codec])
    if not context.codec.lossless or not frame.format:
        return Subtype(codec.upper(), "perceptual", 32)
    name = _LINEAR.get(frame.format.packed.name, "DOUBLE")
    stated_bits = {
        "alac": int.from_bytes(extra[17:18]),
        "flac": (int.from_bytes(extra[12:14]) >> 4 & 31) + 1,
    }.get(codec, 24 if "24" in codec else 32)
    name = "PCM_24" if name == "PCM_32" and stated_bits <= 24 else name
    return subtype_named(name.replace("PCM", "ALAC") if codec == "alac" else name)


def shape_of(frame: Any) -> Shape:
    count, rate = frame.layout.nb_channels, frame.sample_rate
    if not (1 <= count <= MAX_CHANNELS and rate >= 1):
        raise AudiofxError(f"it is damaged: it states {count} channels at {rate} Hz")
    names = [channel.name for channel in frame.layout.channels] if count > 2 else []
    bits = [_SPEAKERS.index(name) for name in names if name in _SPEAKERS]
    is_in_order = len(bits) == count and bits == sorted(set(bits))
    return Shape(rate, count, sum(1 << bit for bit in bits) if is_in_order else None)


def samples_of(frame: Any, channels: int) -> Block:
    stored = frame.to_ndarray()
    samples = stored.T if frame.format.is_planar else stored.reshape(-1, channels)
    if stored.dtype.kind == "f":
        return np.asarray(samples)
    return np.asarray(samples / 2.0 ** (8 * stored.itemsize - 1) - (stored.dtype.kind == "u"))
