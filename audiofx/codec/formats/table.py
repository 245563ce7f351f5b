"""The formats that can be written, and which sample format a file gets."""

from dataclasses import dataclass
from pathlib import PurePath

from audiofx.codec.pcm.channels import ALAC_MASKS, USUAL_MASKS
from audiofx.codec.pcm.samples import Subtype, subtype_named
from audiofx.codec.probe import INSTALL_MEDIA, has_media
from audiofx.errors import AudiofxError, UsageError


@dataclass(frozen=True)
class Format:
    name: str
    """soundfile's name for it, if it has one."""
    subtypes: tuple[str, ...]
    """The linear ones go from the smallest to the largest. The first lossy one is the usual."""
    max_bytes: int = 2**63
    muxer: str = ""
    """FFmpeg's name, for a format that needs the extra `media`."""
    holds_video: bool = False

    @property
    def is_matroska(self) -> bool:
        return self.muxer in ("matroska", "webm")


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
_ALAC = ("ALAC_16", "ALAC_24")
_M4A = Format("MP4", ("AAC", *_ALAC), muxer="ipod")
_MP4 = Format("MP4", ("AAC", "OPUS", *_LINEAR[:2], *_ALAC), muxer="mp4", holds_video=True)
_IN_MATROSKA = ("AAC", "OPUS", *_LINEAR[:4], *_ALAC)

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
    ".m4a": _M4A,
    ".m4b": _M4A,
    ".mp4": _MP4,
    ".m4v": _MP4,
    ".mov": Format("MOV", ("AAC", *_LINEAR[:4], *_ALAC), muxer="mov", holds_video=True),
    ".mkv": Format("MKV", _IN_MATROSKA, muxer="matroska", holds_video=True),
    ".mka": Format("MKV", _IN_MATROSKA, muxer="matroska"),
    ".webm": Format("WEBM", ("OPUS",), muxer="webm", holds_video=True),
    ".aac": Format("ADTS", ("AAC",), muxer="adts"),
}
SUBTYPE_NAMES = tuple(dict.fromkeys(s for f in BY_EXTENSION.values() for s in f.subtypes))

_MPEG_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
# By format or subtype. Some of these crash libsndfile if they are not checked first.
_LIMITS = {
    "FLAC": Limits(8, range(1, 655_351)),
    "VORBIS": Limits(255, range(1, 200_001)),
    "OPUS": Limits(255, (8000, 12000, 16000, 24000, 48000)),
    "MP3": Limits(2, _MPEG_RATES),
    "AAC": Limits(8, (*_MPEG_RATES, 64000, 88200, 96000)),
    "ALAC_16": Limits(8),
    "ALAC_24": Limits(8),
    "IMA_ADPCM": Limits(2),
    "MS_ADPCM": Limits(2),
    "GSM610": Limits(1),
}
_MUXED_OPUS = Limits(8, (48000,))
# The speakers that FFmpeg's encoders take without reordering, and every decoder reads back.
_AAC_MASKS = {3: (0x7,), 4: (0x33, 0x107), 5: (0x37,), 6: (0x3F,), 7: (0x70F,), 8: (0x63F,)}


def extension_named(name: str) -> str:
    """From what was given for --format."""
    if (extension := "." + str(name).lower().removeprefix(".")) not in BY_EXTENSION:
        known = ", ".join(extension[1:] for extension in BY_EXTENSION)
        raise UsageError(f'unknown format "{name}"; choose from {known}')
    return extension


