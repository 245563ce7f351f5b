"""PyAV, kept to the one file that it is given."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import av

from audiofx.codec.bytes.views import View
from audiofx.codec.libraries.ffmpeg.edits import Edit
from audiofx.codec.metadata.model import valid
from audiofx.errors import AudiofxError

SKIP = "skip_samples"
"""What a packet carries to say how much of its two ends is not to be played."""

# FFmpeg also reads playlists and scripts, which would have it open other files, or addresses.
_DEMUXERS = (
    "mov,matroska,aac,loas,ac3,eac3,dts,truehd,asf,avi,flv,mpeg,mpegts,mxf,rm,"
    "wv,ape,tta,tak,mpc,mpc8,amr,dsf,ogg,caf,wav,w64,aiff"
)
# Before version 19, a tag that is not UTF-8 is an error unless this is given; since, giving it is.
_LENIENT = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
# These describe the old file or its encoding, and not the recording.
_TECHNICAL_TAG = re.compile(
    r"(?i)major_brand|minor_version|compatible_brands|encoder|iTunSMPB|vendor_id"
    r"|(DURATION|BPS|NUMBER_OF_\w+|_STATISTICS_\w+)(-\w+)?"
)


def open_input(view: View, demuxer: str | None = None) -> Any:
    options = {"format_whitelist": _DEMUXERS, "protocol_whitelist": "none", "fflags": "+genpts"}
    return av.open(view, "r", demuxer, container_options=options, **_LENIENT)


@contextlib.contextmanager
def failing_as(kind: type[AudiofxError], words: str = "{}") -> Iterator[None]:
    try:
        yield
    except av.FFmpegError as error:
        raise kind(words.format(error.strerror)) from None


def own_tags(tags: dict[str, str]) -> dict[str, str]:
    """FFmpeg gives a tag that states its language a second time, as "title-eng"."""
    return {
        valid(key): valid(value)
        for key, value in tags.items()
        if not _TECHNICAL_TAG.fullmatch(key) and (key[-4:-3] != "-" or tags.get(key[:-4]) != value)
    }


def check_speed(stream: Any, edits: list[Edit]) -> None:
    if any(edit.speed != 1 for edit in edits):
        raise AudiofxError(
            f"a part of its {describe(stream)} is played at another speed or held still; "
            "export it from the program that edited it"
        )


def is_cover(stream: Any) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def companions(container: Any, audio_index: int) -> list[Any]:
    """The streams beside the audio, without those that stand for covers, chapters or timecode."""
    made_up = ("SubtitleHandler", "Chapter", "chapter") if container.chapters() else ()
    has_timecode = any("timecode" in stream.metadata for stream in container.streams.video)

    def is_derived(stream: Any) -> bool:
        if stream.type != "data":
            return is_cover(stream)
        is_text = stream.name == "bin_data" and (
            stream.metadata.get("handler_name", "").startswith(made_up)
            or stream.frames == len(container.chapters())
        )
        return bool(is_text or (has_timecode and "timecode" in stream.metadata))

    return [s for s in container.streams if s.index != audio_index and not is_derived(s)]


def describe(stream: Any) -> str:
    codec = stream.codec_context.codec.canonical_name if stream.codec_context else None
    codec = codec or stream.metadata.get("filename") or stream.metadata.get("handler_name")
    return f"{stream.type} stream {stream.index + 1}" + (f" ({codec})" if codec else "")
