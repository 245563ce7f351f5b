"""The tracks of a movie: their edit lists, read and written."""

import math
import struct
from collections.abc import Iterator
from fractions import Fraction

from audiofx.codec.formats.mp4.boxes import Box, pack
from audiofx.codec.libraries.ffmpeg.edits import Edit
from audiofx.codec.metadata.model import Metadata

_EMPTY, _NORMAL_SPEED = -1, 2**16
_ENTRIES = (struct.Struct(">Iii"), struct.Struct(">Qqi"))  # by version


def tracks_of(movie: Box) -> list[Box]:
    return [box for box in movie.children() if box.kind == b"trak"]


def handler(track: Box) -> bytes:
    return track.find(b"mdia", b"hdlr").content()[8:12]


def _fields(header: Box) -> tuple[int, slice]:
    """For `mvhd` and `mdhd` the timescale, and for `tkhd` the id; and where the duration is."""
    content = header.content()
    at, width = (20, 8) if content[:1] == b"\1" else (12, 4)
    duration = at + (8 if header.kind == b"tkhd" else 4)
    return int.from_bytes(content[at : at + 4]), slice(duration, duration + width)


def number(header: Box) -> int:
    return _fields(header)[0]


def duration(header: Box) -> int:
    return int.from_bytes(header.content()[_fields(header)[1]])


def with_duration(header: Box, ticks: int) -> bytes:
    content, place = bytearray(header.content()), _fields(header)[1]
    width = place.stop - place.start
    content[place] = min(ticks, 256**width - 1).to_bytes(width)
    return pack(header.kind, bytes(content))


def read_edits(movie: Box, metadata: Metadata) -> Iterator[tuple[Box, list[Edit]]]:
    """For each track of sound or video that has any. iTunes says the same in a tag."""
    movie_scale, is_fragmented = number(movie.find(b"mvhd")), bool(movie.find(b"mvex").kind)
    for track in tracks_of(movie):
        media = track.find(b"mdia", b"mdhd")
        if handler(track) not in (b"soun", b"vide") or not (scale := number(media)) * movie_scale:
            continue
        edits, is_sound = list(_entries(track, movie_scale, scale)), handler(track) == b"soun"
        if edits:
            # The movie's coarse clock may round the end of the sound either way.
            last, end_s = edits[-1], Fraction(duration(media), scale) - Fraction(1, movie_scale)
            if is_fragmented or not last.length_s or (is_sound and last.media_end_s > end_s):
                edits[-1] = last._replace(length_s=math.inf)
        is_plain = edits in ([], [Edit(0, 0, math.inf)]) and is_sound
        if is_plain and (gapless := metadata.gapless(duration(media))):
            edits = [Edit(0, Fraction(gapless[0], scale), Fraction(gapless[1], scale))]
        if edits:
            yield track, edits


def _entries(track: Box, movie_scale: int, scale: int) -> Iterator[Edit]:
    content, start = track.find(b"edts", b"elst").content(), 0
    entry = _ENTRIES[content[:1] == b"\1"]
    count = min(int.from_bytes(content[4:8]), len(content[8:]) // entry.size)
    for length, media, speed in entry.iter_unpack(content[8:][: count * entry.size]):
        if media >= 0:
            start_s, length_s = Fraction(start, movie_scale), Fraction(length, movie_scale)
            yield Edit(start_s, Fraction(media, scale), length_s, speed / _NORMAL_SPEED)
        start += length


def pack_edits(edits: list[Edit], track: Box, movie_scale: int) -> tuple[bytes, int]:
    """The `edts` box, and its length on the movie's clock."""
    scale, entries, end = number(track.find(b"mdia", b"mdhd")), [], 0
    for edit in edits:
        if (pause := round(edit.start_s * movie_scale) - end) > 1:
            entries.append((pause, _EMPTY))
        # Rounded up, it could reach the next frame.
        entries.append((math.floor(edit.length_s * movie_scale), round(edit.media_s * scale)))
        end = sum(length for length, _ in entries)
    version = int(max(map(max, entries)) >= 2**31)
    packed = (_ENTRIES[version].pack(*entry, _NORMAL_SPEED) for entry in entries)
    return pack(b"edts", pack(b"elst", struct.pack(">B3xI", version, len(entries)), *packed)), end