def format_of(path: str, asked: str | None, *, is_stream: bool) -> Format:
    """The format that a name, or else an `asked` extension, stands for. A pipe's is WAV."""
    extension = PurePath(path).suffix.lower()
    found = BY_EXTENSION.get(extension) or BY_EXTENSION.get(asked or ".wav" * is_stream)
    if found is None and not extension:
        raise UsageError(
            f"cannot write {path}: the extension picks the format, and it has none; "
            'add one such as ".wav", or end the name with "/" for a folder'
        )
    if found is None:
        raise UsageError(
            f'cannot write {path}: audiofx writes {", ".join(BY_EXTENSION)}, not "{extension}"; '
            "choose one of those, with --format for many files"
        )
    if asked and found != BY_EXTENSION[asked]:
        raise UsageError(f"cannot write {path} as {asked[1:]}: its extension says otherwise")
    if found.muxer and not has_media():
        raise UsageError(f"cannot write {path}: to write {found.name}, {INSTALL_MEDIA}")
    return found


def choose_subtype(target: Format, source: Subtype, container: str, asked: str | None) -> Subtype:
    """The source's own, else the smallest that holds all its samples, else the largest.

    What plays everywhere comes first for MP4, and lossy audio stays lossy beside video.
    """
    if asked is not None and asked not in target.subtypes:
        raise UsageError(
            f"{target.name} is not written as {asked}; choose from {', '.join(target.subtypes)}"
        )
    offered = [subtype_named(name) for name in target.subtypes]
    is_new_mp4 = target.name == "MP4" != container and source.name not in (*_ALAC, "OPUS")
    if asked or (source.name in target.subtypes and not is_new_mp4):
        return subtype_named(asked or source.name)
    if is_new_mp4 or (target.muxer and source.kind == "perceptual"):
        return offered[0]
    linear = [subtype for subtype in offered if subtype.linear] or offered[:1]
    largest = max(reversed(linear), key=lambda subtype: (subtype.floating, subtype.precision))
    return next((subtype for subtype in linear if subtype.holds(source)), largest)


def _limits(target: Format, subtype: Subtype) -> dict[str, Limits]:
    if target.muxer and subtype.name == "OPUS":
        return {f"OPUS in {target.name}": _MUXED_OPUS}
    found = {name: _LIMITS[name] for name in (target.name, subtype.name) if name in _LIMITS}
    return found or ({target.name: Limits(64, range(1, 655_351))} if target.muxer else {})


def nearest_rate(target: Format, subtype: Subtype, sample_rate: int) -> int:
    """The lowest rate that the target holds and that loses nothing, or else a high one."""
    for limits in _limits(target, subtype).values():
        if isinstance(limits.rates, tuple):
            return next((rate for rate in limits.rates if rate >= sample_rate), limits.rates[-1])
        while sample_rate not in limits.rates:
            sample_rate //= 2
    return sample_rate


def check_limits(target: Format, subtype: Subtype, sample_rate: int, channels: int) -> None:
    for name, limits in _limits(target, subtype).items():
        if channels > limits.channels:
            raise UsageError(
                f"{name} holds at most {limits.channels} channel{'s' * (limits.channels > 1)}, "
                f"not {channels}; mix them with --channels, or write uncompressed WAV"
            )
        if sample_rate not in (rates := limits.rates):
            allowed = (
                f"up to {rates[-1]}" if isinstance(rates, range) else ", ".join(map(str, rates))
            )
            raise UsageError(
                f"{name} takes rates of {allowed} Hz, not {sample_rate} Hz; "
                "choose one of those, or leave out --rate"
            )


def held_masks(target: Format, subtype: Subtype, channels: int) -> tuple[int, ...] | None:
    """The sets of speakers that a file can state or imply, the usual one first. None for any."""
    if subtype.name.startswith("ALAC") and channels > 2:
        return (ALAC_MASKS[channels],)
    if subtype.name == "AAC" and channels > 2:
        return _AAC_MASKS[channels]
    if target.name == "FLAC" or (target.name == "WAV" and subtype.kind != "adaptive"):
        return None
    usual = USUAL_MASKS.get(channels, ())
    return usual[::-1] if subtype.name == "OPUS" and channels > 2 else usual


def too_large(name: str) -> AudiofxError:
    return AudiofxError(f"{name} cannot hold more than 4 GiB; write uncompressed WAV, CAF or FLAC")
