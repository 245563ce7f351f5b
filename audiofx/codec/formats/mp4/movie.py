"""Put metadata and edit lists into the `moov` box that FFmpeg wrote."""

import itertools
from fractions import Fraction
from typing import BinaryIO

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.mp4 import boxes, tracks
from audiofx.codec.formats.mp4.boxes import Box, pack
from audiofx.codec.libraries.ffmpeg.edits import Edit
from audiofx.codec.libraries.ffmpeg.format import Copy

# At each level, the muxer makes these anew. All others are metadata, known or not.
_STRUCTURE = (
    b"free skip wide junk ftyp pdin moov mdat moof mfra sidx ssix styp emsg prft pnot PICT "
    b"mvhd trak mvex iods cmov pssh tkhd edts mdia tref senc"
).split()


def extras(children: list[Box]) -> list[Box]:
    return [box for box in children if box.kind not in _STRUCTURE and box.stop <= box.data.size]


def rewrite(file: BinaryIO, blocks: list[Chunk], copies: list[Copy], origin: Box | None) -> None:
    """The movie is the file's last box, so no offset changes. `origin` is the input's."""
    movie = boxes.root(Window(file)).find(b"moov")
    header = movie.find(b"mvhd")
    scale, written = tracks.number(header), tracks.tracks_of(movie)
    old = {tracks.number(t.find(b"tkhd")): t for t in (tracks.tracks_of(origin) if origin else ())}
    rebuilt = [
        _track(track, copy.edits, old.get(copy.stream_id), scale)
        for track, copy in zip(written, copies, strict=False)
    ]
    length = max((ticks for _, ticks in rebuilt), default=0)
    for track in written[len(copies) :]:  # chapters and timecode, which the muxer adds
        is_late = bool(copies) and tracks.duration(track.find(b"tkhd")) > length
        rebuilt.append(_track(track, [Edit(0, 0, Fraction(length, scale))] * is_late, None, scale))
    inner = [block for block in blocks if not block.late]
    parts = [tracks.with_duration(header, max(ticks for _, ticks in rebuilt))]
    parts += [packed for packed, _ in rebuilt]
    parts += [pack(b.id, b.body) for b in _with_chapters(inner, movie.find(b"udta", b"chpl"))]
    file.seek(movie.start)
    file.write(pack(b"moov", *parts))
    file.writelines(pack(block.id, block.body) for block in blocks if block.late)
    file.truncate()


def _track(track: Box, edits: list[Edit], old: Box | None, scale: int) -> tuple[bytes, int]:
    header = track.find(b"tkhd")
    kept = extras(list(old.children())) if old else []
    replaced, edited, ticks = {b"tkhd", *(box.kind for box in kept)}, b"", tracks.duration(header)
    if edits:
        edited, ticks = tracks.pack_edits(edits, track, scale)
        replaced.add(b"edts")
    rest = itertools.chain((box for box in track.children() if box.kind not in replaced), kept)
    return pack(b"trak", tracks.with_duration(header, ticks), edited, *map(Box.packed, rest)), ticks


def _with_chapters(blocks: list[Chunk], chapters: Box) -> list[Chunk]:
    """Some players know only Nero's list of them, and not the track."""
    user = next((block for block in blocks if block.id == b"udta"), Chunk(b"udta", b""))
    if not chapters.kind or boxes.of_chunk(user).find(b"chpl").kind:
        return blocks
    return [Chunk(b"udta", chapters.packed() + user.body), *(b for b in blocks if b is not user)]
