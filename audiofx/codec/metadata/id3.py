"""ID3v2 tags, as found in MP3, WAV and AIFF files."""

import re
from collections.abc import Iterator
from typing import BinaryIO

from audiofx.codec.bytes.chunks import read_exactly
from audiofx.codec.metadata.pictures import Picture

Tags = list[tuple[str, str]]
"""Text tags under the upper-case names of Vorbis comments. A name may repeat."""

HEADER_BYTES = 10
V1_BYTES = 128

_HEADER = re.compile(rb"(?s)ID3[\2-\4]..[\0-\x7f]{4}")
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
}
_NAMES = {frame: name for name, frames in _FRAMES.items() for frame in frames.split()}
_DESCRIPTIONS = {"APIC": "pictures", "PIC": "pictures", "CHAP": "chapters"}
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_UTF8 = b"\3"


def read_leading(file: BinaryIO) -> bytes:
    """The tag that a file starts with, if any. The file is left at the end of it."""
    file.seek(0)
    size = tag_size(file.read(HEADER_BYTES))
    file.seek(0)
    return read_exactly(file, size)


def tag_size(header: bytes) -> int:
    """The size of the tag that starts with these bytes, or 0 if none does."""
    if not _HEADER.match(header):
        return 0
    has_footer = header[5] & 0x10
    return HEADER_BYTES * (2 if has_footer else 1) + _from_seven_bits(header[6:10])


def parse(tag: bytes) -> tuple[Tags, list[Picture], list[str]]:
    """The text tags, the pictures, and the names of all else."""
    tags: Tags = []
    pictures, others = [], []
    for frame, body in _frames(tag):
        if body and frame in ("APIC", "PIC") and (picture := _picture(frame, body)):
            pictures.append(picture)
            continue
        name, values = _NAMES.get(frame), []
        if body is not None and frame in ("COMM", "COM"):
            label, *values = _texts(body[:1] + body[4:])
            name = None if label else "COMMENT"
        elif body is not None and frame in ("USLT", "ULT"):
            name, values = "LYRICS", _texts(body[:1] + body[4:])[1:]
        elif body is not None and frame in ("TXXX", "TXX"):
            name, *values = _texts(body)
        elif body is not None and name:
            values = _texts(body)
        if name and body is not None:
            tags += [(name.upper(), value) for value in values if value]
        else:
            others.append(_DESCRIPTIONS.get(frame, f"ID3 {frame}"))
    return tags, pictures, others


def _picture(frame: str, body: bytes) -> Picture | None:
    mime = rb"..." if frame == "PIC" else rb"[^\0]*\0"
    text = rb"(?:[^\0].|\0[^\0])*+\0\0" if body[0] in (1, 2) else rb"[^\0]*\0"
    if not (found := re.match(rb"(?s).(%s)(.)(%s)" % (mime, text), body)):
        return None
    stated = found[1].rstrip(b"\0").decode("latin-1")
    description = _texts(body[:1] + found[3])[0]
    return Picture(body[found.end() :], stated if "/" in stated else "", found[2][0], description)


def build(tags: Tags, pictures: list[Picture]) -> bytes:
    """An ID3v2.4 tag."""
    frames = []
    for name in dict(tags):
        text = "\0".join(value for key, value in tags if key == name).encode()
        if name in _FRAMES:
            frame, body = _FRAMES[name][:4], _UTF8 + text
        elif name in ("COMMENT", "LYRICS"):
            frame, body = "COMM" if name == "COMMENT" else "USLT", _UTF8 + b"XXX\0" + text
        else:
            frame, body = "TXXX", _UTF8 + name.encode() + b"\0" + text
        frames.append((frame, body))
    for picture in pictures:
        start = f"{picture.mime}\0{chr(picture.kind & 0x7F)}{picture.description}\0"
        frames.append(("APIC", _UTF8 + start.encode() + picture.data))
    packed = b"".join(f.encode() + _to_seven_bits(len(b)) + bytes(2) + b for f, b in frames)
    return b"ID3\4\0\0" + _to_seven_bits(len(packed)) + packed


def _frames(tag: bytes) -> Iterator[tuple[str, bytes | None]]:
    """Each frame's name and body. The body is None if it is compressed or encrypted."""
    if not tag_size(tag):
        return
    version, flags, data = tag[3], tag[5], tag[HEADER_BYTES:]
    if flags & 0x80 and version < 4:
        data = data.replace(b"\xff\0", b"\xff")
    size_of = _from_seven_bits if version >= 4 else int.from_bytes
    width, header = (3, 6) if version == 2 else (4, 10)
    at = size_of(data[:4]) + (4 if version == 3 else 0) if flags & 0x40 else 0
    while at + header <= len(data) and re.fullmatch(rb"[A-Z0-9]+", name := data[at : at + width]):
        end = at + header + size_of(data[at + width : at + 2 * width])
        body, form = data[at + header : end], data[at + 9] if version > 2 else 0
        if version >= 4:
            body = body.replace(b"\xff\0", b"\xff") if form & 2 else body
            body, form = body[4 * (form & 1) :], form & ~3
        yield name.decode(), None if form else body
        at = end


def _texts(body: bytes) -> list[str]:
    encoding = _ENCODINGS[body[0] & 3] if body else "latin-1"
    return body[1:].decode(encoding, "replace").replace("\ufeff", "").split("\0")


def _from_seven_bits(data: bytes) -> int:
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(reversed(data)))


def _to_seven_bits(number: int) -> bytes:
    return bytes((number >> shift) & 0x7F for shift in (21, 14, 7, 0))
