"""ID3v2 tags, as found in MP3, WAV and AIFF files."""

import re
import struct
from collections.abc import Iterator, Set
from typing import NamedTuple

from audiofx.codec.bytes.chunks import Chunk
from audiofx.codec.bytes.ledger import from_seven_bits, id3_size
from audiofx.codec.metadata.model import CHAPTER_DETAILS, Chapter, Metadata, Tags
from audiofx.codec.metadata.pictures import Picture

BLOCK_ID = b"ID3 "

_FRAMES = {
    "TITLE": "TIT2 TT2",
    "ARTIST": "TPE1 TP1",
    "ALBUM": "TALB TAL",
    "ALBUMARTIST": "TPE2 TP2",
    "DATE": "TDRC TYER TYE",
    "GENRE": "TCON TCO",
    "TRACKNUMBER": "TRCK TRK",
    "DISCNUMBER": "TPOS TPA",
    "COMPOSER": "TCOM TCM",
    "COPYRIGHT": "TCOP TCR",
    "ORGANIZATION": "TPUB TPB",
    "ISRC": "TSRC TRC",
    "BPM": "TBPM TBP",
    "ENCODER": "TSSE TSS",
    "ENCODEDBY": "TENC TEN",
    "GROUPING": "TIT1 TT1",
    "COMPILATION": "TCMP TCP",
    "TITLESORT": "TSOT TST",
    "ARTISTSORT": "TSOP TSP",
    "ALBUMSORT": "TSOA TSA",
}
_NAMES = {frame: name for name, frames in _FRAMES.items() for frame in frames.split()}
_DESCRIPTIONS = {"APIC": "pictures", "PIC": "pictures", "CHAP": "chapters"}
_GAINS = ("RVA2", "RVAD", "RVA", "RGAD")
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_UTF8 = b"\3"


class _Frame(NamedTuple):
    name: str
    body: bytes | None
    """None if it is compressed or encrypted."""
    stored: bytes


def read(tag: bytes, metadata: Metadata) -> None:
    tags: Tags = []
    for frame in _frames_of(tag):
        name, body, _ = frame
        if body and name in ("APIC", "PIC") and (picture := _picture(name, body)):
            metadata.pictures.append(picture)
        elif body and name == "CHAP" and len(rest := body.partition(b"\0")[2]) >= 16:
            _read_chapter(rest, tag[3], metadata)
        elif (texts := _tags(frame)) is not None:
            tags += texts
        elif name != "CTOC":
            metadata.others.append(_DESCRIPTIONS.get(name, f"ID3 {name}"))
            metadata.gains += [f"ID3 {name} gains"] * (name in _GAINS)
    metadata.add_tags(tags)


def _tags(frame: _Frame) -> Tags | None:
    if (body := frame.body) is None:
        return None
    if frame.name in ("COMM", "COM"):
        label, *values = _texts(body[:1] + body[4:])
        name = label if label.startswith("iTun") else None if label else "COMMENT"
    elif frame.name in ("USLT", "ULT"):
        name, values = "LYRICS", _texts(body[:1] + body[4:])[1:]
    elif frame.name in ("TXXX", "TXX"):
        name, *values = _texts(body)
    else:
        name, values = _NAMES.get(frame.name), _texts(body)
    return [(name.upper(), value) for value in values] if name else None


def _read_chapter(body: bytes, version: int, metadata: Metadata) -> None:
    title = ""
    for frame in _frames(body[16:], version):
        if frame.name == "TIT2" and frame.body:
            title = _texts(frame.body)[0]
        else:
            metadata.others.append(CHAPTER_DETAILS)
    start_ms, end_ms = struct.unpack_from(">II", body)
    metadata.chapters.append(Chapter(start_ms / 1000, end_ms / 1000, title))


def _picture(frame: str, body: bytes) -> Picture | None:
    mime = rb"..." if frame == "PIC" else rb"[^\0]*\0"
    text = rb"(?:[^\0].|\0[^\0])*+\0\0" if body[0] in (1, 2) else rb"[^\0]*\0"
    if not (found := re.match(rb"(?s).(%s)(.)(%s)" % (mime, text), body)):
        return None
    stated = found[1].rstrip(b"\0").decode("latin-1")
    description = _texts(body[:1] + found[3])[0]
    return Picture(body[found.end() :], stated if "/" in stated else "", found[2][0], description)


