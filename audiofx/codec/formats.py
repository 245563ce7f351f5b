"""The formats that can be written, and which sample format a file gets."""

import shlex
from dataclasses import dataclass
from pathlib import PurePath

from audiofx.codec.samples import Subtype, subtype_named
from audiofx.errors import AudiofxError, UsageError


@dataclass(frozen=True)
class Format:
    name: str
    """soundfile's name for it."""
    subtypes: tuple[str, ...]
    """The linear ones come first, from the smallest to the largest."""
    max_bytes: int = 2**63


@dataclass(frozen=True)
class Limits:
    channels: int
    rates: range | tuple[int, ...] = range(1, 2**31)


_LINEAR = ("PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_WAV_CODECS = ("IMA_ADPCM", "MS_ADPCM", "GSM610")

WAV = Format("WAV", ("PCM_U8", *_LINEAR, *_WAV_CODECS))
RF64 = Format("WAV", ("PCM_U8", *_LINEAR))
_AIFF = Format("AIFF", ("PCM_S8", *_LINEAR, "IMA_ADPCM"), 2**32 - 2**16)
_AU = Format("AU", ("PCM_S8", *_LINEAR))
_OGG = Format("OGG", ("VORBIS", "OPUS"))

BY_EXTENSION = {
    ".wav": WAV,
    ".wave": WAV,
    ".bwf": WAV,
    ".rf64": RF64,
    ".w64": Format("W64", WAV.subtypes),
    ".flac": Format("FLAC", ("PCM_S8", "PCM_16", "PCM_24")),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".aifc": _AIFF,
    # Beyond 16 bits, libsndfile's ALAC does not decode to what it was given.
    ".caf": Format("CAF", ("PCM_S8", *_LINEAR, "ALAC_16")),
    ".au": _AU,
    ".snd": _AU,
    ".ogg": _OGG,
    ".oga": _OGG,
    ".opus": Format("OGG", ("OPUS",)),
    ".mp3": Format("MP3", ("MPEG_LAYER_III",)),
}
SUBTYPE_NAMES = tuple(dict.fromkeys(s for f in BY_EXTENSION.values() for s in f.subtypes))

# By format or subtype. Some of these crash libsndfile if they are not checked first.
_LIMITS = {
    "FLAC": Limits(8, range(1, 655_351)),
    "VORBIS": Limits(255, range(1, 200_001)),
    "OPUS": Limits(255, (8000, 12000, 16000, 24000, 48000)),
    "MP3": Limits(2, (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)),
    "ALAC_16": Limits(8),
    "IMA_ADPCM": Limits(2),
    "MS_ADPCM": Limits(2),
    "GSM610": Limits(1),
}


def format_of(path: str, *, is_stream: bool) -> Format:
    """The format that a name asks for. A pipe or device without an extension gets WAV."""
    extension = PurePath(path).suffix.lower()
    if extension in BY_EXTENSION:
        return BY_EXTENSION[extension]
    if is_stream:
        return WAV
    if not extension:
        raise UsageError(
            f"cannot write {path}: the extension picks the format, and it has none; "
            'add one such as ".wav", or end the name with "/" for a folder'
        )
    raise UsageError(
        f'cannot write {path}: audiofx writes {", ".join(BY_EXTENSION)}, not "{extension}"; '
        f"ffmpeg may: audiofx process INPUT -o - | ffmpeg -i - {shlex.quote(path)}"
    )


def choose_subtype(target: Format, source: Subtype, asked: str | None) -> Subtype:
    """The source's own, else the smallest that holds all its samples, else the largest."""
    if asked is not None and asked not in target.subtypes:
        raise UsageError(
            f"{target.name} is not written as {asked}; choose from {', '.join(target.subtypes)}"
        )
    if asked or source.name in target.subtypes:
        return subtype_named(asked or source.name)
    offered = [subtype_named(name) for name in target.subtypes]
    linear = [subtype for subtype in offered if subtype.linear] or offered[:1]
    return next((subtype for subtype in linear if subtype.holds(source)), linear[-1])


def check_limits(target: Format, subtype: Subtype, sample_rate: int, channels: int) -> None:
    for name in (target.name, subtype.name):
        if (limits := _LIMITS.get(name)) is None:
            continue
        if channels > limits.channels:
            raise UsageError(
                f"{name} holds at most {limits.channels} channel{'s' * (limits.channels > 1)}, "
                f"not {channels}; write uncompressed WAV instead"
            )
        if sample_rate not in (rates := limits.rates):
            allowed = f"up to {rates[-1]}" if isinstance(rates, range) else str(rates)[1:-1]
            raise UsageError(
                f"{name} takes rates of {allowed} Hz, not {sample_rate} Hz, and audiofx keeps "
                "the rate; choose another format, or resample through a pipe: "
                "ffmpeg -i INPUT -ar 48000 -f wav - | audiofx process - -o OUTPUT"
            )


def too_large(name: str) -> AudiofxError:
    return AudiofxError(f"{name} cannot hold more than 4 GiB; write uncompressed WAV, CAF or FLAC")
