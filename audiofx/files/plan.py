"""Decide what a file becomes, and say what that costs."""

from audiofx.codec import formats, wav_format
from audiofx.codec.carry import carry
from audiofx.codec.metadata import read_metadata
from audiofx.codec.samples import Subtype
from audiofx.codec.sink import Target
from audiofx.codec.source import Source, named
from audiofx.codec.wav_reader import WavReader
from audiofx.errors import warn
from audiofx.files.destination import is_stream, output_name
from audiofx.files.job import Job


def _changes_audio(job: Job) -> bool:
    return bool(job.chain) or job.options.normalize is not None


def is_copy(job: Job, source: Source, target: formats.Format) -> bool:
    """Whether nothing is to change in a lossy file, so that encoding again could only harm it."""
    subtype = source.subtype
    return (
        subtype.kind in ("adaptive", "perceptual")
        and not _changes_audio(job)
        and not job.options.tail_frames(0, source.sample_rate)
        and job.options.subtype in (None, subtype.name)
        and source.container == target.name
        and (subtype.name in target.subtypes or (target.name != "OGG" and target != formats.RF64))
    )


def dithered_channels(job: Job, source: Source, subtype: Subtype) -> list[bool]:
    """Dither goes only where rounding would lose something."""
    if not (job.options.dither and subtype.kind == "integer" and subtype.bits <= 16):
        return [False] * source.channels
    everywhere = job.options.normalize is not None or not subtype.holds(source.subtype)
    return [
        everywhere or any(e.channels is None or channel in e.channels for e in job.chain)
        for channel in range(1, source.channels + 1)
    ]


def plan_target(job: Job, source: Source, target: formats.Format, tail_frames: int) -> Target:
    name = output_name(job.output)
    with named(f"cannot write {name}"):
        subtype = formats.choose_subtype(target, source.subtype, job.options.subtype)
        formats.check_limits(target, subtype, source.sample_rate, source.channels)
    if job.options.subtype is None and subtype.linear and subtype != source.subtype:
        warn(
            f"{name}: {target.name} is not written as {source.subtype.name}, so it has the "
            f"nearest sample format, {subtype.name}; --subtype chooses another"
        )
    holds_mask = target.name == "FLAC" or (target.name == "WAV" and subtype.kind != "adaptive")
    carried = carry(read_metadata(source), target.name, source.channels, holds_mask=holds_mask)
    if carried.lost:
        warn(f"{name}: not carried over from {source.name}: {', '.join(carried.lost)}")
    if carried.loudness and _changes_audio(job):
        warn(
            f"{name}: its {' and '.join(carried.loudness)} were kept, and describe the audio "
            "before processing; measure it again"
        )
    was_rf64 = source.layout is not None and bool(source.layout.body(b"ds64"))
    return Target(
        format=target,
        subtype=subtype,
        sample_rate=source.sample_rate,
        channels=source.channels,
        frames=None if source.frames is None else source.frames + tail_frames,
        exact=isinstance(source, WavReader) and source.frames is not None,
        blocks=carried.blocks,
        mask=carried.mask,
        guid=source.wav.guid if source.wav else wav_format.STANDARD_GUID,
        rf64=target == formats.RF64 or (was_rf64 and not is_stream(job.output)),
    )
