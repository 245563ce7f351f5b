"""Ogg pages: the streams that a file holds, and their comments."""

import re
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

from audiofx.codec.bytes.chunks import MAX_METADATA_BYTES
from audiofx.codec.bytes.recording import Recording, extend
from audiofx.codec.bytes.window import Window
from audiofx.codec.formats.ogg import opus, vorbis

_HEADER = struct.Struct("<5sBqIIIB")
_MAGIC = b"OggS\0"
_SYNC = re.compile(_MAGIC)
_CONTINUED, _FIRST, _LAST = 1, 2, 4
_NO_POSITION = -1
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_SKELETON = b"fishead\0"
_USUAL_PADDING = 2048
_COMMENTS = re.compile(rb"\x03vorbis|OpusTags")


@dataclass(frozen=True)
class Page:
    flags: int
    position: int
    """The frames up to the end of the last packet that ends here."""
    serial: int
    number: int
    lacing: bytes
    body: bytes

    @property
    def size(self) -> int:
        return _HEADER.size + len(self.lacing) + len(self.body)

    def header(self) -> bytes:
        def packed(checksum: int) -> bytes:
            fields = self.flags, self.position, self.serial, self.number, checksum
            return _HEADER.pack(_MAGIC, *fields, len(self.lacing))

        # Ogg's CRC is zlib's with the bits in the other order, and without its inversions.
        mirrored = (packed(0) + self.lacing + self.body).translate(_MIRRORED)
        crc = zlib.crc32(mirrored, 0xFFFFFFFF) ^ 0xFFFFFFFF
        return packed(int.from_bytes(crc.to_bytes(4).translate(_MIRRORED), "little"))

    def parts(self) -> Iterator[tuple[bytes, bool]]:
        """Each packet or part of one, and whether it ends here."""
        start = stop = 0
        for size in self.lacing:
            stop += size
            if size < 255:
                yield self.body[start:stop], True
                start = stop
        if start < stop:
            yield self.body[start:stop], False


def pages(data: Window, at: int = 0) -> Iterator[tuple[int, Page]]:
    """Each page whose checksum is right, and where it starts."""
    while (at := data.find(_SYNC, at)) + _HEADER.size <= data.size:
        header = data.get(at, _HEADER.size)
        _, flags, position, serial, number, _, segments = _HEADER.unpack(header)
        lacing = data.get(at + _HEADER.size, segments)
        body = data.get(at + _HEADER.size + segments, sum(lacing))
        page = Page(flags, position, serial, number, lacing, body)
        if is_whole := page.header() == header:
            yield at, page
        at += page.size if is_whole else 1


class _Link:
    """One Vorbis or Opus stream, page by page."""

    def __init__(self, first: Page) -> None:
        self.serial, self.has_audio, self.has_end = first.serial, False, False
        self._head, is_opus = first.body, first.body.startswith(opus.MAGIC)
        self.spans: list[range] = []
        self.stream = Recording([], self.spans)
        self.stream.speakers = not is_opus or opus.has_speakers(first.body)
        self._headers_left = 2 if is_opus else 3
        self._frames_in: Callable[[bytes], int] = opus.packet_frames
        self._packet: bytes | None = None  # what counts of one that goes on in the next page
        self._number = first.number - 1
        self._frames = self._stated = 0

    def add(self, at: int, page: Page) -> None:
        extend(self.spans, at, at + page.size)
        counts = list(self._count(page))
        self.has_audio |= bool(counts)
        self.has_end = bool(page.flags & _LAST)
        if counts and (position := self._position(page, counts)) != page.position:
            self.stream.pieces.append(replace(page, position=position).header())
            extend(self.stream.pieces, at + _HEADER.size, at + page.size)
        else:
            extend(self.stream.pieces, at, at + page.size)

    def _count(self, page: Page) -> Iterator[int]:
        """The frames in each packet of audio that ends in this page."""
        if page.number != self._number + 1:
            self._packet = None
        if not page.flags & _CONTINUED:
            self._packet = b""
        self._number = page.number
        for part, ends in page.parts():
            kept = slice(-vorbis.SETUP_TAIL_BYTES, None) if self._headers_left else slice(2)
            packet = None if self._packet is None else (self._packet + part)[kept]
            self._packet = b"" if ends else packet
            if ends and self._headers_left:
                self._headers_left -= 1
                if packet and not self._headers_left and self._head.startswith(vorbis.MAGIC):
                    self._frames_in = vorbis.Counter(self._head, packet)
            elif ends and packet:
                yield self._frames_in(packet)

    def _position(self, page: Page, counts: list[int]) -> int:
        """A stream that was copied from WebM or cut has positions that do not count its packets.

        libsndfile then refuses it, plays the encoder's delay, or stops early. Only the last page's
        position says something that the packets do not: how much of the last one is padding.
        """
        padding = sum(counts) - (page.position - self._stated) if self.has_end else 0
        is_plausible = 0 <= padding <= min(max(counts[-1], _USUAL_PADDING), sum(counts))
        self._frames += sum(counts) - padding * is_plausible
        self._stated, self.stream.coded_frames = page.position, self._frames
        return self._frames


