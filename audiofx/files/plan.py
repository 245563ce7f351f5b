"""Decide what a file becomes, and say what that costs."""

from audiofx.codec.base.reader import Reader, named
from audiofx.codec.base.writer import Target
from audiofx.codec.formats import table as formats
from audiofx.codec.formats.riff import wav_format
from audiofx.codec.formats.riff.reader import WavReader
from audiofx.codec.metadata.carry import carry, retimed, without_layout
from audiofx.codec.metadata.model import Metadata
from audiofx.codec.pcm import channels, resampler
from audiofx.codec.pcm.samples import Subtype
from audiofx.errors import warn
from audiofx.files.destination import is_stream, output_name
from audiofx.files.job import Job


def _changes_audio(job: Job, source: Reader) -> bool:
    mixes = job.options.channels not in (None, source.channels)
    return bool(job.chain) or job.options.sets_level or mixes


def is_copy(job: Job, source: Reader, target: formats.Format) -> bool:
    """Whether nothing is to change in a lossy file, so that encoding again could only harm it."""
    subtype = source.subtype
    return (
        subtype.kind in ("adaptive", "perceptual")
        and not _changes_audio(job, source)
        and not job.options.tail_frames(0, source.sample_rate)
        and job.options.rate in (None, source.sample_rate)
        and job.options.subtype in (None, subtype.name)
        and source.container == target.name
        and (subtype.name in target.subtypes or (target.name != "OGG" and target != formats.RF64))
        and (target.holds_video or not source.has_video)
    )


def dithered_channels(job: Job, source: Reader, target: Target) -> list[bool]:
    """Dither goes only where rounding would lose something."""
    subtype = target.subtype
    if not (job.options.dither and subtype.kind == "integer" and subtype.bits <= 16):
        return [False] * target.channels
    converted = target.sample_rate != source.sample_rate or target.channels < source.channels
    everywhere = job.options.sets_level or converted or not subtype.holds(source.subtype)
    return [
        everywhere or any(e.channels is None or channel in e.channels for e in job.chain)
        for channel in range(1, target.channels + 1)
    ]


def plan_target(
    job: Job, source: Reader, metadata: Metadata, target: formats.Format, tail_frames: int
) -> Target:
    name, options = output_name(job.output), job.options
    count = options.channels or source.channels
    with named(f"cannot write {name}"):
        subtype = formats.choose_subtype(target, source.subtype, source.container, options.subtype)
        rate = options.rate or formats.nearest_rate(target, subtype, source.sample_rate)
        formats.check_limits(target, subtype, rate, count)
        resampler.check(source.sample_rate, rate, count)
    _warn_of_choices(job, source, target, subtype, rate)
    if rate != source.sample_rate:
        metadata = retimed(metadata, source.sample_rate, rate)
    if count != source.channels:
        _warn_of_mixing(source, metadata.mask, count)
        metadata = without_layout(metadata)

    mask, keeps_speakers = _choose_mask(metadata.mask, target, subtype, count)
    is_unusual = mask not in channels.USUAL_MASKS.get(count, ())
    carried = carry(metadata, target, mask if target.name == "FLAC" and is_unusual else None)
    lost = ["the channel mask"] * (not keeps_speakers) + carried.lost
    warn_of_lost(job, source, lost + ([] if target.muxer else source.extras))
    if carried.loudness and _changes_audio(job, source):
        warn(
            f"{name}: its {' and '.join(carried.loudness)} were kept, and describe the audio "
            "before processing; measure it again"
        )
    frames = None if source.frames is None else source.frames + tail_frames
    was_rf64 = source.layout is not None and bool(source.layout.body(b"ds64"))
    return Target(
        format=target,
        subtype=subtype,
        sample_rate=rate,
        channels=count,
        frames=frames and resampler.rescaled(frames, source.sample_rate, rate),
        exact=isinstance(source, WavReader) and source.frames is not None,
        blocks=carried.blocks,
        mask=mask,
        guid=source.wav.guid if source.wav and mask is not None else wav_format.STANDARD_GUID,
        rf64=target == formats.RF64 or (was_rf64 and not is_stream(job.output)),
        tags=carried.tags,
        pictures=carried.pictures,
    )


def warn_of_lost(job: Job, source: Reader, lost: list[str]) -> None:
    if lost:
        warn(f"{output_name(job.output)}: not carried over from {source.name}: {', '.join(lost)}")


def _choose_mask(
    mask: int | None, target: formats.Format, subtype: Subtype, count: int
) -> tuple[int | None, bool]:
    """The mask to write, and whether it means the speakers that the input's does."""
    held = formats.held_masks(target, subtype, count)
    if held is None or mask in held:
        return mask, True
    chosen, usual = next(iter(held), None), channels.USUAL_MASKS.get(count, ())
    return chosen, not mask or (mask in usual and chosen in usual)


def _warn_of_choices(
    job: Job, source: Reader, target: formats.Format, subtype: Subtype, rate: int
) -> None:
    name = output_name(job.output)
    is_unexpected = subtype.linear or (target.muxer and source.container == target.name)
    if job.options.subtype is None and is_unexpected and subtype != source.subtype:
        warn(
            f"{name}: {target.name} is not written as {source.subtype.name}, so it has the "
            f"nearest sample format, {subtype.name}; --subtype chooses another"
        )
    if job.options.rate is None and rate != source.sample_rate:
        holder = target.name if subtype.linear else subtype.name.replace("MPEG_LAYER_III", "MP3")
        warn(
            f"{name}: {holder} cannot hold {source.sample_rate} Hz, so it was resampled to "
            f"{rate} Hz; --rate chooses another"
        )
    if target.muxer == "adts":
        warn(
            f"{name}: raw AAC cannot mark its encoder's delay, so it starts 1024 frames late; "
            ".m4a stays aligned"
        )


def _warn_of_mixing(source: Reader, mask: int | None, count: int) -> None:
    bits = channels.speakers(mask, source.channels)
    if source.channels > 2 and bits is None and count == 2:
        warn(
            f"{source.name}: it does not name the speakers of its {source.channels} channels, "
            "so the odd ones were mixed to the left and the even ones to the right"
        )
    elif source.channels > 2 and channels.LFE_BIT in (bits or ()):
        warn(f"{source.name}: as is usual, its LFE channel was left out of the mix")