def pack(metadata: Metadata) -> Chunk:
    """An ID3v2.4 tag."""
    frames = []
    for name, values in metadata.grouped_tags().items():
        text = "\0".join(values).encode()
        if name in _FRAMES:
            frame, body = _FRAMES[name][:4], _UTF8 + text
        elif name in ("COMMENT", "LYRICS"):
            frame, body = "COMM" if name == "COMMENT" else "USLT", _UTF8 + b"XXX\0" + text
        else:
            frame, body = "TXXX", _UTF8 + name.encode() + b"\0" + text
        frames.append(_pack_frame(frame, body))
    for picture in metadata.pictures:
        start = f"{picture.mime}\0{chr(picture.kind & 0x7F)}{picture.description}\0"
        frames.append(_pack_frame("APIC", _UTF8 + start.encode() + picture.data))
    ids = [b"ch%d\0" % number for number in range(len(metadata.chapters))]
    if ids:  # a table of contents, ordered, which lists as many as it can count
        frames.append(_pack_frame("CTOC", b"toc\0\3%c" % len(ids[:255]) + b"".join(ids[:255])))
    for chapter_id, (start_s, end_s, title) in zip(ids, metadata.chapters, strict=True):
        times = (min(max(round(1000 * (s or 0)), 0), 2**32 - 1) for s in (start_s, end_s))
        start_of_body = chapter_id + struct.pack(">IIii", *times, -1, -1)
        frames.append(
            _pack_frame("CHAP", start_of_body + _pack_frame("TIT2", _UTF8 + title.encode()))
        )
    return Chunk(BLOCK_ID, _pack_tag(b"\4\0\0", frames))


def without(tag: bytes, names: Set[str]) -> bytes:
    frames = list(_frames_of(tag))
    kept = [f.stored for f in frames if not any(name in names for name, _ in _tags(f) or ())]
    return tag if len(kept) == len(frames) else _pack_tag(tag[3:5] + b"\0", kept)


def _pack_tag(version_and_flags: bytes, frames: list[bytes]) -> bytes:
    return b"ID3" + version_and_flags + _to_seven_bits(sum(map(len, frames))) + b"".join(frames)


def _pack_frame(name: str, body: bytes) -> bytes:
    return name.encode() + _to_seven_bits(len(body)) + bytes(2) + body


def _frames_of(tag: bytes) -> Iterator[_Frame]:
    if not id3_size(tag):
        return
    version, flags, data = tag[3], tag[5], tag[10:]
    if flags & 0x80 and version < 4:
        data = data.replace(b"\xff\0", b"\xff")
    if flags & 0x40:  # an extended header
        data = data[from_seven_bits(data[:4]) + (4 if version == 3 else 0) :]
    yield from _frames(data, version)


def _frames(data: bytes, version: int) -> Iterator[_Frame]:
    size_of = from_seven_bits if version >= 4 else int.from_bytes
    at, (width, header) = 0, (3, 6) if version == 2 else (4, 10)
    while at + header <= len(data) and re.fullmatch(rb"[A-Z0-9]+", name := data[at : at + width]):
        end = at + header + size_of(data[at + width : at + 2 * width])
        body, form = data[at + header : end], data[at + 9] if version > 2 else 0
        if version >= 4:
            body = body.replace(b"\xff\0", b"\xff") if form & 2 else body
            body, form = body[4 * (form & 1) :], form & ~3
        yield _Frame(name.decode(), None if form else body, data[at:end])
        at = end


def _texts(body: bytes) -> list[str]:
    encoding = _ENCODINGS[body[0] & 3] if body else "latin-1"
    return body[1:].decode(encoding, "replace").replace("\ufeff", "").split("\0")


def _to_seven_bits(number: int) -> bytes:
    return bytes((number >> shift) & 0x7F for shift in (21, 14, 7, 0))
