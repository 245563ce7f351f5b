"""Decide what a file becomes, and say what that costs."""

from dataclasses import replace

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Reader, named
from audiofx.codec.base.writer import Target
from audiofx.codec.bytes.window import size_of
from audiofx.codec.metadata.carry import carry, without_layout, without_tags
from audiofx.codec.metadata.model import SOUND_CHECK_TAG, Metadata
from audiofx.codec.pcm import channels, resampler
from audiofx.codec.pcm.samples import Subtype, subtype_named
from audiofx.errors import UsageError, warn
from audiofx.files.destination import output_name
from audiofx.files.job import Job, Options


def _changes_audio(job: Job, source: Reader) -> bool:
    mixes = job.options.channels not in (None, source.channels)
    return bool(job.chain) or job.options.sets_level or mixes


def is_copy(job: Job, source: Reader, target: Format) -> bool:
    """Whether nothing is to change in a lossy file, so that encoding again could only harm it."""
    subtype = source.subtype
    return (
        subtype.kind in ("adaptive", "perceptual")
        and not _changes_audio(job, source)
        and not job.options.tail_frames(0, source.sample_rate)
        and job.options.rate in (None, source.sample_rate)
        and job.options.subtype in (None, subtype.name)
        and job.options.bitrate is None
        and not (job.options.track and source.tracks > 1)
        and target.is_like(source.format)
        and (subtype.name in target.subtypes or target.holds_other_subtypes)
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
    job: Job, source: Reader, metadata: Metadata, target: Format, frames: int | None
) -> Target:
    """`frames` are counted at the input's rate."""
    name, options, origin = output_name(job.output), job.options, source.format
    count = options.channels or source.channels
    with named(f"cannot write {name}"):
        subtype = _choose_subtype(options, source, target)
        rate = options.rate or target.nearest_rate(subtype, source.sample_rate)
        target.check_limits(subtype, rate, count)
        resampler.check(source.sample_rate, rate, count)
        if options.kbits:
            _check_bitrate(options.kbits, target, subtype, rate, count)
    _warn_of_choices(job, source, target, subtype, rate)
    if rate != source.sample_rate:
        from audiofx.codec.metadata.timing import retimed

        metadata = retimed(metadata, source.sample_rate, rate)
    if count != source.channels:
        _warn_of_mixing(source, metadata.mask, count)
        metadata = without_layout(metadata, origin)
    if _changes_audio(job, source) and SOUND_CHECK_TAG in dict(metadata.tags):
        metadata = without_tags(metadata, origin, {SOUND_CHECK_TAG})
        warn(f"{name}: its Sound Check gain (iTunNORM) described the old audio, and was left out")

    mask, keeps_speakers = _choose_mask(metadata.mask, target, subtype, count)
    with named(f"cannot write {name}"):
        carried = carry(metadata, origin, target, source.length_s or 0)
    if carried.gains and _changes_audio(job, source):
        warn(
            f"{name}: its {' and '.join(carried.gains)} were kept, and describe the audio "
            "before processing; measure it again"
        )
    lost = ["the channel mask"] * (not keeps_speakers) + carried.lost
    frames = frames and resampler.rescaled(frames, source.sample_rate, rate)
    carried = replace(carried, mask=mask, lost=lost)
    return Target(target, subtype, rate, count, carried, frames, bitrate=options.kbits)


def _choose_subtype(options: Options, source: Reader, target: Format) -> Subtype:
    if (asked := options.subtype) and asked not in target.subtypes:
        raise UsageError(
            f"{target.name} is not written as {asked}; choose from {', '.join(target.subtypes)}"
        )
    usual = subtype_named(asked) if asked else target.subtype_for(source)
    if options.bitrate is None or usual.kind == "perceptual":
        return usual
    lossy = [one for one in map(subtype_named, target.subtypes) if one.kind == "perceptual"]
    if asked or not lossy:
        raise UsageError(
            f"{asked or target.name} has no bitrate to choose; leave out --bitrate, or write MP3, "
            "AAC, Opus or Vorbis"
        )
    return lossy[0]


def _check_bitrate(kbits: int, target: Format, subtype: Subtype, rate: int, count: int) -> None:
    if kbits in (allowed := target.bitrates(subtype, rate, count)):
        return
    what = f"{target.holder(subtype)} with {count} channel{'s' * (count > 1)} at {rate} Hz"
    if not allowed:
        raise UsageError(f"{what} takes no bitrate; leave out --bitrate, or add --rate 48000")
    is_span = isinstance(allowed, range)
    listed = f"{allowed[0]}k to {allowed[-1]}" if is_span else "k, ".join(map(str, allowed))
    raise UsageError(f"{what} takes bitrates of {listed}k, not {kbits}k; choose one of those")


def warn_of_growth(job: Job, source: Reader, target: Target, size: int) -> None:
    """For a lossy output. The usual bitrates are high, so that a second encoding costs little."""
    if job.options.bitrate or source.subtype.kind != "perceptual" or not source.frames_read:
        return
    before = size_of(source.file)
    if size > 2 * before:
        kbits = before * source.sample_rate / source.frames_read / 125
        allowed = target.format.bitrates(target.subtype, target.sample_rate, target.channels)
        nearest = min(allowed, key=lambda one: abs(one - kbits), default=None)
        # Neither a long tail nor a codec's lowest bitrate can be helped.
        helps = nearest and nearest / kbits < 0.75 * size / before
        warn(
            f"{output_name(job.output)}: it is {size / before:.1f} times the size of {source.name}"
            + (f"; --bitrate {nearest}k would make it smaller" if helps else "")
        )


def _choose_mask(
    mask: int | None, target: Format, subtype: Subtype, count: int
) -> tuple[int | None, bool]:
    """The mask to write, and whether it means the speakers that the input's does."""
    held = target.held_masks(subtype, count)
    if held is None or mask in held:
        return mask, True
    chosen, usual = next(iter(held), None), channels.USUAL_MASKS.get(count, ())
    return chosen, not mask or (mask in usual and chosen in usual)


def _warn_of_choices(job: Job, source: Reader, target: Format, subtype: Subtype, rate: int) -> None:
    name = output_name(job.output)
    is_unexpected = subtype.linear or (target.needs_media and target.is_like(source.format))
    is_asked = job.options.subtype or job.options.bitrate
    if is_unexpected and subtype != source.subtype and not is_asked:
        warn(
            f"{name}: {target.name} is not written as {source.subtype.name}, so it has the "
            f"nearest sample format, {subtype.name}"
            + "; --subtype chooses another"
            * (len(target.subtypes) > 1)
        )
    if job.options.rate is None and rate != source.sample_rate:
        warn(
            f"{name}: {target.holder(subtype)} cannot hold {source.sample_rate} Hz, so it was "
            f"resampled to {rate} Hz; --rate chooses another"
        )
    if target.caveat:
        warn(f"{name}: {target.caveat}")


def _warn_of_mixing(source: Reader, mask: int | None, count: int) -> None:
    bits = channels.speakers(mask, source.channels)
    if source.channels > 2 and bits is None and count == 2:
        warn(
            f"{source.name}: it does not name the speakers of its {source.channels} channels, "
            "so the odd ones were mixed to the left and the even ones to the right"
        )
    elif source.channels > 2 and channels.LFE_BIT in (bits or ()):
        warn(f"{source.name}: as is usual, its LFE channel was left out of the mix")
