"""What a file holds beside its audio."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.metadata import pictures
from audiofx.codec.metadata.pictures import Picture

Tags = list[tuple[str, str]]
"""Text tags under the upper-case names of Vorbis comments. A name may repeat."""

ANY_SIZE = 2**27
"""The most bytes of pictures that are carried."""
CHANNEL_LAYOUT, CHAPTER_DETAILS = "the channel layout", "details of chapters"
SOUND_CHECK_TAG, GAPLESS_TAG = "ITUNNORM", "ITUNSMPB"
FFMPEG_NAMES = {
    "TRACKNUMBER": "track",
    "DISCNUMBER": "disc",
    "ALBUMARTIST": "album_artist",
    "TITLESORT": "sort_name",
    "ARTISTSORT": "sort_artist",
    "ALBUMSORT": "sort_album",
    "ALBUMARTISTSORT": "sort_album_artist",
    "COMPOSERSORT": "sort_composer",
}
_SYNONYMS = {
    "YEAR": "DATE",
    "ALBUM ARTIST": "ALBUMARTIST",
    "PART_NUMBER": "TRACKNUMBER",
    **{theirs.upper(): ours for ours, theirs in FFMPEG_NAMES.items()},
}


class Chapter(NamedTuple):
    start_s: float
    end_s: float | None
    """None if it lasts until the next."""
    title: str


@dataclass
class Metadata:
    blocks: list[Chunk] = field(default_factory=list)
    """As its format stores it. Within a format, these are all that is copied."""
    tags: Tags = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    chapters: list[Chapter] = field(default_factory=list)
    others: list[str] = field(default_factory=list)
    """The names of whatever `blocks` hold beside those three."""
    gains: list[str] = field(default_factory=list)
    """The names of the measurements among the others, which go out of date with new audio."""
    lost: list[str] = field(default_factory=list)
    """The names of what no output gets."""
    cuts: str = ""
    """The name of something in `blocks` without which players would show what is now hidden."""
    mask: int | None = None

    def add_tags(self, found: Iterable[tuple[str, str]]) -> None:
        """A file may say the same in two places. The first place wins."""
        known = {name for name, _ in self.tags}
        for name, value in found:
            # Cameras name their tags like domains, and Apple's programs heed the case of those.
            name = name if "." in name else _SYNONYMS.get(name.upper(), name.upper())
            if name and value and name not in known:
                self.tags.append((valid(name), valid(value)))

    def add_picture(self, block: bytes) -> None:
        if picture := pictures.unpack(block):
            self.pictures.append(picture)
        else:
            self.others.append("a damaged picture")

    def joined_tags(self) -> dict[str, str]:
        """For formats that hold one value a name."""
        return {name: "; ".join(values) for name, values in self.grouped_tags().items()}

    def grouped_tags(self) -> dict[str, list[str]]:
        values: dict[str, list[str]] = {}
        for name, value in self.tags:
            values.setdefault(name, []).append(value)
        return values

    def gapless(self, coded_frames: int) -> tuple[int, int] | None:
        """The encoder's delay and the true length, if iTunes's tag of them fits this audio."""
        fields = re.findall(r"[0-9A-Fa-f]+", self.joined_tags().get(GAPLESS_TAG, ""))[1:4]
        if len(fields) < 3:
            return None
        delay, padding, frames = (int(field, 16) for field in fields)
        fits = delay + frames <= coded_frames <= delay + frames + padding + 2048
        return (delay, frames) if frames and fits and delay + padding < 2**14 else None


def valid(text: str) -> str:
    """Bytes that are not UTF-8 may come as lone surrogates, which no writer could encode."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def text_of(stored: bytes) -> str:
    """Text that does not name its encoding."""
    stored = stored.partition(b"\0")[0]
    try:
        return stored.decode()
    except UnicodeDecodeError:
        return stored.decode("cp1252", "replace")