def find_recordings(data: Window, start: int) -> tuple[list[Recording], list[range], int]:
    """The Vorbis and Opus streams that follow each other, the spans of all other pages, and how
    many streams those hold."""
    links: list[_Link] = []
    structure: list[range] = []
    others, starting, serials = 0, False, set[int]()
    for at, page in pages(data, start):
        if page.flags & _FIRST:
            if page.body.startswith((vorbis.MAGIC, opus.MAGIC)) and not starting:
                links.append(_Link(page))
                starting = True
            else:
                others += not page.body.startswith(_SKELETON)
                serials.add(page.serial)
        else:
            starting = False
        if links and page.serial == links[-1].serial:
            links[-1].add(at, page)
        elif page.serial in serials:
            extend(structure, at, at + page.size)
    for link in links:
        link.stream.intact = link.stream.pieces == [range(data.size)]
        if not link.has_audio:
            link.stream.frames = 0
        if link.has_audio and not link.has_end:
            link.stream.problems.append(
                "it is truncated: its last page is missing, and the audio before that was used"
            )
    return [link.stream for link in links], structure, others


def comments(data: Window) -> bytes:
    """The first packet of comments, without the word that it starts with."""
    packet, serial = bytearray(), None
    for at, page in pages(data):
        if serial is None and not page.flags & _CONTINUED and _COMMENTS.match(page.body):
            serial = page.serial
        if page.serial == serial and page.lacing:
            part, ends = next(page.parts())
            packet += part
            if ends:
                break
        if at > MAX_METADATA_BYTES:
            return b""
    return _COMMENTS.sub(b"", bytes(packet), count=1)


def copy(data: Window, file: BinaryIO, new_comments: bytes, trim: int) -> None:
    """Copy an encoder's stream with other comments, and its last `trim` frames as padding."""
    source = (page for _, page in pages(data))
    first = next(source)
    is_opus = first.body.startswith(opus.MAGIC)
    packets = [b""]
    while len(packets) < (2 if is_opus else 3):  # audio starts on a page of its own
        for part, ends in (last := next(source)).parts():
            packets[-1] += part
            packets += [b""] * ends
    packets[0] = b"OpusTags" + new_comments if is_opus else b"\3vorbis" + new_comments + b"\1"
    headers = [first, *_paginate(packets[:-1], first)]
    headers[-1] = replace(headers[-1], flags=headers[-1].flags | last.flags & _LAST)
    number = 0
    for group in (headers, source):
        for page in group:
            position = page.position - (trim if page.flags & _LAST else 0)
            file.write(replace(page, number=number, position=position).header())
            file.write(page.lacing + page.body)
            number += 1


def _paginate(packets: Iterable[bytes], like: Page) -> Iterator[Page]:
    for packet in packets:
        lacing = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255])
        for at in range(0, len(lacing), 255):
            yield replace(
                like,
                flags=_CONTINUED if at else 0,
                position=_NO_POSITION if at + 255 < len(lacing) else 0,
                lacing=lacing[at : at + 255],
                body=packet[255 * at : 255 * (at + 255)],
            )
