"""Find out from its bytes what a file holds, and start the reader for it."""

import re
from typing import BinaryIO

from audiofx.codec.base.format import Format
from audiofx.codec.base.reader import Input, Reader, Undecodable
from audiofx.codec.bytes import ledger
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats import every_format
from audiofx.errors import AudiofxError

# PowerShell 5 takes what a program writes for text, and passes it on with a byte order mark.
_RECODED = re.compile(rb"\xff\xfeR\0I\0F\0F\0|\xef\xbb\xbfRIFF")


def identify(data: Window) -> tuple[Format, int]:
    """The format, and where it starts: after a tag in front, or else after all tags and zeros."""
    for start in (ledger.tag_size(data, 0), ledger.skip_filler(data, 0)):
        if known := next((each for each in every_format() if each.matches(data, start)), None):
            return known, start
    from audiofx.codec.formats.others import Unknown

    return Unknown(), start


def looks_like_audio(file: BinaryIO) -> bool:
    return identify(Window(file))[0] in every_format()


def open_file(file: BinaryIO, name: str, path: str | None, track: int | None) -> Reader:
    data = Window(file)
    if not data.size:
        raise AudiofxError("it is empty: there is not even a header")
    if _RECODED.match(data.get(0, 16)):
        raise AudiofxError(
            "it was ruined by a PowerShell pipe or redirection, which carries only text; "
            "write it to a file by name, or use cmd or PowerShell 7.4"
        )
    known, start = identify(data)
    found = Input(data, name, path, start, track)
    try:
        return known.open(found)
    except Undecodable as error:
        problem = f"it is damaged, or not a kind of audio that audiofx decodes ({error})"
    from audiofx.codec.libraries.ffmpeg.format import FfmpegFormat, has_media

    if not has_media():
        raise AudiofxError(f'{problem}; more kinds are read with the extra "media"')
    try:
        return FfmpegFormat().open(found)
    except Undecodable:
        raise AudiofxError(problem) from None
