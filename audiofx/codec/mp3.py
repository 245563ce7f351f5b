"""Whether an MP3 file's length can be believed."""

import io
import re
from typing import BinaryIO

from audiofx.codec import id3

# The first frame of a well-made file counts the frames and the bytes, in that order.
_XING = re.compile(rb"(?s)\xff[\xe0-\xff].{11,36}?(Xing|Info)\0\0\0(.)(.{4})(.{4})")


def unmeasured(file: BinaryIO) -> dict[int, bytes] | None:
    """None if the first frame states the true length. Else the patches that hide a false one.

    libsndfile stops at the length that is stated, or that it guesses from the first frame. That
    loses the end of a variable-rate file without a header, and of files joined end to end.
    """
    start = len(id3.read_leading(file))
    header = _XING.search(file.read(4096))
    if header is None or not header[2][0] & 1:
        return {}
    stated, size = int.from_bytes(header[4]), file.seek(0, io.SEEK_END) - start
    file.seek(start + header.start() + stated)
    follower = file.read(3)
    joined = header[2][0] & 2 and size > stated and re.match(rb"\xff[\xe0-\xff]|ID3", follower)
    return {start + header.start(1): bytes(4)} if joined else None
